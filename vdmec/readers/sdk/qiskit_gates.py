"""`DME` and `Reflect` as Qiskit gates, for circuits that `vdmec.load` then reads."""

from __future__ import annotations

import math
import uuid
import weakref
from typing import Any

from qiskit.circuit import ControlledGate, Gate, Parameter, ParameterExpression, QuantumCircuit

from vdmec.errors import InputError
from vdmec.ir.states import State
from vdmec.readers.sdk.parameters import real

#: How the name of a parameter begins that stands where Qiskit has decomposed one of these gates.
PLACEHOLDER = "only_vdmec_can_compile_"

#: The state that each array was read as, by the array's `id`, for as long as that state is in use.
_READ: weakref.WeakValueDictionary[int, State] = weakref.WeakValueDictionary()


class _Node(Gate):  # type: ignore[misc]
    """What the gates share: controls that are recorded, and a definition that cannot be run."""

    def _define(self) -> None:
        # Qiskit must decompose a sub-circuit to control it, so there has to be a definition. Its
        # angle is never bound, so that nothing can simulate it, run it or take it for the identity.
        # It has two parameters, since the OpenQASM 3 exporter would bind a single one to the time.
        first, second = (Parameter(PLACEHOLDER + uuid.uuid4().hex) for _ in range(2))
        self.definition = QuantumCircuit(self.num_qubits)
        self.definition.rx(first + second, range(self.num_qubits))

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Any:
        """Return the gate under controls, which come before its own qubits."""
        if annotated or num_ctrl_qubits < 1:
            return super().control(num_ctrl_qubits, label, ctrl_state, annotated=True)
        name, qubits = "c" * num_ctrl_qubits + self.name, self.num_qubits + num_ctrl_qubits
        return _Controlled(
            name, qubits, self.params, label, num_ctrl_qubits, None, ctrl_state, self
        )


class _Controlled(_Node, ControlledGate):  # type: ignore[misc]
    def power(self, exponent: float, annotated: bool = False) -> Any:
        raised = self.base_gate.power(exponent, annotated)
        return raised.control(self.num_ctrl_qubits, ctrl_state=self.ctrl_state, annotated=annotated)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _Controlled)
            and (self.num_qubits, self.ctrl_state) == (other.num_qubits, other.ctrl_state)
            and self.base_gate == other.base_gate
        )


class DMEGate(_Node):
    """exp(−iρ·time) on as many qubits as the state has, its first qubit first.

    Args:
        state: A `vdmec.State`, or anything that `State.from_matrix` takes.
        time: A real number, or an expression of Qiskit parameters.
    """

    def __init__(self, state: Any, time: Any, *, label: str | None = None) -> None:
        self.state = _as_state(state)
        if not isinstance(time, ParameterExpression):
            time = real(time)
        super().__init__("dme", self.state.size, [time], label)

    def inverse(self, annotated: bool = False) -> DMEGate:
        """Return the gate of the opposite time."""
        return DMEGate(self.state, -self.params[0])

    def power(self, exponent: float, annotated: bool = False) -> Any:
        """Return a power. A fractional one takes the principal branch, so it needs |time| < π."""
        time = self.params[0]
        if float(exponent).is_integer() or (isinstance(time, float) and abs(time) < math.pi):
            return DMEGate(self.state, exponent * time)
        if annotated or isinstance(time, ParameterExpression):
            return super().power(exponent, annotated=True)
        raise InputError(
            f"The power {exponent:g} of a DME of time {time:g} depends on the state, as |t| ≥ pi.",
            "Scale the time instead.",
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, DMEGate) and other.state is self.state and other.params == self.params
        )


class ReflectGate(_Node):
    """1 − 2|ψ⟩⟨ψ| on as many qubits as the state has, its first qubit first.

    Args:
        state: A `vdmec.State` that is promised pure, or a vector.
    """

    def __init__(self, state: Any, *, label: str | None = None) -> None:
        self.state = _as_state(state)
        if not self.state.pure:
            raise InputError(
                "Reflect needs a pure state, and this one is not promised pure.",
                "Make the state with pure=True, or use a DMEGate with time pi.",
            )
        super().__init__("reflect", self.state.size, [], label)

    def inverse(self, annotated: bool = False) -> ReflectGate:
        """Return the gate itself."""
        return ReflectGate(self.state)

    def power(self, exponent: float, annotated: bool = False) -> Any:
        """Return a power, on the principal branch."""
        turns = math.remainder(exponent, 2)
        return self.inverse() if abs(turns) == 1 else DMEGate(self.state, -turns * math.pi)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReflectGate) and other.state is self.state


def _as_state(source: Any) -> State:
    """Return a gate's state. One array in several gates is one state, as one `State` is."""
    if isinstance(source, State):
        return source
    state = State.from_matrix(source)
    if (known := _READ.get(id(source))) is not None and known == state:
        return known
    _READ[id(source)] = state
    # The array is kept alive beside its state, so that no other can come to have its `id`.
    weakref.finalize(state, id, source)
    return state
