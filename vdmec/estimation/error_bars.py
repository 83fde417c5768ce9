"""Counts to estimates: where each result gets its value, its error bar and its bounds."""

import math
from collections.abc import Mapping

import numpy as np

from vdmec.bundle.counts import Counts
from vdmec.bundle.manifest import Manifest
from vdmec.display import some
from vdmec.errors import InputError, TaskError
from vdmec.estimation.circuit_moments import take_moments
from vdmec.estimation.curves import correlation, curves_of, means_along
from vdmec.estimation.estimates import Estimate, Estimates
from vdmec.estimation.intervals import INTERVALS, SIGMAS, FirstOrder
from vdmec.estimation.messages import job_doubts, result_doubts
from vdmec.estimation.variances import MeanEstimate, Sample, Variance, variance
from vdmec.ir.formulas import Formula


def estimate_counts(manifest: Manifest, counts: Counts, *, noiseless: bool = False) -> Estimates:
    """Estimate every result from the shots that came back, however many they are.

    They are `noiseless` if they come from a simulation without noise.
    """
    if missing := missing_counts(manifest, counts):
        raise TaskError(missing, "Run those too: an estimate that left them out would be biased.")
    shots = [sum(counts[entry.file].values()) for entry in manifest.circuits]
    curves = curves_of(manifest)
    with np.errstate(over="ignore", invalid="ignore"):
        sample = take_moments(manifest, counts, noiseless, {*map(means_along, curves.values())})
        means = {name: _mean(name, manifest, sample, noiseless) for name in manifest.observables}
        results = {
            n: Estimate(m.value, m.stderr, m.bias_bound, m.noise_bound) for n, m in means.items()
        }
        variances = {name: mean.variance for name, mean in means.items()}
        for name, formula in manifest.formulas.items():
            results[name], spread = _formula(formula, means, sample)
            # A formula of one mean has that mean's variance, which is spoken of once.
            if spread and len(formula.parts) > 1:
                variances[name] = spread
    messages = (
        *job_doubts(manifest, shots, noiseless),
        *result_doubts(manifest, results, means, variances),
    )
    values = {name: mean.value for name, mean in means.items()}
    correlations = {name: correlation(points, values, sample) for name, points in curves.items()}
    return Estimates(results, sum(shots), messages, manifest.sweep, correlations)


def missing_counts(manifest: Manifest, counts: Counts) -> str:
    """Name the circuits that have no counts, if any."""
    files = [each.file for each in manifest.circuits if not any(counts.get(each.file, {}).values())]
    tally = f"{len(files):,} of {len(manifest.circuits):,}"
    return f"Counts are missing for {tally} circuits: {some(files)}." if files else ""


def _mean(name: str, manifest: Manifest, sample: Sample, noiseless: bool) -> MeanEstimate:
    entry = manifest.observables[name]
    value = entry.constant + float(sample.observables[name].means.sum())
    spread = variance({name: 1.0}, sample)
    _check_finite(name, value, spread.stderr, *spread)
    noise_bound = 0.0 if noiseless else entry.noise_bound
    return MeanEstimate(value, spread, entry.bias_bound, entry.error, noise_bound)


def _formula(
    formula: Formula, means: Mapping[str, MeanEstimate], sample: Sample
) -> tuple[Estimate, Variance | None]:
    """Estimate a formula by the delta method, and widen that where its guard is faint.

    The variance that comes with it is in units of its steepest slope, so that tiny means, whose
    slopes are vast, do not overflow it.
    """
    parts, guard = {name: means[name] for name in formula.parts}, means[formula.guard]
    value, slopes, _ = formula.carry({name: part.value for name, part in parts.items()})
    if guard.clearance <= SIGMAS or math.isnan(value):
        return Estimate(None, None, None), None
    unit = max(map(abs, slopes.values())) or 1.0
    weights = {name: slope / unit for name, slope in slopes.items()}
    spread = variance(weights, sample)
    stderr, interval = unit * spread.stderr, None
    if stderr and guard.stderr:
        # A covariance is a quarter of the variance of a sum, less that of the difference.
        step = math.copysign(spread.stderr / guard.stderr, guard.value)
        plus, minus = (
            variance(weights | {formula.guard: weights[formula.guard] + each}, sample).seen
            for each in (step, -step)
        )
        rho = min(max((plus - minus) / 4 / spread.stderr / spread.stderr, -1.0), 1.0)
        linear = FirstOrder(
            value, stderr, guard.clearance, rho, slopes[formula.guard] * guard.value
        )
        stderr, interval = INTERVALS[formula.guarded_by](linear)
    _check_finite(formula.name, value, stderr, *spread, *interval or ())
    # Adding 0.0 turns −0.0 into 0.0.
    return Estimate(value + 0.0, stderr, *_bounds(formula, parts), interval), spread


def _bounds(
    formula: Formula, parts: Mapping[str, MeanEstimate]
) -> tuple[float | None, float | None]:
    """Return a formula's bias bound and what noise adds to it. None stands for no bound."""
    values = {name: part.value for name, part in parts.items()}
    biases = {
        name: max(part.bias_bound - part.error, 0) if formula.covers_parts else part.bias_bound
        for name, part in parts.items()
    }
    bias = formula.carry(values, biases).shift
    noises = [part.noise_bound for part in parts.values()]
    noise = math.inf if None in noises else 0.0
    if not noise and any(noises):
        both = {name: biases[name] + (part.noise_bound or 0) for name, part in parts.items()}
        whole = formula.carry(values, both, trust_floor=True).shift
        noise = max(whole - bias, 0.0) if whole < math.inf else whole
    return bias + formula.error if bias < math.inf else None, noise if noise < math.inf else None


def _check_finite(name: str, *numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"The weights of {name!r} are so large that its estimate overflows.")
