"""A job in numbers: what each circuit adds to each result, how noisy it is, and what it costs."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vdmec.bundle.job import Job
from vdmec.forecast.filtered_states import StateNoise
from vdmec.forecast.gate_noise import has_error_rates, misread, noise_meter, turn_meter
from vdmec.forecast.shot_sharing import Goal, Grid
from vdmec.forecast.waiting import Waits, typical_waits, waits_of
from vdmec.ir.gates import Reals
from vdmec.ir.program import Program, results_of
from vdmec.passes.analysis.weights import size
from vdmec.passes.sampling.shot_plan import promised_ratios, result_norms
from vdmec.passes.sampling.wired import Flattener, Wired
from vdmec.targets.native import Emitter
from vdmec.targets.target import Target
from vdmec.targets.timing import Timing

#: How many times over a circuit's noisy gates may be written.
FOLDS = (1, 3, 5, 7)
#: A job with more gates than these is not gone through gate by gate, unless it must be.
MOST_WRITTEN_OUT = 200_000
#: A table with more cells than this is sparse. A smaller one is not worth loading SciPy for.
_MOST_DENSE = 200_000


def grid(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]) -> Grid:
    """Return a table with these cells, in which values for the same cell add up."""
    if shape[0] * shape[1] > _MOST_DENSE:
        from scipy.sparse import csr_array

        return csr_array((values, (rows, columns)), shape)  # type: ignore[arg-type]
    table = np.zeros(shape)
    np.add.at(table, (np.asarray(rows, np.intp), np.asarray(columns, np.intp)), values)
    return table


class CircuitSizes(NamedTuple):
    """What one shot of each circuit takes. The first five have a column for each of `FOLDS`.

    Attributes:
        noise: The μ of its gates and waits, without those of the states that are left as they are.
        operations: Its operations, as they are billed.
        gates: Its native gates.
        two_qubit: Its two-qubit gates.
        dephasing: That of its `Waits`, at each fold.
        angle: That of its `Waits`, or 0 in frames.
        turns: The summed angles of its two-qubit gates that are not quarter turns.
        state_noise: The μ of the states that are left as they are, unless a filter removes it.
        misread: The summed readout errors of the bits that one of its terms reads.
        measured: The qubits that it measures.
    """

    noise: Reals
    operations: Reals
    gates: Reals
    two_qubit: Reals
    dephasing: Reals
    angle: Reals
    turns: Reals
    state_noise: Reals
    misread: Reals
    measured: Reals


class CircuitMeasurer:
    """Measures native circuits for one target. What they share is measured once."""

    def __init__(self, emitter: Emitter) -> None:
        self._emitter = emitter
        self._flat = Flattener()
        self._noise = noise_meter(emitter.target)
        self._turns = turn_meter()
        self._state_noise = noise_meter(emitter.target, of_states=True)

    def sizes(
        self, job: Job[Wired], thrice: Callable[[Wired], Wired] | None, states: StateNoise
    ) -> CircuitSizes:
        """Measure a job's circuits, and their folds if there is a way to fold them `thrice`."""
        target, circuits = self._emitter.target, [each.circuit for each in job.circuits]
        is_noisy = has_error_rates(target)

        def figures(circuit: Wired) -> tuple[float, ...]:
            size, noise = self._emitter.size(circuit), is_noisy and self._noise.of(circuit.steps)
            return noise, size.operations, size.counts.gates, size.counts.two_qubit

        plain = np.array([*map(figures, circuits)], dtype=np.float64).T
        # Each further fold adds what the first did.
        added = np.array([figures(thrice(c)) for c in circuits]).T - plain if thrice else 0 * plain
        dephasing, angle = np.zeros((2, len(circuits)))
        if is_noisy and target.timing:
            # Folding lengthens the waits as it does the gates.
            waits, dephasing, angle = self._waits(job, target.timing, is_folded=bool(thrice)).T
            added[0] *= 1 + waits / (plain[0] + [*map(self._of_states, circuits)] + 1e-300)
            plain[0] += waits
        noise, operations, gates, two = plain[..., None] + added[..., None] * (np.array(FOLDS) // 2)
        is_left = states.is_kept and not states.is_filtered
        left = [is_left and self._of_states(each) for each in circuits]
        bits = [each.setting.most_bits for each in job.settings]
        wrong = [
            misread(target, each.circuit.measured, bits[each.setting]) for each in job.circuits
        ]
        measured = [len(each.measured) for each in circuits]
        turns = [is_noisy and self._turns.of(each.steps) for each in circuits]
        # A wait lengthens as the two-qubit gates do, of which a state's may be left unfolded.
        dephasing = dephasing[:, None] * (two / np.maximum(two[:, :1], 1)) ** 2
        others = np.array([angle, turns, left, wrong, measured], dtype=np.float64)
        return CircuitSizes(noise, operations, gates, two, dephasing, *others)

    def _of_states(self, circuit: Wired) -> float:
        return self._state_noise.of(circuit.steps)

    def _waits(self, job: Job[Wired], timing: Timing, *, is_folded: bool) -> Reals:
        """Return a row of `Waits` for each circuit.

        Those of a long job go with their two-qubit gates, as do those of its first few circuits.
        """
        emitter, circuits = self._emitter, [each.circuit for each in job.circuits]
        sizes = [*map(emitter.size, circuits)]
        gates, two = np.array([(s.counts.gates, s.counts.two_qubit) for s in sizes], dtype=float).T
        # The weights of folds need the waits closely. A bound alone is not worth as much time.
        most = MOST_WRITTEN_OUT if is_folded or emitter.target.edges else MOST_WRITTEN_OUT / 10
        is_short = gates <= most
        is_known = is_short & (np.cumsum(gates * is_short) <= most)
        waits = np.zeros((len(circuits), len(Waits._fields)))
        for k in np.flatnonzero(is_known):
            waits[k] = waits_of(self._flat.of(circuits[k]), circuits[k].measured, timing)
        if two @ is_known:
            each = waits.sum(axis=0) / (two @ is_known)
        else:
            alive = len(job.qubits) or max(size.qubits for size in sizes)
            each = np.array(typical_waits(timing, 1, 2, alive))
        scaled: Reals = waits + np.outer(two * ~is_known, each)
        return scaled


@dataclass(frozen=True)
class Profile:
    """What a job's errors depend on. Each array has a row for each result, or for each circuit.

    The results are the means, and the formulas whose steepness an application has promised.

    Attributes:
        results: The name of each result, and its point of the sweep.
        reach: For each result and circuit, the most that the circuit adds to the result.
        size: The most that each result can be.
        ratio_size: The most that a promised ratio can be, and 0 for any other result.
        is_formula: Whether a result is a formula.
        is_answer: Whether it is asked for, and is not only a part of such a ratio.
        needs_shots: Whether it has to reach the goal. A ratio stands in for its top.
        bias: A bound on its bias, on a device with no noise.
        floor: A bound on its standard error from drawing circuits.
        count: How many circuits each one stands for, which is 1 unless the job is a sample.
        noise: A circuit's μ at each fold.
        dephasing: That of its `Waits`, at each fold.
        angle: That of its `Waits`, or 0 in frames.
        turns: The summed angles of its two-qubit gates that are not quarter turns.
        data_noise: The part of its μ that a ratio does not cancel.
        state_noise: The μ of its states, where they are neither folded nor filtered.
        misread: The summed readout errors of the bits that one of its terms reads.
        flipping: The error of a flip, as a part of that of a readout.
    """

    results: Sequence[tuple[str, int]]
    reach: Grid
    size: Reals
    ratio_size: Reals
    is_formula: Reals
    is_answer: Reals
    needs_shots: Reals
    bias: Reals
    floor: Reals
    count: Reals
    noise: Reals
    dephasing: Reals
    angle: Reals
    turns: Reals
    data_noise: Reals
    state_noise: Reals
    misread: Reals
    flipping: float

    @functools.cached_property
    def squares(self) -> Grid:
        """The square of each reach."""
        return self.reach**2

    @functools.cached_property
    def _totals(self) -> Reals:
        totals: Reals = np.maximum(self.reach @ np.ones(len(self.count)), 1e-300)
        return totals

    def averaged(self, values: Reals) -> Reals:
        """Return each result's mean of something that its circuits have, by their reach."""
        means: Reals = ((self.reach @ values).T / self._totals).T
        return means


def profile_of(
    job: Job[Any], sizes: CircuitSizes, target: Target, states: StateNoise, goal: Goal
) -> Profile:
    """Return what a job's errors depend on.

    A setting draws on while circuits repeat. Where the whole error is the goal, the floor counts
    all those draws. Otherwise it counts the fewest, which a report knows without drawing.
    """
    first, points = job.programs[0], len(job.programs)
    by_name = result_norms(first, [each.setting for each in job.settings])
    norms = np.array([*by_name.values()])
    norm, floor = np.zeros((2, points, len(norms)))
    for column, each in enumerate(job.settings):
        draws = (each.entry.draws if goal.counts_noise else each.sampling.draws) or np.inf
        norm[each.points] += norms[:, column]
        floor[each.points] += (norms[:, column] * min(each.sampling.rms, 1e100)) ** 2 / draws
    own_weights = np.array([size(program.body) for program in job.programs])
    own_errors = [error for program in job.programs for error in _own_errors(program, by_name)]
    ratios, means = promised_ratios(first), {m.name: m.observable.norm for m in first.means}
    largest = {each.name: abs(each.carry(each.steepest_means(means)).value) for each in ratios}
    parts = {part for each in ratios for part in each.parts}
    tops = parts - {each.guard for each in ratios}

    def by_result(figure: Callable[[str], float]) -> Reals:
        return np.tile([float(figure(name)) for name in by_name], points)

    copies = np.array([each.copies for each in job.circuits], dtype=np.float64)
    return Profile(
        results=[(name, point) for point in range(points) for name in by_name],
        reach=_reach(job, norms),
        # A ratio or a filter is of the order of its observable, however large its own weights.
        size=(norm * np.minimum(own_weights, 1.0)[:, None]).ravel(),
        ratio_size=by_result(lambda name: largest.get(name, 0.0)),
        is_formula=by_result(lambda name: name not in means),
        is_answer=by_result(lambda name: name not in parts),
        needs_shots=by_result(lambda name: name not in tops),
        bias=(norm * np.array(job.errors)[:, None]).ravel() + own_errors,
        floor=np.sqrt(floor).ravel(),
        count=np.array([each.count for each in job.circuits]),
        noise=sizes.noise,
        dephasing=sizes.dephasing,
        angle=sizes.angle,
        turns=sizes.turns,
        data_noise=states.on_the_data(sizes.noise[:, 0], copies),
        state_noise=sizes.state_noise,
        misread=sizes.misread,
        flipping=min((target.one_qubit_error or 0) / (target.readout_error or 1), 1.0),
    )


def _reach(job: Job[Any], norms: Reals) -> Grid:
    """Multiply each circuit's weight at each point by the norm of each result in its setting."""
    cells = [
        (each.setting, column, point, abs(weight))
        for column, each in enumerate(job.circuits)
        for point, weight in each.weights.items()
    ]
    settings, columns, points, weights = map(np.array, zip(*cells, strict=True))
    served = [np.flatnonzero(column) for column in norms.T]
    results = np.concatenate([served[setting] for setting in settings.tolist()])
    cell = np.repeat(np.arange(len(cells)), np.array([*map(len, served)])[settings])
    values = weights[cell] * norms[results, settings[cell]]
    shape = len(norms) * len(job.programs), len(job.circuits)
    return grid(points[cell] * len(norms) + results, columns[cell], values, shape)


def _own_errors(program: Program, names: Iterable[str]) -> list[float]:
    errors = {result.name: result.error for result in results_of(program)}
    return [errors[name] for name in names]
