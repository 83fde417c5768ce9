"""Barriers in a circuit. They hold qubits back on a device, and are no gates."""

import re

from vdmec.ir.nodes import Gate, Reset
from vdmec.targets.formats.parsing import Flat

_BARRIER = re.compile(r"\bbarrier\b")


def has_barrier(text: str) -> bool:
    """Return whether a circuit in Braket's format has a barrier, on any qubits or on all."""
    return "barrier" in text and bool(_BARRIER.search(re.sub("//.*", "", text)))


def without_barriers(flat: Flat) -> Flat:
    """Return a circuit's gates, resets and measurements alone."""
    if not any(map(_is_barrier, flat.distinct)):
        return flat
    return Flat([op for op in flat.ops if not _is_barrier(op)], flat.measured)


def _is_barrier(op: Gate | Reset) -> bool:
    return isinstance(op, Gate) and op.name == "barrier"
