"""From the lowering's error to the bias of each result, and of the program as a whole."""

import math
from typing import NamedTuple

from vdmec.ir.formulas import Formula
from vdmec.ir.program import Program, formulas_of


class Bias(NamedTuple):
    """A whole bound, and the part of it that is an application's own error."""

    bound: float
    application_error: float


def bias_bounds(program: Program, error: float) -> dict[str, float | None]:
    """Return each result's bias bound, given the lowering's error.

    A formula has one before the run only if an application has promised it a floor.
    """
    means, norms = {mean.name: mean.bias_bound(error) for mean in program.means}, _norms(program)

    def of(formula: Formula) -> float | None:
        bounds = {p: error * norms[p] if formula.covers_parts else means[p] for p in formula.parts}
        if formula.covers_parts and not any(bounds.values()):
            return formula.error
        if formula.floor is None or not norms[formula.guard]:
            return None
        # The formula's own value may pass that of its observable by the application's error.
        larger = {part: norms[part] + formula.error * norms[formula.guard] for part in bounds}
        at = formula.steepest_means(larger | {formula.guard: norms[formula.guard]})
        shift = formula.carry(at, bounds).shift
        return shift + formula.error if math.isfinite(shift) else None

    return {**means, **{formula.name: of(formula) for formula in formulas_of(program)}}


def whole_bias(program: Program, error: float) -> Bias:
    """Return the largest bound among an application's results, or else the lowering's error."""
    own = {mean.name: mean.error for mean in program.means if mean.error}
    own |= {f.name: f.error for f in formulas_of(program) if f.error or f.covers_parts}
    bounds = bias_bounds(program, error) | unbounded(program, error) if own else {}
    return max([Bias(error, 0.0), *(Bias(bounds[name] or e, e) for name, e in own.items())])


def unbounded(program: Program, error: float) -> dict[str, float]:
    """Return the whole range of each result whose promised floor may be lost in its own bias."""
    promised = [formula for formula in formulas_of(program) if formula.floor]
    bounds, norms = bias_bounds(program, error) if promised else {}, _norms(program)

    def span(formula: Formula) -> float:
        if not formula.is_scale_free:
            # It is an entropy, which is at most ln 2 for each qubit.
            return len(program.labels) * math.log(2)
        return 2 * (abs(formula.carry(formula.steepest_means(norms)).value) + formula.error)

    return {each.name: span(each) for each in promised if bounds[each.name] is None}


def epsilon_for(program: Program, bound: float) -> float:
    """Return the largest lowering error that keeps the whole bias within a bound, or else 0."""
    low, high = 0.0, bound
    for _ in range(60):
        middle = (low + high) / 2
        is_within = whole_bias(program, middle).bound <= bound
        low, high = (middle, high) if is_within else (low, middle)
    # Three digits, rounded down, can be typed as --epsilon.
    unit = 10.0 ** (math.floor(math.log10(low)) - 2) if low else 1.0
    return float(f"{math.floor(low / unit) * unit:.3g}")


def _norms(program: Program) -> dict[str, float]:
    return {mean.name: mean.observable.norm for mean in program.means}
