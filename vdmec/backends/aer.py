"""The backend `aer`: a file's own gates on Qiskit Aer, with none of vdmec's matrices.

Each gate is one instruction, and noise is an Aer noise model. Only the wires are chosen here: a
finished qubit's wire may be reset and used again, so that a wide file fits.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit import Reset as QiskitReset
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, kraus_error

from vdmec.backends.wires import WireLayout, on_few_wires, on_own_wires
from vdmec.errors import TaskError
from vdmec.ir.nodes import Gate
from vdmec.limits import MAX_CIRCUIT_WORK, MAX_SHOT_QUBITS
from vdmec.simulator.densities import MAX_DENSE_QUBITS, TooLargeError
from vdmec.simulator.noise import ErrorChannel, Noise
from vdmec.simulator.shots import Outcomes
from vdmec.simulator.timeline import MARKS
from vdmec.targets.formats.parsing import Flat

#: Aer's time for each instruction, beside its arithmetic, in multiplications.
_INSTRUCTION_WORK = 1000
_STANDARD = get_standard_gate_name_mapping()


class AerBackend:
    """Simulates islands under one noise."""

    def __init__(self, noise: Noise | None = None) -> None:
        self._noise = noise

    def __call__(self, flat: Flat, shots: int | None) -> Outcomes:
        """Return the chance of each outcome, or with `shots` perhaps a way to draw them."""
        ways = list(self._ways(flat, shots))
        work, wires, method, is_one_pass = min(ways, key=lambda way: way[0])
        if work > MAX_CIRCUIT_WORK:
            raise TooLargeError(
                f"A circuit keeps {ways[0][1].count} qubits alive at once, for {len(flat.ops):,} "
                f"operations, which is too large for Aer. The limits are {MAX_DENSE_QUBITS} qubits "
                f"for a density matrix, {MAX_SHOT_QUBITS} for a state vector, and about an hour.",
                "Leave out --backend aer, or try a smaller instance or fewer shots.",
            )
        circuit, model = self.circuit(wires)
        # Qiskit's first qubit is the least significant.
        read = [wire for _, wire in reversed(wires.measured)]
        if is_one_pass:
            circuit.save_probabilities(read)
            return np.asarray(_run(circuit, model, method, shots=1)["probabilities"])
        circuit.measure(read, circuit.clbits)
        return functools.partial(_shot_by_shot, circuit, model)

    def _ways(self, flat: Flat, shots: int | None) -> Iterator[tuple[float, WireLayout, str, bool]]:
        """Yield each way's work, its wires, Aer's method, and whether one pass serves all shots."""
        few = on_few_wires(flat, self._noise)
        kraus = 4 if self._noise else 1
        yield kraus * _work(few, 4, MAX_DENSE_QUBITS), few, "density_matrix", True
        if shots:
            yield kraus * shots * _work(few, 2, MAX_SHOT_QUBITS), few, "statevector", False
        if not self._noise and (own := on_own_wires(flat)):
            yield _work(own, 2, MAX_SHOT_QUBITS), own, "statevector", True

    def circuit(self, wires: WireLayout) -> tuple[Any, Any]:
        """Return the circuit up to its measurements, and the noise model for it or None.

        A wire stands for several qubits in turn, so an error finds its gates by their label.
        The errors of waits and of readout each follow an identity.
        """
        circuit = QuantumCircuit(wires.count, len(wires.measured))
        qubits, noise = circuit.qubits, self._noise
        labels: dict[ErrorChannel, str] = {}

        def instruction(gate: Gate, error: ErrorChannel | None, on: Sequence[int]) -> Any:
            label = labels.setdefault(error, f"error {len(labels)}") if error else None
            return CircuitInstruction(
                _operation(gate.name, gate.params, label), [qubits[w] for w in on]
            )

        @functools.cache
        def placed(gate: Gate | None, on: tuple[int, ...]) -> Any:
            if gate is None:
                return CircuitInstruction(QiskitReset(), [qubits[on[0]]])
            return instruction(gate, noise.after(gate) if noise else None, on)

        for gate, on in wires.ops:
            # The documented fast path: its arguments are known to be sound.
            circuit._append(placed(gate, on))
        for qubit, wire in wires.measured:
            if noise and (error := noise.before_reading(qubit)):
                circuit._append(instruction(Gate("id", (qubit,)), error, [wire]))
        model = NoiseModel()
        for error, label in labels.items():
            model.add_all_qubit_quantum_error(_quantum_error(error), label)
        return circuit, model if labels else None


def _work(wires: WireLayout, base: int, widest: int) -> float:
    if wires.count > widest:
        return math.inf
    return float((len(wires.ops) + 1) * (2 * base**wires.count + _INSTRUCTION_WORK))


@functools.lru_cache(4096)
def _operation(name: str, angles: tuple[float, ...], label: str | None) -> Any:
    """Return a gate as Qiskit defines it."""
    if name in MARKS:
        name, angles = "id", ()
    if name == "can":
        parts = zip(("rxx", "ryy", "rzz"), angles, strict=True)
        xx, yy, zz = (Operator(_operation(axis, (angle,), None)) for axis, angle in parts)
        return UnitaryGate(xx @ yy @ zz, label=label, check_input=False)
    if name in ("gpi", "gpi2"):
        name, angles = "r", (math.pi if name == "gpi" else math.pi / 2, *angles)
    return _STANDARD[name].base_class(*angles, label=label)


@functools.lru_cache(4096)
def _quantum_error(error: ErrorChannel) -> Any:
    return kraus_error([Operator(each).reverse_qargs().data for each in error.kraus])


def _shot_by_shot(
    circuit: Any, model: Any, shots: int, generator: np.random.Generator
) -> NDArray[np.int64]:
    # Aer seeds shot k with its seed + k, so seeds must lie far apart.
    seed = int(generator.integers(2**62))
    data = _run(circuit, model, "statevector", shots=shots, seed_simulator=seed, memory=True)
    return np.array([int(each, 16) for each in data["memory"]], dtype=np.int64)


def _run(circuit: Any, model: Any, method: str, **options: int) -> Any:
    result = _simulator(method).run(circuit, noise_model=model, **options).result()
    if not result.success:
        raise TaskError(f"Aer could not simulate a circuit: {result.status}")
    return result.data(0)


@functools.cache
def _simulator(method: str) -> Any:
    return AerSimulator(method=method)
