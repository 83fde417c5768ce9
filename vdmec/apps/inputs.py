"""An application's `input` and `sweep`, which reach the inputs of its states."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from vdmec.apps.arguments import StateLike
from vdmec.errors import InputError
from vdmec.ir.open_inputs import DefaultSweep
from vdmec.ir.program import Program
from vdmec.ir.promises.recorded import breach
from vdmec.ir.states import State
from vdmec.readers.input_values import InputValues
from vdmec.readers.open_states import with_values
from vdmec.readers.states import state_from_spec
from vdmec.readers.sweeps import SweepLike, read_sweep

#: Values for inputs, by their names or by an SDK's own parameters.
Values: TypeAlias = Mapping[Any, Any] | None


class Inputs:
    """Reads the states of one call with its values, and then gives its program the sweep."""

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

    def finish(self, program: Program) -> Program:
        """Refuse a value that nothing took. Check the promises along the sweep, and keep it."""
        self.values.declare(program.inputs)
        self.values.check_all_used()
        if self._sweep is None:
            return program
        sweep = read_sweep(self._sweep, program, self._checked)
        return replace(program, sweep=DefaultSweep(sweep.name, sweep.values))

    def _checked(self, program: Program, swept: Mapping[str, float]) -> Program:
        for name in swept.keys() & self.values.given.keys():
            raise InputError(f"'{name}' is given by --input and by --sweep.", "Keep one.")
        values = InputValues(swept, dict.fromkeys(program.inputs))
        values.check_all_used()
        states = with_values(program.states, values)
        if broken := breach(program.applications[0], states):
            raise broken
        return program
