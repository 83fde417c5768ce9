"""Arithmetic on a circuit's terms, and bounds on the value that they give to one shot."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vdmec.bundle.manifest import BitTerm, Lane
from vdmec.ir.gates import Reals

Terms: TypeAlias = tuple[BitTerm, ...]

#: Terms on at most this many bits are tried at every outcome.
_MOST_TRIED = 10


def zero_bits(strings: Sequence[str]) -> NDArray[np.bool_]:
    """Return a row for each bit of `c`, which says in which of the strings it is 0."""
    characters = np.frombuffer("".join(strings).encode(), np.uint8).reshape(len(strings), -1)
    return np.ascontiguousarray(ord("0") == characters.T)


def scaled(terms: Iterable[BitTerm], factor: float) -> Terms:
    """Multiply terms by a number."""
    return tuple(BitTerm(factor * term.weight, term.bits, term.zero) for term in terms)


def moved(term: BitTerm, lane: Lane) -> BitTerm:
    """Return a source's term as a lane has it: with the lane's share, on the bits of its file."""
    bits, zero = (tuple(lane.first_bit + bit for bit in each) for each in (term.bits, term.zero))
    return BitTerm(lane.share * term.weight, bits, zero)


def squared_jump(terms: Terms) -> float:
    """Bound the square of the most that the terms' sum can differ between two outcomes."""
    moving = [term for term in terms if term.bits or term.zero]
    if len(moving) > 1 and (values := _every_value(moving)) is not None:
        jump = float(values.max()) - float(values.min())
    else:
        # One outcome may move every term: by 2·weight with a sign, and weight for a projector.
        jump = sum(abs(term.weight) * (2 if term.bits else 1) for term in moving)
    return jump * jump


def norm(terms: Iterable[BitTerm]) -> float:
    """Sum the sizes of the terms' weights."""
    return sum(abs(term.weight) for term in terms)


def reach(terms: Terms) -> float:
    """Bound the size of the terms' sum at any outcome. On a few bits, the bound is reached."""
    if (values := _every_value(terms)) is not None:
        return float(np.abs(values).max())
    merged: defaultdict[object, float] = defaultdict(float)
    for term in terms:
        merged[frozenset(term.bits), frozenset(term.zero)] += term.weight
    return sum(map(abs, merged.values()))


def _every_value(terms: Sequence[BitTerm]) -> Reals | None:
    """Return the terms' sum at every outcome, unless they read too many bits."""
    used = sorted({bit for term in terms for bit in (*term.bits, *term.zero)})
    if len(used) > _MOST_TRIED:
        return None
    outcomes = np.arange(2 ** len(used))
    is_zero = {bit: outcomes >> place & 1 for place, bit in enumerate(used)}
    values = np.zeros(len(outcomes))
    for term in terms:
        factors = [
            *(2 * is_zero[bit] - 1 for bit in term.bits),
            *map(is_zero.__getitem__, term.zero),
        ]
        values += math.prod(factors, start=np.full(len(values), float(term.weight)))
    return values
