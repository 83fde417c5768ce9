"""From the lowering's error to the bias of each result, and of the program as a whole."""

import math
from typing import NamedTuple

from vdmec.bundle.estimator import ratio_bias
from vdmec.ir.observables import Ratio
from vdmec.ir.program import Program


class Bias(NamedTuple):
    """A whole bound, and the part of it that is an application's own error."""

    bound: float
    application_error: float


def bias_bounds(program: Program, error: float) -> dict[str, float | None]:
    """Return each result's bias bound, given the lowering's error.

    A ratio has one before the run only if the size of its bottom is promised.
    """
    means = {mean.name: mean.bias_bound(error) for mean in program.means}

    def of_ratio(ratio: Ratio) -> float | None:
        if ratio.floor is None or (largest := _largest(program, ratio)) is None:
            return None
        bias = ratio_bias(largest, ratio.floor, means[ratio.top], means[ratio.bottom])
        return bias + ratio.error if math.isfinite(bias) else None

    return {**means, **{ratio.name: of_ratio(ratio) for ratio in program.ratios}}


def whole_bias(program: Program, error: float) -> Bias:
    """Return the largest bound among an application's results, or else the lowering's error."""
    bounds = bias_bounds(program, error)
    for ratio in swamped_ratios(program, error):
        # All that is left is that a result lies within its norm of zero.
        bounds[ratio.name] = 2 * (_largest(program, ratio) or 0)
    approximate = (each for each in program.means + program.ratios if each.error)
    return max([Bias(error, 0.0), *(Bias(bounds[r.name] or r.error, r.error) for r in approximate)])


def swamped_ratios(program: Program, error: float) -> list[Ratio]:
    """Return the ratios whose promised bottom is no larger than the bias that it may have."""
    bounds = bias_bounds(program, error)
    return [ratio for ratio in program.ratios if ratio.floor and bounds[ratio.name] is None]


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


def _largest(program: Program, ratio: Ratio) -> float | None:
    """A promised ratio is the mean of an observable, whose norm is the top's over the bottom's."""
    norms = {mean.name: mean.observable.norm for mean in program.means}
    return norms[ratio.top] / norms[ratio.bottom] + ratio.error if norms[ratio.bottom] else None
