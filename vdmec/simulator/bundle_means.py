"""The exact mean of a bundle's files."""

import numpy as np

from vdmec.bundle.bundle import Bundle
from vdmec.bundle.manifest import BitTerm, Manifest
from vdmec.bundle.terms import norm
from vdmec.ir.gates import Reals
from vdmec.simulator.rounding import rounding_error
from vdmec.simulator.sampler import Progress, Sampler
from vdmec.simulator.shots import FileOutcomes


def circuit_means(
    bundle: Bundle, progress: Progress = None, sampler: Sampler | None = None
) -> dict[str, Reals]:
    """Return what each circuit adds to each observable, given endless shots.

    There is no noise, unless the `sampler` has some.
    """
    means = {name: np.zeros(len(bundle.circuits)) for name in bundle.manifest.observables}
    files = (sampler or Sampler()).outcomes(bundle, progress, chances_only=True)
    for index, outcomes in enumerate(files):
        for name, terms in bundle.circuits[index].terms.items():
            means[name][index] = sum(_term_mean(term, outcomes) for term in terms)
    return means


def _term_mean(term: BitTerm, outcomes: FileOutcomes) -> float:
    """Multiply a term's means on the islands that it reads, since they are independent."""
    mean, read = term.weight, {*term.bits, *term.zero}
    for bits, each in outcomes:
        if not read.isdisjoint(bits):
            chances = np.asarray(each).reshape((2,) * len(bits))
            for bit in bits:
                one = 0 if bit in term.zero else (-1) ** term.bits.count(bit)
                chances = chances[0] + one * chances[1]
            mean *= float(chances)
    return mean


def files_rounding(manifest: Manifest, name: str) -> float:
    """Allow for rounding in `circuit_means`, and in the angles that the files spell out."""
    return sum(
        rounding_error(entry.one_qubit_gates + entry.two_qubit_gates, norm(entry.terms[name]))
        for entry in manifest.circuits
        if name in entry.terms
    )
