"""The shots that meet a goal for the least price, when circuits serve several results."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vdmec.ir.gates import Reals

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: An accuracy is within reach if at least this part of its square is left for the shots.
LEAST_ROOM = 0.08
#: No result's variance from the shots is more than so many times that of the worst result.
_MOST_UNEVEN = 2
#: Shots buy nothing once they leave this part of a result's fixed error, or of the worst result's.
_OWN_ENOUGH, _WORST_ENOUGH = 0.14, 0.07
_ROUNDS = 12


@dataclass(frozen=True)
class Goal:
    """What a job must reach: an accuracy, a price, a number of shots or a standard error."""

    accuracy: float | None = None
    budget: float | None = None
    shots: int | None = None
    precision: float | None = None


@dataclass(frozen=True)
class Demand:
    """Some things to run, and the results that they serve.

    Attributes:
        load: For each result and thing, the result's variance if the thing had one shot.
        fixed: Each result's squared error that no shots shrink.
        floor: The part of that which counts in its standard error.
        prices: The price of one shot of each thing.
        space: The part of a shot of the device that each takes.
        least: The fewest shots of each.
        fees: What is paid besides the shots.
    """

    load: csr_array
    fixed: Reals
    floor: Reals
    prices: Reals
    space: Reals
    least: Reals
    fees: float

    def price(self, shots: Reals) -> float:
        """Return the price of so many shots of each thing."""
        return self.fees + float(self.prices @ shots)

    def variance(self, shots: Reals) -> Reals:
        """Return each result's variance from the shots."""
        variance: Reals = self.load @ (1 / shots)
        return variance

    def accuracy(self, shots: Reals) -> float:
        """Return the largest root-mean-square error among the results."""
        return math.sqrt((self.fixed + self.variance(shots)).max())

    def shots_for(self, goal: Goal) -> Reals:
        """Return the shots that meet a goal or, if it is out of reach, that come near it."""
        if goal.accuracy is not None:
            room = np.maximum(goal.accuracy**2 - self.fixed, LEAST_ROOM * goal.accuracy**2)
            return self._cheapest(room, self.prices)
        if goal.budget is not None:
            enough = np.maximum(_OWN_ENOUGH**2 * self.fixed, _WORST_ENOUGH**2 * self.fixed.max())
            if (
                enough.all()
                and self.price(most := self._cheapest(enough, self.prices)) < goal.budget
            ):
                return most
            return self._within(goal.budget - self.fees, self.prices)
        if goal.shots is not None:
            return self._within(goal.shots, self.space)
        assert goal.precision is not None
        # Shots make up for a floor under the precision, but it is not worth more than twice them.
        left = np.maximum(goal.precision**2 - self.floor, goal.precision**2 / 2)
        return self._cheapest(left, self.prices)

    def _cheapest(self, room: Reals, prices: Reals) -> Reals:
        """Minimise the price, with each result's variance inside its room.

        At the best, shots go as √(Σ λ·load/price), with a λ for each result. Each round raises λ
        for the results that are over their room, and lowers it for the others.
        """
        pull, transposed = 1 / room**2, self.load.T
        for _ in range(_ROUNDS):
            shots = np.maximum(np.sqrt(transposed @ pull / prices), self.least)
            used = self.variance(shots) / room
            if abs(used.max() - 1) < 1e-3 and pull @ (room * (1 - used)) < 3e-3 * (pull @ room):
                break
            pull = np.maximum(pull * used**2, 1e-200)
        scaled: Reals = shots * max(used.max(), 1.0)
        return scaled

    def _within(self, total: float, prices: Reals) -> Reals:
        """Return the shots of the best accuracy that a total pays for.

        The results with the most fixed error get the least variance. The others are not starved
        for them: where noise limits one result, more shots still narrow every error bar.
        """
        if (spare := total - prices @ self.least) <= 0:
            return self.least
        worst = self.fixed.max()
        variance = self.variance(self.least + spare / prices.sum()).max()
        for _ in range(_ROUNDS):
            variance = max(variance, 1e-100)
            room = np.minimum(worst - self.fixed + variance, _MOST_UNEVEN * variance)
            shots = self._cheapest(room, prices)
            variance *= (spent := prices @ shots) / total
            if abs(spent / total - 1) < 0.02:
                break
        extra = shots - self.least
        return self.least + extra * (spare / (prices @ extra) if extra.any() else 0.0)
