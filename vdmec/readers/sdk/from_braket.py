"""Braket circuits. As in Braket's simulator, they have only the qubits that they use."""

from collections.abc import Mapping
from typing import Any

from braket.circuits import Circuit, Gate, Noise, gates, noises
from braket.circuits.compiler_directive import CompilerDirective
from braket.circuits.measure import Measure

from vdmec.arrays.channels import kraus_channel
from vdmec.ir.modifiers import controlled
from vdmec.ir.nodes import Qubits
from vdmec.readers.measurements import Loaded
from vdmec.readers.origins import sdk_errors
from vdmec.readers.qasm.library import BRAKET
from vdmec.readers.qasm.powers import check_matrix_size, power
from vdmec.readers.sdk.assembly import Assembly, not_honoured
from vdmec.readers.sdk.parameters import UnboundError, evaluated, symbols_in

_BY_CLASS_NAME = {name.lower(): gate for name, gate in BRAKET.items()}


@sdk_errors("The Braket circuit cannot be read")
def read_braket(circuit: Circuit, values: Mapping[str, float]) -> Loaded:
    """Read a circuit. Its qubit N is ``q[N]``, and its result types are left out."""
    # Braket does not count a free power among a circuit's parameters.
    free = circuit.parameters.union(*(symbols_in(each.power) for each in circuit.instructions))
    for name in sorted(set(map(str, free)) - values.keys()):
        raise UnboundError(name)
    wires = {qubit: wire for wire, qubit in enumerate(sorted(circuit.qubits))}
    assembly = Assembly([("q", int(qubit)) for qubit in wires])
    for index, instruction in enumerate(circuit.instructions):
        with assembly.instruction(index, instruction.operator.name):
            _read(assembly, instruction, wires, values)
    return Loaded(assembly.program(), assembly.in_bits())


def _read(
    assembly: Assembly, instruction: Any, wires: Mapping[Any, int], values: Mapping[str, float]
) -> None:
    operator = instruction.operator
    if isinstance(operator, CompilerDirective):
        return
    qubits = tuple(wires[qubit] for qubit in instruction.target)
    if isinstance(operator, Measure):
        assembly.measure(qubits)
    elif isinstance(operator, Noise):
        if instruction.control or instruction.power != 1:
            raise not_honoured("Noise with a control or a power")
        matrices = _bound_noise(operator, values).to_matrix()
        assembly.add_noise(kraus_channel(list(matrices), len(qubits)), qubits)
    elif not isinstance(operator, Gate) or isinstance(operator, gates.PulseGate):
        raise not_honoured("A pulse or feed-forward")
    else:
        body = assembly.capture(lambda: _read_gate(assembly, operator, qubits, values))
        controls = zip(instruction.control, instruction.control_state, strict=True)
        held = tuple((wires[qubit], int(value)) for qubit, value in controls)
        assembly.add(controlled(power(body, evaluated(instruction.power, values)), held))


def _bound_noise(noise: Any, values: Mapping[str, float]) -> Any:
    """Bind a channel. Braket's own binding takes a bare parameter, and no expression of one."""
    if not any(map(symbols_in, getattr(noise, "parameters", ()))):
        return noise
    if type(noise) is not getattr(noises, noise.name, None):
        return noise.bind_values(**values)
    if isinstance(noise, noises.TwoQubitPauliChannel):
        return type(noise)({key: evaluated(p, values) for key, p in noise.probabilities.items()})
    return type(noise)(*(evaluated(each, values) for each in noise.parameters))


def _read_gate(assembly: Assembly, gate: Any, qubits: Qubits, values: Mapping[str, float]) -> None:
    named = _BY_CLASS_NAME.get(gate.name.lower())
    if named and type(gate) is getattr(gates, gate.name, None):
        angles = getattr(gate, "parameters", ())
        assembly.add(named.on([evaluated(angle, values) for angle in angles], qubits))
        return
    check_matrix_size(len(qubits))
    if any(map(symbols_in, getattr(gate, "parameters", ()))):
        gate = gate.bind_values(**values)
    try:
        assembly.add_matrix(gate.to_matrix(), qubits)
    except NotImplementedError:
        raise not_honoured("A gate with no matrix") from None
