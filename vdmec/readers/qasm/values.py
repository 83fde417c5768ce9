"""Classical values, their types, and the casts between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from vdmec.errors import InputError
from vdmec.readers.qasm.limits import MAX_NUMBER_BITS

Kind: TypeAlias = Literal["bool", "bit", "int", "uint", "angle", "float", "complex", "duration"]
Number: TypeAlias = int | float | complex

#: The width of an `angle` or a `uint` that is declared with none, and of any `int` when indexed.
MACHINE_BITS = 64
_UNCHANGED = {(int, "int"), (bool, "bool")}
_NARROW_FLOATS = {16: "float16", 32: "float32"}


@dataclass(frozen=True, slots=True)
class Type:
    """A scalar type, with its width in bits if it was given one."""

    kind: Kind
    width: int | None = None

    @property
    def bits(self) -> int:
        """The width that bit-level operations see."""
        if self.width is None:
            return 1 if self.kind == "bit" else MACHINE_BITS
        return self.width

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"


@dataclass(slots=True)
class Word:
    """A fixed number of bits, read as a `bit` register, an `int`, a `uint` or an `angle`.

    The bits that are set in `measured` hold an outcome, which is not known at compile time, and
    `origins` has the qubit that each bit is the outcome of, or nothing where none is known.
    A word is `wrapped` if it stands for a number outside its range.
    A word is never changed; it is left unfrozen because that is quicker to make.
    """

    kind: Kind
    width: int
    bits: int
    measured: int = 0
    origins: tuple[int | None, ...] = ()
    wrapped: bool = field(default=False, compare=False)

    @classmethod
    def wrap(cls, kind: Kind, width: int, bits: int) -> Word:
        """Keep the lowest bits of an integer, in two's complement."""
        return cls(kind, width, bits & ((1 << width) - 1), wrapped=bool(bits >> width))

    @classmethod
    def outcome(cls, width: int, origins: tuple[int, ...] = ()) -> Word:
        """Return the bits that a measurement gives."""
        return cls("bit", width, 0, (1 << width) - 1, origins)

    def bit(self, position: int) -> Word:
        """Return one of its bits."""
        bit, measured = self.bits >> position & 1, self.measured >> position & 1
        return Word("bit", 1, bit, measured, self.origins[position : position + 1])

    def with_bit(self, position: int, new: Word) -> Word:
        """Return it with one bit replaced."""
        others, origins = ~(1 << position), self.origins
        if origins or new.origins:
            origins = origins or (None,) * self.width
            origins = origins[:position] + (new.origins or (None,)) + origins[position + 1 :]
        bits = self.bits & others | new.bits << position
        measured = self.measured & others | new.measured << position
        return Word(self.kind, self.width, bits, measured, origins)


@dataclass(frozen=True, slots=True)
class Duration:
    """A time, in seconds or in the device's own samples."""

    amount: float
    unit: Literal["s", "dt"]


@dataclass(frozen=True, slots=True)
class Unknown:
    """A value that may be passed around, but cannot decide anything, as it depends on `cause`."""

    cause: str


MEASURED = Unknown("a measured bit")
TIMED = Unknown("a device's timing")
NOTHING = Unknown("a subroutine that returns no value")

#: An array's value is a tuple of the values along its first dimension.
Value: TypeAlias = Number | Word | Duration | Unknown | tuple["Value", ...]


def unknown_in(value: Value) -> Unknown | None:
    """Return why a value is not known at compile time, if it is not."""
    if isinstance(value, Word):
        return MEASURED if value.measured else None
    return value if isinstance(value, Unknown) else None


def number(value: Value, what: str = "An operand") -> Number:
    """Return a value as a Python number. An angle is in radians."""
    if isinstance(value, int | float | complex):
        return value
    if unknown := unknown_in(value):
        raise InputError(
            f"{what} depends on {unknown.cause}, so it is not known at compile time.",
            "Measure only at the end, and use 'ctrl @' or a P0 factor in place of a branch."
            if unknown == MEASURED
            else "",
        )
    if not isinstance(value, Word):
        found = "a duration" if isinstance(value, Duration) else "an array"
        raise InputError(f"{what} must be a number, not {found}.")
    if value.kind == "angle":
        return math.tau * (value.bits / (1 << value.width))
    negative = value.kind == "int" and value.bits >> (value.width - 1)
    return within_limit(value.bits - (1 << value.width) if negative else value.bits)


def within_limit(whole: int) -> int:
    """Return an integer, unless it is too large."""
    check_bits(whole.bit_length())
    return whole


def check_bits(bits: float) -> None:
    """Refuse an integer of so many bits, if that is too many."""
    if bits > MAX_NUMBER_BITS:
        raise InputError(f"A number is past the limit of {MAX_NUMBER_BITS:,} bits.")


def real(value: Value, what: str = "An operand") -> float:
    """Return a value as a finite float."""
    if type(value) is float and math.isfinite(value):
        return value
    found = number(value, what)
    if found.imag:
        raise InputError(f"{what} must be real, not {found}.")
    try:
        if math.isfinite(found.real):
            return float(found.real)
    except OverflowError:
        pass
    raise InputError(f"{what} is not finite.", "Give a real, finite number.")


def integer(value: Value, what: str) -> int:
    """Return a value as an integer, which it must equal."""
    if type(value) is int:
        return value
    found = number(value, what)
    if isinstance(found, int):
        return int(found)
    if not (exact := real(found, what)).is_integer():
        raise InputError(f"{what} must be a whole number, not {exact}.")
    return int(exact)


def cast(value: Value, to: Type) -> Value:
    """Convert a value to a type, as an assignment or a cast does."""
    if to.width is None and (type(value), to.kind) in _UNCHANGED:
        return value
    if to.kind == "bit":
        return to_bits(value, to.bits)
    if unknown := unknown_in(value):
        return unknown
    what = f"A value of type {to.kind}"
    match to.kind:
        case "int" | "uint":
            return _to_integer(value, to, what)
        case "float":
            return _to_float(real(value, what), to)
        case "complex":
            both = number(value, what)
            return complex(_to_float(real(both.real), to), _to_float(real(both.imag), to))
        case "angle":
            return _to_angle(value, to.bits, what)
        case "bool":
            return bool(number(value, what))
    if not isinstance(value, Duration):
        raise InputError("A duration needs a unit, as in '100ns'.")
    return value


def to_bits(value: Value, width: int) -> Word:
    """Convert a value to a register of bits that it fits."""
    if isinstance(value, Unknown) and value == MEASURED:
        return Word.outcome(width)
    if isinstance(value, Word) and value.width == width:
        return Word("bit", width, value.bits, value.measured, value.origins)
    if isinstance(value, Word) and value.kind in ("bit", "angle"):
        raise InputError(f"Cannot put {value.width} bits into {width}.", "Make the sizes equal.")
    whole = integer(value, "A value for bits")
    if (whole if whole >= 0 else 2 * ~whole).bit_length() > width:
        raise InputError(f"The value {whole} does not fit into {width} bits.")
    return Word.wrap("bit", width, whole)


def word_of(value: Value, width: int, what: str) -> Word:
    """Return the bits that indexing sees in a variable's value."""
    if isinstance(value, Word):
        return value
    if isinstance(value, Unknown):
        return to_bits(value, width)
    return Word.wrap("bit", width, integer(value, what))


def _to_integer(value: Value, to: Type, what: str) -> Value:
    if isinstance(value, Word) and value.kind == "angle":
        raise InputError(f"An angle cannot be cast to {to}.", "Cast it to bits first.")
    found = number(value, what)
    whole = int(found if isinstance(found, int) else real(found, what))
    if to.width is None and (to.kind == "int" or whole >= 0):
        return whole
    return Word.wrap(to.kind, to.bits, whole)


def _to_float(value: float, to: Type) -> float:
    if to.bits not in _NARROW_FLOATS:
        return value
    with np.errstate(over="ignore"):
        return real(float(np.array(value, _NARROW_FLOATS[to.bits])), f"The value {value} as {to}")


def _to_angle(value: Value, width: int, what: str) -> Word:
    if isinstance(value, Word) and value.kind == "bit":
        return Word("angle", width, to_bits(value, width).bits)
    if isinstance(value, Word) and value.kind == "angle":
        # A narrower angle drops the low bits, which the specification allows.
        return Word("angle", width, (value.bits << width) >> value.width)
    turns = real(value, what) / math.tau
    angle = Word.wrap("angle", width, round(math.ldexp(math.fmod(turns, 1), width)))
    return replace(angle, wrapped=True) if abs(turns) >= 1 else angle
