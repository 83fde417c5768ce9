"""A quick check, before simulating, that a program's states are not too large for it.

The engine refuses a step when it reaches it, and a wide state's circuit takes minutes to reach.
So these checks use only lower bounds on the work that are quick to find.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vdmec.ir.mixed_matrices import has_choices
from vdmec.ir.nodes import (
    DME,
    Body,
    Node,
    PartialSwap,
    Prepare,
    Reflect,
    Repeat,
    Swap,
    operands,
    walk,
)
from vdmec.ir.program import Program
from vdmec.ir.states import State, has_drawn_noise, matrix_qubits, square_root
from vdmec.limits import MAX_VECTOR_QUBITS
from vdmec.simulator.densities import FACTORING, MAX_DENSE_QUBITS, MAX_ENTRIES, TooLargeError
from vdmec.simulator.engine import MAX_WORK

#: One gate takes as long as this many multiplications for each amplitude that it moves.
_GATE_WORK = 8
#: A loop on more qubits than this is run round by round.
_LOOP_QUBITS = 9


def check_foreseeable(program: Program, copies: float) -> None:
    """Refuse a program that is plainly too large, if a circuit uses up to `copies` copies."""
    read = {q for mean in program.means for term in mean.observable.terms for q, _ in term.factors}
    nodes = list(walk(_light_cone(program.body, read)))
    uses = Counter(node.state for node in nodes if isinstance(node, DME | Reflect | Prepare))
    evolving = {node.state for node in nodes if isinstance(node, DME)}
    entangling = (
        n for n in nodes if isinstance(n, PartialSwap) or (isinstance(n, Swap) and n.controls)
    )
    swapped = {len(node.left) for node in entangling}
    for name, count in uses.items():
        state = program.states[name]
        _check_circuit(name, state)
        meetings = copies - 1 if name in evolving else count - 1 if state.size in swapped else 0
        if meetings >= 1 and 2 * state.size >= MAX_DENSE_QUBITS:
            # Of several states, it may have few of the copies. Very many may share one map.
            _check_meetings(name, state, min(meetings, 8 if len(uses) == 1 else 2))


def _light_cone(body: Body, live: set[int], also: Callable[[Node], bool] = lambda _: False) -> Body:
    """Return the nodes in the past light cone of the `live` qubits, and of those `also` picks."""
    backwards: list[Node] = []
    for node in reversed(body):
        if also(node) or not live.isdisjoint(operands(node)):
            live.update(operands(node))
            backwards.append(node)
    return tuple(backwards[::-1])


def _check_circuit(name: str, state: State) -> None:
    """Refuse a state whose matrix alone takes too long to work out."""
    for _, part in state.parts:
        _check_circuit(name, part)
    held, gates = matrix_qubits(state), _passes(state.body or ())
    if not state.parts and held <= MAX_VECTOR_QUBITS and _GATE_WORK * gates * 2**held > MAX_WORK:
        width = state.size + state.env
        raise TooLargeError(
            f"The state '{name}' is made by {gates:,} gates on {width} qubits, which would take "
            "too long to simulate exactly.",
            "Put a smaller state in its place; 'resources' and 'compile' have no such limit.",
        )


def _passes(body: Body) -> int:
    """Count the passes over a state vector that gates take. A narrow loop is one matrix."""
    loops = (n for n in body if isinstance(n, Repeat) and len(operands(n)) > _LOOP_QUBITS)
    return len(body) + sum(loop.count * _passes(loop.body) - 1 for loop in loops)


def _check_meetings(name: str, state: State, meetings: float) -> None:
    """Refuse a state of which a copy cannot be simulated beside what an earlier one has left.

    Each of the two has the state's rank r at least, so together they hold r² vectors, on their
    own qubits and one that controls their swap.
    """
    rank = _rank(state)
    entries = rank**2 << (2 * state.size + 1)
    if entries >= MAX_ENTRIES or meetings * FACTORING * rank**4 * 4**state.size > MAX_WORK:
        raise TooLargeError(
            f"The state '{name}' has rank {rank:,} on {state.size} qubits. Two of its copies meet "
            f"in a mixed state of rank {rank**2:,} on {2 * state.size + 1} qubits, which is too "
            "large to simulate exactly.",
            "Verify with a state of up to 5 qubits, or of a lower rank, in its place; 'resources' "
            "and 'compile' have no such limit.",
        )


def _rank(state: State) -> int:
    """Return a state's rank or, for a mixture, that of its largest part."""
    if state.parts:
        return max(_rank(part) for _, part in state.parts)
    if not state.body or not (state.env or has_drawn_noise(state)):
        return 1

    def mixes(node: Node) -> bool:
        return has_choices((node,)) or len({qubit < state.size for qubit in operands(node)}) == 2

    # What follows the last noise, or gate with the environment, only changes the basis.
    root = square_root(replace(state, body=_light_cone(state.body, set(), mixes)))
    return int(np.linalg.matrix_rank(root, rtol=1e-7))
