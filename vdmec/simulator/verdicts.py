"""What `verify` finds: each result's ideal and lowered value, and the bound on their difference."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from vdmec.bundle.manifest import SweepEntry, at_point
from vdmec.display import Table
from vdmec.documents import to_plain
from vdmec.estimation.estimates import ByName
from vdmec.ir.formulas import Formula
from vdmec.ir.program import Program, formulas_of


@dataclass(frozen=True, slots=True)
class ResultCheck:
    """One result. A formula whose guard may be zero has None for what is then undefined.

    Attributes:
        ideal: Its value in the program as read, by exact matrix exponentials.
        lowered: The exact mean of the gate-level circuits, or of a bundle's files.
        bound: How far apart the two may lie.
    """

    ideal: float | None
    lowered: float | None
    bound: float | None

    @property
    def difference(self) -> float | None:
        """How far apart the two values lie."""
        if self.ideal is None or self.lowered is None:
            return None
        return abs(self.lowered - self.ideal)

    @property
    def ok(self) -> bool:
        """Whether they are within the bound, if there is one."""
        return self.difference is None or self.bound is None or self.difference <= self.bound


@dataclass(frozen=True)
class Verdict(ByName[ResultCheck]):
    """Each result's `ResultCheck`, by name. It is true if it is `ok`.

    Attributes:
        ok: Whether every result is within its bound, and a bundle is as it was compiled.
        results: The comparisons, as a plain dict.
        messages: What failed, and what could not be checked.
        sweep: For a sweep, its `name` and its `values`. A result `x` at the K-th is named `x@K`.
    """

    ok: bool
    messages: tuple[str, ...] = ()
    sweep: SweepEntry | None = None

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        results = {name: asdict(each) for name, each in self.results.items()}
        found = {"ok": self.ok, "results": results, "messages": list(self.messages)}
        return found | ({"sweep": to_plain(self.sweep)} if self.sweep else {})

    def tables(self) -> list[Table]:
        """Return a row for each result."""
        rows = [(name, *_cells(each)) for name, each in self.results.items()]
        columns = ("result", "ideal", "lowered", "difference", "bound", "")
        title = "Verified: every result is within its bound" if self.ok else "Verification FAILED"
        return [Table(title, columns, rows, self.messages)]


def _cells(each: ResultCheck) -> list[str]:
    numbers = (each.ideal, each.lowered, each.difference, each.bound)
    forms = (" z.10f", " z.10f", ".2g", ".2g")
    cells = ["none" if n is None else format(n, f) for n, f in zip(numbers, forms, strict=True)]
    return [*cells, "unchecked" if each.bound is None else "ok" if each.ok else "FAILED"]


def judge(
    ideal: Mapping[str, float],
    lowered: Mapping[str, float],
    bounds: Mapping[str, float],
    program: Program,
    faults: Sequence[str] | None = None,
) -> Verdict:
    """Compare the means, and the formulas of them. Any of `faults` fails the check too.

    Only a bundle has a list of faults, and only its bound depends on the circuits drawn.
    """
    results = {name: ResultCheck(ideal[name], lowered[name], bounds[name]) for name in ideal}
    messages = list(faults or ())
    for mean in program.means:
        if 0 < mean.observable.norm < 2 * bounds[mean.name]:
            messages.append(
                f"The check of '{mean.name}' shows little, as its bound is so wide. "
                + (
                    "A smaller --epsilon would narrow it."
                    if faults is None
                    else "A smaller --epsilon or more --circuits would narrow it."
                )
            )
    for formula in formulas_of(program):
        value, guard = _value(formula, ideal), formula.guard
        shift = math.inf if value is None else formula.carry(ideal, bounds).shift
        bound = shift if math.isfinite(shift) else None
        results[formula.name] = ResultCheck(value, _value(formula, lowered), bound)
        if bound is None and formula.guarded_by == "/":
            messages.append(
                f"'{formula.name}' has no bound: its bottom '{guard}' is {ideal[guard]:.3g}, "
                "within its own bound of zero. Only its top and bottom are checked."
            )
    ok = not faults and all(each.ok for each in results.values())
    return Verdict(results, ok, tuple(messages))


def along(sweep: SweepEntry | None, verdicts: Sequence[Verdict]) -> Verdict:
    """Return the verdicts of a sweep's points as one or, with no sweep, the only one."""
    if sweep is None:
        return verdicts[0]
    results = {at_point(name, k): each for k, v in enumerate(verdicts) for name, each in v.items()}
    messages = dict.fromkeys(message for verdict in verdicts for message in verdict.messages)
    return Verdict(results, all(verdicts), tuple(messages), sweep)


def _value(formula: Formula, means: Mapping[str, float]) -> float | None:
    """Return a formula's value at exact means, if it has one."""
    value = formula.carry(means).value
    # A formula that ignores the scale of its means would make a number of mere rounding errors.
    is_rounding = formula.is_scale_free and abs(means[formula.guard]) <= 1e-14
    return None if is_rounding or math.isnan(value) else value
