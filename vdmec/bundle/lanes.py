"""Both formats as one: the circuits of the signed sum, and the lanes of the files that run them.

In format 1 each file is one circuit. In format 2 a circuit is a `Source`, which may run folded, in
several files, and side by side with others.
"""

from collections.abc import Sequence

from vdmec.bundle.manifest import BitTerm, CircuitEntry, Lane, Manifest, Source


def sources_of(manifest: Manifest) -> Sequence[Source | CircuitEntry]:
    """Return the circuits of the signed sum, each with its setting, draws, weight and terms."""
    return manifest.sources or manifest.circuits


def lanes_of(manifest: Manifest, index: int) -> Sequence[Lane]:
    """Return what the file with an index runs."""
    return manifest.circuits[index].lanes if manifest.sources else (Lane(index, 1.0, 0),)


def moved(term: BitTerm, lane: Lane) -> BitTerm:
    """Return a source's term as a lane has it: with the lane's share, on the bits of its file."""
    bits, zero = (tuple(lane.first_bit + bit for bit in each) for each in (term.bits, term.zero))
    return BitTerm(lane.share * term.weight, bits, zero)
