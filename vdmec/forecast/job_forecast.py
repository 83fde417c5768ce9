"""What a plan's bundle will come to, before it is made: its shots, its price and its error.

A forecast is of a job. That may be the whole job, a sample of its native circuits, or a job made up
from closed-form counts, in which every circuit has the mean size. All three go through one model.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vdmec.bundle.job import Job, JobSetting, Weighted
from vdmec.bundle.manifest import SettingEntry
from vdmec.forecast.design import Design, design_of
from vdmec.forecast.device_limits import Fit
from vdmec.forecast.expected_error import JobErrors, errors_of
from vdmec.forecast.filtered_states import StateNoise
from vdmec.forecast.gate_noise import mean_gates, typical_noise
from vdmec.forecast.job_profile import FOLDS, CircuitSizes, profile_of
from vdmec.forecast.noise import UNCORRECTED, unfolded
from vdmec.forecast.plan_counts import PlanCounts
from vdmec.forecast.shot_sharing import whole_shots
from vdmec.forecast.tariff import tariff_of
from vdmec.forecast.waiting import typical_waits
from vdmec.ir.program import Program
from vdmec.passes.analysis.costs import COPIES, DEPTH, RESETS
from vdmec.passes.analysis.counter import Range
from vdmec.passes.sampling.paths import Paths
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.passes.sampling.wired import Wired
from vdmec.targets.formats.braket_actions import size_of
from vdmec.targets.native import Emitter
from vdmec.targets.prices import Order, billed_operations, job_price

#: In closed form, the circuits after these many are taken in groups of a tenth of those before.
_ONE_BY_ONE = 40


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
        sampling: How many circuits are listed and drawn.
        bias: A bound on the diamond-norm error, with the circuits that are cut.
        shots: The shots of each file.
        measured: The qubits that a shot measures, on average.
        depth: The depth of a shot.
        errors: The errors to expect.
        price: The price, if the target has one.
        fidelity: A rough fidelity of one shot, if the target has noise.
        mitigation: What is done about noise.
    """

    sampling: Sampling
    bias: float
    shots: list[int]
    measured: float
    depth: Range
    errors: JobErrors
    price: float | None
    fidelity: float | None
    mitigation: Mitigation


def forecast_by_counts(
    program: Program, counts: PlanCounts, fit: Fit, states: StateNoise
) -> Forecast:
    """Forecast an unmitigated job in closed form, with typical errors."""
    emitter, target, tally = counts.emitter, counts.emitter.target, counts.tally
    sampling = counts.sampling(counts.odds, fit.cut)
    groups = list(_groups(counts.odds, sampling))
    circuits = tuple(
        Weighted(None, k, {0: counts.odds.overhead * odds}, odds, 0, tally[COPIES].mean, count)
        for k in range(len(counts.settings))
        for odds, count in groups
    )
    entries = (SettingEntry(each.basis, sampling.draws) for each in counts.settings)
    settings = map(
        JobSetting, counts.settings, entries, *map(itertools.repeat, (range(1), sampling))
    )
    bias = counts.error + fit.cut + sampling.cut
    job = Job((program,), (bias,), tuple(settings), circuits, "", tally.overhead)

    (pulses, two_qubit), resets = mean_gates(tally, emitter), tally[RESETS].mean * emitter.reuse
    read = np.repeat([(len(s.qubits), s.most_bits) for s in counts.settings], len(groups), axis=0)
    measured, each = read[:, 0].astype(np.float64), np.ones((len(circuits), len(FOLDS)))
    unmeasured = billed_operations(pulses, two_qubit, counts.qubits.mean, resets, 0)
    waits = typical_waits(target.timing, two_qubit, tally[DEPTH].mean, counts.alive)
    sizes = CircuitSizes(
        noise=each * (typical_noise(target, pulses, two_qubit) + waits.noise),
        operations=each * (unmeasured + billed_operations(0, 0, 0, 0, 1) * measured[:, None]),
        gates=each * counts.gates.mean,
        two_qubit=each * two_qubit,
        dephasing=each * waits.dephasing,
        angle=np.full(len(circuits), waits.angle),
        turns=np.zeros(len(circuits)),
        state_noise=np.zeros(len(circuits)),
        misread=read[:, 1] * (target.readout_error or 0.0),
        measured=measured,
    )
    profile = profile_of(job, sizes, target, states, counts.goal)
    tariff = tariff_of(job, sizes, emitter, is_billed=False, is_packed=False)
    design = design_of(profile, tariff, unfolded(len(circuits)), UNCORRECTED, counts.goal)
    shots, price = _files_foreseen(design, emitter)
    mean_read = float(np.average(measured, weights=design.shots[:, 0] / design.shots.max()))
    fidelity = target.fidelity(pulses, two_qubit, measured.max())
    errors = errors_of(job, design, emitter)
    return Forecast(
        sampling, bias, shots, mean_read, tally[DEPTH], errors, price, fidelity, Mitigation()
    )


def forecast_by_circuits(
    job: Job[Wired], design: Design, counts: PlanCounts, level: str
) -> Forecast:
    """Forecast a job from its files and their shots, or from those of a sample of it."""
    emitter, target = counts.emitter, counts.emitter.target
    shots, sizes = [f.shots for f in job.files], [emitter.size(f.circuit) for f in job.files]
    lanes = [max(len(file.lanes), 1) for file in job.files]

    def mean(values: Sequence[float]) -> float:
        return float(np.average(values, weights=np.array(shots, dtype=np.float64)))

    depths = [emitter.depth(file.circuit) for file in job.files]
    depth, longest, price = mean(depths), max(depths), None
    if job.is_whole:
        every, price = shots, price_of_files(job, shots, emitter)
    else:
        # A sample misses the rarest circuits, and has too few files.
        counted = counts.tally[DEPTH]
        longest = max(longest, round(counted.max * depth / (counted.mean or 1)))
        every, price = _files_foreseen(design, emitter)
    fidelities = [target.fidelity(s.counts.pulses, s.counts.two_qubit, s.measured) for s in sizes]
    fidelity = mean([(f or 0) ** (1 / n) for f, n in zip(fidelities, lanes, strict=True)])
    folds = tuple(sorted({lane.fold for file in job.files for lane in file.lanes}))
    return Forecast(
        sampling=job.sampling,
        bias=max(job.errors),
        shots=every,
        measured=mean([size.measured for size in sizes]),
        depth=Range(depth, min(depths), longest),
        errors=errors_of(job, design, emitter),
        price=price,
        fidelity=None if fidelities[0] is None else fidelity,
        mitigation=Mitigation(level, design.correction.name, folds, mean(lanes)),
    )


def price_of_files(job: Job[Any], shots: Sequence[int], emitter: Emitter) -> float | None:
    """Return the bill for a job's files, if its target has a price."""
    target, sizes = emitter.target, [emitter.size(file.circuit) for file in job.files]
    texts = (b"".join(emitter.text(file.circuit)).decode() for file in job.files)
    lengths = (
        map(size_of, texts) if target.set_circuits and target.currency else itertools.repeat(0)
    )
    operations, gates = [s.operations for s in sizes], [s.counts.gates for s in sizes]
    return job_price(target, list(map(Order, shots, operations, lengths, gates)))


def _files_foreseen(design: Design, emitter: Emitter) -> tuple[list[int], float | None]:
    """Return the shots of each file, and their price, where a circuit stands for several."""
    tariff, target = design.tariff, emitter.target
    if design.correction.corrects or design.weights[:, 1:].any() or (tariff.space < 1).any():
        files = round(design.files)
        return [round(design.total / files)] * files, design.price if target.currency else None
    times = np.maximum(design.profile.count.round(), 1).astype(np.intp)
    each, operations, gates = (
        np.repeat(column, times)
        for column in (design.shots[:, 0] / times, *(x[:, 0] for x in tariff.sizes[1:3]))
    )
    shots = whole_shots(each, np.full(len(each), tariff.least), design.goal)
    orders = map(Order, shots, operations.tolist(), itertools.repeat(0), gates.tolist())
    return shots, job_price(target, list(orders))


def _groups(paths: Paths, sampling: Sampling) -> Iterator[tuple[float, int]]:
    """Yield the odds and the number of each group of a setting's circuits."""
    start = 0
    while start < sampling.listed:
        stop = min(start + (1 if start < _ONE_BY_ONE else start // 10), sampling.listed)
        yield math.fsum(paths.odds[start:stop]), stop - start
        start = stop
    if sampling.draws:
        yield float(paths.tails[start]), sampling.distinct
