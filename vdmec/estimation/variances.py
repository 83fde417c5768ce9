"""The variance of any weighted sum of observables, from the shots and from the draws."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.bundle.draws import Draws
from vdmec.bundle.terms import scaled
from vdmec.estimation.draw_error import draw_covariance, draw_variance, unseen_draws
from vdmec.ir.gates import Reals


class Moments(NamedTuple):
    """What each circuit adds to an observable: the sources in order, and then the calibration.

    Attributes:
        means: The mean over its shots.
        noise: The variance of that mean, from the shots.
        jumps: The square of the change in that mean, were one shot to disagree.
    """

    means: Reals
    noise: Reals
    jumps: Reals


@dataclass(frozen=True, slots=True)
class Sample:
    """A bundle's counts, boiled down to what its estimates need.

    Attributes:
        observables: The moments of each observable, without its constant.
        pairs: For two observables in one formula, the covariance of their means in each circuit.
        drawn: The draws of each setting that drew.
        joint: For each group of observables that was asked for, their covariance from the shots.
    """

    observables: dict[str, Moments]
    pairs: dict[tuple[str, str], Reals]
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

    @property
    def needs_more_draws(self) -> bool:
        """Whether its largest part allows for circuits that were not drawn."""
        return self.unseen_draws > max(self.seen, self.unseen_shots)


class MeanEstimate(NamedTuple):
    """An observable's value and variance, beside the bounds of its `ObservableEntry`."""

    value: float
    variance: Variance
    bias_bound: float
    error: float
    noise_bound: float | None

    @property
    def stderr(self) -> float:
        """Its standard error."""
        return self.variance.stderr

    @property
    def clearance(self) -> float:
        """How many standard errors it lies from zero."""
        return abs(self.value) / self.stderr if self.stderr else math.inf if self.value else 0.0

    def __str__(self) -> str:
        return f"{self.value:.3g} ± {self.stderr:.2g}"


def variance(weights: Mapping[str, float], sample: Sample) -> Variance:
    """Return the variance of Σ weight × observable, for one observable or those of a formula."""
    parts = [(np.array([[w], [w * w], [w * w]]), sample.observables[n]) for n, w in weights.items()]
    means, noise, jumps = np.sum([factors * moments for factors, moments in parts], axis=0)
    for a, b in itertools.combinations(sorted(weights), 2):
        noise += 2 * weights[a] * weights[b] * sample.pairs[a, b]
    noise = np.maximum(noise, 0)
    seen = float(noise.sum()) + sum(draw_variance(each, means, noise) for each in sample.drawn)
    terms = [
        tuple(t for name, w in weights.items() for t in scaled(each.terms.get(name, ()), w))
        for each in sample.drawn
    ]
    draws = unseen_draws(sample.drawn, terms, means)
    # n shots that agree may hide 4 in n. That is allowed for in the one circuit where it matters
    # most: summed over thousands, it would swamp their variances, which together are accurate.
    return Variance(seen, 4 * float(np.max(jumps, initial=0)), draws * draws)


def covariance(names: Sequence[str], sample: Sample) -> Reals:
    """Return the covariance among a group of observables, from the shots and from the draws."""
    means = np.array([sample.observables[name].means for name in names])
    return sum((draw_covariance(each, means) for each in sample.drawn), sample.joint[tuple(names)])
