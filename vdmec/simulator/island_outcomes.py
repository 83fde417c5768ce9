"""The backend `exact`: an island's outcomes, by whichever of three ways is the least work.

All three draw from the same distribution. They are one density matrix, in the engine; one state
vector that keeps its finished qubits; and a state vector for each shot.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Qubits, Reset
from vdmec.limits import MAX_CIRCUIT_WORK, MAX_SHOT_QUBITS
from vdmec.simulator.channels import Channel
from vdmec.simulator.circuit_steps import CircuitSteps
from vdmec.simulator.densities import MAX_DENSE_QUBITS, TooLargeError
from vdmec.simulator.engine import Engine, Exact
from vdmec.simulator.liveness import most_alive, widths
from vdmec.simulator.noise import Noise
from vdmec.simulator.shots import Outcomes
from vdmec.simulator.steps import SimStep, Wiring, in_rounds, mixing
from vdmec.simulator.trajectories import draw_shots, pure_chances
from vdmec.targets.formats.parsing import Flat

#: With no more qubits alive than this, the engine is always quick.
_FEW_QUBITS = 8
#: With more than this under noise, it can keep no maps, so its work is as estimated.
_MAPPED_QUBITS = 10
#: The engine's work counts for this much less: its ranks are bounds, and it reuses its maps.
_ENGINE_ODDS = 8


class ExactBackend:
    """Simulates islands under one noise, and keeps the maps of their rounds for later ones."""

    def __init__(self, noise: Noise | None = None) -> None:
        self._noise = noise
        self._steps = CircuitSteps(noise)
        self._engine = Engine(MAX_CIRCUIT_WORK)

    def __call__(self, flat: Flat, shots: int | None) -> Outcomes:
        """Return the chance of each outcome, or with `shots` perhaps a way to draw them."""
        steps = self._steps.of(flat)
        if most_alive(steps) <= _FEW_QUBITS:
            return self._by_engine(steps, flat.measured)
        refusal = None
        for _, way in sorted(self._ways(flat, steps, shots), key=lambda pair: pair[0]):
            try:
                return way()
            except TooLargeError as error:
                refusal = refusal or error
        if refusal and shots is None:
            raise refusal
        and_shots = f" and {shots:,} shots" if shots else ""
        raise TooLargeError(
            f"A circuit keeps {most_alive(steps)} qubits alive at once, for {len(steps):,} steps"
            f"{and_shots}, which is too large to simulate. The limits are "
            f"{MAX_DENSE_QUBITS} qubits for a density matrix, {MAX_SHOT_QUBITS} for a state "
            "vector, and about an hour.",
            "Try a smaller instance, fewer shots, or results on fewer qubits.",
        )

    def _ways(
        self, flat: Flat, steps: list[SimStep], shots: int | None
    ) -> Iterator[tuple[float, Callable[[], Outcomes]]]:
        """Yield each way that may work, after the multiplications that it is expected to take."""
        measured = flat.measured
        layouts = [steps]
        if not self._noise:
            # Narrower steps hold fewer of the qubits that routing only pushes aside.
            narrow = self._steps.of(flat, 2)
            layouts += [narrow] if most_alive(narrow) < most_alive(steps) else []
        for each in layouts:
            work = _mixed_work(each)
            if not self._noise or most_alive(each) <= _MAPPED_QUBITS or work <= MAX_CIRCUIT_WORK:
                yield work / _ENGINE_ODDS, functools.partial(self._by_engine, each, measured)
            if shots and (work := shots * _vector_work(each)) <= MAX_CIRCUIT_WORK:
                yield work, functools.partial(_shot_by_shot, each, measured)
        if not self._noise and not any(isinstance(op, Reset) for op in flat.distinct):
            unitaries = [step for step in steps if step.part is not Wiring.DISCARD]
            if (work := _vector_work(unitaries)) <= MAX_CIRCUIT_WORK:
                yield work, functools.partial(pure_chances, unitaries, measured)

    def _by_engine(self, steps: list[SimStep], measured: Qubits) -> Reals:
        machine = Exact()
        self._engine.run(machine, in_rounds(steps, ()))
        machine.hold(measured)
        return machine.state.diagonal(measured)


def _shot_by_shot(steps: list[SimStep], measured: Qubits) -> Outcomes:
    return functools.partial(draw_shots, steps, measured)


def _vector_work(steps: Sequence[SimStep]) -> float:
    """Estimate the multiplications for one state vector."""
    if most_alive(steps) > MAX_SHOT_QUBITS:
        return math.inf
    return sum(
        (3 if isinstance(part, Channel) else 1) << (width + len(qubits))
        for (part, qubits), width, _ in widths(steps)
    )


def _mixed_work(steps: Sequence[SimStep]) -> float:
    """Estimate the engine's multiplications, if each discard and error adds all it can."""
    total = log_rank = 0
    for step, width, grows in widths(steps):
        log_rank = min(log_rank, width)
        each = len(step.qubits) * (2 if isinstance(step.part, Channel) else 1)
        # Before a wide factor grows, it is cut to its true rank.
        is_cut = grows and (log_rank < width - len(step.qubits) or width > MAX_DENSE_QUBITS)
        total += 1 << min(width + log_rank + max(each, log_rank if is_cut else 0), 1000)
        log_rank += mixing(step)
    return total
