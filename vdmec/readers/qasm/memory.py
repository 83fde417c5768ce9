"""What names refer to: variables, views of their bits, arrays and qubits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

from vdmec.errors import InputError
from vdmec.ir.nodes import Qubits
from vdmec.readers.qasm.limits import WorkMeter
from vdmec.readers.qasm.values import MEASURED, Type, Value, Word, cast, real, to_bits, word_of

_T = TypeVar("_T")


@dataclass(eq=False, slots=True)
class Cell:
    """One scalar variable. A value is cast to its `type` when it is stored."""

    name: str
    type: Type
    #: What it holds, or None before its first assignment.
    value: Value | None
    #: How many cells were made before it, which tells a loop's own cells from outer ones.
    born: int
    #: Whether assignment is refused.
    constant: bool = False
    #: Whether its name has been looked up.
    used: bool = False
    #: The angle that its value comes from, if that was reduced modulo 2π.
    wrapped: float | None = None


@dataclass(frozen=True, slots=True)
class Bits:
    """Some bits of variables, each a cell and a position in it, least significant first."""

    items: tuple[tuple[Cell, int], ...]


@dataclass(frozen=True, slots=True)
class Array:
    """The elements of an array along its first dimension."""

    items: tuple[Cell | Array, ...]


@dataclass(slots=True)
class QubitList:
    """Qubits: a register, a part of one, or a single qubit."""

    items: Qubits


Reference: TypeAlias = Cell | Bits | Array | QubitList


@dataclass(frozen=True, slots=True)
class Slice:
    """A slice as written. It includes its end, and a negative bound counts from the back."""

    start: int | None
    step: int
    end: int | None


#: A position, a set of positions or a slice.
Index: TypeAlias = int | tuple[int, ...] | Slice


def inclusive(start: int, step: int, end: int) -> range:
    """Return the integers of an OpenQASM range."""
    return range(start, end + (1 if step > 0 else -1), step)


def _positions(index: Index, size: int) -> Sequence[int]:
    """Return the positions, from 0, that an index picks from `size` items."""
    if isinstance(index, Slice):
        first, last = (0, size - 1) if index.step > 0 else (size - 1, 0)
        start, end = (
            default if bound is None else bound + size * (bound < 0)
            for bound, default in ((index.start, first), (index.end, last))
        )
        if not (picked := inclusive(start, index.step, end)):
            raise InputError("The slice is empty.", "Slices are [start:end] or [start:step:end].")
        if not (0 <= picked[0] < size and 0 <= picked[-1] < size):
            raise InputError(
                f"The slice is out of range for a size of {size}.",
                f"A slice includes its end, and the last index is {size - 1}.",
            )
        return picked
    written = (index,) if isinstance(index, int) else index
    for position in written:
        if not -size <= position < size:
            raise InputError(f"The index {position} is out of range for a size of {size}.")
    return [position % size for position in written]


def _pick(items: Sequence[_T], index: Index) -> tuple[_T, ...]:
    return tuple([items[position] for position in _positions(index, len(items))])


def _bits_of(cell: Cell, index: Index) -> Bits:
    if cell.type.kind not in ("bit", "int", "uint", "angle"):
        raise InputError(f"'{cell.name}' is of type {cell.type}, which cannot be indexed.")
    return Bits(tuple((cell, position) for position in _positions(index, cell.type.bits)))


def select(reference: Reference, indices: Sequence[Index], meter: WorkMeter) -> Reference:
    """Return what one pair of square brackets picks, with an index for each dimension."""
    index, *inner = indices
    if (
        type(reference) is QubitList
        and type(index) is int
        and 0 <= index < len(reference.items)
        and not inner
    ):
        return QubitList((reference.items[index],))  # By far the commonest case.
    picked: Bits | QubitList
    match reference:
        case QubitList() if not inner:
            picked = QubitList(_pick(reference.items, index))
        case Bits() if not inner:
            picked = Bits(_pick(reference.items, index))
        case Cell() if not inner:
            picked = _bits_of(reference, index)
        case Array():
            return _select_in_array(reference, indices, meter)
        case _:
            raise InputError("There are more indices than dimensions.")
    meter.spend(5 + len(picked.items) // 4)
    return picked


def _select_in_array(array: Array, indices: Sequence[Index], meter: WorkMeter) -> Cell | Array:
    index, *inner = indices
    items = list(_pick(array.items, index))
    meter.spend(len(items))
    for position, item in enumerate(items if inner else ()):
        if not isinstance(item, Array):
            raise InputError("There are more indices than dimensions.")
        items[position] = _select_in_array(item, inner, meter)
    return items[0] if isinstance(index, int) else Array(tuple(items))


def concatenate(left: Reference, right: Reference) -> Reference:
    """Join two registers, or two arrays."""
    if isinstance(left, Array) and isinstance(right, Array):
        return Array(left.items + right.items)
    left, right = (
        _bits_of(each, Slice(None, 1, None)) if isinstance(each, Cell) else each
        for each in (left, right)
    )
    joined: Bits | QubitList
    if isinstance(left, QubitList) and isinstance(right, QubitList):
        joined = QubitList(left.items + right.items)
    elif isinstance(left, Bits) and isinstance(right, Bits):
        joined = Bits(left.items + right.items)
    else:
        raise InputError("'++' joins qubits to qubits, bits to bits, or an array to an array.")
    if len(set(joined.items)) < len(joined.items):
        raise InputError("A register cannot be joined to a part of itself.")
    return joined


def outcomes_in(reference: Reference) -> Iterator[int]:
    """Yield the qubits whose outcomes a variable holds, from its first bit to its last."""
    if isinstance(reference, Array):
        for item in reference.items:
            yield from outcomes_in(item)
    elif isinstance(reference, Cell) and isinstance(reference.value, Word):
        yield from (qubit for qubit in reference.value.origins if qubit is not None)


class Memory:
    """Makes, reads and writes variables, and keeps what loops need to know of the writes."""

    def __init__(self, meter: WorkMeter) -> None:
        self.meter = meter
        #: How many cells there have been, and how many writes have changed a value.
        self.made = self.changes = 0
        #: The least `born` of a changed cell, since a loop last set this.
        self.oldest_changed = 0
        #: An angle that was reduced modulo 2π, if the running statement has met one.
        self.wrapped: float | None = None

    def notice(self, word: Word) -> None:
        """Keep an angle that was reduced modulo 2π, to follow it into what is computed from it."""
        if word.wrapped and word.kind == "angle":
            self.wrapped = real(word)

    def new(self, name: str, kind: Type, value: Value | None = None) -> Cell:
        """Make a variable. Bits start at 0; other types have no value until they are given one."""
        self.made += 1
        value = 0 if value is None and kind.kind == "bit" else value
        value = None if value is None else cast(value, kind)
        return Cell(name, kind, value, self.made - 1, wrapped=self.wrapped)

    def new_array(self, name: str, kind: Type, shape: Sequence[int]) -> Cell | Array:
        """Make an array of variables."""
        self.meter.spend(4)
        if not shape:
            return self.new(name, kind)
        return Array(tuple(self.new_array(name, kind, shape[1:]) for _ in range(shape[0])))

    def read(self, reference: Reference) -> Value:
        """Return the value that a reference holds."""
        match reference:
            case Cell():
                if reference.value is None:
                    raise InputError(f"'{reference.name}' is used before it is given a value.")
                if reference.type.width:
                    self.meter.spend(4 + reference.type.width // 512)
                if reference.wrapped is not None:
                    self.wrapped = reference.wrapped
                return reference.value
            case Array():
                self.meter.spend(len(reference.items))
                return tuple(self.read(item) for item in reference.items)
            case Bits():
                bits = measured = 0
                origins: list[int | None] = []
                for place, (cell, position) in enumerate(reference.items):
                    self.read(cell)
                    one = word_of(cell.value or 0, cell.type.bits, cell.name).bit(position)
                    bits |= one.bits << place
                    measured |= one.measured << place
                    origins += one.origins or [None]
                known = tuple(origins) if measured else ()
                return Word("bit", len(reference.items), bits, measured, known)
        raise InputError("A qubit has no classical value.")

    def write(self, reference: Reference, value: Value) -> None:
        """Store a value, cast to the type of what the reference holds."""
        match reference:
            case Cell():
                self._set(reference, cast(value, reference.type))
            case Array():
                size = len(reference.items)
                if not isinstance(value, tuple) or len(value) != size:
                    raise InputError(f"An array of {size} elements needs {size} values.")
                for item, each in zip(reference.items, value, strict=True):
                    self.write(item, each)
            case Bits():
                word = to_bits(value, len(reference.items))
                for place, (cell, position) in enumerate(reference.items):
                    self._set_bit(cell, position, word.bit(place))
            case QubitList():
                raise InputError("A qubit cannot be assigned a value.")

    def _set_bit(self, cell: Cell, position: int, bit: Word) -> None:
        old = word_of(cell.value or 0, cell.type.bits, cell.name)
        new = replace(old.with_bit(position, bit), kind=cell.type.kind)
        self._set(cell, MEASURED if new.measured and new.kind != "bit" else cast(new, cell.type))

    def _set(self, cell: Cell, value: Value) -> None:
        self.meter.spend(4 + cell.type.bits // 512)
        if cell.constant:
            raise InputError(f"'{cell.name}' is a constant, so it cannot be assigned.")
        cell.wrapped = self.wrapped
        if cell.value != value:
            cell.value = value
            self.changes += 1
            self.oldest_changed = min(self.oldest_changed, cell.born)
