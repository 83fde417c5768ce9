"""Whether a filter pays on a device, and what else to know of a plan that its files do not show."""

import decimal
from collections.abc import Iterator
from dataclasses import dataclass, replace

from vdmec.display import some
from vdmec.forecast.bias import unbounded
from vdmec.forecast.filtered_states import FilteredState, filtered_states
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.forecast.noise import DRIFT
from vdmec.forecast.shot_sharing import Goal
from vdmec.ir.nodes import Prepare
from vdmec.ir.observables import Mean, Observable
from vdmec.ir.program import Program
from vdmec.ir.states import is_bound
from vdmec.mitigation import levels
from vdmec.passes.sampling.shot_plan import promised_ratios
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.request import Candidate
from vdmec.search.methods import Plans
from vdmec.targets.timing import UNTIMED

_UP = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)


@dataclass(frozen=True)
class Filtering:
    """Whether a principal-component filter pays on a device. Both errors are forecast alike.

    Attributes:
        unfiltered_error: The error to expect of measuring one copy, to the same standard error.
        unfiltered_price: What that would cost.
        filtered_error: An upper bound on the error to expect of the program: its `accuracy`.
        noise_bound: The η that the program was built for.
        suggested_noise_bound: The η that holds if the state's gates err 1.5 times as listed.
    """

    unfiltered_error: float
    unfiltered_price: float | None
    filtered_error: float
    noise_bound: float
    suggested_noise_bound: float


def filtering_of(plan: Compilation) -> Filtering | None:
    """Set a principal-component program beside a plain measurement of its state, on a device."""
    request, calls = plan.request, plan.candidate.program.applications
    if not (
        [(c.name, c.alone) for c in calls] == [("pca", True)] and has_error_rates(request.target)
    ):
        return None
    (rho,) = filtered_states(plan.candidate.program, request.target)
    bare = _unfiltered(plan.candidate.program, rho)
    if not (is_bound(bare.states[rho.name]) and any(mean.observable.norm for mean in bare.means)):
        return None
    filtered = plan.forecast(closely=True)
    level = levels.NONE if filtered.mitigation.readout == "none" else levels.READOUT
    goal = Goal(precision=filtered.errors.stderr)
    alone = replace(request, program=bare, sweep=None, goal=goal, mitigate=level, pack=False)
    if (plain := Plans(Candidate.first(alone)).best()).fit.misfit:
        return None
    expected = plain.forecast(closely=True)
    errors = expected.errors.worst.accuracy, expected.price, filtered.errors.worst.accuracy
    return Filtering(*errors, rho.promised, _suggested(rho))


def _suggested(rho: FilteredState) -> float:
    """Return the η that holds at the most noise that a bound allows for, rounded up."""
    return float(_UP.create_decimal(f"{rho.impurity(DRIFT):.9g}"))


def _unfiltered(program: Program, rho: FilteredState) -> Program:
    """Return the program that measures each of the user's observables on one copy."""
    data, tops = program.registers[0], {mean.name: mean.observable.terms for mean in program.means}
    mixed = rho.promised if rho.mixed is None else rho.mixed

    def on_the_data(name: str, top: str) -> Mean:
        observable = Observable.of(
            replace(term, factors=tuple(each for each in term.factors if each[0] < data.size))
            for term in tops[top]
        )
        # The weight outside the top eigenvector may give the opposite result, so it counts twice.
        return Mean(name, observable, min(2 * mixed, 1) * observable.norm)

    means = (on_the_data(ratio.name, ratio.parts[0]) for ratio in promised_ratios(program))
    body = (Prepare(rho.name, tuple(range(data.size))),)
    return Program((data,), body, program.states, tuple(means))


def cautions(plan: Compilation, found: Filtering | None) -> Iterator[str]:
    """Yield the warnings that a bundle must carry along, since its files do not show them."""
    request, target, error = plan.request, plan.request.target, plan.counts.error + plan.fit.cut
    if names := list(dict.fromkeys(n for each in request.programs for n in unbounded(each, error))):
        yield (
            "The lowering's error may be as large as a result's promised bottom, which leaves no "
            f"bound: {some(names, 4)}. Lower --epsilon."
        )
    if UNTIMED in target.note:
        yield f"On {target.name}: {target.note[target.note.index(UNTIMED) :]}"
    if not has_error_rates(target):
        return
    if found and found.filtered_error > found.unfiltered_error:
        yield (
            f"Filtering would do harm on {target.name}, at worst: the error may reach "
            f"{found.filtered_error:.2g} with this filter, and {found.unfiltered_error:.2g} with "
            "none. A filter pays when a copy's own circuit is noisier than a swap with it."
        )
    states = (rho for each in request.programs for rho in filtered_states(each, target))
    if rho := max(states, key=lambda each: each.impurity(DRIFT) - each.promised, default=None):
        if (suggested := _suggested(rho)) >= 0.5:
            yield (
                f"On {target.name} the state's own gates may leave it a top eigenvalue under 1/2, "
                "which no filter is sure to pick out. Shorten its circuit, or choose a quieter "
                "--target."
            )
        elif suggested > rho.promised:
            yield (
                f"On {target.name} the state's own gates may break the noise bound of "
                f"{rho.promised:.3g}. Build it with --noise-bound {suggested:g}."
            )
    if request.states.is_kept and not request.states.is_filtered and request.program.states:
        yield (
            "The noise of the states' own gates is not corrected, and no filter is sure to remove "
            "it. The noise bound allows for it, and the accuracy does not. --mitigate all "
            "corrects it."
        )
