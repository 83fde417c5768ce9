"""Qiskit circuits. Qubits keep their order, so qubit 0 is a state's first."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.quantum_info import Clifford

from vdmec.errors import InputError
from vdmec.ir.modifiers import controlled, inverse
from vdmec.ir.nodes import DME, Body, Controls, Qubits, Reflect
from vdmec.limits import MAX_NODES
from vdmec.readers.measurements import Loaded
from vdmec.readers.origins import sdk_errors
from vdmec.readers.qasm.library import QISKIT
from vdmec.readers.qasm.powers import check_matrix_size, power, repeat
from vdmec.readers.sdk.aer_noise import AerModel, instruction_channel, is_channel
from vdmec.readers.sdk.approximations import approximation
from vdmec.readers.sdk.assembly import Assembly, not_honoured, swaps
from vdmec.readers.sdk.parameters import UnboundError, real
from vdmec.readers.sdk.qiskit_gates import PLACEHOLDER, DMEGate, ReflectGate
from vdmec.readers.sdk.qpy_files import Repairs

#: By class, since a user's own gate may have a standard name.
_STANDARD = {
    gate.base_class: QISKIT[name]
    for name, gate in library.get_standard_gate_name_mapping().items()
    if name in QISKIT
}


@sdk_errors("The Qiskit circuit cannot be read")
def read_qiskit(
    circuit: qc.QuantumCircuit,
    values: Mapping[str, float],
    model: AerModel | None = None,
    qpy: bytes = b"",
) -> Loaded:
    """Read a circuit, with a model's noise. `qpy` is the file that it came from, if any."""
    assembly, bits = Assembly(_qubit_names(circuit)), tuple(range(circuit.num_clbits))
    reader = _Reader(assembly, values, Repairs(assembly.warn, qpy), bits, model)
    reader.circuit(circuit, tuple(range(circuit.num_qubits)))
    caveat = ""
    if circuit.layout and (wires := circuit.layout.final_index_layout()) != list(range(len(wires))):
        caveat = (
            f"The circuit is transpiled and is read as it stands: its own qubits end on {wires}."
        )
    return Loaded(assembly.program(), assembly.in_bits(), caveat=caveat)


def _qubit_names(circuit: qc.QuantumCircuit) -> list[tuple[str, int]]:
    """Name the qubits by their registers if those cover each once, and else ``q[0]`` and on."""
    names = {qubit: (each.name, k) for each in circuit.qregs for k, qubit in enumerate(each)}
    if len(names) == sum(map(len, circuit.qregs)) == circuit.num_qubits:
        return [names[qubit] for qubit in circuit.qubits]
    return [("q", index) for index in range(circuit.num_qubits)]


@dataclass(frozen=True)
class _Reader:
    assembly: Assembly
    values: Mapping[str, float]
    repairs: Repairs
    #: The bits of the instruction that is being read, by their numbers in the whole circuit.
    bits: tuple[int, ...]
    model: AerModel | None = None
    #: The parameters read so far, which show whether a loop uses its index. `circuit.parameters`
    #: misses those that only a definition or a reloaded annotated operation holds.
    met: set[Any] = field(default_factory=set)

    def circuit(self, circuit: qc.QuantumCircuit, qubits: Qubits) -> None:
        wires = dict(zip(circuit.qubits, qubits, strict=True))
        bits = dict(zip(circuit.clbits, self.bits, strict=False))
        for index, each in enumerate(circuit.data):
            own_bits = tuple(bits[bit] for bit in each.clbits)
            reader = replace(self, bits=own_bits) if own_bits else self
            with self.assembly.instruction(index, each.operation.name):
                op = self.repairs.instruction(each)
                reader.with_noise(op, tuple(wires[qubit] for qubit in each.qubits))
        self.assembly.add_phase(self.number(circuit.global_phase))

    def with_noise(self, op: Any, qubits: Qubits) -> None:
        if self.model is None or isinstance(op, qc.ControlFlowOp):
            self.operation(op, qubits)
            return
        for part, wires in self.model.with_relaxation(op, qubits, self.number):
            # An instruction has one error, and the gates that define it have none.
            noise = self.model.after(part, wires)
            replace(self, model=None).operation(part, wires)
            if noise:
                self.assembly.add_noise(*noise)

    def operation(self, op: Any, qubits: Qubits) -> None:
        assembly = self.assembly
        match op:
            case qc.Barrier() | qc.Delay():
                pass
            case qc.Measure():
                assembly.measure(qubits, self.bits)
            case qc.Reset():
                assembly.reset(qubits)
            case qc.BoxOp():
                if op.duration is not None and self.model and self.model.is_timed:
                    assembly.warn(
                        "A box's duration adds no relaxation. Write its idle time as delays."
                    )
                self.circuit(op.body, qubits)
            case qc.ForLoopOp():
                self.loop(op, qubits)
            case qc.ControlFlowOp() | qc.BreakLoopOp() | qc.ContinueLoopOp() | qc.Store():
                raise not_honoured("Classical control")
            case qc.AnnotatedOperation():
                assembly.add(self.annotated(op, qubits))
            case Clifford():
                self.circuit(op.to_circuit(), qubits)
            case qc.Instruction() if is_channel(op):
                assembly.add_noise(instruction_channel(op), qubits)
            case qc.Instruction() if not (op._directive and op.name.startswith("save_")):
                self.gate(self.repairs.gate(op, len(qubits)), qubits)
            case qc.Instruction():
                pass  # Aer's requests for a result are left out, as measurements are.
            case _:
                raise not_honoured(f"A {type(op).__name__}")

    def gate(self, op: Any, qubits: Qubits) -> None:
        assembly = self.assembly
        if isinstance(op, DMEGate):
            assembly.add((DME(assembly.name_state(op.state), self.number(op.params[0]), qubits),))
        elif isinstance(op, ReflectGate):
            assembly.add((Reflect(assembly.name_state(op.state), qubits),))
        elif op.base_class in _STANDARD and not getattr(op, "_open_ctrl", False):
            assembly.add(_STANDARD[op.base_class].on([*map(self.number, op.params)], qubits))
        elif isinstance(op, qc.ControlledGate) and _is_plainly_controlled(op):
            body = self.body(self.repairs.base_gate(op), qubits[op.num_ctrl_qubits :])
            assembly.add(controlled(body, _controls(op, qubits)))
        elif isinstance(op, library.PermutationGate):
            assembly.add(swaps({qubits[k]: end for k, end in zip(op.pattern, qubits, strict=True)}))
        elif _has_only_a_matrix(op := self.bound(op)):
            check_matrix_size(len(qubits))
            assembly.add_matrix(op.to_matrix(), qubits[::-1])
        elif (definition := op.definition) is None:
            raise not_honoured(f"'{op.name}', which has neither a definition nor a matrix,")
        else:
            # A definition may leave out the last qubits, if it needs fewer ancillas.
            self.circuit(definition, qubits[: definition.num_qubits])
            if caveat := approximation(op):
                assembly.warn(caveat)

    def bound(self, op: Any) -> Any:
        """Bind a gate's own parameters, since many have a definition only for numbers."""
        is_free = [isinstance(each, qc.ParameterExpression) for each in op.params]
        is_stored = type(op)._define is qc.Instruction._define and not hasattr(op, "__array__")
        if is_stored or not any(is_free):
            return op
        bound = op.copy()
        bound.params = [
            self.number(each) if free else each
            for each, free in zip(op.params, is_free, strict=True)
        ]
        if isinstance(op, library.PauliEvolutionGate):
            bound.definition = None  # One in symbols could not be compared with its matrix.
        return bound

    def body(self, op: Any, qubits: Qubits) -> Body:
        return self.assembly.capture(lambda: self.operation(op, qubits))

    def annotated(self, op: Any, qubits: Qubits) -> Body:
        if op.num_clbits:
            raise not_honoured("A modified measurement")
        start = sum(getattr(each, "num_ctrl_qubits", 0) for each in op.modifiers)
        body = self.body(self.repairs.base_op(op), qubits[start:])
        for modifier in op.modifiers:
            if isinstance(modifier, qc.ControlModifier):
                start -= modifier.num_ctrl_qubits
                body = controlled(body, _controls(modifier, qubits[start:]))
            elif isinstance(modifier, qc.PowerModifier):
                body = power(body, self.number(modifier.power))
            else:
                body = inverse(body)
        return body

    def loop(self, op: Any, qubits: Qubits) -> None:
        indices, index, body = op.params
        if not isinstance(indices, range | tuple):
            raise not_honoured("A loop over a range known only at run time")
        name = str(index)
        lists_index = isinstance(index, qc.Parameter) and index in body.parameters
        if not body.num_clbits and not lists_index:
            first, met = indices[0] if indices else 0, set[Any]()
            once = self.assembly.capture(lambda: met.update(self.round(body, qubits, name, first)))
            if not any(each.name == name for each in met):
                self.assembly.add(repeat(once, len(indices)))
                return
        if len(indices) * len(body) > MAX_NODES:
            raise InputError(
                f"The loop expands past the limit of {MAX_NODES:,} gates.",
                "A loop is free at any length if it neither uses its index nor measures.",
            )
        for value in indices:
            with self.assembly.instruction(0, op.name):
                self.round(body, qubits, name, value)

    def round(self, body: qc.QuantumCircuit, qubits: Qubits, index: str, value: int) -> set[Any]:
        """Read one round of a loop, and return the parameters that it uses."""
        reader = replace(self, values={**self.values, index: value}, met=set())
        reader.circuit(body, qubits)
        self.met.update(each for each in reader.met if each.name != index)
        return reader.met

    def number(self, value: Any) -> float:
        if not isinstance(value, qc.ParameterExpression):
            return real(value)
        self.met.update(value.parameters)
        for name in sorted({each.name for each in value.parameters} - self.values.keys()):
            if name.startswith(PLACEHOLDER):
                raise InputError(
                    "Qiskit has decomposed a DMEGate or a ReflectGate, which has no gates inside.",
                    "Load the circuit before decompose(), transpile() or export. Bind the "
                    "parameters of a controlled sub-circuit with input=, or use annotated=True.",
                )
            raise UnboundError(name)
        try:
            return real(value.bind({each: self.values[each.name] for each in value.parameters}))
        except ArithmeticError:
            raise InputError(f"The expression {value} is not finite for these inputs.") from None


def _controls(op: Any, qubits: Qubits) -> Controls:
    return tuple((qubits[k], op.ctrl_state >> k & 1) for k in range(op.num_ctrl_qubits))


def _is_plainly_controlled(op: Any) -> bool:
    """Whether a gate is its `base_gate` under its controls. Its definition costs far more."""
    base = op.base_gate
    if base is None or base.num_qubits + op.num_ctrl_qubits != op.num_qubits:
        return False
    # CUGate's fourth angle, a phase, is no part of its base gate.
    if base.base_class in _STANDARD:
        return len(op.params) == _STANDARD[base.base_class].params
    # Assigning parameters leaves the base gate's definition as it was.
    free = [] if base._definition is None else list(base._definition.parameters)
    return isinstance(base, DMEGate | ReflectGate) or free in ([], base.params)


def _has_only_a_matrix(op: Any) -> bool:
    # A UnitaryGate's definition is rounded, and its matrix is not.
    if isinstance(op, library.UnitaryGate):
        return True
    return isinstance(op, qc.Gate) and hasattr(op, "__array__") and op.definition is None
