"""How much noise a native circuit has, by its target's listed errors.

Under Pauli noise a circuit's mean is a sum of terms in exp(−g). The rates g lie between 0 and about
μ = Σ 2e₁ + Σ (4/3)e₂, over its gates and their average infidelities.
"""

import functools
from collections.abc import Iterable

from vdmec.ir.nodes import Gate, Reset, relabel_gate
from vdmec.passes.analysis.costs import ONE_QUBIT_GATES, TWO_QUBIT_GATES
from vdmec.passes.analysis.counter import Tally
from vdmec.passes.sampling.wired import Block, Call, Sum
from vdmec.targets.native import Emitter
from vdmec.targets.synthesis.rotations import QUARTER
from vdmec.targets.target import Target

#: What a gate on so many qubits adds to μ, for each unit of its average infidelity.
RATE = {1: 2.0, 2: 4 / 3}


def has_error_rates(target: Target) -> bool:
    """Whether a target lists the errors of its gates."""
    return target.two_qubit_error is not None or bool(target.edges)


def typical_noise(target: Target, pulses: float, two_qubit: float) -> float:
    """Return μ for so many gates, each with the target's typical error."""
    one, two = target.one_qubit_error or 0.0, target.two_qubit_error or 0.0
    return RATE[1] * _driven(target) * one * pulses + RATE[2] * two * two_qubit


def mean_gates(tally: Tally, emitter: Emitter) -> tuple[float, float]:
    """Return the pulses and the two-qubit gates of an average shot."""
    return tally[ONE_QUBIT_GATES].mean * emitter.gate_set.usual.pulses, tally[TWO_QUBIT_GATES].mean


def noise_meter(target: Target, *, of_states: bool = False) -> Sum:
    """Return what adds up μ along circuits: of the blocks marked as a state's, or of the others."""

    @functools.cache
    def anywhere(block: Block) -> float:
        return _rate(target, block.gates)

    def of_step(step: Call | Reset) -> float:
        if isinstance(step, Reset) or step.block.of_state != of_states:
            return 0.0
        if not (target.edges or target.sites):
            return anywhere(step.block)
        return _rate(target, (relabel_gate(g, step.wires.__getitem__) for g in step.block.gates))

    return Sum(of_step)


def turn_meter() -> Sum:
    """Return what adds up the angles of the two-qubit gates that are not quarter turns."""

    @functools.cache
    def of_block(block: Block) -> float:
        angles = (abs(angle) for gate in block.gates if gate.qubits[1:] for angle in gate.params)
        return sum(angle for angle in angles if angle != QUARTER)

    return Sum(lambda step: 0.0 if isinstance(step, Reset) else of_block(step.block))


def misread(target: Target, measured: Iterable[int], bits: int) -> float:
    """Return the summed readout errors of the worst so many `bits` among the measured qubits."""
    return sum(sorted(map(target.measurement_error, measured), reverse=True)[:bits])


def _driven(target: Target) -> float:
    return target.timing.driven if target.timing else 1.0


def _rate(target: Target, gates: Iterable[Gate]) -> float:
    rates = {1: RATE[1] * _driven(target), 2: RATE[2]}
    return sum(rates[len(gate.qubits)] * target.error_of(gate) for gate in gates)
