"""The statistics of a bundle: means, and variances from the shots and from the draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.bundle.draws import Draws
from vdmec.bundle.terms import Terms, scaled
from vdmec.estimation.draw_error import draw_variance, unseen_draws
from vdmec.ir.gates import Reals


@dataclass(frozen=True, slots=True)
class Moments:
    """What each circuit adds to a sum: arrays in the order of the sources, and then calibration.

    Attributes:
        means: The mean over its shots.
        noise: The variance of that mean, from the shots.
        jumps: The square of the change in that mean, were one shot to disagree.
        terms: For each setting that drew, the terms of a circuit of weight 1.
    """

    means: Reals
    noise: Reals
    jumps: Reals
    terms: list[Terms]


@dataclass(frozen=True, slots=True)
class Sample:
    """A bundle's counts, boiled down to what its estimates need.

    Attributes:
        observables: The moments of each observable, without its constant.
        covariances: For each ratio, the covariance of each circuit's means of top and bottom.
        drawn: The draws of each setting that drew.
        joint: For each group of observables that was asked for, their covariance from the shots.
    """

    observables: dict[str, Moments]
    covariances: dict[str, Reals]
    drawn: list[Draws]
    joint: dict[tuple[str, ...], Reals]


class Variance(NamedTuple):
    """The variance that the samples of a sum show, and the allowances for what they may hide."""

    seen: float
    unseen_shots: float
    unseen_draws: float

    @property
    def stderr(self) -> float:
        """The standard error. In quadrature, an allowance fades once the samples show a spread."""
        return math.sqrt(math.hypot(self.seen, max(self.unseen_shots, self.unseen_draws)))


def residual(top: Moments, bottom: Moments, covariance: Reals, r: float) -> Moments:
    """Return the moments of top − r·bottom, whose variance is that of r, times bottom²."""
    return Moments(
        means=top.means - r * bottom.means,
        noise=np.maximum(top.noise - 2 * r * covariance + r * r * bottom.noise, 0),
        jumps=top.jumps + r * r * bottom.jumps,
        terms=[t + scaled(b, -r) for t, b in zip(top.terms, bottom.terms, strict=True)],
    )


def variance(moments: Moments, sample: Sample) -> Variance:
    """Return the variance of the sum of the circuits' means."""
    draws = unseen_draws(sample.drawn, moments.terms, moments.means)
    # n shots that agree may hide 4 in n. That is allowed for in the one circuit where it matters
    # most: summed over thousands, it would swamp their variances, which together are accurate.
    shots = 4 * float(np.max(moments.jumps, initial=0))
    return Variance(seen_variance(moments, sample), shots, draws * draws)


def seen_variance(moments: Moments, sample: Sample) -> float:
    """Return the part of that variance which the shots and the draws show."""
    draws = sum(draw_variance(each, moments.means, moments.noise) for each in sample.drawn)
    return float(moments.noise.sum()) + draws


def covariance(names: Sequence[str], sample: Sample) -> Reals:
    """Return the covariance among a group of observables, from the shots and from the draws."""
    total = sample.joint[tuple(names)].copy()
    means = np.array([sample.observables[name].means for name in names])
    for draws in sample.drawn:
        each, n = means[:, draws.circuits], draws.total
        whole = each.sum(axis=1, keepdims=True)
        apart = each * n / draws.counts - whole
        spread = (apart * draws.counts) @ apart.T + (n - draws.counts.sum()) * whole @ whole.T
        total += spread / n / (n - 1)
    return total
