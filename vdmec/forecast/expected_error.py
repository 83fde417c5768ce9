"""The error to expect of a job's results, and where it comes from."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vdmec.bundle.job import Job
from vdmec.forecast.design import Design, demand_of, load_of
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.forecast.job_profile import Profile
from vdmec.forecast.noise import NoiseError, noise_error
from vdmec.forecast.shot_sharing import Demand, Goal
from vdmec.forecast.tariff import prices_of_shots
from vdmec.ir.gates import Reals
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS
from vdmec.targets.native import Emitter

#: A result of full size that feels every error errs by so many times the typical amount.
_AT_WORST = 1.4
#: Between these ratios of bias and noise to the standard error, a forecast grows into a bound.
_MOSTLY_FIXED = (1.25, 3**0.5)


@dataclass(frozen=True)
class ExpectedError:
    """The root-mean-square error of a job's worst result, and the parts whose squares make it up.

    Attributes:
        accuracy: The whole.
        shots: From the shots, those of calibration included.
        draws: From drawing circuits.
        bias: From the lowering and the application: half their bound, or in an upper bound all.
        noise: From the device, after any mitigation, if its error rates are known.
        is_upper_bound: Whether this is only an upper bound on the error to expect. It is for a
            formula, which is planned for the worst state that keeps its promise, and for a job
            whose error is mostly bias and noise, unless that error was searched for.
    """

    accuracy: float
    shots: float
    draws: float
    bias: float
    noise: float | None
    is_upper_bound: bool = False


@dataclass(frozen=True)
class JobErrors:
    """What to expect of all of a job's results.

    Attributes:
        worst: The error of the worst result.
        stderr: The standard error that the shots are meant to reach.
        floor: The largest standard error from drawing circuits.
        noise_bounds: Each result's noise bound, by its name and point, if the rates are known.
        signal: The least part of a result that is left at the listed errors, if they are known.
        asked_shots: The shots that it needs, before a device's fewest for a circuit raise them.
    """

    worst: ExpectedError
    stderr: float
    floor: float
    noise_bounds: dict[tuple[str, int], float]
    signal: float | None
    asked_shots: int | None


def errors_of(job: Job[Any], design: Design, emitter: Emitter) -> JobErrors:
    """Return what to expect of a job: by its files and their shots if it has them all."""
    profile, goal = design.profile, design.goal
    noise, demand, variance = design.noise, design.demand, design.variance
    if job.files and job.is_whole:
        noise = noise_in_files(job, design)
        demand = demand_of_files(job, design, emitter, noise)
        variance = demand.variance(np.array([file.shots for file in job.files], dtype=np.float64))
    worst = _worst(profile, noise, demand, variance, goal)
    stderr = goal.precision or math.sqrt((variance + goal.counts_noise * demand.floor).max())
    asked = goal.shots
    if goal.precision and design.tariff.least > LEAST_SHOTS:
        free = replace(demand, least=demand.least * LEAST_SHOTS / design.tariff.least)
        asked = math.ceil(min(float(demand.space @ free.shots_for(goal)), 1e300) * (1 - 1e-12))
    if not has_error_rates(emitter.target):
        return JobErrors(replace(worst, noise=None), stderr, profile.floor.max(), {}, None, asked)
    bounds = dict(zip(profile.results, (noise.bound + noise.of_states).tolist(), strict=True))
    return JobErrors(worst, stderr, profile.floor.max(), bounds, float(noise.signal.min()), asked)


def _worst(
    profile: Profile, noise: NoiseError, demand: Demand, variance: Reals, goal: Goal
) -> ExpectedError:
    row = int((profile.is_answer * demand.squared_errors(variance)).argmax())
    shots, draws = float(noise.gain[row]) * math.sqrt(variance[row]), float(profile.floor[row])
    bias, left = float(profile.bias[row]) / 2, float(noise.expected[row])
    is_bound = bool(profile.is_formula[row])
    # A result that is near zero hardly feels bias or noise, so without them it errs far less.
    if not goal.counts_noise:
        ratio = math.hypot(bias, left) / (math.hypot(shots, draws) or 1e-300)
        part = 1.0 if is_bound else float(np.interp(ratio, _MOSTLY_FIXED, (0, 1)))
        is_bound, bias, left = part == 1, (1 + part) * bias, (1 + (_AT_WORST - 1) * part) * left
    return ExpectedError(math.hypot(shots, draws, bias, left), shots, draws, bias, left, is_bound)


def noise_in_files(job: Job[Any], design: Design) -> NoiseError:
    """Return the noise that a job's files leave, now that it is known which are flipped."""
    if not design.correction.by_list:
        return design.noise
    lean = np.zeros(len(job.circuits))
    for file in job.files:
        for lane in file.lanes:
            lean[lane.source] += -lane.share if file.flipped else lane.share
    return noise_error(design.profile, design.weights, design.correction, np.abs(lean))


def demand_of_files(job: Job[Any], design: Design, emitter: Emitter, noise: NoiseError) -> Demand:
    """Return a job's files as what shots are shared among."""
    target, tariff, files = emitter.target, design.tariff, job.files
    cells = [(lane.source, k, lane.share) for k, file in enumerate(files) for lane in file.lanes]
    load = load_of(design.profile, design.correction, *map(np.array, zip(*cells, strict=True)))
    prices: Reals
    if tariff.is_billed:
        sizes = [emitter.size(file.circuit) for file in files]
        figures = np.array([(s.operations, s.counts.gates, s.counts.two_qubit) for s in sizes])
        prices = prices_of_shots(target, *figures.T)
    else:
        prices = np.array([tariff.prices[f.lanes[0].source, 0] if f.lanes else 1 for f in files])
    least = [tariff.least if file.lanes else tariff.least_calibration for file in files]
    fees = 0.0 if target.set_circuits else target.task_price * len(files)
    space = np.ones(len(files))
    return demand_of(
        design.profile, tariff, noise, load, prices, space, np.array(least, float), fees
    )
