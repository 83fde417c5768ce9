"""How much noise a circuit gains while its qubits wait, in the units of `gate_noise`'s μ."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from vdmec.forecast.gate_noise import RATE
from vdmec.ir.nodes import Reset
from vdmec.passes.sampling.wired import WiredOp
from vdmec.targets.timing import Timing


class Waits(NamedTuple):
    """What a circuit's waits come to.

    Attributes:
        noise: Their μ, which grows with the fold.
        dephasing: Σφ²/2, for the angles φ that a detuning turns a qubit by in each wait. Frames
            give each a random sign, and this is what is left. It grows with the fold's square.
        angle: What a detuning turns a qubit by in the whole circuit, unless frames cancel it.
    """

    noise: float
    dephasing: float
    angle: float


def waits_of(ops: Sequence[WiredOp], measured: Collection[int], timing: Timing) -> Waits:
    """Return the waits of a circuit, once it is scheduled.

    A qubit waits between its gates, and not in |0⟩ before them or once it is discarded. On a
    device that runs one gate at a time, its first and its last one-qubit gates are put next to
    its two-qubit gates, so it waits only between those.
    """
    is_serial = timing.order == "serial"
    # A lattice runs late, which is early with time reversed.
    is_late = timing.order == "parallel" and timing.barriers
    clock = total = squares = 0.0
    free: defaultdict[int, float] = defaultdict(float)
    awake: set[int] = set()
    for op in reversed(ops) if is_late else ops:
        if isinstance(op, Reset):
            awake.difference_update(op.qubits)
        elif op.name != "rz":
            start = clock if is_serial else max(free[qubit] for qubit in op.qubits)
            clock, is_pair = start + timing.duration(op), len(op.qubits) == 2
            for qubit in op.qubits:
                if is_serial and not is_pair:
                    free[qubit] += clock - start
                    continue
                if qubit in awake and (wait := start - free[qubit]):
                    total, squares = total + wait * _rate(timing, qubit), squares + wait**2
                free[qubit] = clock
                awake.add(qubit)
            total += 2 * timing.memory_error * is_pair
    end = max(free.values(), default=0.0)
    if timing.order == "parallel" and not is_late:
        # Nothing holds a qubit back, so one that is done early decays until the others are.
        total += sum((end - free[q]) * timing.decay_rates(q)[0] / 2 for q in awake & {*measured})
    return _waits(timing, total, squares, end)


def typical_waits(timing: Timing | None, two_qubit: float, depth: float, alive: float) -> Waits:
    """Return about those from a circuit's counts, with so many qubits `alive` at a time."""
    if timing is None:
        return Waits(0.0, 0.0, 0.0)
    # Each two-qubit gate comes with about two pulses, which on a lattice run together.
    pulses = {"serial": 2 * two_qubit, "parallel": depth / 2, "layers": 0.0}[timing.order]
    layers = two_qubit if timing.order == "serial" else min(two_qubit, depth / 2)
    seconds = layers * timing.two_qubit + pulses * timing.one_qubit
    idle = max(alive - 2, 0) * seconds
    total = idle * _rate(timing, -1) + 2 * two_qubit * timing.memory_error
    # A qubit waits about until each of the others has had a gate.
    return _waits(timing, total, idle * alive * timing.two_qubit, seconds)


def _rate(timing: Timing, qubit: int) -> float:
    return timing.waiting_error(qubit) + timing.memory_error / timing.two_qubit


def _waits(timing: Timing, infidelity: float, squared_waits: float, seconds: float) -> Waits:
    turning = math.tau * timing.detuning
    return Waits(RATE[1] * infidelity, turning**2 * squared_waits / 2, turning * seconds)
