"""Taking a circuit file apart, into the sets of qubits that no gate joins to any other."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.nodes import Gate, Reset
from vdmec.simulator.noise import Noise
from vdmec.targets.formats.parsing import Flat


@dataclass(frozen=True)
class Island:
    """Qubits that a file's gates connect. Its outcomes are independent of all the others.

    Attributes:
        circuit: The operations and measurements on those qubits, under the file's own numbers.
        bits: The bit of the file's `c` that each of its measurements writes.
        key: What two islands share if they differ only in their qubits' numbers, and have the
            same noise.
    """

    circuit: Flat
    bits: tuple[int, ...]
    key: bytes


def islands(flat: Flat, noise: Noise | None = None) -> list[Island]:
    """Return the islands of a file that hold a measured qubit, in the order of their first bits."""
    distinct, which = numbered(flat.ops)
    home = _homes(flat, distinct)
    bits: dict[int, list[int]] = {}
    for bit, qubit in enumerate(flat.measured):
        bits.setdefault(home[qubit], []).append(bit)
    homes = np.array([home[op.qubits[0]] for op in distinct], dtype=np.int64)
    found = []
    for each, own_bits in bits.items():
        is_own = homes == each
        own = [distinct[index] for index in np.flatnonzero(is_own).tolist()]
        order = (np.cumsum(is_own) - 1)[which[is_own[which]]]
        measured = tuple(flat.measured[bit] for bit in own_bits)
        is_whole = len(own) == len(distinct) and measured == flat.measured
        circuit = flat if is_whole else Flat([own[index] for index in order.tolist()], measured)
        found.append(Island(circuit, tuple(own_bits), _key(own, order, measured, noise)))
    return found


def numbered(ops: list[Gate | Reset]) -> tuple[list[Gate | Reset], NDArray[np.intp]]:
    """Return a file's distinct operations in the order of first use, and which one each is.

    Equal lines are one object, so a long file's are told apart without a loop in Python.
    """
    ids = np.fromiter(map(id, ops), dtype=np.uint64, count=len(ops))
    _, firsts, which = np.unique(ids, return_index=True, return_inverse=True)
    return [ops[index] for index in np.sort(firsts).tolist()], firsts.argsort().argsort()[which]


def _homes(flat: Flat, distinct: list[Gate | Reset]) -> dict[int, int]:
    """Return for each qubit one qubit of its island, which stands for them all."""
    joined = {op.qubits for op in distinct}.union(zip(flat.measured))
    home = {qubit: qubit for qubits in joined for qubit in qubits}
    members = {qubit: [qubit] for qubit in home}
    for qubits in joined:
        largest, *others = sorted({home[q] for q in qubits}, key=lambda q: -len(members[q]))
        for other in others:
            members[largest] += members[other]
            home.update(dict.fromkeys(members.pop(other), largest))
    return home


def _key(
    distinct: list[Gate | Reset],
    order: NDArray[np.intp],
    measured: tuple[int, ...],
    noise: Noise | None,
) -> bytes:
    """Hash an island with its qubits numbered by their first use."""
    number: dict[int, int] = {}
    rows: list[tuple[object, ...]] = []
    for op in distinct:
        qubits = [number.setdefault(qubit, len(number)) for qubit in op.qubits]
        if isinstance(op, Gate):
            error = noise.after(op) if noise else None
            rows.append((op.name, op.params, qubits, error and error.digest))
        else:
            rows.append(("reset", qubits))
    for qubit in measured:
        rows.append(
            ("measure", number.setdefault(qubit, len(number)), noise and noise.flips(qubit))
        )
    return hashlib.sha256(repr(rows).encode() + order.tobytes()).digest()
