"""A design is one way to run a job: its folds and its treatment of the readout. What will it cost?

An unmitigated job is the design with no fold and no correction.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vdmec.forecast.job_profile import Profile, grid
from vdmec.forecast.noise import Correction, NoiseError, noise_error
from vdmec.forecast.shot_sharing import Demand, Goal, Grid
from vdmec.forecast.tariff import Tariff
from vdmec.ir.gates import Reals

#: An accuracy is promised only with a noise bound of at most so many times the error left over.
_MOST_BOUND = 3.9


@dataclass(frozen=True)
class Design:
    """How a job is run, and what that is expected to come to.

    Attributes:
        profile: What the job's errors depend on.
        tariff: What its circuits cost.
        goal: What it is to reach.
        weights: For each circuit, the weight of each of its folds.
        correction: The treatment of the readout.
        noise: The error from the noise that is left.
        demand: What its shots were shared by.
        shots: For each circuit, the shots that each of its folds should get.
        variance: Each result's variance from those shots.
        price: The price.
        files: About how many files it takes.
        total: About how many shots of the device.
    """

    profile: Profile
    tariff: Tariff
    goal: Goal
    weights: Reals
    correction: Correction
    noise: NoiseError
    demand: Demand
    shots: Reals
    variance: Reals
    price: float
    files: float
    total: float

    @property
    def fixed(self) -> float:
        """The worst error that no shots shrink, or that a noise bound makes it unsafe to beat."""
        return max(math.sqrt(self.demand.fixed.max()), float(self.noise.bound.max()) / _MOST_BOUND)

    @property
    def accuracy(self) -> float:
        """The largest root-mean-square error among the results."""
        return math.sqrt(self.demand.squared_errors(self.variance).max())

    @property
    def rank(self) -> tuple[int, float]:
        """Its rank for its goal: the least is best."""
        return self.goal.rank(self.fixed, self.accuracy, self.price)


def design_of(
    profile: Profile, tariff: Tariff, weights: Reals, correction: Correction, goal: Goal
) -> Design:
    """Return what a job comes to with these folds and this correction, if it is to meet a goal."""
    noise, run = noise_error(profile, weights, correction), weights != 0
    # A circuit's folds share its shots as |w|/√c, so it counts as one in the sharing.
    parts = np.abs(weights) / np.sqrt(tariff.prices)
    parts /= parts.sum(axis=1, keepdims=True)
    circuits = np.arange(len(parts))
    shares = np.sqrt((weights**2 / np.where(run, parts, 1)).sum(axis=1))
    prices = (parts * np.where(run, tariff.prices, 0)).sum(axis=1)
    space = (parts * tariff.space).sum(axis=1)
    least = tariff.least * profile.count / parts.max(axis=1)
    files = max(float(profile.count @ (run * tariff.space).sum(axis=1)), 1.0)
    if correction.calibrates:
        prices, space = np.append(prices, [tariff.calibration] * 2), np.append(space, [1.0] * 2)
        least, files = np.append(least, [tariff.least_calibration] * 2), files + 2
    load = load_of(profile, correction, circuits, circuits, shares)
    demand = demand_of(profile, tariff, noise, load, prices, space, least, tariff.fee * files)

    def by_fold(shots: Reals) -> Reals:
        return parts * shots[: len(parts), None]

    shots = demand.shots_for(goal)
    # A fold with a small part of the shots is still run the fewest times that a file is.
    added = run * np.maximum(tariff.least * profile.count[:, None] - by_fold(shots), 0)
    demand = replace(demand, fees=demand.fees + float(added[run] @ tariff.prices[run]))
    if goal.budget is not None:
        shots = demand.shots_for(goal)
    return Design(
        profile=profile,
        tariff=tariff,
        goal=goal,
        weights=weights,
        correction=correction,
        noise=noise,
        demand=demand,
        shots=by_fold(shots),
        variance=demand.variance(shots),
        price=demand.price(shots),
        files=files,
        total=float(space @ shots + (added * tariff.space).sum()),
    )


def load_of(
    profile: Profile, correction: Correction, circuits: Any, files: Any, shares: Reals
) -> Grid:
    """Return, for each result and file, the result's variance if the file had one shot.

    Each of the `circuits` runs in the one of `files` beside it, where its mean is multiplied by the
    share beside it. Any two calibration circuits come after those files.
    """
    stretch, plain = correction.stretch(profile.misread), int(files.max()) + 1
    shape = len(profile.count), plain + 2 * correction.calibrates
    load = profile.squares @ grid(circuits, files, (shares * stretch[circuits]) ** 2, shape)
    if correction.calibrates:
        reached = np.maximum(profile.size**2, profile.squares @ (1 / profile.count))
        each = reached * profile.averaged(2 * profile.misread * stretch**2)
        rows = np.repeat(np.arange(len(each)), 2)
        load = load + grid(rows, np.tile([plain, plain + 1], len(each)), each[rows], load.shape)
    return load if profile.needs_shots.all() else load * profile.needs_shots[:, None]


def demand_of(
    profile: Profile,
    tariff: Tariff,
    noise: NoiseError,
    load: Grid,
    prices: Reals,
    space: Reals,
    least: Reals,
    fees: float,
) -> Demand:
    """Return what to share shots by. A bias counts as half its bound."""
    floor = profile.needs_shots * profile.floor**2
    fixed = profile.is_answer * (noise.expected**2 + (profile.bias / 2) ** 2) + floor
    return Demand(load, fixed, floor, noise.gain, prices, space, least, fees, tariff.is_billed)
