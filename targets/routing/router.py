"""Placement and routing: which edge of a chip each two-qubit gate runs on, and the swaps between.

A wire is placed only when its first gate comes, on a site that is still in |0⟩. Three things make
routes cheap. A swap joins the gate before or after it on the same edge, which is free for a partial
swap, so the target walks along a line of copies. A move onto |0⟩ takes two CZ, not three. And a
finished copy has no gates ahead, so nothing is lost by pushing it aside.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.nodes import Qubits
from vdmec.targets.routing.chip import Chip

#: A hop that has no gate, and one that moves a wire onto a site in |0⟩.
NO_GATE, MOVE = -1, -2

#: A short circuit is routed from several starts, until about this many gates have been routed.
_EFFORT = 800
#: How much each of a wire's next gates counts when it is placed or moved.
_AHEAD = (0.6, 0.3, 0.15, 0.1)
#: How strongly a new wire is drawn to where the work is going on. The starts take these in
#: turn: a weak pull suits gadgets on several qubits, and a strong one suits a line of copies.
_FOCUS = (0.05, 0.2, 0.5)
#: The cost of involving one more qubit, which makes the circuit harder to simulate.
_UNTOUCHED = 0.01

_EMPTY = -1


class GateToRoute(NamedTuple):
    """A gate on two wires, with its CZ as it is, and its CZ if it also swaps them."""

    first: int
    second: int
    plain: int
    swapping: int


class Hop(NamedTuple):
    """On an edge, the gate with this index, or `NO_GATE` or `MOVE`; then perhaps a swap."""

    first: int
    second: int
    gate: int
    swaps: bool


@dataclass(frozen=True)
class Route:
    """The hops in order, the site of each measured wire at the end, and the cost of both."""

    hops: Sequence[Hop]
    measured: Qubits
    cost: float


def route(chip: Chip, needs: Sequence[GateToRoute], measured: Qubits) -> Route:
    """Return the cheapest route found. The wires must be no more than the chip's sites."""
    partners: dict[int, list[int]] = {wire: [] for wire in measured}
    for first, second, _, _ in reversed(needs):
        partners.setdefault(first, []).append(second)
        partners.setdefault(second, []).append(first)
    starts = np.argsort(chip.reach[:, len(partners) - 1], kind="stable").tolist()
    tried = starts[: max(1, _EFFORT // max(len(needs), 8))]
    attempts = zip(tried, itertools.cycle(_FOCUS))
    routes = (_Router(chip, needs, measured, partners, *each).run() for each in attempts)
    return min(routes, key=lambda each: each.cost)


class _Router:
    def __init__(
        self,
        chip: Chip,
        needs: Sequence[GateToRoute],
        measured: Qubits,
        partners: dict[int, list[int]],
        start: int,
        attraction: float,
    ) -> None:
        self.chip, self.needs, self.measured = chip, needs, measured
        #: Each wire's partners in its gates to come, the next one last.
        self.partners = {wire: list(others) for wire, others in partners.items()}
        self.focus, self.attraction = start, attraction
        self.site: dict[int, int] = {}
        self.wire = [_EMPTY] * len(chip.names)
        #: What it costs to put a new wire on each site.
        self.rent = np.full(len(chip.names), _UNTOUCHED)
        self.hops: list[Hop] = []
        self.latest = [-1] * len(chip.names)

    def run(self) -> Route:
        for index, (first, second, _, _) in enumerate(self.needs):
            self.partners[first].pop()
            self.partners[second].pop()
            self.place(first, second)
            self.bring_together(first, second)
            self.apply(index, self.site[first], self.site[second])
        for wire in self.measured:
            self.settle(wire)
        sites = tuple(self.site[wire] for wire in self.measured)
        gates = sum(self.gates(hop) * self.chip.edges[hop.first][hop.second] for hop in self.hops)
        return Route(self.hops, sites, gates + sum(self.chip.readout[site] for site in sites))

    def gates(self, hop: Hop) -> int:
        if hop.gate == MOVE:
            return 2
        if hop.gate == NO_GATE:
            return 3 * hop.swaps
        need = self.needs[hop.gate]
        return need.swapping if hop.swaps else need.plain

    def place(self, first: int, second: int) -> None:
        if first not in self.site and second not in self.site:
            costs = self.chip.meeting + self.pull(first)[:, None] + self.pull(second)
            np.fill_diagonal(costs, np.inf)
            here, there = divmod(int(costs.argmin()), len(costs))
            self.put(first, here)
            self.put(second, there)
        for new, old in ((first, second), (second, first)):
            if new not in self.site:
                self.put(new, int((self.pull(new) + self.meeting_with(old)).argmin()))

    def pull(self, wire: int) -> NDArray[np.float64]:
        """Return what each site would cost a new wire, after its first gate."""
        costs: NDArray[np.float64] = self.rent + self.attraction * self.chip.meeting[self.focus]
        for weight, other in zip(_AHEAD, reversed(self.partners[wire]), strict=False):
            if other in self.site:
                costs += weight * self.meeting_with(other)
        if wire in self.measured and len(self.partners[wire]) < len(_AHEAD):
            costs += self.chip.readout
        return costs

    def meeting_with(self, wire: int) -> NDArray[np.float64]:
        """Return the cost of meeting a wire from each site, perhaps by a swap in its last hop."""
        here = self.site[wire]
        costs: NDArray[np.float64] = self.chip.meeting[here]
        if self.latest[here] >= 0:
            hop = self.hops[self.latest[here]]
            there = hop.first + hop.second - here
            costs = np.minimum(costs, self.chip.meeting[there] + self.swap_cost(here, there))
        return costs

    def bring_together(self, first: int, second: int) -> None:
        rows = self.chip.rows
        while (b := self.site[second]) not in self.chip.direct[a := self.site[first]]:
            # Only swaps that lower the cost of meeting are open, so the loop ends.
            _, here, there = min(
                (self.swap_cost(old, new) + rows[new][goal] + self.upset(old, new), old, new)
                for old, goal in ((a, b), (b, a))
                for new in self.chip.edges[old]
                if new != goal and rows[new][goal] < rows[a][b]
            )
            self.swap(here, there)

    def upset(self, here: int, there: int) -> float:
        """Return how much a swap would add to the cost of its wires' next gates."""
        change = 0.0
        for old, new in ((here, there), (there, here)):
            before, after = self.chip.rows[old], self.chip.rows[new]
            ahead = reversed(self.partners.get(self.wire[old], ()))
            for weight, other in zip(_AHEAD, ahead, strict=False):
                if (site := self.site.get(other, new)) != new:
                    change += weight * (after[site] - before[site])
        return change

    def joinable(self, here: int, there: int) -> Hop | None:
        """Return the last hop of both sites, if they share it and a swap can join it."""
        index = self.latest[here]
        if index < 0 or index != self.latest[there] or self.hops[index].gate == MOVE:
            return None
        return self.hops[index]

    def swap_cost(self, here: int, there: int) -> float:
        edge = self.chip.edges[here][there]
        if hop := self.joinable(here, there):
            return edge * (self.gates(_toggled(hop)) - self.gates(hop))
        return 2 * edge + float(self.rent[there]) if self.wire[there] == _EMPTY else 3 * edge

    def swap(self, here: int, there: int) -> None:
        mover, other = self.wire[here], self.wire[there]
        if hop := self.joinable(here, there):
            self.hops[self.latest[here]] = _toggled(hop)
        else:
            self.add(Hop(here, there, MOVE if other == _EMPTY else NO_GATE, True))
        self.put(mover, there)
        self.put(other, here)

    def apply(self, index: int, here: int, there: int) -> None:
        hop = self.joinable(here, there)
        if hop and hop.gate == NO_GATE and hop.swaps:
            # A swap and then a gate are that gate, on the sites as they were, and then the swap.
            self.hops[self.latest[here]] = Hop(there, here, index, True)
        else:
            self.add(Hop(here, there, index, False))
        need = self.needs[index]
        busier = len(self.partners[need.first]) >= len(self.partners[need.second])
        self.focus = here if busier else there

    def settle(self, wire: int) -> None:
        """Before a wire is measured, move it one step if a better readout is worth that."""
        readout = self.chip.readout
        if wire not in self.site:
            self.put(wire, int((self.rent + readout).argmin()))
            return
        here = self.site[wire]
        options = [
            (self.swap_cost(here, there) + readout[there], there)
            for there in self.chip.edges[here]
            if self.wire[there] not in self.measured
        ]
        if options and min(options)[0] < readout[here]:
            self.swap(here, min(options)[1])

    def add(self, hop: Hop) -> None:
        self.latest[hop.first] = self.latest[hop.second] = len(self.hops)
        self.hops.append(hop)

    def put(self, wire: int, site: int) -> None:
        self.wire[site] = wire
        self.rent[site] = 0.0 if wire == _EMPTY else np.inf
        if wire != _EMPTY:
            self.site[wire] = site


def _toggled(hop: Hop) -> Hop:
    return Hop(hop.first, hop.second, hop.gate, not hop.swaps)
