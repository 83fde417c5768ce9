"""The fault-tolerant counts as tables of text."""

from collections.abc import Callable, Sequence

from vdmec.display import Table
from vdmec.report.figures import PUBLISHED, Costs, Logical, Report
from vdmec.report.wording import amount

_COUNTS = {
    "Toffolis": "toffolis",
    "rotations": "rotations",
    "T gates": "t_gates",
    "measurements": "measurements",
}


def in_brief(cost: Costs) -> tuple[str, str]:
    """Return the row that a summary has of them."""
    toffolis, t_gates = amount(cost.logical.toffolis.mean), amount(cost.logical.t_gates.mean)
    gadget = "measured gadget" if cost.gadget == "parity" else cost.gadget
    return "logical", f"{toffolis} Toffolis, {t_gates} T a shot ({gadget}, not as emitted)"


def by_method(report: Report, *, notes_on_each: bool = False) -> list[Table]:
    """Return each method's counts for the mean shot, for the longest, and for the whole job."""
    gadget = "measured" if report.gadget == "parity" else report.gadget
    subject = f"These counts are for the {gadget} gadget, and not for the emitted files."
    if PUBLISHED in report.methods:
        subject += f" The row {PUBLISHED} has the two-ancilla gadget."
    logical = report.logical
    made = "T gates include 4 for each Toffoli"
    if logical.t_per_rotation:
        made += (
            f" and, by the method chosen, {logical.t_per_rotation} for each rotation. Making "
            f"rotations so adds {amount(logical.synthesis_error)} to the lowering's error, and "
            "the bias includes that"
        )

    def label(name: str) -> str:
        return "program" if not report.nodes else f"{name} *" if name == report.method else name

    def table(
        title: str, more: Sequence[str], cells: Callable[[Logical], Sequence[float]], *notes: str
    ) -> Table:
        rows = [
            (label(name), *map(amount, cells(cost.logical)))
            for name, cost in report.methods.items()
            if isinstance(cost, Costs)
        ]
        columns = ("method" if report.nodes else "", *_COUNTS, *more)
        return Table(f"Fault-tolerant counts {title}", columns, rows, notes)

    def shot(key: str) -> Callable[[Logical], list[float]]:
        return lambda n: [*(getattr(getattr(n, name), key) for name in _COUNTS.values()), n.qubits]

    def job(n: Logical) -> list[float]:
        return [*(n.job[name] for name in _COUNTS.values()), n.shots, n.bias_bound]

    again = [subject] * notes_on_each
    return [
        table("of the mean shot", ["qubits"], shot("mean"), subject),
        table("of a shot, at most", ["qubits"], shot("max"), *again),
        table("of the whole job", ["shots", "bias"], job, *again, f"{made}."),
    ]
