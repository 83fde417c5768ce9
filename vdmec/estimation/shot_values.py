"""The value that one shot gives to each observable, for each string of bits that came up."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vdmec.bundle.counts import Tally
from vdmec.bundle.terms import Terms, squared_jump, zero_bits
from vdmec.ir.gates import Reals


class _Parity(NamedTuple):
    """A product of bits, the rows of the observables that hold it, and its weight in each."""

    bits: tuple[int, ...]
    zero: tuple[int, ...]
    rows: list[int]
    weights: Reals


@dataclass(frozen=True)
class Parities:
    """One circuit's terms, gathered by the bits that they read, as many observables share them.

    Attributes:
        names: The observables that it adds to, which are the rows of what it gives.
        parities: Each distinct product of bits.
        width: How many bits it reads.
        jumps: For each observable, the square of the change in a shot's value, were it to disagree.
    """

    names: list[str]
    parities: list[_Parity]
    width: int
    jumps: Reals

    @classmethod
    def of(cls, terms: Mapping[str, Terms]) -> "Parities":
        """Gather a circuit's terms."""
        found: defaultdict[tuple[tuple[int, ...], ...], defaultdict[int, float]]
        found = defaultdict(lambda: defaultdict(float))
        for row, listed in enumerate(terms.values()):
            for term in listed:
                found[term.bits, term.zero][row] += term.weight
        parities = [_Parity(b, z, [*w], np.array([*w.values()])) for (b, z), w in found.items()]
        width = 1 + max((bit for key in found for part in key for bit in part), default=0)
        return cls(list(terms), parities, width, np.array([*map(squared_jump, terms.values())]))


class LaneOutcomes:
    """The distinct outcomes on some consecutive bits of a file.

    Args:
        tally: The file's counts.
        bits: The bits.
        z: What each bit of the file counts as: a row for 0, and a row for 1.
    """

    def __init__(self, tally: Tally, bits: slice, z: Reals) -> None:
        merged: defaultdict[str, int] = defaultdict(int)
        for string, count in tally.items():
            merged[string[bits]] += count
        self.is_zero: NDArray[np.bool_] = zero_bits(list(merged))
        counts = np.array(list(merged.values()), dtype=np.float64)
        self.shots = float(counts.sum())
        self.frequencies: Reals = counts / self.shots
        self._z = z[:, bits]

    def z(self, bit: int) -> Reals:
        """Return what a bit counts as, at each outcome."""
        z: Reals = np.where(self.is_zero[bit], self._z[0, bit], self._z[1, bit])
        return z

    def values(self, circuit: Parities) -> Reals:
        """Return a row for each of a circuit's observables, with its value at each outcome."""
        values = np.zeros((len(circuit.names), len(self.frequencies)))
        for parity in circuit.parities:
            values[parity.rows] += np.outer(parity.weights, self._product(parity))
        return values

    def slopes(self, circuit: Parities, bit: int, change: Reals) -> Reals:
        """Return how far each observable's mean moves, if a bit's z moves by `change`."""
        slopes = np.zeros(len(circuit.names))
        for parity in circuit.parities:
            if size := (bit in parity.bits) + (bit in parity.zero) / 2:
                mean = self.frequencies @ (change * self._product(parity, without=bit))
                slopes[parity.rows] += size * mean * parity.weights
        return slopes

    def _product(self, parity: _Parity, without: int | None = None) -> Reals:
        signs = (self.z(bit) for bit in parity.bits if bit != without)
        projectors = ((1 + self.z(bit)) / 2 for bit in parity.zero if bit != without)
        return math.prod((*signs, *projectors), start=np.ones(len(self.frequencies)))
