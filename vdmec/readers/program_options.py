"""`load`, and reading a program with the inputs, states and observables that complete it."""

import os
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.program import Program, with_default_results
from vdmec.ir.states import State
from vdmec.ir.validity import check_source
from vdmec.readers.input_values import InputValues
from vdmec.readers.open_states import bind_values, check_has_values, with_values
from vdmec.readers.sources import read_source
from vdmec.readers.states import state_from_spec
from vdmec.readers.sweeps import Sweep, is_function, read_sweep

#: The options that take NAME=VALUE, any number of times.
NAMED = ("state", "observable", "input")
_VALUES = {"state": "STATE", "observable": "'Z(q[0])'", "input": "VALUE"}


def load(source: Any, *, input: Mapping[Any, Any] | None = None) -> Program:
    """Read a program.

    Args:
        source: The path of a file (OpenQASM 2 or 3, a saved program, tket's JSON or Qiskit's QPY),
            OpenQASM text, a Qiskit, Braket or pytket circuit, a `Circuit` or a `Program`.
        input: Values for OpenQASM's ``input`` variables, for a circuit's free parameters, for
            the time that `apps.evolve` left open, or for the inputs of the program's states. A
            state whose inputs get no value stays open.
    """
    inputs = InputValues.of(input)
    program = bind_values(read_source(source, inputs).as_it_stands(), inputs)
    inputs.check_all_used()
    return program


def read_programs(source: Any, options: Mapping[str, Any]) -> tuple[Program, Sweep | None]:
    """Return a program with its options in place. With a sweep, it is that of the first point."""
    reader = _Reader(options, takes_any_name=is_function(source))
    if options.get("sweep") is not None:
        sweep = read_sweep(options["sweep"], source, reader.closed)
    elif own := (program := reader.read(source, {})).sweep:
        sweep = read_sweep({own.name: own.values}, program, _Reader({}).closed)
    else:
        check_has_values(program)
        return program, None
    return sweep.programs[0], sweep


class _Reader:
    """Reads a source with the options in place. A state's file is read only once.

    With `takes_any_name`, the source comes from a function, which has taken the swept value.
    """

    def __init__(self, options: Mapping[str, Any], *, takes_any_name: bool = False) -> None:
        self._states, self._observables, inputs = (
            named_values(name, options.get(name)) for name in NAMED
        )
        self._inputs = InputValues.of(inputs)
        self._takes_any_name = takes_any_name

    def closed(self, source: Any, swept: Mapping[str, float]) -> Program:
        """Return the program, of which every input must have a value."""
        check_has_values(program := self.read(source, swept))
        return program

    def read(self, source: Any, swept: Mapping[str, float]) -> Program:
        """Return the program, in which an input with no value may still be open."""
        for name in swept.keys() & self._inputs.given.keys():
            raise InputError(f"'{name}' is given by --input and by --sweep.", "Keep one.")
        if is_function(source):
            cause = "The program is a function, and there is no sweep to give it values."
            raise InputError(cause, "Call it, or give sweep={NAME: VALUES}.")
        inputs = self._inputs.using({**self._inputs.given, **swept})
        inputs.declare(swept if self._takes_any_name else ())
        program = read_source(source, inputs).as_it_stands()
        for name, state in self._states.items():
            self._states[name] = self._state(name, state, program)
        # All at once, since a promise may tie several states together.
        program = program.bind(with_values(self._states, inputs)) if self._states else program
        program = bind_values(program, inputs)
        inputs.check_all_used()
        for name, observable in self._observables.items():
            program = program.observe(name, observable)
        check_source(program)
        return with_default_results(program)

    def _state(self, name: str, given: object, program: Program) -> State:
        if isinstance(given, State):
            return given
        if not isinstance(given, str | os.PathLike):
            raise InputError(
                f"The state '{name}' is given as a {type(given).__name__}.",
                "Give a file, or a State from State.from_matrix or State.from_circuit.",
            )
        old = program.find_state(name)
        return state_from_spec(os.fsdecode(given), self._inputs, size=old.size, for_pure=old.pure)


def named_values(option: str, given: object) -> dict[Any, Any]:
    """Take a mapping as it is, and split each text of the form NAME=VALUE."""
    if isinstance(given, Mapping | None):
        return dict(given or {})
    values: dict[str, Any] = {}
    for text in _texts(option, given):
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value) or (option == "state" and name.endswith(":env")):
            raise InputError(f"--{option} takes NAME=VALUE, and '{text}' is not of that form.")
        if name in values:
            raise InputError(f"--{option} gives '{name}' twice.", "Keep one.")
        values[name] = value
    return values


def _texts(option: str, given: Any) -> list[str]:
    """Return a text, or those of a collection. Any other object is refused by its type."""
    texts = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    is_plain = bool(texts) or isinstance(given, list | tuple | Set | Iterator)
    if not (is_plain and all(isinstance(text, str | os.PathLike) for text in texts)):
        kind = type(given).__name__
        if isinstance(given, list | tuple):
            kind += f" of {next(type(t).__name__ for t in texts if not isinstance(t, str))}"
        raise InputError(
            f"'{option}' maps names to values, and cannot be a {kind}.",
            f"Write {option}={{'NAME': {_VALUES[option]}}}.",
        )
    return [os.fsdecode(text) for text in texts]
