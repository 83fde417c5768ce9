"""What to expect of a job: the error of each result, and where it comes from."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from vdmec.forecast.gate_noise import has_error_rates
from vdmec.ir.gates import Reals
from vdmec.mitigation.error_model import NoiseError, Profile, fixed_variance, noise_error
from vdmec.mitigation.extrapolation import unfolded
from vdmec.mitigation.levels import NONE, UNCORRECTED, Correction, level_reached
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.job import Job
from vdmec.pipeline.job_profile import results
from vdmec.pipeline.request import Request

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class ExpectedError:
    """The root-mean-square error of a job's worst result, and the parts whose squares make it up.

    Attributes:
        accuracy: The whole.
        shots: From the shots, those of calibration included.
        draws: From drawing circuits.
        bias: From the lowering and the application, at half their bound.
        noise: From the device, after any mitigation, if its error rates are known.
    """

    accuracy: float
    shots: float
    draws: float
    bias: float
    noise: float | None


@dataclass(frozen=True)
class Outlook:
    """What to expect of a whole job.

    Attributes:
        error: The error of its worst result.
        stderr: The largest standard error among its results.
        floor: The largest part of one that comes from drawing circuits.
        noise_bounds: Each result's noise bound, by its name and point, if the rates are known.
        signal: The least part of a result that is left at the device's listed errors.
        mitigate: What is mitigated, as `--mitigate` names it.
    """

    error: ExpectedError
    stderr: float
    floor: float
    noise_bounds: dict[tuple[str, int], float]
    signal: float | None
    mitigate: str


def outlook_of(job: Job[Wired], request: Request) -> Outlook:
    """Return what to expect of a job whose shots are shared, or of the one that it sketches."""
    profile, design, sampling = job.profile, job.design, job.sampling
    if profile is None:
        error = noiseless_error(request, sampling, job.errors[0])
        return Outlook(error, sampling.precision, sampling.floor, {}, None, NONE.name)
    if design and not job.is_whole:
        noise, variance = design.noise, design.variance
    else:
        noise = noise_in_files(job, profile)
        variance = load_of_files(job, profile) @ (1 / np.array([f.shots for f in job.files], float))
    error = worst_error(profile, noise, variance)
    stderr, floor = sampling.precision, sampling.floor
    if design:
        stderr, floor = math.sqrt((variance + profile.floor**2).max()), float(profile.floor.max())
    if not has_error_rates(request.target):
        return Outlook(replace(error, noise=None), stderr, floor, {}, None, NONE.name)
    whole = (noise.bound + profile.state_noise_bound()).tolist()
    bounds = {row[:2]: bound for row, bound in zip(results(request), whole, strict=True)}
    folded = design is not None and bool(design.weights[:, 1:].any())
    level = level_reached(request.mitigate, correction_of(job), folded)
    return Outlook(error, stderr, floor, bounds, float(noise.signal.min()), level.name)


def noiseless_error(request: Request, sampling: Sampling, error: float) -> ExpectedError:
    """Return the error that a plan's own figures promise, given its diamond-norm error."""
    program = request.program
    means = (mean.bias_bound(error) for mean in program.means)
    bias = max((*means, *(ratio.error for ratio in program.ratios))) / 2
    shots = math.sqrt(max(sampling.precision**2 - sampling.floor**2, sampling.precision**2 / 2))
    return ExpectedError(math.hypot(shots, sampling.floor, bias), shots, sampling.floor, bias, None)


def worst_error(profile: Profile, noise: NoiseError, variance: Reals) -> ExpectedError:
    """Return the error of the worst result, given each one's variance from the shots."""
    whole = fixed_variance(profile, noise) + variance
    row = int(whole.argmax())
    parts = math.sqrt(variance[row]), profile.floor[row], profile.bias[row] / 2, noise.expected[row]
    return ExpectedError(math.sqrt(whole[row]), *map(float, parts))


def correction_of(job: Job[Wired]) -> Correction:
    """Return how a job's readout is treated."""
    return job.design.correction if job.design else UNCORRECTED


def noise_in_files(job: Job[Wired], profile: Profile) -> NoiseError:
    """Return the noise that a job's files leave."""
    weights = job.design.weights if job.design else unfolded(len(job.circuits))
    lean = np.zeros(len(job.circuits))
    for file in job.files:
        for lane in file.lanes:
            lean[lane.source] += -lane.share if file.flipped else lane.share
    return noise_error(profile, weights, correction_of(job), np.abs(lean))


def load_of_files(job: Job[Wired], profile: Profile) -> csr_array:
    """Return, for each result and file, the result's variance if the file had one shot."""
    from scipy.sparse import csr_array, hstack

    stretch = profile.stretch(correction_of(job))
    plain = [file for file in job.files if file.prepares is None]
    cells = [(lane.source, k, lane.share) for k, file in enumerate(plain) for lane in file.lanes]
    sources, files, shares = map(np.array, zip(*cells, strict=True))
    shape = len(job.circuits), len(plain)
    load = profile.squares @ csr_array(((shares * stretch[sources]) ** 2, (sources, files)), shape)
    if len(plain) < len(job.files):
        # The calibration circuits come last, and each gives half of that variance.
        load = hstack([load, csr_array(np.outer(profile.calibration_load() / 2, [1, 1]))])
    return csr_array(load)
