"""A device's live edges, and what it costs to bring any two of its qubits together."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from vdmec.targets.target import Target

#: Every gate also takes time, in which the other qubits decay. This keeps routes short.
_DELAY = 0.01
#: For each CZ that it takes, a qubit waits about as long as so many others take.
_WAITS = 1.5
#: The CZ of a typical gate.
_GATE = 2


@dataclass(frozen=True, eq=False)
class Chip:
    """The largest connected part of a device. Costs are −log(fidelity), so they add.

    Attributes:
        names: The device's number for each site.
        edges: For each site, the cost of a CZ with each of its neighbours.
        readout: For each site, the cost of a measurement.
        meeting: For two sites, the least cost of one gate between them, its swaps included.
    """

    names: tuple[int, ...]
    edges: tuple[dict[int, float], ...]
    readout: NDArray[np.float64]
    meeting: NDArray[np.float64]

    @functools.cached_property
    def rows(self) -> list[list[float]]:
        """`meeting` as lists, which are quicker to index."""
        rows: list[list[float]] = self.meeting.tolist()
        return rows

    @functools.cached_property
    def direct(self) -> list[set[int]]:
        """For each site, the neighbours whose own edge is better than any way round it."""
        return [
            {b for b, cost in edges.items() if _GATE * cost <= self.rows[a][b] + 1e-9}
            for a, edges in enumerate(self.edges)
        ]

    @functools.cached_property
    def reach(self) -> NDArray[np.float64]:
        """Entry [s, k] is the cost of meeting each of the k + 1 sites that are nearest to s."""
        return np.sort(self.meeting, axis=1).cumsum(axis=1)


def connected_qubits(edges: Iterable[tuple[int, int, float]]) -> list[int]:
    """Return the largest set of qubits that the edges connect."""
    parts = nx.connected_components(nx.Graph((a, b) for a, b, _ in edges))
    return max(sorted(map(sorted, parts)), key=len, default=[])


def chip_of(target: Target) -> Chip:
    """Build the chip of a target that has edges."""
    names = connected_qubits(target.edges)
    site = {name: index for index, name in enumerate(names)}
    graph: nx.Graph[int] = nx.empty_graph(len(names))
    for a, b, error in target.edges:
        if a in site:
            cost = _DELAY + _cost(error) + _qubit_cost(target, a) + _qubit_cost(target, b)
            graph.add_edge(site[a], site[b], weight=cost)
    swaps = 3 * nx.floyd_warshall_numpy(graph)
    meeting = np.full_like(swaps, np.inf)
    for a, b, edge in graph.edges(data=True):
        gate = _GATE * edge["weight"]
        meeting = np.minimum(meeting, swaps[:, a, None] + gate + swaps[None, b, :])
    return Chip(
        tuple(names),
        tuple({b: edge["weight"] for b, edge in graph[a].items()} for a in graph),
        # A wrong bit takes twice its chance from a mean.
        np.array([2 * _cost(target.measurement_error(name)) for name in names]),
        np.minimum(meeting, meeting.T),
    )


def _qubit_cost(target: Target, qubit: int) -> float:
    """Return what a CZ costs one of its qubits besides: about a pulse, and some waiting."""
    pulse, timing = target.gate_error((qubit,)), target.timing
    if timing is None:
        return _cost(pulse)
    wait = _WAITS * (timing.one_qubit + timing.two_qubit)
    return _cost(timing.driven * pulse) + wait * timing.waiting_error(qubit)


def _cost(error: float) -> float:
    return -math.log(max(1 - error, 1e-3))
