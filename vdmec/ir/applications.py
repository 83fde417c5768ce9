"""A program's record of the applications in it: their arguments, states and error bounds."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

from vdmec import choices
from vdmec.documents import STRICT
from vdmec.errors import InputError

Argument: TypeAlias = bool | int | float | str | tuple[float, ...]

#: The registers that applications keep for their own use. The data lies in the others.
OWN_REGISTERS = ("test", "copy", "memory", "ancilla")
#: Below this, rounding in the states' own gates is more than the error.
LEAST_ERROR = 1e-12
#: The whole span of an observable of norm 1: as an error, it claims nothing.
NO_BOUND = 2.0


class BrokenPromiseError(InputError):
    """A state breaks a bound that was promised. `needs` is the least bound that it would keep.

    Among several such states, the hint that serves them all is that of the largest need.
    """

    def __init__(self, cause: str, hint: str = "", needs: float = 0.0) -> None:
        super().__init__(cause, hint)
        self.needs = needs


@dataclass(frozen=True, slots=True)
class Application:
    """One call of the function of `vdmec.apps` that has this `name`."""

    name: str
    #: Its arguments other than states and observables, by their names.
    arguments: dict[str, Argument]
    #: From the application's name for each state to its name in the program. The two differ only
    #: once the program has been appended to a circuit.
    states: dict[str, str]
    #: The bound that it gave, which holds while its promises do.
    error: float
    #: Whether the program is still this call and its results, and nothing more.
    alone: bool = False
    #: The arguments that have no value yet. Until they do, the program cannot be used.
    inputs: tuple[str, ...] = ()
    #: The most that its readout's own mean can be if its promise is broken.
    ceiling: float | None = None
    __pydantic_config__ = STRICT


def as_parts(calls: tuple[Application, ...]) -> tuple[Application, ...]:
    """Mark records as no longer `alone`, for a program that was changed or put inside another."""
    for name in (name for call in calls for name in call.inputs):
        raise InputError(
            f"The input '{name}' is unbound.",
            f"Give it a value with vdmec.load(program, input={{'{name}': VALUE}}).",
        )
    return tuple(replace(call, alone=False) for call in calls)


def record(
    name: str, states: Iterable[str], bound: float, **arguments: Argument | None
) -> Application:
    """Return what a program keeps of the call that made it, with the error `bound` that it has."""
    given = {key: value for key, value in arguments.items() if value is not None}
    return Application(name, given, {state: state for state in states}, bound, alone=True)


def as_real(value: object, name: str) -> float:
    """Return an argument that must be a finite real number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"The {name} must be a finite real number, not {value!r}.")
    return float(value)


def as_error(value: object, least: float = LEAST_ERROR) -> float:
    """Return an approximation error that is no less than what rounding leaves."""
    error = as_real(value, "error")
    if error < least:
        raise InputError(
            f"An error of {error:g} cannot be reached: rounding leaves up to {least:g}.",
            f"Give the bias that you can accept, such as {choices.ERROR}.",
        )
    return error
