"""Choosing a job's folds and its correction of the readout, for the least price of its goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.mitigation.allocation import LEAST_ROOM, Demand, Goal
from vdmec.mitigation.error_model import NoiseError, Profile, fixed_variance, noise_error
from vdmec.mitigation.extrapolation import Fitter, unfolded
from vdmec.mitigation.levels import Correction, Level

#: The balances of bias against shots that are tried, as multiples of the error aimed at.
_TRADES = (3, 1.5, 0.8, 0.5, 0.3, 0.18, 0.1, 0.05, 0.02, 0.007)
#: An accuracy is promised only with a noise bound of at most so many times the error left over.
_MOST_BOUND = 3.9
#: The fewest shots of a calibration circuit, whose means are divided by.
LEAST_CALIBRATION = 200


@dataclass(frozen=True)
class Tariff:
    """What a job's circuits cost to run.

    Attributes:
        prices: For each circuit and fold, the price of a shot. It is infinite if that does not fit.
        space: For each circuit and fold, the part of a shot of the device that it takes.
        fee: What a file costs besides its shots.
        least: The fewest shots of a file.
        calibration: The price of a shot of a calibration circuit.
    """

    prices: Reals
    space: Reals
    fee: float
    least: int
    calibration: float


@dataclass(frozen=True)
class Design:
    """How a job is mitigated, and what that is expected to come to.

    Attributes:
        weights: For each circuit, the weight of each of its folds.
        correction: The treatment of the readout.
        shots: For each circuit, the shots that each of its folds should get.
        noise: The error from the noise that is left.
        variance: Each result's variance from the shots.
        fixed: The largest error among the results that no shots shrink, or that its noise bound
            makes it unsafe to count on beating.
        accuracy: The largest error among the results, in all.
        price: The price.
        files: About how many files it takes.
        total: About how many shots of the device.
    """

    weights: Reals
    correction: Correction
    shots: Reals
    noise: NoiseError
    variance: Reals
    fixed: float
    accuracy: float
    price: float
    files: float
    total: float


def merit(goal: Goal, fixed: float, accuracy: float, price: float) -> tuple[int, float]:
    """Rank a way to run a job: the least is best. The first part is 0 if it meets the goal."""
    if goal.accuracy is not None:
        within_reach = fixed**2 <= (1 - LEAST_ROOM) * goal.accuracy**2
        return (0, price) if within_reach else (1, fixed)
    if goal.budget is not None:
        # Ten times the price must buy at least 2% of accuracy.
        error = max(accuracy, fixed) * price**0.01
        return (0, error) if price <= goal.budget * (1 + 1e-9) else (1, price)
    # With a precision, halving the whole error is taken to be worth 16 times the price.
    return 0, accuracy if goal.shots else accuracy * price**0.25


def design(profile: Profile, tariff: Tariff, level: Level, goal: Goal) -> Design:
    """Return the best way to mitigate a job, among those that a level allows."""
    found = (
        _design(profile, tariff, weights, correction, goal)
        for weights in _weights(profile, tariff, level, goal)
        for correction in level.corrections
    )
    return min(found, key=lambda each: merit(goal, each.fixed, each.accuracy, each.price))


def _weights(profile: Profile, tariff: Tariff, level: Level, goal: Goal) -> Iterator[Reals]:
    """Yield the weights worth trying, from no folding to the most."""
    yield (last := unfolded(len(profile.count)))
    if not (level.folds and profile.noise.any()):
        return
    aim = goal.accuracy or goal.precision
    if aim is None:
        # The standard error that the money, or the shots, would give with no mitigation.
        each = tariff.prices if goal.budget else tariff.space
        spread = (profile.reach @ np.sqrt(each[:, 0])).max()
        aim = 3 * spread / math.sqrt(goal.budget or goal.shots or 1)
    fitter, scale = Fitter(profile.noise, tariff.prices), profile.size.max() or 1.0
    for trade in _TRADES:
        weights = fitter.weights(max(trade * aim / scale, 1e-7))
        if not np.allclose(weights, last, atol=0.01):
            yield (last := weights)


def _design(
    profile: Profile, tariff: Tariff, weights: Reals, correction: Correction, goal: Goal
) -> Design:
    from scipy.sparse import csr_array, hstack

    noise = noise_error(profile, weights, correction)
    run = weights != 0
    # A circuit's folds share its shots as |w|/√c, so it counts as one thing to run.
    parts = np.abs(weights) / np.sqrt(tariff.prices)
    parts /= parts.sum(axis=1, keepdims=True)
    variance = (weights**2 / np.where(run, parts, 1)).sum(axis=1) * profile.stretch(correction) ** 2
    load = csr_array(profile.squares.multiply(variance))
    prices = (parts * np.where(run, tariff.prices, 0)).sum(axis=1)
    space = (parts * tariff.space).sum(axis=1)
    least = tariff.least * profile.count / parts.max(axis=1)
    files = max(float(profile.count @ (run * tariff.space).sum(axis=1)), 1.0)
    if correction.calibrates:
        load = csr_array(hstack([load, csr_array(2 * profile.calibration_load()[:, None])]))
        prices, space = np.append(prices, tariff.calibration), np.append(space, 1.0)
        least = np.append(least, 2 * max(tariff.least, LEAST_CALIBRATION))
        files += 2

    def by_fold(shots: Reals) -> Reals:
        return parts * shots[: len(parts), None]

    fixed = fixed_variance(profile, noise)
    demand = Demand(load, fixed, profile.floor**2, prices, space, least, tariff.fee * files)
    shots = demand.shots_for(goal)
    # A fold with a small part of the shots is still run the fewest times that a file is.
    added = run * np.maximum(tariff.least * profile.count[:, None] - by_fold(shots), 0)
    demand = replace(demand, fees=demand.fees + float(added[run] @ tariff.prices[run]))
    if goal.budget is not None:
        shots = demand.shots_for(goal)
    return Design(
        weights=weights,
        correction=correction,
        shots=by_fold(shots),
        noise=noise,
        variance=demand.variance(shots),
        fixed=max(math.sqrt(fixed.max()), float(noise.bound.max()) / _MOST_BOUND),
        accuracy=demand.accuracy(shots),
        price=demand.price(shots),
        files=files,
        total=float(space @ shots + (added * tariff.space).sum()),
    )
