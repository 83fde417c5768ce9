"""From the lowering's error to the bias of each result, and of the program as a whole."""

import math
from typing import NamedTuple

from vdmec.estimation.error_bars import ratio_bias
from vdmec.estimation.logarithms import logarithm_shift
from vdmec.ir.observables import Logarithm, Ratio
from vdmec.ir.program import Program, results_of


class Bias(NamedTuple):
    """A whole bound, and the part of it that is an application's own error."""

    bound: float
    application_error: float


def bias_bounds(program: Program, error: float) -> dict[str, float | None]:
    """Return each result's bias bound, given the lowering's error.

    A ratio or a logarithm has one before the run only if the size of its bottom is promised.
    """
    means, norms = {mean.name: mean.bias_bound(error) for mean in program.means}, _norms(program)

    def of_ratio(ratio: Ratio) -> float | None:
        if ratio.floor is None or (largest := _largest(norms, ratio)) is None:
            return None
        bias = ratio_bias(largest, ratio.floor, means[ratio.top], means[ratio.bottom])
        return bias + ratio.error if math.isfinite(bias) else None

    def of_logarithm(result: Logarithm) -> float | None:
        shift = error * norms[result.of]
        bias = shift and logarithm_shift(result.scale, result.floor or 0, shift)
        return bias + result.error if math.isfinite(bias) else None

    ratios = {ratio.name: of_ratio(ratio) for ratio in program.ratios}
    return {**means, **ratios, **{each.name: of_logarithm(each) for each in program.logarithms}}


def whole_bias(program: Program, error: float) -> Bias:
    """Return the largest bound among an application's results, or else the lowering's error."""
    approximate = [r for r in results_of(program) if r.error or isinstance(r, Logarithm)]
    if not approximate:
        return Bias(error, 0.0)
    bounds = bias_bounds(program, error)
    bounds |= _swamped(program, bounds)
    return max([Bias(error, 0.0), *(Bias(bounds[r.name] or r.error, r.error) for r in approximate)])


def swamped(program: Program, error: float) -> dict[str, float]:
    """Return the whole range of each result whose promised bottom may be lost in its own bias."""
    return _swamped(program, bias_bounds(program, error))


def _swamped(program: Program, bounds: dict[str, float | None]) -> dict[str, float]:
    if None not in bounds.values():
        return {}
    norms = _norms(program)
    ranges = {r.name: 2 * (_largest(norms, r) or 0) for r in program.ratios if r.floor}
    # A logarithm is an entropy, which is at most ln 2 for each qubit.
    ranges |= {g.name: len(program.labels) * math.log(2) for g in program.logarithms if g.floor}
    return {name: span for name, span in ranges.items() if bounds[name] is None}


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


def _largest(norms: dict[str, float], ratio: Ratio) -> float | None:
    """A promised ratio is the mean of an observable, whose norm is the top's over the bottom's."""
    return norms[ratio.top] / norms[ratio.bottom] + ratio.error if norms[ratio.bottom] else None
