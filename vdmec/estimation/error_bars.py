"""Counts to estimates, each with its standard error and its bias bound."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vdmec.bundle.counts import Counts
from vdmec.bundle.manifest import Manifest, RatioEntry
from vdmec.display import some
from vdmec.errors import InputError, TaskError
from vdmec.estimation.curves import correlation, groups_of
from vdmec.estimation.draw_error import Z95
from vdmec.estimation.estimates import Estimate, Estimates
from vdmec.estimation.fieller import SIGMAS, fieller_arms, selected_z
from vdmec.estimation.kept_promise import noise_bound_verdicts
from vdmec.estimation.logarithms import estimate_logarithm, logarithm_doubts
from vdmec.estimation.moments import (
    Moments,
    Sample,
    Variance,
    residual,
    seen_variance,
    variance,
)
from vdmec.estimation.readout import readout_of
from vdmec.estimation.tallying import summarise
from vdmec.forecast.job_warnings import compile_doubts, swamped_message

#: A ratio keeps the delta method while Fieller's interval reaches at most this many times as far.
_LOPSIDED = 1.4


def estimate_counts(manifest: Manifest, counts: Counts, *, noiseless: bool = False) -> Estimates:
    """Estimate every result from the shots that came back, however many they are.

    They are `noiseless` if they come from a simulation without noise.
    """
    if missing := missing_counts(manifest, counts):
        raise TaskError(missing, "Run those too: an estimate that left them out would be biased.")
    shots = [sum(counts[entry.file].values()) for entry in manifest.circuits]
    messages = [*compile_doubts(manifest), *_shortfall(manifest, shots)]
    if not noiseless and (message := swamped_message(manifest.signal)):
        messages.append(message)
    groups = groups_of(manifest)
    with np.errstate(over="ignore", invalid="ignore"):
        sample = summarise(
            manifest, counts, readout_of(manifest, counts, noiseless), {*groups.values()}
        )
        means = {name: _mean(name, manifest, sample, noiseless) for name in manifest.observables}
        results = {name: mean.estimate for name, mean in means.items()}
        variances = {name: mean.variance for name, mean in means.items()}
        for name, ratio in manifest.ratios.items():
            if means[ratio.bottom].may_be_zero:
                results[name] = Estimate(None, None, None)
            else:
                results[name], variances[name] = _ratio(name, ratio, means, sample)
            messages += _doubts(name, ratio, results[name], means[ratio.bottom])
    for name, entry in manifest.logarithms.items():
        own_error = manifest.observables[entry.of].error
        results[name] = estimate_logarithm(entry, results[entry.of], own_error)
        messages += logarithm_doubts(name, entry.of, results[name], results[entry.of])
    messages += noise_bound_verdicts(manifest.ratios, results)
    messages += _undrawn(manifest, results, variances)
    points, values = (
        len(manifest.sweep.values) if manifest.sweep else 0,
        {n: m.value for n, m in means.items()},
    )
    correlations = {name: correlation(g, points, sample, values) for name, g in groups.items()}
    return Estimates(results, sum(shots), tuple(messages), manifest.sweep, correlations)


def ratio_bias(ratio: float, bottom: float, top_bias: float, bottom_bias: float) -> float:
    """Bound a ratio's bias by those of its parts. It is infinite if the bottom may be zero."""
    margin = abs(bottom) - bottom_bias
    return (top_bias + abs(ratio) * bottom_bias) / margin if margin > 0 else math.inf


class _Mean(NamedTuple):
    value: float
    variance: Variance
    bias_bound: float
    noise_bound: float | None

    @property
    def stderr(self) -> float:
        return self.variance.stderr

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, self.stderr, self.bias_bound, self.noise_bound)

    @property
    def may_be_zero(self) -> bool:
        return self.clearance <= SIGMAS

    @property
    def clearance(self) -> float:
        """How many standard errors it lies from zero."""
        if not self.stderr:
            return math.inf if self.value else 0.0
        return abs(self.value) / self.stderr


def _check_finite(name: str, *numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"The weights of {name!r} are so large that its estimate overflows.")


def _mean(name: str, manifest: Manifest, sample: Sample, noiseless: bool) -> _Mean:
    entry, moments = manifest.observables[name], sample.observables[name]
    value = entry.constant + float(moments.means.sum())
    noise_bound = 0.0 if noiseless else entry.noise_bound
    mean = _Mean(value, variance(moments, sample), entry.bias_bound, noise_bound)
    _check_finite(name, value, mean.stderr, *mean.variance)
    return mean


def _ratio(
    name: str, ratio: RatioEntry, means: dict[str, _Mean], sample: Sample
) -> tuple[Estimate, Variance]:
    """Estimate a ratio by the delta method, or by Fieller's where its bottom is faint."""
    top, bottom = means[ratio.top], means[ratio.bottom]
    parts = sample.observables[ratio.top], sample.observables[ratio.bottom]

    def top_minus(x: float) -> Moments:
        return residual(*parts, sample.covariances[name], x)

    r = top.value / bottom.value
    spread = variance(top_minus(r), sample)
    stderr, interval = spread.stderr / abs(bottom.value), None
    _check_finite(name, r, stderr, *spread)
    if stderr and bottom.stderr:
        # A covariance is a quarter of the variance of a sum, less that of the difference.
        step = spread.stderr / bottom.stderr
        plus, minus = (seen_variance(top_minus(x), sample) for x in (r - step, r + step))
        rho = min(max((plus - minus) / 4 / spread.stderr / spread.stderr, -1.0), 1.0)
        if max(fieller_arms(stderr, bottom.clearance, rho, Z95)) > _LOPSIDED * Z95 * stderr:
            below, above = fieller_arms(stderr, bottom.clearance, rho, selected_z(bottom.clearance))
            stderr, interval = max(below, above) / Z95, (r - below, r + above)
            _check_finite(name, stderr, *interval)
    bias = ratio_bias(r, bottom.value, top.bias_bound, bottom.bias_bound) + ratio.error
    noise = _ratio_noise(r, ratio, top, bottom)
    return Estimate(r, stderr, bias if math.isfinite(bias) else None, noise, interval), spread


def _ratio_noise(r: float, ratio: RatioEntry, top: _Mean, bottom: _Mean) -> float | None:
    """Return what noise adds to a ratio's bias bound, unless the true bottom may then be zero."""
    if top.noise_bound is None or bottom.noise_bound is None:
        return None
    if not (top.noise_bound or bottom.noise_bound):
        return 0.0
    off = bottom.bias_bound + bottom.noise_bound
    if (least := max(abs(bottom.value) - off, ratio.floor or 0)) <= 0:
        return None
    whole = (top.bias_bound + top.noise_bound + abs(r) * off) / least
    return max(whole - ratio_bias(r, bottom.value, top.bias_bound, bottom.bias_bound), 0.0)


def _doubts(name: str, ratio: RatioEntry, estimate: Estimate, bottom: _Mean) -> Iterator[str]:
    """Say what a ratio's bottom takes away from it."""
    its_bottom = f"its bottom '{ratio.bottom}' is {bottom.value:.3g} ± {bottom.stderr:.2g}"
    if bottom.may_be_zero:
        yield (
            f"'{name}' has no value: {its_bottom}, within three standard errors of zero. "
            f"{_remedy(bottom.variance)}, unless the bottom is truly zero."
        )
    elif abs(bottom.value) <= bottom.bias_bound:
        yield (
            f"'{name}' has no bias bound: {its_bottom}, within its own bias bound of zero. "
            "Compile with a smaller --epsilon."
        )
    elif estimate.noise_bound is None and bottom.noise_bound is not None:
        yield (
            f"'{name}' has no noise bound: {its_bottom}, which the device's noise alone could "
            "give. Compile with --accuracy, or for a quieter --target."
        )
    if estimate.interval:
        low, high = estimate.interval
        yield (
            f"'{name}' lies between {low:.3g} and {high:.3g}, by Fieller's 95% interval, and its "
            f"error bar is widened to hold both ends: {its_bottom}, which is faint. "
            f"{_remedy(bottom.variance)}."
        )
    if ratio.floor and abs(bottom.value) + SIGMAS * bottom.stderr + bottom.bias_bound < ratio.floor:
        yield (
            f"The bias bound of '{name}' may not hold: {its_bottom}, below the promised "
            f"{ratio.floor:.3g}. Either the input breaks the promise, or noise has shrunk it."
        )


def _is_undrawn(spread: Variance) -> bool:
    return spread.unseen_draws > max(spread.seen, spread.unseen_shots)


def _remedy(spread: Variance) -> str:
    return "Raise --circuits" if _is_undrawn(spread) else "Take more shots"


def _undrawn(
    manifest: Manifest, results: dict[str, Estimate], variances: dict[str, Variance]
) -> Iterator[str]:
    """Name the results whose error bars are wide because of what the draws may have missed."""
    # The precision has the overhead in it, which rare heavy weights can make vast.
    narrow = manifest.precision / max(manifest.overhead, 1)
    names = [
        f"'{name}'"
        for name, spread in variances.items()
        if _is_undrawn(spread) and (results[name].stderr or 0) > narrow
    ]
    if names:
        yield (
            f"Most of the error bar of {some(names)} allows for circuits that could have been "
            "drawn and were not. Raise --circuits, and if a choice has its own probabilities, "
            "bring them closer to its weights."
        )


def missing_counts(manifest: Manifest, counts: Counts) -> str:
    """Name the circuits that have no counts, if any."""
    files = [each.file for each in manifest.circuits if not any(counts.get(each.file, {}).values())]
    tally = f"{len(files):,} of {len(manifest.circuits):,}"
    return f"Counts are missing for {tally} circuits: {some(files)}." if files else ""


def _shortfall(manifest: Manifest, shots: list[int]) -> Iterator[str]:
    if short := sum(n < entry.shots for entry, n in zip(manifest.circuits, shots, strict=True)):
        yield (
            f"{short:,} of {len(shots):,} circuits returned fewer shots than planned. "
            "The error bars are those of the shots that came back."
        )
