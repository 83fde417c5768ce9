"""Putting a job's circuits in native gates and, if they are to be packed on a lattice, apart."""

from dataclasses import replace

import numpy as np

from vdmec.bundle.job import Job
from vdmec.errors import BudgetError
from vdmec.passes.sampling.wired import Wired
from vdmec.targets.native import Emitter

#: Each further part of a lattice has worse qubits, so it is cut into no more than these.
_REGIONS = 3
#: The region of a circuit that may overlap any other.
ALONE = -1


def make_native(job: Job[Wired], emitter: Emitter, packed: bool) -> Job[Wired]:
    """Return a job in native gates.

    A routed circuit cannot be moved. So those that are to run side by side are routed on separate
    parts of the chip, or regions: the widest on the best qubits, and the next on what those leave.
    """
    if not (packed and emitter.target.edges):
        return job.map(lambda each: emitter.native(each.circuit))
    circuits = list(job.circuits)
    order = sorted(range(len(circuits)), key=lambda index: -circuits[index].circuit.width)
    # Each region gets about as many shots, of which a wider circuit needs more for its weight.
    shots = np.array([circuits[k].odds * np.sqrt(circuits[k].circuit.width) for k in order])
    regions = ((shots.cumsum() - shots / 2) / shots.sum() * _REGIONS).astype(int).tolist()
    taken: set[int] = set()
    for region in range(_REGIONS):
        avoided = frozenset(taken)
        for index in (k for k, its in zip(order, regions, strict=True) if its == region):
            term = circuits[index]
            try:
                term = replace(term, circuit=emitter.native(term.circuit, avoided), region=region)
            except BudgetError:
                # With no room left, it lies where it likes and shares no shot.
                circuits[index] = replace(term, circuit=emitter.native(term.circuit), region=ALONE)
                continue
            circuits[index] = term
            taken.update(emitter.qubits(term.circuit))
    return replace(job, circuits=tuple(circuits))
