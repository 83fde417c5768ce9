"""Reading a program with the options that complete it: its inputs, states and observables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from vdmec.errors import InputError
from vdmec.ir.program import Program, with_default_results
from vdmec.ir.states import State
from vdmec.ir.validity import check_source
from vdmec.readers.loading import load
from vdmec.readers.states import state_from_spec
from vdmec.readers.sweeps import is_function


def program_reader(given: Mapping[str, Any]) -> Callable[[Any, Mapping[str, float]], Program]:
    """Return what reads a source with the options in place. A state's file is read only once."""
    inputs, states, observables = (
        named_values(name, given.get(name, ())) for name in ("input", "state", "observable")
    )

    def read(source: Any, swept: Mapping[str, float]) -> Program:
        for name in swept.keys() & inputs.keys():
            raise InputError(f"'{name}' is given by --input and by --sweep.", "Keep one.")
        if is_function(source):
            cause = "The program is a function, and there is no sweep to give it values."
            raise InputError(cause, "Call it, or give sweep={NAME: VALUES}.")
        return _completed(load(source, input=inputs | {**swept} or None), states, observables)

    return read


def _completed(program: Program, states: dict[str, Any], observables: Mapping[str, str]) -> Program:
    for name, state in states.items():
        if not isinstance(state, State):
            if not isinstance(state, str) and not hasattr(state, "__fspath__"):
                raise InputError(
                    f"The state '{name}' is given as a {type(state).__name__}.",
                    "Give a file, or a State from State.from_matrix or State.from_circuit.",
                )
            old = program.find_state(name)
            states[name] = state_from_spec(str(state), size=old.size, for_pure=old.pure)
    # All at once, since a promise may tie several states together.
    program = program.bind(states) if states else program
    for name, observable in observables.items():
        program = program.observe(name, observable)
    check_source(program)
    return with_default_results(program)


def named_values(option: str, given: Mapping[str, Any] | Iterable[str]) -> dict[str, Any]:
    """Take a mapping as it is, and split each text of the form NAME=VALUE."""
    if isinstance(given, Mapping):
        return dict(given)
    values: dict[str, Any] = {}
    for text in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        name, equals, value = (part.strip() for part in str(text).partition("="))
        if not (name and equals and value) or (option == "state" and name.endswith(":env")):
            raise InputError(f"--{option} takes NAME=VALUE, and '{text}' is not of that form.")
        if name in values:
            raise InputError(f"--{option} gives '{name}' twice.", "Keep one.")
        values[name] = value
    return values
