"""A program's body as steps. This is where `DME` and `Reflect` get their exact matrices."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from vdmec.ir.gates import Matrix
from vdmec.ir.keys import untie
from vdmec.ir.nodes import (
    DME,
    Body,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Qubits,
    Reflect,
    Repeat,
    Swap,
    bodies,
    operands,
)
from vdmec.ir.program import Program
from vdmec.ir.states import square_root
from vdmec.simulator.channels import Channel
from vdmec.simulator.densities import LowRank, TooLargeError, smaller
from vdmec.simulator.gate_clusters import unitary_steps
from vdmec.simulator.liveness import Item, Live, discard, with_discards
from vdmec.simulator.steps import SimStep, Unitary, Wiring, in_rounds, loop, series, weighted_sum

#: Qubits of the largest matrix that one node may have.
_MAX_NODE_QUBITS = 11


class ProgramSteps:
    """Turns one program into steps, for any choice of the qubits that are read at its end."""

    def __init__(self, program: Program) -> None:
        self._states = program.states
        self._body = untie(program.body)
        self._copies: dict[str, LowRank] = {}
        self._leaves: dict[Node, list[Item]] = {}
        # Untied branches share what lies between their ends, so these go by identity.
        self._items: dict[int, list[Item]] = {}
        self._touched: dict[int, Live] = {}
        self._nested: dict[tuple[int, Live], tuple[list[SimStep], Live]] = {}
        self._preparations: dict[str, Channel] = {}

    def ending_in(self, wanted: Live) -> list[SimStep]:
        """Return steps that leave the final state of the `wanted` qubits."""
        return in_rounds(with_discards(self._items_of(self._body), wanted, self._compound)[0], ())

    def _items_of(self, body: Body) -> list[Item]:
        if id(body) not in self._items:
            items: list[Item] = []
            for is_gate, nodes in itertools.groupby(body, lambda node: isinstance(node, Gate)):
                if is_gate:
                    items += unitary_steps([node for node in nodes if isinstance(node, Gate)])
                else:
                    items += (item for node in nodes for item in self._node(node))
            self._items[id(body)] = items
        return self._items[id(body)]

    def _node(self, node: Node) -> list[Item]:
        match node:
            case Gate():
                return list(unitary_steps([node]))
            case Prepare():
                return [SimStep(self._preparation(node.state), node.qubits)]
            case Swap():
                return _swap(node)
            case DME() | Reflect() | PartialSwap():
                if node not in self._leaves:
                    self._leaves[node] = self._exponential(node)
                return self._leaves[node]
        return [node]

    def _copy(self, name: str) -> LowRank:
        """Return a state with no more vectors than its dimension, however large its `env`."""
        if name not in self._copies:
            state = self._states[name]
            copy = LowRank.of(tuple(range(state.size)), square_root(state))
            self._copies[name] = smaller(copy).factor() if copy.rank > 2**state.size else copy
        return self._copies[name]

    def _preparation(self, name: str) -> Channel:
        if name not in self._preparations:
            self._preparations[name] = Channel.of((), self._copy(name))
        return self._preparations[name]

    def _exponential(self, node: DME | Reflect | PartialSwap) -> list[Item]:
        qubits = node.left + node.right if isinstance(node, PartialSwap) else node.qubits
        if len(qubits) > _MAX_NODE_QUBITS:
            raise TooLargeError(
                f"A {node.kind} node on {len(qubits)} qubits is past the limit of "
                f"{_MAX_NODE_QUBITS} for computing its matrix.",
                "Try a smaller state; 'resources' and 'compile' have no such limit.",
            )
        if isinstance(node, PartialSwap):
            return _sided(
                node, qubits, lambda sign: _partial_swap(sign * node.angle, len(node.left))
            )
        copy = self._copy(node.state)
        root = copy.columns(copy.qubits) * np.sqrt(np.abs(copy.weights))
        time = node.time if isinstance(node, DME) else math.pi
        return _sided(node, qubits, lambda sign: _evolution(root, sign * time))

    def _qubits(self, node: Node) -> Live:
        if not isinstance(node, Repeat | Choice):
            return frozenset(operands(node))
        if id(node) not in self._touched:
            inner = (self._qubits(each) for body in bodies(node) for each in body)
            self._touched[id(node)] = frozenset().union(*inner)
        return self._touched[id(node)]

    def _compound(self, node: Repeat | Choice, live: Live) -> tuple[list[SimStep], Live]:
        own = self._qubits(node)
        key = id(node), live & own
        if key not in self._nested:
            self._nested[key] = (
                self._repeat(node, live & own)
                if isinstance(node, Repeat)
                else self._choice(node, live & own)
            )
        steps, before = self._nested[key]
        return steps, before | (live - own)

    def _inside(self, body: Body, after: Live) -> tuple[list[SimStep], Live]:
        return with_discards(self._items_of(body), after, self._compound)

    def _repeat(self, node: Repeat, after: Live) -> tuple[list[SimStep], Live]:
        if node.count == 0:
            return [], after
        carried = after
        steps, before = self._inside(node.body, carried)
        if node.count == 1:
            return [series(in_rounds(steps, before))], before
        while not before <= carried:
            carried |= before
            steps, before = self._inside(node.body, carried)
        body = series(in_rounds(discard(carried - before) + steps, carried))
        return [loop(node.count, body), *discard(carried - after)], carried

    def _choice(self, node: Choice, after: Live) -> tuple[list[SimStep], Live]:
        branches = [branch for branch in node.branches if branch.weight]
        inside = [self._inside(branch.body, after) for branch in branches]
        needed = frozenset().union(*(before for _, before in inside))
        terms = [series(in_rounds(discard(needed - own) + steps, needed)) for steps, own in inside]
        return [weighted_sum((branch.weight for branch in branches), terms)], needed


def _evolution(root: Matrix, time: float) -> Matrix:
    """Return exp(−iρT) for ρ = root·root†."""
    vectors, values, _ = np.linalg.svd(root, full_matrices=False)
    turned = (vectors * np.expm1(-1j * time * values**2)) @ vectors.conj().T
    return np.asarray(np.eye(len(root)) + turned, dtype=np.complex128)


def _partial_swap(angle: float, size: int) -> Matrix:
    """Return exp(−iθS) on two registers of `size` qubits."""
    identity = np.eye(4**size, dtype=np.complex128)
    swap = identity.reshape(2**size, 2**size, -1).swapaxes(0, 1).reshape(identity.shape)
    return math.cos(angle) * identity - 1j * math.sin(angle) * swap


def _sided(
    node: DME | Reflect | PartialSwap, qubits: Qubits, matrix: Callable[[int], Matrix]
) -> list[Item]:
    """Apply `matrix(1)` under a node's controls, or `matrix(−1)` where its Z qubit is 1."""
    z_qubit = None if isinstance(node, Reflect) else node.z_qubit
    sides = {1: ()} if z_qubit is None else {1: ((z_qubit, 0),), -1: ((z_qubit, 1),)}
    steps: list[Item] = []
    for sign, side in sides.items():
        controls = dict(node.controls + side)
        steps.append(SimStep(Unitary(matrix(sign), tuple(controls.values())), (*controls, *qubits)))
    return steps


def _swap(node: Swap) -> list[Item]:
    pairs = list(zip(node.left, node.right, strict=True))
    gates = [] if node.z_qubit is None else [Gate("z", (node.z_qubit,), (), node.controls)]
    if node.controls:
        return list(
            unitary_steps(gates + [Gate("swap", pair, (), node.controls) for pair in pairs])
        )
    return [*unitary_steps(gates), *(SimStep(Wiring.EXCHANGE, pair) for pair in pairs)]
