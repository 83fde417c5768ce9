"""What is expected of a device's noise, and what is done about it, as tables of text."""

from collections.abc import Iterator

from vdmec.display import Table
from vdmec.report.figures import Costs, Report
from vdmec.report.wording import amount, factor, listed, price

_READOUTS = {"listed": "readout by the listed rates", "measured": "readout as measured"}


def summary_rows(report: Report) -> Iterator[tuple[str, str]]:
    """Yield what a search chose, what is mitigated, and the error to expect."""
    if report.goal:
        ((name, value),) = report.goal.items()
        aim = f"a budget of {price(value, report.currency)}"
        epsilon, cap = amount(report.budgets["epsilon"]), factor(report.budgets["overhead"])
        budgets = f"--epsilon {epsilon} --overhead {cap}" if report.nodes else "the shots"
        yield "chosen", f"{budgets}, for {aim if name == 'budget' else f'an accuracy of {value:g}'}"
    if done := list(_mitigation(report)):
        yield "mitigation", "; ".join(done)
    if (lanes := report.mitigation.side_by_side) > 1:
        yield "packing", f"{amount(lanes)} circuits share a shot, on average"
    if report.accuracy is not None and (report.goal or report.noise_bound is not None):
        error = report.expected_error
        parts = {
            "shots": error.shots,
            "draws": error.draws,
            "bias": error.bias,
            "noise": error.noise,
        }
        sources = ", ".join(f"{name} {part:.2g}" for name, part in parts.items() if part)
        about = "an upper bound of about" if error.is_upper_bound else "about"
        yield "accuracy", f"{about} {report.accuracy:.2g} in all: {sources}"
    if report.noise_bound is not None:
        yield (
            "noise bound",
            f"{amount(report.noise_bound)}, for errors up to 1.5 times those listed",
        )


def _mitigation(cost: Costs) -> Iterator[str]:
    done = cost.mitigation
    if max(done.folds, default=1) > 1:
        what = "all but the states" if done.level == "gadgets" else "gates"
        yield f"{what} at {listed([f'{fold}×' for fold in done.folds])} noise"
    if done.readout in _READOUTS:
        yield _READOUTS[done.readout]


def filtering(report: Report) -> Table:
    """Return the error to expect with a filter and without."""
    if not (found := report.filtering):
        return Table()
    filtered = "filtered, if it fitted" if report.misfit else "filtered"
    rows = [
        (
            "no filter",
            f"{found.unfiltered_error:.2g}",
            price(found.unfiltered_price, report.currency),
        ),
        (filtered, f"at most {found.filtered_error:.2g}", price(report.price, report.currency)),
    ]
    bound = (
        f"The state's own gates suggest --noise-bound {found.suggested_noise_bound:g} here, "
        f"and the program has {amount(found.noise_bound)}."
    )
    return Table("Whether the filter pays", ("circuit", "expected error", "price"), rows, [bound])


def prices(report: Report) -> Table:
    """Return what each accuracy costs on each device."""
    curves = report.prices or {}
    accuracies = [offer.accuracy for curve in list(curves.values())[:1] for offer in curve.offers]
    rows = [
        (name, *(price(offer.price, curve.currency, "out of reach") for offer in curve.offers))
        for name, curve in curves.items()
    ]
    return Table("The least price of each accuracy", ("target", *map(amount, accuracies)), rows)
