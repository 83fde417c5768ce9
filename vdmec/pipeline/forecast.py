"""What a plan's bundle will come to: its shots, its price and its error, before it is made."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from vdmec.errors import VdmecError
from vdmec.forecast.gate_noise import DRIFT, LEAN, has_error_rates, typical_noise
from vdmec.ir.gates import Reals
from vdmec.passes.analysis.costs import DEPTH, ONE_QUBIT_GATES, RESETS, TWO_QUBIT_GATES
from vdmec.passes.analysis.counter import Range
from vdmec.passes.sampling.paths import Paths
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.pipeline.expectation import ExpectedError, noiseless_error, outlook_of
from vdmec.pipeline.share_shots import in_proportion, price_of
from vdmec.pipeline.stages import SHOTS, Compilation
from vdmec.targets.prices import Order, billed_operations, job_price

#: A plan whose circuits have more gates than these, on average, is not sketched unless it must be.
_MOST_SKETCHED = 3_000


@dataclass(frozen=True)
class Mitigation:
    """What is done about a device's noise.

    Attributes:
        level: As `--mitigate` names it.
        readout: How the readout is corrected: `none`, by the `listed` rates, or as `measured`.
        folds: The folds that any circuit runs at.
        side_by_side: The circuits in one shot, on average.
    """

    level: str = "none"
    readout: str = "none"
    folds: tuple[int, ...] = (1,)
    side_by_side: float = 1.0


@dataclass(frozen=True)
class Forecast:
    """What a bundle will come to.

    Attributes:
        sampling: How many circuits and shots are planned.
        bias: A bound on the diamond-norm error, with the circuits that are cut.
        shots: The shots of each file.
        depth: The depth of a shot.
        error: The error to expect of its worst result.
        price: The price, if the target has one and the program fits it.
        fidelity: A rough fidelity of one shot, if the target has noise and the program fits it.
        noise_bound: The largest noise bound among its results, under the same conditions.
        signal: The least part of a result that noise leaves, under the same conditions.
        mitigation: What is done about noise.
    """

    sampling: Sampling
    bias: float
    shots: list[int]
    depth: Range
    error: ExpectedError
    price: float | None = None
    fidelity: float | None = None
    noise_bound: float | None = None
    signal: float | None = None
    mitigation: Mitigation = Mitigation()


def forecast(plan: Compilation, *, closely: bool = False) -> Forecast:
    """Return what a plan's bundle will come to, in closed form or more `closely` from a sketch."""
    rough, request = _in_closed_form(plan), plan.request
    is_worth_it = closely and request.target.qubits and plan.lowering.gates.mean <= _MOST_SKETCHED
    if request.apart and not (closely or request.accuracy or request.budget):
        each = [_in_closed_form(point) for point in plan.points] if not plan.fit.misfit else [rough]
        shots = [count for point in each for count in point.shots]
        price = rough.price and sum(point.price or 0.0 for point in each)
        return replace(rough, shots=shots, price=price)
    if plan.fit.misfit or (request.is_plain and not is_worth_it):
        return rough
    try:
        return _from_sketch(plan, rough)
    except VdmecError:
        if not request.is_plain:
            raise
        return rough


def _in_closed_form(plan: Compilation) -> Forecast:
    """Take each circuit to be of the mean size, with typical errors."""
    request, tally, emitter, lowering = plan.request, plan.tally, plan.emitter, plan.lowering
    sampling, target = lowering.sampling(lowering.odds, plan.fit.cut), request.target
    odds = _circuit_odds(lowering.odds, sampling)
    shares = functools.cache(lambda total: in_proportion(total, odds, request))
    shots = [share for total in sampling.shots for share in shares(total)]
    bias = lowering.error + plan.fit.cut + sampling.cut
    found = Forecast(sampling, bias, shots, tally[DEPTH], noiseless_error(request, sampling, bias))
    if plan.fit.misfit:
        return found
    pulses = tally[ONE_QUBIT_GATES].mean * emitter.gate_set.usual.pulses
    two_qubit, resets = tally[TWO_QUBIT_GATES].mean, tally[RESETS].mean * emitter.reuse
    measured = max(len(setting.qubits) for setting in lowering.settings)
    operations = billed_operations(pulses, two_qubit, lowering.qubits.mean, resets, measured)
    orders = [Order(each, operations, gates=lowering.gates.mean) for each in shots]
    found = replace(found, price=job_price(target, orders))
    if not has_error_rates(target):
        return found
    gates, readout = typical_noise(target, pulses, two_qubit), 2 * (target.readout_error or 0.0)
    norm = max(mean.observable.norm for mean in request.program.means)
    signal = math.exp(-gates - readout * measured)
    worst = -math.expm1(-DRIFT * (gates + (1 + LEAN) * readout * measured))
    noise = 0.7 * norm * (1 - signal)
    return replace(
        found,
        error=replace(found.error, accuracy=math.hypot(found.error.accuracy, noise), noise=noise),
        fidelity=target.fidelity(pulses, two_qubit, measured),
        noise_bound=tally.overhead * norm * worst,
        signal=signal,
    )


def _from_sketch(plan: Compilation, rough: Forecast) -> Forecast:
    job, emitter, target = plan.sketch.after(SHOTS), plan.emitter, plan.request.target
    outlook, shots = outlook_of(job, plan.request), [file.shots for file in job.files]
    sizes = [emitter.size(file.circuit) for file in job.files]
    lanes = [max(len(file.lanes), 1) for file in job.files]

    def mean(values: list[float] | list[int]) -> float:
        return float(np.average(values, weights=np.array(shots, dtype=np.float64)))

    depths = [emitter.depth(file.circuit) for file in job.files]
    depth, price, every = Range(mean(depths), min(depths), max(depths)), None, shots
    if job.is_whole:
        price = price_of(job, shots, emitter)
    else:
        # A sketch misses the rarest circuits, and has too few files.
        longest = round(rough.depth.max * depth.mean / (rough.depth.mean or 1))
        depth = replace(depth, max=max(depth.max, longest))
        operations = mean([size.operations for size in sizes])
        gates = mean([size.counts.gates for size in sizes])
        price = job_price(target, [Order(each, operations, gates=gates) for each in rough.shots])
        every = rough.shots
        if job.design:
            price, files = job.design.price, round(job.design.files)
            every = [round(job.design.total / files)] * files
    fidelities = [target.fidelity(s.counts.pulses, s.counts.two_qubit, s.measured) for s in sizes]
    fidelity = mean([(f or 0) ** (1 / n) for f, n in zip(fidelities, lanes, strict=True)])
    folds = {lane.fold for file in job.files for lane in file.lanes}
    readout = job.design.correction.name if job.design else Mitigation.readout
    return Forecast(
        sampling=replace(job.sampling, precision=outlook.stderr, floor=outlook.floor),
        bias=max(job.errors),
        shots=every,
        depth=depth,
        error=outlook.error,
        price=price if target.currency else None,
        fidelity=None if fidelities[0] is None else fidelity,
        noise_bound=max(outlook.noise_bounds.values(), default=None),
        signal=outlook.signal,
        mitigation=Mitigation(outlook.mitigate, readout, tuple(sorted(folds)), mean(lanes)),
    )


def _circuit_odds(paths: Paths, sampling: Sampling) -> Reals:
    """Return each circuit's part of a setting's shots. A path drawn twice is one circuit."""
    listed = paths.odds[: sampling.listed]
    if not sampling.draws:
        return listed
    rest = np.append(paths.odds[sampling.listed :], paths.tails[-1])
    # Only ranks are drawn, which builds no circuit. The fixed seed keeps a report's bytes the same.
    ranks = np.random.default_rng(0).choice(len(rest), sampling.wanted, p=rest / rest.sum())
    # The last rank stands for all the rarest paths, so each of its draws is a new circuit.
    ranks += np.where(ranks == len(rest) - 1, np.arange(len(ranks)), 0)
    firsts = np.sort(np.unique(ranks, return_index=True)[1])
    stop = firsts[sampling.draws] if len(firsts) > sampling.draws else len(ranks)
    times = np.unique(ranks[:stop], return_counts=True)[1]
    return np.append(listed, times * (rest.sum() / stop))
