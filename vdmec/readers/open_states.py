"""States whose circuits have inputs: keeping one open, and giving it values later.

Such a state counts as opaque until each of its inputs has a value. It is then bound as any other
state is, so that what was promised of it is checked.
"""

import copy
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from vdmec.errors import InputError
from vdmec.files import blaming
from vdmec.ir.binding import bind_states, open_states
from vdmec.ir.open_inputs import InputValue, OpenCircuit
from vdmec.ir.program import Program
from vdmec.ir.states import State, density_matrix, matrix_qubits
from vdmec.readers.circuit_states import Reading, read_under_model, state_of_circuit
from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded
from vdmec.readers.sdk_circuits import written_out
from vdmec.readers.sources import Reader, read_kept

#: A circuit's size shows only when it is read, so these stand in for its inputs until one serves.
_TRIALS = (0.1, 0.6, 0.0, 1.7, 3.2, -0.4)
#: A circuit that was written out is compared by its matrix up to this many qubits.
_COMPARED_QUBITS = 10


@dataclass(frozen=True)
class _HeldCircuit(OpenCircuit):
    """An SDK's own object. It is written out only to be saved, since that can lose something."""

    circuit: Any = None
    noise_model: Any = None

    def stored(self) -> OpenCircuit:
        try:
            source = written_out(self.circuit)
            kept = OpenCircuit(source, self.inputs, self.values, self.env, self.measured)
            if not _are_alike(_on_trial(self), _on_trial(kept)):
                raise InputError("Its SDK's file format would lose its noise, or change a gate.")
        except InputError as error:
            raise InputError(
                f"The state with the input '{self.inputs[0]}' cannot be saved. {error.cause}",
                "Give its inputs values with input= when you make the state, or do not save it.",
            ) from None
        return kept


def state_or_open(
    read: Reader, reading: Reading, inputs: InputValues, circuit: Any = None, model: Any = None
) -> State:
    """Return the state that a circuit makes, which is open if some input has no value.

    `read` reads the circuit. If that is an SDK's object, it is also given, with any noise `model`.
    """
    loaded, used = _read_on_trial(read, inputs)
    if not used.missing:
        return state_of_circuit(loaded, reading)
    width = len(loaded.measured() if reading.measured else loaded.program.labels)
    env = reading.env_of(width)
    values = tuple((name, _plain(value)) for name, value in used.taken.items())
    own = (tuple(dict.fromkeys(used.missing)), values, env, bool(reading.measured), reading.place)
    if loaded.source:
        kept = OpenCircuit(loaded.source, *own)
    else:
        # The user may go on to change the circuit.
        held = circuit.copy() if hasattr(circuit, "qubits") else copy.copy(circuit)
        kept = _HeldCircuit(None, *own, held, model)
    return State(width - env, bool(reading.pure or reading.for_pure), circuit=kept)


def with_values(states: Mapping[str, State], inputs: InputValues) -> dict[str, State]:
    """Return some states, of which the open ones have taken the values that are for them."""
    return bind_states(states, _filled(states, inputs))


def bind_values(program: Program, inputs: InputValues) -> Program:
    """Give a program's open states their values, and check what was promised of them."""
    filled = _filled(program.states, inputs)
    program = program.bind(filled) if filled else program
    is_over = program.sweep and program.sweep.name not in program.inputs
    return replace(program, sweep=None) if is_over else program


def check_has_values(program: Program) -> None:
    """Refuse a program with an input that is still open."""
    if names := program.inputs:
        circuits = ((name, state.circuit) for name, state in open_states(program.states).items())
        of = next((f" of the state '{n}'" for n, c in circuits if c and names[0] in c.inputs), "")
        flags = " ".join(f"--input {name}=VALUE" for name in names)
        entries = ", ".join(f"'{name}': VALUE" for name in names)
        raise InputError(
            f"The input '{names[0]}'{of} is unbound.",
            f"Give it a value with {flags}, or in Python with input={{{entries}}}.",
        )


def _filled(states: Mapping[str, State], inputs: InputValues) -> dict[str, State]:
    """Return what takes the place of each open state, or open part, that gets a value."""
    filled = {}
    for name, state in open_states(states).items():
        assert state.circuit
        inputs.declare(state.circuit.inputs)
        if given := inputs.among(state.circuit.inputs):
            filled[name] = _read_again(state, state.circuit, given)
    return filled


def _read_again(state: State, kept: OpenCircuit, given: Mapping[str, Any]) -> State:
    reading = Reading(kept.env, state.pure, kept.measured, place=kept.place)
    held = (kept.circuit, kept.noise_model) if isinstance(kept, _HeldCircuit) else ()
    inputs = InputValues({**dict(kept.values), **given})
    with blaming(kept.place):
        new = state_or_open(_reader(kept, reading), reading, inputs, *held)
        if new.size != state.size:
            raise InputError(
                f"The input '{next(iter(given))}' changes a state's size, so it cannot stay open.",
                "Give its value where the state is made: to 'build', or to State.from_circuit.",
            )
    return new


def _reader(kept: OpenCircuit, reading: Reading) -> Reader:
    if isinstance(kept, _HeldCircuit):
        return partial(read_under_model, kept.circuit, kept.noise_model, reading)
    if kept.source is None:
        raise InputError("Field 'source' of a state's circuit is damaged: it is null.")
    return partial(read_kept, kept.source, kept.place)


def _read_on_trial(read: Reader, inputs: InputValues) -> tuple[Loaded, InputValues]:
    """Read a circuit, and say which values it took and which it lacked."""
    errors = []
    for trial in _TRIALS:
        attempt = inputs.using(inputs.given, trial)
        try:
            return read(attempt), attempt
        except InputError as error:
            if not attempt.missing:
                raise
            errors.append((attempt.missing[0], error))
    name, first = errors[0]
    if any(error.cause != first.cause for _, error in errors):
        first.cause += f" (A trial value stood in for '{name}', which has none.)"
        first.hint = f"Give it a value where the state is made, with --input {name}=VALUE."
    raise first


def _on_trial(kept: OpenCircuit) -> State:
    reading = Reading(kept.env, measured=kept.measured)
    with warnings.catch_warnings(action="ignore"):
        loaded, _ = _read_on_trial(_reader(kept, reading), InputValues(dict(kept.values)))
        return state_of_circuit(loaded, reading)


def _are_alike(first: State, second: State) -> bool:
    if first.size != second.size:
        return False
    if first == second or max(map(matrix_qubits, (first, second))) > 2 * _COMPARED_QUBITS:
        return first == second
    is_small = first.size <= _COMPARED_QUBITS
    return is_small and np.allclose(density_matrix(first), density_matrix(second), 0, 1e-10)


def _plain(value: Any) -> InputValue:
    """Return a value that a reader has accepted, in a form that JSON can hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = (int(each) if isinstance(each, bool) else _plain(each) for each in value)
        return "{" + ", ".join(map(str, items)) + "}"
    if isinstance(value, complex):
        return f"{value.real!r} + {value.imag!r} * 1im"
    return value if isinstance(value, bool | int | str) else float(value)
