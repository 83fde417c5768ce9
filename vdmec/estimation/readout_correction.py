"""What each measured bit counts as, once its flip is undone and its readout is corrected.

A bit read as 0 has the sign s = +1. If s has the mean m₀ on a qubit in |0⟩ and m₁ on one in |1⟩,
then z = (2s − m₀ − m₁)/(m₀ − m₁) has the mean of the qubit's Z. A projector on 0 is (1 + z)/2.
"""

import math
from dataclasses import dataclass

import numpy as np

from vdmec.bundle.counts import Counts
from vdmec.bundle.manifest import CircuitEntry, Manifest
from vdmec.bundle.terms import zero_bits
from vdmec.errors import TaskError
from vdmec.ir.gates import Reals

#: A qubit is corrected only if 1 − e₀ − e₁ is at least this, and so many of its standard errors.
_LEAST_CONTRAST, _SIGMAS = 0.15, 6


@dataclass(frozen=True)
class ReadoutCorrection:
    """A bundle's readout correction.

    Attributes:
        calibrated: For each qubit that the bundle's own calibration measured, its m₀ and m₁.
        listed: Whether to correct by the rates that a file lists.
    """

    calibrated: dict[int, tuple[float, float]]
    listed: bool

    def values(self, entry: CircuitEntry) -> Reals:
        """Return a row of z for each bit of a file read as 0, and a row for each read as 1."""
        if self.calibrated:
            m0, m1 = np.array([self.calibrated[qubit] for qubit in entry.measured]).T
        else:
            rates = np.array(entry.misread if self.listed and entry.misread else 0.0)
            m0, m1 = np.outer([1, -1], np.ones(len(entry.measured)) - 2 * rates)
        z: Reals = (np.array([[2], [-2]]) - m0 - m1) / (m0 - m1)
        return -z if entry.flipped else z


def readout_correction(manifest: Manifest, counts: Counts, noiseless: bool) -> ReadoutCorrection:
    """Return the correction. Counts that are known to be `noiseless` need none by listed rates."""
    files = {each.prepares: each for each in manifest.circuits if each.prepares is not None}
    if not files:
        return ReadoutCorrection({}, not noiseless)
    (m0, n0), (m1, n1) = (_signs(files[value], counts) for value in (0, 1))
    for qubit in m0:
        contrast = (m0[qubit] - m1[qubit]) / 2
        stderr = math.sqrt((1 - m0[qubit] ** 2) / n0 + (1 - m1[qubit] ** 2) / n1) / 2
        if contrast < max(_LEAST_CONTRAST, _SIGMAS * stderr):
            raise TaskError(
                f"The readout of qubit {qubit} cannot be corrected: in the calibration circuits it "
                f"misread {(1 - m0[qubit]) / 2:.0%} of its 0s and {(1 + m1[qubit]) / 2:.0%} of its "
                "1s, which is too close to chance.",
                f"Check that the counts of {files[0].file} and {files[1].file} are their own, in "
                "the right bit order. If they are, compile again with today's --device.",
            )
    return ReadoutCorrection({qubit: (m0[qubit], m1[qubit]) for qubit in m0}, listed=False)


def _signs(entry: CircuitEntry, counts: Counts) -> tuple[dict[int, float], float]:
    """Return the mean sign of each qubit that a file measures, and the file's shots."""
    tally = counts[entry.file]
    frequencies = np.array(list(tally.values()), dtype=np.float64)
    means = (2 * zero_bits(list(tally)) - 1) @ frequencies / frequencies.sum()
    return dict(zip(entry.measured, means.tolist(), strict=True)), float(frequencies.sum())
