"""The exact mean of a bundle's files."""

import functools
from collections import defaultdict

import numpy as np

from vdmec.bundle.manifest import BitTerm, Lane, Manifest, lanes_of, sources_of
from vdmec.bundle.terms import moved, norm
from vdmec.compiled.bundle import Bundle
from vdmec.estimation.readout_correction import ReadoutCorrection
from vdmec.ir.gates import Reals
from vdmec.simulator.rounding import rounding_error
from vdmec.simulator.sampler import Progress, Sampler
from vdmec.simulator.shots import FileOutcomes


def circuit_means(
    bundle: Bundle, progress: Progress = None, sampler: Sampler | None = None
) -> dict[str, Reals]:
    """Return what each circuit of the signed sum adds to each observable, given endless shots.

    There is no noise, unless the `sampler` has some. Only then is the readout corrected.
    """
    manifest, sources = bundle.manifest, sources_of(bundle.manifest)
    means = {name: np.zeros(len(sources)) for name in manifest.observables}
    files = list((sampler or Sampler()).outcomes(bundle, progress, chances_only=True))
    readout = ReadoutCorrection(_calibrated(manifest, files), listed=sampler is not None)
    for index, outcomes in enumerate(files):
        z = readout.values(manifest.circuits[index])
        for lane in lanes_of(manifest, index):
            parity = functools.cache(functools.partial(_parity_mean, lane, outcomes, z))
            for name, terms in sources[lane.source].terms.items():
                means[name][lane.source] += sum(t.weight * parity(t.bits, t.zero) for t in terms)
    return means


def _calibrated(manifest: Manifest, files: list[FileOutcomes]) -> dict[int, tuple[float, float]]:
    """Return the mean sign of each qubit in the calibration circuits for 0 and for 1."""
    signs: defaultdict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for entry, outcomes in zip(manifest.circuits, files, strict=True):
        if entry.prepares is not None:
            z = ReadoutCorrection({}, listed=False).values(entry)
            for bit, qubit in enumerate(entry.measured):
                signs[qubit][entry.prepares] = _parity_mean(Lane(0, 1, bit), outcomes, z, (0,), ())
    return {qubit: (m0, m1) for qubit, (m0, m1) in signs.items()}


def _parity_mean(
    lane: Lane, outcomes: FileOutcomes, z: Reals, bits: tuple[int, ...], zero: tuple[int, ...]
) -> float:
    """Multiply a term's means on the islands that it reads, since they are independent."""
    term = moved(BitTerm(1.0, bits, zero), lane)
    factors = {bit: z[:, bit] for bit in term.bits} | {b: (1 + z[:, b]) / 2 for b in term.zero}
    mean = term.weight
    for island, each in outcomes:
        if not factors.keys().isdisjoint(island):
            chances = np.asarray(each).reshape((2,) * len(island))
            for bit in island:
                on_zero, on_one = factors.get(bit, (1, 1))
                chances = on_zero * chances[0] + on_one * chances[1]
            mean *= float(chances)
    return mean


def files_rounding(manifest: Manifest) -> dict[str, float]:
    """Allow for rounding in `circuit_means`, and in the angles that the files spell out."""
    allowed, sources = dict.fromkeys(manifest.observables, 0.0), sources_of(manifest)
    for index, entry in enumerate(manifest.circuits):
        gates = entry.one_qubit_gates + entry.two_qubit_gates
        for lane in lanes_of(manifest, index):
            for name, terms in sources[lane.source].terms.items():
                allowed[name] += rounding_error(gates, abs(lane.share) * norm(terms))
    return allowed
