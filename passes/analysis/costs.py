"""The table of what is counted for one shot. Counting something new is adding a row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from vdmec.ir.nodes import Node, PartialSwap, Prepare, Reset, Swap


class NativeGates(NamedTuple):
    """An estimate of what some gates come to on a target."""

    one_qubit: int
    two_qubit: int
    layers: int


def _nothing(_: object) -> float:
    return 0.0


@dataclass(frozen=True)
class Cost:
    """Something that adds up along a circuit.

    Attributes:
        name: What reports call it.
        of_node: What a lowered node adds by itself. The nodes and gates that it expands to are
            asked in their turn, Toffolis among them. Qubits and angles must not matter.
        of_native: What the target's own gates add.
        overlaps: Whether gates on different qubits count as one, because they run at once.
    """

    name: str
    of_node: Callable[[Node], float] = _nothing
    of_native: Callable[[NativeGates], float] = _nothing
    overlaps: bool = False


COPIES = Cost("copies", lambda node: isinstance(node, Prepare))
CSWAPS = Cost("cswaps", lambda node: isinstance(node, Swap) and bool(node.controls))
PARTIAL_SWAPS = Cost("partial_swaps", lambda node: isinstance(node, PartialSwap))
ONE_QUBIT_GATES = Cost("one_qubit_gates", of_native=lambda gates: gates.one_qubit)
TWO_QUBIT_GATES = Cost("two_qubit_gates", of_native=lambda gates: gates.two_qubit)
RESETS = Cost("resets", lambda node: len(node.qubits) if isinstance(node, Reset) else 0)
DEPTH = Cost("depth", lambda node: isinstance(node, Reset), lambda gates: gates.layers, True)

COSTS: dict[str, Cost] = {
    cost.name: cost
    for cost in (COPIES, TWO_QUBIT_GATES, ONE_QUBIT_GATES, CSWAPS, PARTIAL_SWAPS, RESETS, DEPTH)
}
