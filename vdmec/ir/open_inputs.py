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

    Attributes:
        source: The circuit, or None while it is still an SDK's object.
        inputs: The names that have no value yet.
        values: The names that have one, each with it.
        env: How many of the last qubits are discarded.
        measured: Whether the qubits are those that it measures, in the order of their bits.
        place: What messages call it.
    """

    source: CircuitText | None
    inputs: tuple[str, ...]
    values: tuple[tuple[str, InputValue], ...] = ()
    env: int = 0
    measured: bool = False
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
