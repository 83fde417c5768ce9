"""A state's Pauli noise as gates on further qubits, which are discarded.

A Pauli string is a number here: bit 2q stands for X on qubit q, and bit 2q + 1 for Z. Up to a
phase, which a channel does not feel, strings then multiply by exclusive or.
"""

import functools
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from vdmec.arrays.isometries import NOISE
from vdmec.arrays.synthesis import vector_gates, without_phase
from vdmec.errors import InputError
from vdmec.ir.matrices import unitary
from vdmec.ir.mixed_matrices import has_choices
from vdmec.ir.nodes import Body, Choice, Controls, Gate, Node, Repeat, operands, relabel
from vdmec.ir.states import State, check_size
from vdmec.limits import MAX_NODES

#: The probability of each Pauli string.
Odds: TypeAlias = dict[int, float]

_CODES = {"x": 1, "z": 2, "y": 3}
#: Channels are merged up to this many qubits, since the CX that prepare those double with each.
_MERGED_QUBITS = 4
#: A channel is carried past this many nodes in search of another to merge with.
_REACH = 50


def purified(state: State) -> State:
    """Return the same state with no Pauli choices in its circuit, or in those of its parts.

    A choice among m strings takes ⌈log₂ m⌉ qubits. Choices that only Clifford gates keep apart
    are merged first, where that saves qubits.

    Raises:
        InputError: If that is past the limit on qubits or gates, as noise in a long loop is.
    """
    if state.parts:
        return replace(state, parts=tuple((p, purified(part)) for p, part in state.parts))
    if not has_choices(state.body or ()):
        return state
    body: list[Node] = []
    free = state.size + state.env
    for item in _merged(unrolled(state.body or (), lambda node: isinstance(node, Choice))):
        if isinstance(item, dict):
            body += _selected(item, free)
            free += _bits(item)
            check_size(state.size, free - state.size)
        else:
            body.append(item)
    return replace(state, body=tuple(body), env=free - state.size)


def unrolled(body: Body, is_noise: Callable[[Node], bool]) -> list[Node]:
    """Write out the loops that hold noise, since each round needs qubits of its own."""
    nodes: list[Node] = []
    for node in body:
        inner = unrolled(node.body, is_noise) if isinstance(node, Repeat) else []
        if isinstance(node, Repeat) and any(map(is_noise, inner)):
            if len(nodes) + node.count * len(inner) > MAX_NODES:
                raise InputError(
                    f"Purifying the noise in a loop of {node.count:,} rounds is past the limit of "
                    f"{MAX_NODES:,} gates."
                )
            nodes += inner * node.count
        else:
            nodes.append(node)
    return nodes


def _bits(odds: Odds) -> int:
    return (len(odds) - 1).bit_length()


def _support(odds: Odds) -> int:
    """Return the X and Z bits that any of the strings has."""
    return functools.reduce(operator.or_, odds)


def _string(gates: Body) -> int:
    factors = (_CODES[g.name] << 2 * g.qubits[0] for g in gates if isinstance(g, Gate))
    return functools.reduce(operator.xor, factors, 0)


def _gates(string: int, controls: Controls = ()) -> Iterator[Gate]:
    names = {code: name for name, code in _CODES.items()}
    while string:
        qubit = ((string & -string).bit_length() - 1) // 2
        yield Gate(names[string >> 2 * qubit & 3], (qubit,), (), controls)
        string &= ~(3 << 2 * qubit)


def _summed(terms: Iterable[tuple[int, float]]) -> Odds:
    odds: Odds = {}
    for string, probability in terms:
        odds[string] = odds.get(string, 0.0) + probability
    return odds


def _merged(nodes: list[Node]) -> Iterator[Node | Odds]:
    """Turn choices into odds, and move each on into a later one if together they are smaller."""
    items: list[Node | Odds] = [
        _summed((_string(b.body), b.weight) for b in n.branches) if isinstance(n, Choice) else n
        for n in nodes
    ]
    for index, item in enumerate(items):
        if not (isinstance(item, dict) and _merge_later(item, items, index + 1)):
            yield item


def _merge_later(odds: Odds, items: list[Node | Odds], start: int) -> bool:
    if _bits(odds) > _MERGED_QUBITS:
        return False
    for index, item in enumerate(items[start : start + _REACH], start):
        if not isinstance(item, dict):
            if (after := _carried(odds, item)) is None:
                return False
            odds = after
        elif _bits(item) <= _MERGED_QUBITS and _support(odds) & _support(item):
            both = _summed((a ^ b, p * q) for a, p in odds.items() for b, q in item.items())
            if _bits(both) <= min(_bits(odds) + _bits(item) - 1, _MERGED_QUBITS):
                items[index] = both
                return True
    return False


def _carried(odds: Odds, node: Node) -> Odds | None:
    """Return the channel that does the same after a node, if it is still one of Pauli strings."""
    qubits = operands(node)
    mask = sum(3 << 2 * qubit for qubit in qubits)
    if not _support(odds) & mask:
        return odds
    if not isinstance(node, Gate) or len(qubits) > 2:
        return None
    images = _images(relabel((node,), qubits.index), len(qubits))
    after = {}
    for string, probability in odds.items():
        image = images.get(sum((string >> 2 * q & 3) << 2 * k for k, q in enumerate(qubits)))
        if image is None:
            return None
        placed = sum((image >> 2 * k & 3) << 2 * q for k, q in enumerate(qubits))
        after[string & ~mask | placed] = probability
    return after


@functools.lru_cache(maxsize=1024)
def _images(gates: Body, qubits: int) -> dict[int, int]:
    """Return U·P·U† for each string P that some gates turn into another."""
    matrix = unitary(gates, qubits)
    paulis = np.array([unitary(tuple(_gates(string)), qubits) for string in range(4**qubits)])
    overlaps = np.abs(np.einsum("pij,qji->pq", matrix @ paulis @ matrix.conj().T, paulis))
    return {p: int(row.argmax()) for p, row in enumerate(overlaps) if np.sum(row > NOISE) == 1}


def _numbered(odds: Odds) -> list[int]:
    """Order the strings, if they allow it, so that each bit of the index multiplies by one."""
    first = max(odds, key=odds.__getitem__)
    span = [first]
    for string in sorted(odds, key=lambda string: len(list(_gates(string ^ first)))):
        if string not in span:
            span += [each ^ string ^ first for each in span]
            if len(span) > 2 ** _bits(odds):
                return list(odds)
    return span


@functools.lru_cache(maxsize=1024)
def _selector(probabilities: tuple[float, ...], bits: int) -> Body:
    amplitudes = np.zeros(2**bits)
    amplitudes[: len(probabilities)] = np.sqrt(probabilities)
    return without_phase(vector_gates(amplitudes)) if bits else ()


def _selected(odds: Odds, free: int) -> Body:
    """Prepare Σ √p|k⟩ on the qubits from `free` on, and apply string k where they hold k."""
    bits, strings = _bits(odds), _numbered(odds)
    prepared = _selector(tuple(odds.get(string, 0.0) for string in strings), bits)
    # Each string becomes what is left to apply once those of its index's subsets have been.
    for bit in range(bits):
        for index in range(len(strings)):
            if index >> bit & 1:
                strings[index] ^= strings[index ^ 1 << bit]
    body = list(relabel(prepared, lambda qubit: free + qubit))
    for index, string in enumerate(strings):
        held = tuple((free + bits - 1 - bit, 1) for bit in range(bits) if index >> bit & 1)
        body += _gates(string, held)
    return tuple(body)
