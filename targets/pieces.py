"""Native circuits as shared pieces, each of which knows its text, its counts and its depth.

A circuit is then measured and written without visiting its gates.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import add
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.nodes import Gate, Qubits
from vdmec.targets.dialects import Dialect

#: About the size of the chunks that a file is written in. Larger ones are slower to allocate.
CHUNK_BYTES = 2**16
#: A piece on at most this many wires has its depth as a matrix; a wider one is walked.
_MATRIX_WIRES = 64

#: Entry [i][j] is the longest path of gates from the start of wire j to the end of wire i, or −∞.
Paths: TypeAlias = list[list[float]]


@dataclass(frozen=True, eq=False)
class Stencil:
    """Native gates and resets on local qubits, ready to be put on any wires."""

    gates: Sequence[Gate]
    dialect: Dialect

    @functools.cached_property
    def qubits(self) -> Qubits:
        """The local qubits that it touches."""
        return tuple(sorted(set(self._operands)))

    @functools.cached_property
    def counts(self) -> tuple[int, int, int, int]:
        """Its one-qubit gates, Rz gates, two-qubit gates and resets."""
        two_qubit = len(self._operands) - len(self.gates)
        resets = sum(gate.name == "reset" for gate in self.gates)
        virtual = sum(gate.name == "rz" for gate in self.gates)
        return len(self.gates) - two_qubit - resets, virtual, two_qubit, resets

    @functools.cached_property
    def paths(self) -> Paths | None:
        """Its longest paths among `qubits`, unless it is wide."""
        if len(self.qubits) > _MATRIX_WIRES:
            return None
        rows = dict(zip(self.qubits, _no_paths(len(self.qubits)), strict=True))
        for gate in self.gates:
            first, last = gate.qubits[0], gate.qubits[-1]
            rows[first] = rows[last] = np.maximum(rows[first], rows[last]) + 1
        return [row.tolist() for row in rows.values()]

    def text(self, wires: Sequence[int]) -> bytes:
        """Return its lines, with local qubit k on `wires[k]`."""
        return self._template % tuple(map(wires.__getitem__, self._operands))

    @functools.cached_property
    def _operands(self) -> list[int]:
        return [qubit for gate in self.gates for qubit in gate.qubits]

    @functools.cached_property
    def _template(self) -> bytes:
        return "".join(map(self.dialect.template, self.gates)).encode()


@dataclass(frozen=True, eq=False, slots=True)
class Piece:
    """Part of a native circuit: a stencil on wires, or `rounds` rounds of smaller pieces.

    Attributes:
        wires: The wires that it touches.
        one_qubit: Its one-qubit gates.
        virtual: Those among them that are Rz.
        two_qubit: Its two-qubit gates.
        resets: Its resets.
        size: The length of its text.
        text: Its text, unless it is a loop.
        paths: Its longest paths among `wires`, unless it is wide or a loop of one round.
        parts: What one round of a loop holds, or the single gates of a wide stencil.
        rounds: How often the parts run.
    """

    wires: Qubits
    one_qubit: int
    virtual: int
    two_qubit: int
    resets: int
    size: int
    text: bytes | None
    paths: Paths | None
    parts: Sequence[Piece] = ()
    rounds: int = 1


def stamp(stencil: Stencil, wires: Sequence[int]) -> Piece:
    """Put a stencil's local qubit k on `wires[k]`."""
    text = stencil.text(wires)
    parts = []
    if stencil.paths is None:
        for gate in stencil.gates:
            on = tuple(wires[qubit] for qubit in gate.qubits)
            parts.append(Piece(on, 0, 0, 0, 0, 0, b"", _ONE_LAYER[len(on)]))
    touched = tuple(wires[qubit] for qubit in stencil.qubits)
    return Piece(touched, *stencil.counts, len(text), text, stencil.paths, parts)


def repeat(parts: Sequence[Piece], rounds: int = 1) -> Piece:
    """Join pieces into a loop, which keeps no text of its own."""
    wires = tuple(sorted({wire for part in set(parts) for wire in part.wires})) if rounds else ()
    summarise = rounds > 1 and len(wires) <= _MATRIX_WIRES
    return Piece(
        wires,
        rounds * sum([part.one_qubit for part in parts]),
        rounds * sum([part.virtual for part in parts]),
        rounds * sum([part.two_qubit for part in parts]),
        rounds * sum([part.resets for part in parts]),
        rounds * sum([part.size for part in parts]),
        None if wires else b"",
        _loop_paths(parts, rounds, wires) if summarise else None,
        parts,
        rounds,
    )


def depth(piece: Piece) -> int:
    """Return the longest path of gates and resets through a piece."""
    reached = dict.fromkeys(piece.wires, 0.0)
    for wires, paths in _summaries((piece,)):
        before = [reached[wire] for wire in wires]
        for wire, row in zip(wires, paths, strict=True):
            reached[wire] = max(map(add, row, before))
    return int(max(reached.values(), default=0))


def chunks(piece: Piece) -> Iterator[bytes]:
    """Yield a piece's text, about `CHUNK_BYTES` at a time."""
    batch: list[bytes] = []
    size = 0
    for text in _texts((piece,)):
        batch.append(text)
        size += len(text)
        if size >= CHUNK_BYTES:
            yield b"".join(batch)
            batch, size = [], 0
    yield b"".join(batch)


_ONE_LAYER: dict[int, Paths] = {1: [[1.0]], 2: [[1.0, 1.0], [1.0, 1.0]]}


def _texts(pieces: Iterable[Piece]) -> Iterator[bytes]:
    for piece in pieces:
        if piece.text is not None:
            yield piece.text
        elif piece.rounds > 1 and piece.size <= piece.rounds * CHUNK_BYTES:
            once = b"".join(_texts(piece.parts))
            # A full chunk is passed on as it is, so a long loop copies nothing.
            together = min(piece.rounds, CHUNK_BYTES // len(once) + 1)
            full, rest = divmod(piece.rounds, together)
            many = once * together
            yield from (many for _ in range(full))
            yield once * rest
        else:
            for _ in range(piece.rounds):
                yield from _texts(piece.parts)


def _summaries(pieces: Iterable[Piece]) -> Iterator[tuple[Qubits, Paths]]:
    for piece in pieces:
        if piece.paths is None:
            for _ in range(piece.rounds):
                yield from _summaries(piece.parts)
        elif piece.wires:
            yield piece.wires, piece.paths


def _no_paths(width: int) -> NDArray[np.float64]:
    return np.where(np.eye(width, dtype=bool), 0.0, -np.inf)


def _after(later: NDArray[np.float64], earlier: NDArray[np.float64]) -> NDArray[np.float64]:
    """Multiply matrices in the max-plus algebra, which joins longest paths end to end."""
    product: NDArray[np.float64] = (later[:, :, None] + earlier[None, :, :]).max(axis=1)
    return product


def _loop_paths(parts: Sequence[Piece], rounds: int, wires: Qubits) -> Paths:
    if not wires:
        return []
    index = {wire: row for row, wire in enumerate(wires)}
    once = _no_paths(len(wires))
    for touched, inner in _summaries(parts):
        rows = [index[wire] for wire in touched]
        once[rows] = _after(np.array(inner), once[rows])
    total = once
    for bit in f"{rounds:b}"[1:]:
        total = _after(total, total)
        if bit == "1":
            total = _after(once, total)
    paths: Paths = total.tolist()
    return paths
