"""Shots of a bundle's circuit files, simulated on Aer."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction, Reset
from qiskit_aer import AerSimulator

from vdmec.backends.tapes import Method, Tape, record
from vdmec.bundle.bundle import Bundle
from vdmec.bundle.counts import Counts, Tally
from vdmec.errors import TaskError
from vdmec.ir.gates import Matrix
from vdmec.simulator.channels import Channel
from vdmec.simulator.circuit_steps import CircuitSteps
from vdmec.simulator.engine import Engine
from vdmec.simulator.shots import generators, tally
from vdmec.simulator.steps import Part, Unitary

#: One job holds at most this many circuits, and about this many numbers.
_JOB_CIRCUITS, _JOB_ENTRIES = 50, 2**21
#: An instruction on more qubits than this is too large to keep for later circuits.
_KEPT_QUBITS = 3


def sample(
    bundle: Bundle,
    progress: Callable[[int, int], None] | None = None,
    *,
    seed: int | None,
    noise: bool = False,
) -> Counts:
    """Simulate each circuit's shots, with a stream of random numbers of its own."""
    entries = bundle.circuits
    streams = generators(seed, len(entries))
    counts: Counts = {}
    for job in _jobs(bundle, noise):
        method = job[0][1].method
        own = [streams[index] for index, _ in job]
        shots = [entries[index].shots for index, _ in job]
        if method == "shots":
            tallies = [_shot_by_shot(job[0][1], shots[0], own[0])]
        else:
            tallies = list(map(tally, _probabilities([tape for _, tape in job]), shots, own))
        counts.update(zip((entries[index].file for index, _ in job), tallies, strict=True))
        if progress:
            progress(len(counts), len(entries))
    return counts


def _jobs(bundle: Bundle, noise: bool) -> Iterator[list[tuple[int, Tape]]]:
    """Yield the circuits in batches of one method and of bounded size."""
    circuits = CircuitSteps(bundle.target if noise else None)
    engine = Engine(superoperators_only=True)
    job: list[tuple[int, Tape]] = []
    size = 0
    for index, entry in enumerate(bundle.circuits):
        flat = bundle.circuit(index)
        tape = record(circuits.narrowest(flat), flat.measured, entry.shots, engine)
        if job and tape.method != job[0][1].method:
            yield job
            job, size = [], 0
        job.append((index, tape))
        size += tape.entries
        if tape.method == "shots" or size > _JOB_ENTRIES or len(job) == _JOB_CIRCUITS:
            yield job
            job, size = [], 0
    if job:
        yield job


def _probabilities(tapes: list[Tape]) -> list[Any]:
    """Return the chance of each outcome, with `c[0]` as the most significant bit."""
    circuits = [_circuit(tape) for tape in tapes]
    for circuit, tape in zip(circuits, tapes, strict=True):
        circuit.save_probabilities(tape.measured[::-1])
    result = _run(circuits, tapes[0].method, shots=1)
    return [result.data(index)["probabilities"] for index in range(len(tapes))]


def _shot_by_shot(tape: Tape, shots: int, generator: np.random.Generator) -> Tally:
    circuit = _circuit(tape)
    circuit.measure(tape.measured[::-1], range(len(tape.measured)))
    # Aer seeds shot k with its seed + k, so seeds must lie far apart.
    result = _run([circuit], "shots", shots=shots, seed_simulator=int(generator.integers(2**62)))
    return dict(sorted(result.get_counts(0).items()))


def _run(circuits: list[Any], method: Method, **options: int) -> Any:
    result = _simulator(method == "density").run(circuits, **options).result()
    if not result.success:
        raise TaskError(f"Aer could not simulate a circuit: {result.status}")
    return result


@functools.cache
def _simulator(density: bool) -> Any:
    return AerSimulator(method="density_matrix" if density else "statevector", fusion_enable=False)


def _circuit(tape: Tape) -> Any:
    circuit = QuantumCircuit(tape.width, len(tape.measured))
    wires = circuit.qubits
    made = {}
    for step in tape.kinds:
        # Qiskit's first qubit is the least significant.
        qubits = [wires[qubit] for qubit in reversed(step.qubits)]
        make = _kept_instruction if len(qubits) <= _KEPT_QUBITS else _instruction
        made[step] = CircuitInstruction(make(step.part, tape.method), qubits)
    for step in tape.steps:
        circuit._append(made[step])
    return circuit


def _instruction(part: Part, method: Method) -> Any:
    if isinstance(part, Unitary):
        return _on_qubits("unitary", len(part.matrix), [part.matrix])
    if not isinstance(part, Channel):
        return Reset()
    side = 1 << max(len(part.ins), len(part.outs))
    operators = _square_kraus(part, side)
    if method != "density":
        return _on_qubits("kraus", side, list(operators))
    # Aer lays a density matrix out column by column.
    matrix = np.einsum("rab,rcd->acbd", operators.conj(), operators, optimize=True)
    return _on_qubits("superop", side, [matrix.reshape(side**2, -1)])


_kept_instruction = functools.lru_cache(1024)(_instruction)


def _on_qubits(name: str, side: int, matrices: list[Matrix]) -> Any:
    return Instruction(name, side.bit_length() - 1, 0, [np.ascontiguousarray(m) for m in matrices])


def _square_kraus(channel: Channel, side: int) -> Matrix:
    """Return Kraus operators on all a channel's qubits, the spare ones of which hold |0⟩."""
    operators, weights = channel.kraus
    # Aer tries the operators in turn, so the likeliest come first.
    sizes = weights * np.linalg.norm(operators, axis=(1, 2)) ** 2
    kept = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 0)]
    _, outputs, inputs = operators.shape
    square = np.zeros((len(kept), side, side), dtype=np.complex128)
    scaled = operators[kept] * np.sqrt(weights[kept])[:, None, None]
    square[:, :: side // outputs, :: side // inputs] = scaled
    return square
