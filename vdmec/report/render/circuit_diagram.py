"""The start of one lowered circuit, laid out as wires and boxes for the page to draw."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vdmec.display import printable
from vdmec.ir.nodes import (
    Body,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Qubits,
    Repeat,
    Reset,
    Swap,
)
from vdmec.ir.program import Program
from vdmec.report.wording import abridged

_MOST_NODES, _MOST_WIRES, _MOST_LETTERS = 60, 14, 18
#: In pixels: the width of the drawing, of a letter, of the gap between boxes, and of a wire's row.
_WIDTH, _LETTER, _GAP, _ROW = 860, 7.3, 8, 38
#: What the qubits that lowering adds are for.
_ROLES = {"sign": "sign qubit", "pad": "copy's control", "flag": "all controls hold"}


class _Part(NamedTuple):
    """What a node draws on some qubits. `shape` is a class of the page's style sheet."""

    qubits: Qubits
    shape: str
    text: str = ""
    is_copy: bool = False


class Mark(NamedTuple):
    """A part of a node on one wire."""

    y: float
    shape: str
    text: str
    width: float


class Column(NamedTuple):
    """One node: its marks, which a line joins."""

    x: float
    marks: list[Mark]


@dataclass(frozen=True)
class Drawing:
    """Wires, by height and name, that start at `left`. It is `cut` if the circuit goes on."""

    width: float
    height: float
    left: float
    wires: list[tuple[float, str]]
    columns: list[Column]
    cut: bool


def draw_circuit(program: Program) -> Drawing | None:
    """Lay out the circuit that takes each choice's heaviest branch, as far as there is room."""
    nodes = _unrolled(program.body)
    for count in range(min(len(nodes), _MOST_NODES), 0, -1):
        parts = [_parts(node) for node in nodes[:count]]
        if 0 < len(wires := _wires(parts)) <= _MOST_WIRES:
            drawing = _lay_out(parts, wires, program.labels, count < len(nodes))
            if drawing.width <= _WIDTH or count == 1:
                return drawing
    return None


def _unrolled(body: Body) -> list[Node]:
    """Return a circuit's first nodes: one more than can be drawn, if it has them."""
    nodes: list[Node] = []
    for node in body:
        if isinstance(node, Repeat):
            nodes += _unrolled(node.body) * min(node.count, _MOST_NODES + 1)
        elif isinstance(node, Choice):
            # An empty branch shows nothing, but choices with one key must all take the same.
            busy = [branch for branch in node.branches if branch.body or node.key is not None]
            nodes += _unrolled(max(busy or node.branches, key=lambda b: abs(b.weight)).body)
        elif _parts(node):
            nodes.append(node)
        if len(nodes) > _MOST_NODES:
            break
    return nodes[: _MOST_NODES + 1]


def _parts(node: Node) -> list[_Part]:
    match node:
        case Prepare():
            return [_Part(node.qubits, "copy", node.state, is_copy=True)]
        case Reset():
            return [_Part(node.qubits, "copy", "|0⟩")]
        case Gate(name="gphase", controls=((qubit, value), *others)):
            # A controlled phase is a phase gate on one of its controls.
            text = f"{'p' if value else 'p₀'}({node.params[0]:.2g})"
            return [_Part((qubit,), "gate", text), *_dots(others)]
        case Gate(name="cx" | "cz"):
            parts = [_Part(node.qubits[:1], "one"), _Part(node.qubits[1:], "gate", node.name[1])]
        case Gate():
            angles = ",".join(f"{angle:.2g}" for angle in node.params)
            text = f"{node.name}({angles})" if angles else node.name
            parts = [_Part((qubit,), "gate", text) for qubit in node.qubits]
        case PartialSwap():
            parts = [_Part(node.left, "swap", f"S({node.angle:.2g})"), _Part(node.right, "cross")]
        case Swap():
            parts = [_Part(node.left, "cross"), _Part(node.right, "cross")]
        case _:
            return []
    if not isinstance(node, Gate) and node.z_qubit is not None:
        parts.append(_Part((node.z_qubit,), "swap", "Z"))
    return parts + _dots(node.controls)


def _dots(controls: Iterable[tuple[int, int]]) -> list[_Part]:
    return [_Part((qubit,), "one" if value else "zero") for qubit, value in controls]


def _wires(nodes: Sequence[Sequence[_Part]]) -> list[Qubits]:
    """Give one wire to the qubits that are only ever drawn together, such as a copy's."""
    uses: dict[int, list[tuple[int, int]]] = {}
    for index, parts in enumerate(nodes):
        for place, part in enumerate(parts):
            for qubit in part.qubits:
                uses.setdefault(qubit, []).append((index, place))
    wires: dict[tuple[tuple[int, int], ...], Qubits] = {}
    for qubit in sorted(uses):
        wires[tuple(uses[qubit])] = (*wires.get(tuple(uses[qubit]), ()), qubit)
    return list(wires.values())


def _lay_out(
    nodes: Sequence[Sequence[_Part]], wires: Sequence[Qubits], labels: Sequence[str], cut: bool
) -> Drawing:
    """Put each node as far left as the wires that it spans allow."""
    copies = {qubit for parts in nodes for part in parts if part.is_copy for qubit in part.qubits}
    names = _numbered([_in_words([labels[q] for q in wire], wire[0] in copies) for wire in wires])
    row = {qubit: index for index, wire in enumerate(wires) for qubit in wire}
    left = _LETTER * max(map(len, names)) + _GAP
    ends, columns = [left + _GAP] * len(wires), []
    for parts in nodes:
        marks = {row[q]: _mark(row[q], part) for part in parts for q in part.qubits}
        spanned = range(min(marks), max(marks) + 1)
        start, width = max(ends[k] for k in spanned), max(mark.width for mark in marks.values())
        for index in spanned:
            ends[index] = start + width + _GAP
        columns.append(Column(start + width / 2, list(marks.values())))
    heights = [(index + 0.5) * _ROW for index in range(len(wires))]
    named = list(zip(heights, names, strict=True))
    return Drawing(max(ends) + 3 * _GAP, len(wires) * _ROW, left, named, columns, cut)


def _in_words(labels: Sequence[str], holds_copies: bool) -> str:
    """Name a wire: the user's qubits as they did, and the compiler's by what they are for."""
    if not (added := re.fullmatch(r"%(\D+)\d+", labels[0])):
        first, last = _short(labels[0]), _short(labels[-1])
        joint = "and" if len(labels) == 2 else "to"
        return first if len(labels) == 1 else f"{first} {joint} {last}"
    role = "pad" if added[1] == "copy" and not holds_copies else added[1]
    return _ROLES.get(role, role) + (f", {len(labels)} qubits" if len(labels) > 1 else "")


def _numbered(names: Sequence[str]) -> list[str]:
    """Tell wires of the same name apart."""
    return [
        f"{name} ({names[: k + 1].count(name)})" if names.count(name) > 1 else name
        for k, name in enumerate(names)
    ]


def _mark(row: int, part: _Part) -> Mark:
    text = _short(part.text)
    return Mark((row + 0.5) * _ROW, part.shape, text, round(max(len(text), 1.5) * _LETTER + 10))


def _short(text: str) -> str:
    return abridged(printable(text), _MOST_LETTERS)
