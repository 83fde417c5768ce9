"""What a program remembers of the applications in it, to check them and to build them again."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from vdmec.documents import STRICT
from vdmec.errors import InputError

Argument: TypeAlias = bool | int | float | str | tuple[float, ...]

#: The registers that applications keep for their own use. The data lies in the others.
OWN_REGISTERS = ("test", "copy", "memory", "ancilla")


class BrokenPromiseError(InputError):
    """A state breaks a bound that was promised. `needs` is the least bound that it would keep.

    Among several such states, the hint that serves them all is that of the largest need.
    """

    def __init__(self, cause: str, hint: str = "", needs: float = 0.0) -> None:
        super().__init__(cause, hint)
        self.needs = needs


@dataclass(frozen=True, slots=True)
class Application:
    """One call of a function of `vdmec.apps`.

    Attributes:
        name: The function's name.
        arguments: Its arguments other than states and observables, by their names.
        states: From the application's name for each state to its name in the program. The two
            differ only once the program has been appended to a circuit.
        error: The bound that it gave, which holds while its promises do.
        alone: Whether the program is still this call and its results, and nothing more.
        inputs: The arguments that have no value yet. Until they do, the program cannot be used.
        ceiling: The most that its readout's own mean can be if its promise is broken.
    """

    name: str
    arguments: dict[str, Argument]
    states: dict[str, str]
    error: float
    alone: bool = False
    inputs: tuple[str, ...] = ()
    ceiling: float | None = None
    __pydantic_config__ = STRICT


def as_parts(calls: tuple[Application, ...]) -> tuple[Application, ...]:
    """Return records for a program that has become more than their calls, or something else."""
    for name in (name for call in calls for name in call.inputs):
        raise InputError(
            f"The input '{name}' is unbound.",
            f"Give it a value with vdmec.load(program, input={{'{name}': VALUE}}).",
        )
    return tuple(replace(call, alone=False) for call in calls)
