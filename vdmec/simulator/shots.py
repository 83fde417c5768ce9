"""Simulated shots: their random numbers, and joining those of a file's islands into its tally."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vdmec.bundle.counts import Tally
from vdmec.ir.gates import Reals
from vdmec.simulator.densities import TooLargeError

#: Simulates so many shots one by one, and returns the outcome of each.
ShotByShot: TypeAlias = Callable[[int, np.random.Generator], NDArray[np.int64]]
#: The chance of each outcome of an island, or else a way to draw them. An outcome is a number,
#: with the island's first bit as its most significant.
Outcomes: TypeAlias = Reals | ShotByShot
#: For each island of a file, the bits of `c` that it writes and its outcomes.
FileOutcomes: TypeAlias = Sequence[tuple[tuple[int, ...], Outcomes]]

#: Keeps the shots' random numbers apart from those that drew the circuits from the same seed.
_SHOTS_STREAM = 0x53484F54
#: Bits of all the strings that may come up in one file.
_MAX_BITS = 2**31


def generators(seed: int | None, count: int) -> list[np.random.Generator]:
    """Return a stream for each circuit, independent of the others and of those of other seeds."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_SHOTS_STREAM,))).spawn(
        count
    )


def tally(outcomes: FileOutcomes, shots: int, generator: np.random.Generator) -> Tally:
    """Draw a file's shots, an island at a time.

    Shots that agree so far stay together for as long as that is less work than taking each alone.
    """
    width = sum(len(bits) for bits, _ in outcomes)
    _check_size(outcomes, width, shots)
    strings, counts = np.zeros((1, width), dtype=np.uint8), np.array([shots])
    for bits, each in outcomes:
        if callable(each) or (len(counts) > 1 and len(counts) * len(each) > shots):
            drawn = (
                each(shots, generator)
                if callable(each)
                else generator.choice(len(each), shots, p=each)
            )
            if len(counts) < shots:
                strings, counts = strings.repeat(counts, axis=0), np.ones(shots, dtype=np.int64)
        else:
            split = generator.multinomial(counts, each)
            parents, drawn = np.nonzero(split)
            strings, counts = strings[parents], split[parents, drawn]
        for shift, bit in enumerate(reversed(bits)):
            strings[:, bit] = drawn >> shift & 1
    texts = (strings + np.uint8(ord("0"))).view(f"S{width}")[:, 0].astype(str).tolist()
    found = (
        Counter(texts) if len(texts) == shots else dict(zip(texts, counts.tolist(), strict=True))
    )
    return dict(sorted(found.items()))


def _check_size(outcomes: FileOutcomes, width: int, shots: int) -> None:
    possible = 1
    for _, each in outcomes:
        possible *= shots if callable(each) else int(np.count_nonzero(each))
    if min(possible, shots) * width > _MAX_BITS:
        raise TooLargeError(
            f"{shots:,} shots of a circuit that measures {width} bits give too many different "
            "strings to count.",
            "Compile with fewer shots.",
        )
