"""What a program remembers of the applications in it, so that their promises can be checked."""

from dataclasses import dataclass
from typing import TypeAlias

from vdmec.documents import STRICT

Argument: TypeAlias = bool | int | float | str | tuple[float, ...]

#: The registers that applications keep for their own use. The data lies in the others.
OWN_REGISTERS = ("test", "copy", "memory", "ancilla")


@dataclass(frozen=True, slots=True)
class Application:
    """One call of a function of `vdmec.apps`.

    Attributes:
        name: The function's name.
        arguments: Those of its arguments that are numbers or words, by their names.
        states: From the application's name for each state to its name in the program. The two
            differ only once the program has been appended to a circuit.
        error: The bound that it gave, which holds while its promises do.
    """

    name: str
    arguments: dict[str, Argument]
    states: dict[str, str]
    error: float
    __pydantic_config__ = STRICT
