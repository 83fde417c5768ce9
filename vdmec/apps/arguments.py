"""What the applications take, and how each argument is checked."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from vdmec.errors import InputError
from vdmec.files import PathLike
from vdmec.ir.open_inputs import DefaultSweep
from vdmec.ir.program import Program
from vdmec.ir.promises.recorded import breach
from vdmec.ir.states import State
from vdmec.ir.validity import check_program
from vdmec.readers.input_values import InputValues
from vdmec.readers.open_states import with_values
from vdmec.readers.states import state_from_spec
from vdmec.readers.sweeps import SweepLike, read_sweep

#: A state, a file with its options as in ``FILE:env=K``, or a vector or a density matrix.
StateLike: TypeAlias = State | PathLike | ArrayLike
#: Observables of the data register, by the names of their results.
Observables: TypeAlias = Mapping[str, str] | None
#: Values for inputs, by their names or by an SDK's own parameters.
Values: TypeAlias = Mapping[Any, Any] | None


def common_size(states: Mapping[str, State]) -> int:
    """Return the number of qubits that some states must share."""
    (first, model), *others = states.items()
    for name, state in others:
        if state.size != model.size:
            raise InputError(
                f"The states differ in size: '{first}' has {model.size} qubits, and '{name}' has "
                f"{state.size}.",
                "Give states of one size; ':env=K' discards the last K qubits of a file.",
            )
    return model.size


class GivenInputs:
    """An application's `input` and `sweep`, which give values to the inputs of its states."""

    def __init__(self, input: Values, sweep: SweepLike | None) -> None:
        self.values, self._sweep = InputValues.of(input), sweep

    def state(self, source: StateLike) -> State:
        """Return the state that an argument stands for. An input with no value stays open."""
        if isinstance(source, State):
            return with_values({"state": source}, self.values)["state"]
        if isinstance(source, str | os.PathLike):
            return state_from_spec(os.fspath(source), self.values)
        return State.from_matrix(source)

    def pure_state(self, source: StateLike, name: str) -> State:
        """Return a state that must come with the promise of purity."""
        state = self.state(source)
        if not state.pure:
            raise InputError(
                f"The state '{name}' must be pure, and is not promised to be.",
                "Give it as a vector, or promise it: FILE:pure, or pure=True in Python.",
            )
        return state

    def finish(self, program: Program, observable: Observables) -> Program:
        """Add the user's observables and sweep, and refuse a value that nothing took."""
        check_program(program)
        if not isinstance(observable, Mapping | None):
            raise InputError(
                f"'observable' maps names to values, and cannot be a {type(observable).__name__}.",
                "Give observables by name, as in observable={'z': 'Z(q[0])'}.",
            )
        for name, text in (observable or {}).items():
            program = program.observe(name, text)
        self.values.declare(program.inputs)
        self.values.check_all_used()
        if self._sweep is None:
            return program
        sweep = read_sweep(self._sweep, program, self._checked)
        return replace(program, sweep=DefaultSweep(sweep.name, sweep.values))

    def _checked(self, program: Program, swept: Mapping[str, float]) -> Program:
        """Refuse a point of the sweep at which the states break their promise."""
        for name in swept.keys() & self.values.given.keys():
            raise InputError(f"'{name}' is given by --input and by --sweep.", "Keep one.")
        values = InputValues(swept, dict.fromkeys(program.inputs))
        values.check_all_used()
        states = with_values(program.states, values)
        if broken := breach(program.applications[0], states):
            raise broken
        return program
