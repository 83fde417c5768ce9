"""The error to expect of each result of a job, and a bound on the part that noise makes."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vdmec.forecast.gate_noise import DRIFT, LEAN
from vdmec.ir.gates import Reals
from vdmec.mitigation.extrapolation import LIKELIHOOD, RATES, residuals
from vdmec.mitigation.levels import Correction

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The mean square that a circuit's ideal mean is taken to have, for an observable of norm 1.
_SIGNAL = 0.85
#: Coherent errors add as amplitudes, and folding does not see them all. They are taken to leave so
#: many times √μ of each circuit's mean.
_COHERENT = 0.025
#: How far a qubit's readout error is taken to lie from the listed one, as a part of it.
_READOUT_DOUBT = 0.45
#: About this part of the shots is in files that are too small to be run both ways up.
_UNFLIPPED = 0.2


@dataclass(frozen=True)
class Profile:
    """A job in numbers. Each array has a row for each result, or for each circuit.

    Attributes:
        reach: For each result and circuit, the most that the circuit adds to the result.
        size: The most that each result can be.
        bias: A bound on its bias, on a device with no noise.
        floor: A bound on its standard error from drawing circuits.
        count: How many circuits each one stands for, which is 1 unless the job is a sketch.
        noise: A circuit's μ at each fold.
        state_noise: The μ of its states' gates, where they are neither folded nor filtered.
        misread: The summed readout errors of the bits that one of its terms reads.
        flipping: The error of a flip, as a part of that of a readout.
    """

    reach: csr_array
    size: Reals
    bias: Reals
    floor: Reals
    count: Reals
    noise: Reals
    state_noise: Reals
    misread: Reals
    flipping: float

    @functools.cached_property
    def squares(self) -> csr_array:
        """The square of each reach."""
        return self.reach.power(2)

    @functools.cached_property
    def _totals(self) -> Reals:
        totals: Reals = np.maximum(self.reach @ np.ones(len(self.count)), 1e-300)
        return totals

    def averaged(self, values: Reals) -> Reals:
        """Return each result's mean of something that its circuits have, by their reach."""
        means: Reals = ((self.reach @ values).T / self._totals).T
        return means

    def stretch(self, correction: Correction) -> Reals:
        """Return what a correction of the readout multiplies each circuit's outcomes by."""
        if not correction.corrects:
            return np.ones(len(self.misread))
        return 1 / np.maximum(1 - 2 * self.misread, np.exp(-3 * self.misread))

    def state_noise_bound(self) -> Reals:
        """Bound what the noise of the states that are left as they are adds to each result."""
        bound: Reals = self.reach @ -np.expm1(-DRIFT * self.state_noise)
        return bound

    def calibration_load(self) -> Reals:
        """Return each result's variance from calibration circuits that had one shot each."""
        reached = np.maximum(self.size**2, self.squares @ (1 / self.count))
        stretch = np.maximum(1 - 2 * self.misread, np.exp(-3 * self.misread)) ** -2
        load: Reals = reached * self.averaged(4 * self.misread * stretch)
        return load


@dataclass(frozen=True)
class NoiseError:
    """What a device's noise does to each result.

    Attributes:
        expected: The root mean square of the error.
        bound: A bound on it, for errors of up to `DRIFT` times those listed.
        signal: The part of the result that is left at the listed errors.
    """

    expected: Reals
    bound: Reals
    signal: Reals


def noise_error(
    profile: Profile, weights: Reals, correction: Correction, unflipped: Reals | None = None
) -> NoiseError:
    """Return the noise that is left by the folds' weights and a correction of the readout.

    `unflipped` is the part of each circuit's shots in which a lopsided readout does not cancel.
    Until the files are laid out that is not known, and the bound takes it to be all of them.
    """
    r, flips = residuals(profile.noise, weights), 2 * profile.misread * profile.stretch(correction)
    if correction.calibrates:
        readout_bound = DRIFT * profile.flipping * flips
        readout = profile.flipping * flips
    elif correction.by_list:
        # The true rate may be anything from 0 up.
        most, likely = (1.0, _UNFLIPPED) if unflipped is None else (unflipped, unflipped)
        readout_bound = flips * (1 + DRIFT * LEAN * most)
        readout = flips * np.hypot(_READOUT_DOUBT, LEAN * likely)
    else:
        r = (1 + r) * np.exp(-np.outer(flips, RATES)) - 1
        readout_bound, readout = DRIFT * LEAN * flips, LEAN * flips
    # Circuits may err each in its own way, or all together by shrinking the result.
    apart = profile.squares @ (r**2 @ LIKELIHOOD / profile.count)
    together = profile.size**2 * (profile.averaged(r) ** 2 @ LIKELIHOOD)
    unseen = _COHERENT**2 * (profile.squares @ (np.minimum(profile.noise[:, 0], 1) / profile.count))
    squared = np.maximum(apart, together) + unseen + (profile.size * profile.averaged(readout)) ** 2
    bound = profile.reach @ np.minimum(np.abs(r).max(axis=1) + readout_bound, 2 * _size(weights))
    listed = int(np.abs(RATES - 1).argmin())
    return NoiseError(np.sqrt(_SIGNAL * squared), bound, 1 + profile.averaged(r[:, listed]))


def fixed_variance(profile: Profile, noise: NoiseError) -> Reals:
    """Return each result's squared error that no shots shrink. A bias counts half its bound."""
    variance: Reals = noise.expected**2 + (profile.bias / 2) ** 2 + profile.floor**2
    return variance


def _size(weights: Reals) -> Reals:
    size: Reals = np.abs(weights).sum(axis=1)
    return size
