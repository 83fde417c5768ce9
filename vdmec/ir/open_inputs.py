"""Open inputs, which have no value yet: what a program keeps so that it can take one later."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from vdmec.documents import STRICT

#: The value of an input: a number, or text as `--input` takes it.
InputValue: TypeAlias = bool | int | float | str


@dataclass(frozen=True)
class CircuitText:
    """A circuit as its file had it: OpenQASM, tket's JSON, or Qiskit's QPY in Base64.

    `includes` has the text of each file that OpenQASM includes, in the order of reading.
    """

    language: Literal["qasm", "tket", "qpy"]
    text: str
    includes: tuple[str, ...] = ()
    __pydantic_config__ = STRICT


@dataclass(frozen=True)
class OpenCircuit:
    """The circuit of a state that has inputs. It is read again for each value.

    Its gates cannot be kept instead, since an input may decide which gates there are.
    """

    #: The circuit, or None while it is still an SDK's object.
    source: CircuitText | None
    #: The names that have no value yet.
    inputs: tuple[str, ...]
    #: The names that have one, each with it.
    values: tuple[tuple[str, InputValue], ...] = ()
    #: How many of the last qubits are discarded.
    env: int = 0
    #: Whether the qubits are those that it measures, in the order of their bits.
    measured: bool = False
    #: What messages call it.
    place: str = ""
    __pydantic_config__ = STRICT

    def stored(self) -> OpenCircuit:
        """Return the form that a file holds. A subclass with an SDK's object writes it out."""
        return self


@dataclass(frozen=True, slots=True)
class DefaultSweep:
    """The values that an input runs over, unless a command gives others."""

    name: str
    values: tuple[float, ...]
    __pydantic_config__ = STRICT
