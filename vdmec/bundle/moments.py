"""The statistics of a bundle: means, and variances from the shots and from the draws."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.bundle.counts import Counts
from vdmec.bundle.draw_error import draw_variance, unseen_draws
from vdmec.bundle.draws import Draws, drawn_settings
from vdmec.bundle.manifest import Manifest
from vdmec.bundle.terms import Terms, scaled, shot_values, squared_jump, zero_bits
from vdmec.ir.gates import Reals


@dataclass(frozen=True, slots=True)
class Moments:
    """What each circuit adds to a sum: arrays in the order of the manifest's circuits.

    Attributes:
        means: The mean over its shots.
        noise: The variance of that mean, from the shots.
        jumps: The square of the change in one shot's value, were the shot to disagree.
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
        shots: The shots that each circuit returned.
        observables: The moments of each observable, without its constant.
        covariances: For each ratio, the covariance of each circuit's means of top and bottom.
        drawn: The draws of each setting that drew.
    """

    shots: Reals
    observables: dict[str, Moments]
    covariances: dict[str, Reals]
    drawn: list[Draws]


class Variance(NamedTuple):
    """The variance that the samples of a sum show, and the allowances for what they may hide."""

    seen: float
    unseen_shots: float
    unseen_draws: float

    @property
    def stderr(self) -> float:
        """The standard error. In quadrature, an allowance fades once the samples show a spread."""
        return math.sqrt(math.hypot(self.seen, max(self.unseen_shots, self.unseen_draws)))


def summarise(manifest: Manifest, counts: Counts) -> Sample:
    """Take the moments of every circuit, each of which has at least one shot."""
    size, drawn = len(manifest.circuits), drawn_settings(manifest)
    shots = np.zeros(size)
    observables = {
        name: Moments(
            means=np.zeros(size),
            noise=np.zeros(size),
            jumps=np.zeros(size),
            terms=[draws.terms.get(name, ()) for draws in drawn],
        )
        for name in manifest.observables
    }
    covariances = {name: np.zeros(size) for name in manifest.ratios}
    for index, entry in enumerate(manifest.circuits):
        tally = counts[entry.file]
        is_zero = zero_bits(list(tally))
        frequencies = np.array(list(tally.values()), dtype=np.float64)
        shots[index] = n = frequencies.sum()
        scale = frequencies / (n * max(n - 1, 1))
        deviations = {}
        for name, terms in entry.terms.items():
            # Terms are summed before their spread is taken, as they covary.
            moments, values = observables[name], shot_values(terms, is_zero)
            moments.means[index] = mean = frequencies @ values / n
            # A lone shot has no spread, so its square stands in: that errs on the large side.
            deviations[name] = deviation = values - mean if n > 1 else values
            moments.noise[index] = scale @ deviation**2
            moments.jumps[index] = squared_jump(terms)
        for name, ratio in manifest.ratios.items():
            if ratio.top in deviations and ratio.bottom in deviations:
                covariances[name][index] = scale @ (
                    deviations[ratio.top] * deviations[ratio.bottom]
                )
    return Sample(shots, observables, covariances, drawn)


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
    shots = _unseen_shots(moments.jumps, sample.shots)
    return Variance(seen_variance(moments, sample), shots, draws * draws)


def seen_variance(moments: Moments, sample: Sample) -> float:
    """Return the part of that variance which the shots and the draws show."""
    draws = sum(draw_variance(each, moments.means, moments.noise) for each in sample.drawn)
    return float(moments.noise.sum()) + draws


def _unseen_shots(jumps: Reals, shots: Reals) -> float:
    """Allow for outcomes that happened not to come up: n shots that agree may hide 4 in n.

    It is taken for the one circuit where it matters most. Summed over thousands of short circuits
    it would swamp their sample variances, which together are already accurate.
    """
    return float(np.max(4 * jumps / (shots + 2) ** 2, initial=0))
