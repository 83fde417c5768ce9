"""What `verify` finds: each result's ideal and lowered value, and the bound on their difference."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from vdmec.bundle.manifest import SweepEntry, at_point
from vdmec.display import Table
from vdmec.documents import to_plain
from vdmec.estimation.error_bars import ratio_bias
from vdmec.estimation.estimates import ByName
from vdmec.estimation.logarithms import logarithm_shift
from vdmec.ir.program import Program


@dataclass(frozen=True, slots=True)
class Comparison:
    """One result. A ratio whose bottom may be zero has None for what is then undefined.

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
class Verdict(ByName[Comparison]):
    """Each result's `Comparison`, by name. It is true if it is `ok`.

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


def _cells(each: Comparison) -> list[str]:
    numbers = (each.ideal, each.lowered, each.difference, each.bound)
    forms = (" z.10f", " z.10f", ".2g", ".2g")
    cells = ["none" if n is None else format(n, f) for n, f in zip(numbers, forms, strict=True)]
    return [*cells, "unchecked" if each.bound is None else "ok" if each.ok else "FAILED"]


def judge(
    ideal: Mapping[str, float],
    lowered: Mapping[str, float],
    bounds: Mapping[str, float],
    program: Program,
    faults: Sequence[str] = (),
) -> Verdict:
    """Compare the means, and the ratios that they give. Any of `faults` fails the check too."""
    results = {name: Comparison(ideal[name], lowered[name], bounds[name]) for name in ideal}
    messages = list(faults)
    for mean in program.means:
        if 0 < mean.observable.norm < 2 * bounds[mean.name]:
            messages.append(
                f"The check of '{mean.name}' shows little, as its bound is so wide. A smaller "
                "--epsilon or more --circuits would narrow it."
            )
    for ratio in program.ratios:
        top, bottom = ratio.top, ratio.bottom
        r, r_lowered = (_quotient(each[top], each[bottom]) for each in (ideal, lowered))
        bound = math.inf if r is None else ratio_bias(r, ideal[bottom], bounds[top], bounds[bottom])
        results[ratio.name] = Comparison(r, r_lowered, bound if math.isfinite(bound) else None)
        if not math.isfinite(bound):
            messages.append(
                f"'{ratio.name}' has no bound: its bottom '{bottom}' is {ideal[bottom]:.3g}, "
                f"within its own bound of zero. Only its top and bottom are checked."
            )
    for g in program.logarithms:
        values = (g.scale * math.log(v[g.of]) if v[g.of] > 0 else None for v in (ideal, lowered))
        bound = logarithm_shift(g.scale, ideal[g.of], bounds[g.of])
        results[g.name] = Comparison(
            next(values), next(values), bound if bound < math.inf else None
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


def _quotient(top: float, bottom: float) -> float | None:
    """Divide, unless the bottom is no more than rounding error."""
    return top / bottom if abs(bottom) > 1e-14 else None
