"""The model of noise: the error that a device leaves in each result, and a bound on that error.

Every figure for noise comes from here, in a search, a report or a bundle of any age.

A term exp(−g) of a circuit's mean becomes exp(−gλ) when the circuit is folded λ times. Weights w_λ
that add up to 1 are exact without noise, and leave the residual r(g) = Σ w_λ·exp(−gλ) − 1. A
circuit that runs as it is has the one weight w₁ = 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.forecast.job_profile import FOLDS, Profile
from vdmec.ir.gates import Reals

#: A noise bound holds for a device whose errors are up to this many times those that it lists.
DRIFT = 1.5
#: The rates g that are allowed for, as multiples of a circuit's μ.
RATES: Reals = np.linspace(0, DRIFT, 19)
#: How likely each is taken to be. A device lies near its listing, and few errors reach a result in
#: full, so the ends of the range count for less than its middle.
LIKELIHOOD: Reals = RATES * (1.05 * DRIFT - RATES) / (RATES @ (1.05 * DRIFT - RATES))

#: The mean square that an ideal mean is taken to have, for an observable of norm 1.
_SIGNAL = 0.85
#: Coherent errors add as amplitudes, and folding does not see them all. They are taken to leave so
#: many times √μ of each circuit's mean.
_COHERENT = 0.025
#: The part of a circuit's dephasing that is taken to reach its mean. The bound takes twice that.
_DEPHASED = 0.25
#: The same for the angle that a detuning adds up to where there are no frames.
_DETUNED = 0.35
#: Neither folds nor frames see a ZZ by less than a quarter turn that turns too far. The bound
#: allows this part of a result for each radian of those, up to the first.
_SLIP = 0.015
#: How far a readout is taken to lean: (e₁ − e₀)/(e₁ + e₀), for the chances to misread a 1 and a 0.
_LEAN = 0.5
#: How far a qubit's readout error is taken to lie from the listed one, as a part of it.
_READOUT_DOUBT = 0.45
#: About this part of the shots is in files that are too small to be run both ways up.
_UNFLIPPED = 0.2


@dataclass(frozen=True)
class Correction:
    """A way to treat readout errors.

    Attributes:
        name: What reports call it.
        by_list: Whether each bit is scaled by its listed error. Half the shots then flip the qubit
            first, so that a lean to 0 cancels.
        calibrates: Whether two more circuits, all 0 and all 1, measure each qubit's errors.
    """

    name: str
    by_list: bool = False
    calibrates: bool = False

    @property
    def corrects(self) -> bool:
        """Whether it does anything."""
        return self.by_list or self.calibrates

    def stretch(self, misread: Reals) -> Reals:
        """Return what it multiplies outcomes by, for circuits with these summed readout errors."""
        if not self.corrects:
            return np.ones(len(misread))
        return 1 / np.maximum(1 - 2 * misread, np.exp(-3 * misread))


UNCORRECTED = Correction("none")
BY_LIST = Correction("listed", by_list=True)
CALIBRATED = Correction("measured", calibrates=True)


@dataclass(frozen=True)
class NoiseError:
    """What a device's noise does to each result.

    Attributes:
        expected: The root mean square of the error.
        bound: A bound on it, for errors of up to `DRIFT` times those listed.
        of_states: What the states that are left as the device makes them add to that bound.
        signal: The part of the result that is left at the listed errors.
        gain: What its error bar is multiplied by, since a ratio divides by its shrunken bottom.
    """

    expected: Reals
    bound: Reals
    of_states: Reals
    signal: Reals
    gain: Reals


class CircuitErrors(NamedTuple):
    """What noise does to the mean of each circuit, as a part of it.

    Attributes:
        residuals: A row of r for each circuit, at each of `RATES`.
        shrink: What an uncorrected readout multiplies it by, at those rates.
        readout: The root mean square of what the readout adds besides.
        bound: The most that all of it comes to.
    """

    residuals: Reals
    shrink: Reals
    readout: Reals
    bound: Reals

    @property
    def at_listed(self) -> Reals:
        """Each circuit's residual at the listed errors."""
        return self.residuals[:, np.abs(RATES - 1).argmin()]


def circuit_errors(
    noise: Reals,
    misread: Reals,
    weights: Reals,
    correction: Correction = UNCORRECTED,
    flipping: float = 0.0,
    unflipped: Reals | None = None,
) -> CircuitErrors:
    """Return what is left by the folds' weights and a correction of the readout.

    `noise`, `misread` and `flipping` are those of a `Profile`. `unflipped` is the part of each
    circuit's shots in which a lopsided readout does not cancel. Until the files are laid out that
    is not known, and the bound takes it to be all of them.
    """
    r = np.einsum("cf,cfg->cg", weights, losses(noise))
    flips = 2 * misread * correction.stretch(misread)
    worst, shrink = np.abs(r).max(axis=1), np.ones_like(r)
    if correction.calibrates:
        readout = flipping * flips
        worst += DRIFT * readout
    elif correction.by_list:
        # The true rate may be anything from 0 up.
        most, likely = (1.0, _UNFLIPPED) if unflipped is None else (unflipped, unflipped)
        readout = flips * np.hypot(_READOUT_DOUBT, _LEAN * likely)
        worst += flips * (1 + DRIFT * _LEAN * most)
    else:
        shrink, readout = np.exp(-np.outer(flips, RATES)), _LEAN * flips
        leaning = [(1 + r) * shrink ** (1 + side * _LEAN) - 1 for side in (1, -1)]
        worst, r = np.abs(leaning).max(axis=(0, 2)), (1 + r) * shrink - 1
    return CircuitErrors(r, shrink, readout, np.minimum(worst, 2 * np.abs(weights).sum(axis=1)))


def noise_error(
    profile: Profile, weights: Reals, correction: Correction, unflipped: Reals | None = None
) -> NoiseError:
    """Add the errors of a job's circuits up, to those of its results."""
    r, shrink, readout, bound = each = circuit_errors(
        profile.noise, profile.misread, weights, correction, profile.flipping, unflipped
    )
    # Circuits may err each in its own way, or all together by shrinking the result.
    apart = profile.squares @ (r**2 @ LIKELIHOOD / profile.count)
    together = profile.size**2 * (profile.averaged(r) ** 2 @ LIKELIHOOD)
    unseen = _COHERENT**2 * (profile.squares @ (np.minimum(profile.noise[:, 0], 1) / profile.count))
    misread = profile.averaged(readout) ** 2
    turned = profile.averaged(np.abs((weights * dephased(profile)).sum(axis=1)))
    detuned = profile.reach @ np.minimum(_DETUNED * profile.angle, 0.5)
    squared = (
        np.maximum(apart, together) + unseen + detuned**2 + profile.size**2 * (misread + turned**2)
    )
    slipped = _SLIP * profile.averaged(np.minimum(profile.turns, 1))
    coherent = profile.size * np.hypot(slipped, 2 * turned) + 2 * detuned
    signal, gain = 1 + profile.averaged(each.at_listed), np.ones(len(squared))
    if profile.ratio_size.any() and not weights[:, 1:].any():
        # What shrinks a ratio's top and bottom alike cancels, which leaves the noise on the data.
        on_data = profile.averaged(np.exp(-np.outer(profile.data_noise, RATES)) * shrink - 1)
        left = profile.ratio_size**2 * (on_data**2 @ LIKELIHOOD + misread)
        squared = np.where(profile.ratio_size, left, squared)
        gain = np.where(profile.ratio_size, 1 / np.maximum(signal, 1e-3), gain)
    return NoiseError(
        expected=np.sqrt(_SIGNAL * squared),
        bound=np.hypot(profile.reach @ bound, coherent),
        of_states=profile.reach @ -np.expm1(-DRIFT * profile.state_noise),
        signal=signal,
        gain=gain,
    )


def losses(noise: Reals) -> Reals:
    """Return exp(−g) − 1 at each of `RATES`, for circuits with a row each of their folds' μ."""
    each: Reals = np.expm1(-noise[:, :, None] * RATES)
    return each


def dephased(profile: Profile) -> Reals:
    """Return what each circuit's mean is taken to lose to a detuning, at each fold."""
    lost: Reals = np.expm1(-_DEPHASED * profile.dephasing)
    return lost * np.exp(-profile.noise / 2)


def unfolded(circuits: int) -> Reals:
    """Return the weights that run each circuit as it is."""
    return np.tile(np.eye(len(FOLDS))[0], (circuits, 1))
