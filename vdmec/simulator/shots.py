"""The random numbers of simulated shots."""

import numpy as np

from vdmec.bundle.counts import Tally
from vdmec.ir.gates import Reals

#: Keeps the shots' random numbers apart from those that drew the circuits from the same seed.
_SHOTS_STREAM = 0x53484F54


def generators(seed: int | None, count: int) -> list[np.random.Generator]:
    """Return a stream for each circuit, independent of the others and of those of other seeds."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_SHOTS_STREAM,))).spawn(
        count
    )


def tally(chances: Reals, shots: int, generator: np.random.Generator) -> Tally:
    """Draw shots from the chance of each outcome, in which `c[0]` is the most significant bit."""
    chances = np.maximum(chances, 0)
    drawn = generator.multinomial(shots, chances / chances.sum())
    width = len(chances).bit_length() - 1
    return {f"{outcome:0{width}b}": int(drawn[outcome]) for outcome in np.flatnonzero(drawn)}
