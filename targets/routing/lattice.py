"""Circuits on a lattice: routed as a whole, and then written hop by hop."""

import functools
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from vdmec.errors import BudgetError
from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Gate
from vdmec.passes.sampling.wired import Block, Call, Sum, Wired, unrolled
from vdmec.targets.routing.chip import chip_of
from vdmec.targets.routing.router import MOVE, GateToRoute, route
from vdmec.targets.synthesis.entanglers import entangle, native_count
from vdmec.targets.synthesis.gate_set import GateSet, Op, Turn
from vdmec.targets.synthesis.interactions import interactions
from vdmec.targets.synthesis.rotations import IDENTITY, QUARTER, place, pulses_before_z, write_turns
from vdmec.targets.target import Target

#: Routing unrolls a circuit. No lattice device gives a signal after a hundredth of this.
MAX_ROUTED_GATES = 1_000_000

#: A 2×2 matrix as its bytes, so that it can be the key of a cache.
Packed: TypeAlias = bytes
#: A `can` gate's angles, after the turns of its two qubits. Without angles it is a `MOVE`.
#: Last comes whether it belongs to a state.
Pair: TypeAlias = tuple[tuple[float, ...], Packed, Packed, bool]

_NOTHING: Packed = IDENTITY.tobytes()
_IDLE: Pair = ((0.0, 0.0, 0.0), _NOTHING, _NOTHING, False)
_MOVE: Pair = ((), _NOTHING, _NOTHING, False)
_KEPT = 2**16


@dataclass(frozen=True)
class _Outline:
    """A block as its `can` gates, and the turns that follow the last of them on each qubit."""

    needs: list[GateToRoute]
    pairs: list[Pair]
    tails: dict[int, Packed]


class Lattice:
    """Routes one compilation's circuits. What repeats among them is worked out once."""

    def __init__(self, target: Target, gate_set: GateSet, avoided: frozenset[int]) -> None:
        # A ring of idle qubits lies between a circuit and those that it must avoid.
        near = {q for a, b, _ in target.edges if a in avoided or b in avoided for q in (a, b)}
        free = tuple(edge for edge in target.edges if near.isdisjoint(edge[:2]))
        if not free:
            raise BudgetError("No two connected qubits are left.")
        chip, width = chip_of(replace(target, edges=free)), max(b for _, b, _ in target.edges) + 1
        self._names = chip.names
        self._width = width
        self._gate_set = gate_set
        self._outline = functools.cache(functools.partial(_outline, gate_set=gate_set))
        self._size = Sum(lambda step: len(step.block.gates) if isinstance(step, Call) else 0)
        self._route = functools.lru_cache(256)(functools.partial(route, chip))
        self._hop = functools.lru_cache(_KEPT)(self._write_hop)
        self._call = functools.lru_cache(_KEPT)(Call)

    def lay(self, wired: Wired) -> Wired:
        """Return a circuit in native gates, whose wires are the device's qubits."""
        if (size := self._size.of(wired.steps)) > MAX_ROUTED_GATES:
            raise BudgetError(
                f"A circuit has {size:,} gates, past the limit of {MAX_ROUTED_GATES:,} gates for "
                "routing.",
                "Shorten its loops, or choose a --target on which all qubits are connected.",
            )
        if wired.width > len(self._names):
            raise BudgetError(f"A circuit needs {wired.width:,} connected qubits, and finds fewer.")
        whole = self._join(wired)
        found = self._route(tuple(whole.needs), wired.measured)
        names, owed = self._names, [_NOTHING] * len(self._names)
        calls = []
        for a, b, gate, swaps in found.hops:
            pair = whole.pairs[gate] if gate >= 0 else _MOVE if gate == MOVE else _IDLE
            block, owed[a], owed[b] = self._hop(pair, swaps, owed[a], owed[b])
            calls.append(self._call(block, (names[a], names[b])))
        # Last turns matter only on measured qubits, and there only up to a turn about Z.
        for wire, site in zip(wired.measured, found.measured, strict=True):
            last = _unpack(_product(whole.tails.get(wire, _NOTHING), owed[site]))
            gates = place(pulses_before_z(last, self._gate_set)[0], 0)
            calls.append(Call(Block(1, tuple(gates)), (names[site],)))
        measured = tuple(names[site] for site in found.measured)
        return Wired(self._width, tuple(calls), measured)

    def _join(self, wired: Wired) -> _Outline:
        """Unroll a circuit, and merge each block's last turns with the next one's first."""
        needs: list[GateToRoute] = []
        pairs: list[Pair] = []
        tails: dict[int, Packed] = {}
        for call in unrolled(wired.steps):
            assert isinstance(call, Call), "a circuit for a lattice holds no reset"
            block, wires = self._outline(call.block), call.wires
            for (i, j, plain, swapping), pair in zip(block.needs, block.pairs, strict=True):
                a, b = wires[i], wires[j]
                if a in tails or b in tails:
                    first = _product(pair[1], tails.pop(a, _NOTHING))
                    pair = (pair[0], first, _product(pair[2], tails.pop(b, _NOTHING)), pair[3])
                needs.append(GateToRoute(a, b, plain, swapping))
                pairs.append(pair)
            for local, tail in block.tails.items():
                tails[wires[local]] = _product(tail, tails.get(wires[local], _NOTHING))
        return _Outline(needs, pairs, tails)

    def _write_hop(
        self, pair: Pair, swaps: bool, first: Packed, second: Packed
    ) -> tuple[Block, Packed, Packed]:
        """Write a hop on sites owed the turns `first` and `second`; return what is owed then."""
        angles, before, of_state = pair[0], pair[1:3], pair[3]
        ops: list[Op] = [Turn(0, _unpack(first)), Turn(1, _unpack(second))]
        ops += [Turn(qubit, _unpack(turn)) for qubit, turn in enumerate(before)]
        gate_set = self._gate_set
        if angles:
            ops += entangle([Gate("can", (0, 1), _swapping(angles) if swaps else angles)], gate_set)
        else:
            for pair_of_sites in ((0, 1), (1, 0)):
                cx = entangle(interactions([Gate("cx", pair_of_sites)], gate_set), gate_set)
                ops += gate_set.cx(pair_of_sites) if gate_set.cx else cx
        gates, owed = write_turns(ops, gate_set)
        first, second = (owed.get(qubit, IDENTITY).tobytes() for qubit in (0, 1))
        return Block(2, tuple(gates), of_state), first, second


def _outline(block: Block, gate_set: GateSet) -> _Outline:
    needs: list[GateToRoute] = []
    pairs: list[Pair] = []
    tails: dict[int, Packed] = {}
    for op in interactions(block.gates, gate_set):
        if isinstance(op, Turn):
            tails[op.qubit] = _product(op.matrix.tobytes(), tails.get(op.qubit, _NOTHING))
        else:
            a, b = op.qubits
            counts = (native_count(each, gate_set) for each in (op.params, _swapping(op.params)))
            needs.append(GateToRoute(a, b, *counts))
            turns = tails.pop(a, _NOTHING), tails.pop(b, _NOTHING)
            pairs.append((op.params, *turns, block.of_state))
    return _Outline(needs, pairs, tails)


def _swapping(angles: tuple[float, ...]) -> tuple[float, ...]:
    """Return the angles of a `can` gate that is followed by a swap."""
    return tuple(angle + QUARTER for angle in angles)


def _unpack(packed: Packed) -> Matrix:
    return np.frombuffer(packed, dtype=np.complex128).reshape(2, 2)


def _product(later: Packed, earlier: Packed) -> Packed:
    return later if earlier == _NOTHING else (_unpack(later) @ _unpack(earlier)).tobytes()
