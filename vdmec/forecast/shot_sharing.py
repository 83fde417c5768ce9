"""Sharing shots among circuits, so that a goal is met for the least price.

This is the only such sharing. It serves a search, a report and the files of a bundle alike.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS

#: An accuracy is within reach if at least this part of its square is left for the shots.
LEAST_ROOM = 0.08
#: No result's variance from the shots is more than so many times that of the worst result.
_MOST_UNEVEN = 2
#: Shots buy nothing once they leave this part of a result's fixed error, or of the worst result's.
_OWN_ENOUGH, _WORST_ENOUGH = 0.14, 0.07
_ROUNDS = 12

#: A NumPy array with two axes, or SciPy's sparse one.
Grid: TypeAlias = Any


@dataclass(frozen=True)
class Goal:
    """What a job must reach: an accuracy, a price, a number of shots or a standard error."""

    accuracy: float | None = None
    budget: float | None = None
    shots: int | None = None
    precision: float | None = None

    @property
    def counts_noise(self) -> bool:
        """Whether it is about the whole error, so that the best plan for it is searched for."""
        return bool(self.accuracy or self.budget)

    def rank(self, fixed: float, accuracy: float, price: float) -> tuple[int, float]:
        """Rank a way to run a job: the least is best. The first part is 0 if it meets the goal.

        `fixed` is the part of the `accuracy` that no shots shrink.
        """
        if self.accuracy is not None:
            is_within_reach = fixed**2 <= (1 - LEAST_ROOM) * self.accuracy**2
            return (0, price) if is_within_reach else (1, fixed)
        if self.budget is not None:
            # Ten times the price must buy at least 2% of accuracy.
            error = max(accuracy, fixed) * price**0.01
            return (0, error) if price <= self.budget * (1 + 1e-9) else (1, price)
        # With a precision, halving the whole error is taken to be worth 16 times the price.
        return 0, accuracy if self.shots else accuracy * price**0.25


@dataclass(frozen=True)
class Demand:
    """The circuits among which shots are to be shared, with each one's price and its variance.

    Attributes:
        load: For each result and circuit, the result's variance if the circuit had one shot.
        fixed: Each result's squared error that no shots shrink.
        floor: The part of that which counts in its standard error.
        gain: What noise multiplies each result's standard error by, on the device.
        prices: The price of one shot of each circuit.
        space: The part of a shot of the device that each takes.
        least: The fewest shots of each.
        fees: What is paid besides the shots.
        is_billed: Whether the prices are real. If not, they shape even a given number of shots.
    """

    load: Grid
    fixed: Reals
    floor: Reals
    gain: Reals
    prices: Reals
    space: Reals
    least: Reals
    fees: float
    is_billed: bool = True

    def price(self, shots: Reals) -> float:
        """Return the price of so many shots of each circuit."""
        return self.fees + float(self.prices @ shots)

    def variance(self, shots: Reals) -> Reals:
        """Return each result's variance from the shots."""
        variance: Reals = self.load @ (1 / shots)
        return variance

    def squared_errors(self, variance: Reals) -> Reals:
        """Return each result's whole squared error on the device, given that variance."""
        return self.fixed + self.gain**2 * variance

    def shots_for(self, goal: Goal) -> Reals:
        """Return the shots that meet a goal or, if it is out of reach, that come near it."""
        if goal.accuracy is not None:
            room = np.maximum(goal.accuracy**2 - self.fixed, LEAST_ROOM * goal.accuracy**2)
            return self._cheapest(room / self.gain**2, self.prices)
        if goal.budget is not None:
            enough = np.maximum(_OWN_ENOUGH**2 * self.fixed, _WORST_ENOUGH**2 * self.fixed.max())
            most = self._cheapest(enough / self.gain**2, self.prices) if enough.all() else None
            if most is not None and self.price(most) < goal.budget:
                return most
            return self._within(goal.budget - self.fees, self.prices, self.prices)
        if goal.shots is not None:
            # A device's fewest shots never add to a total that the user gave.
            scale = 1 if goal.shots >= self.space @ self.least else self.least.min() / LEAST_SHOTS
            alike = replace(self, least=self.least / scale, fixed=0 * self.fixed, gain=self.gain**0)
            prices = self.space if self.is_billed else self.space * self.prices
            return alike._within(goal.shots, self.space, prices)
        assert goal.precision is not None
        # Shots make up for a floor under the precision, but it is not worth more than twice them.
        whole = goal.precision**2
        room = np.where(self.floor < whole, np.maximum(whole - self.floor, whole / 2), whole)
        return self._cheapest(room, self.prices)

    def _cheapest(self, room: Reals, prices: Reals) -> Reals:
        """Minimise the price, with each result's variance inside its room.

        At the best, shots go as √(Σ λ·load/price), with a λ for each result. Each round raises λ
        for the results that are over their room, and lowers it for the others.
        """
        root, transposed = 1 / room, self.load.T
        for _ in range(_ROUNDS):
            # λ is kept as its root and scaled to 1, since it overflows where the weights are vast.
            pull = np.maximum((root / root.max()) ** 2, 1e-200)
            shots = np.maximum(root.max() * np.sqrt(transposed @ pull / prices), self.least)
            used = self.variance(shots) / room
            if abs(used.max() - 1) < 1e-3 and pull @ (room * (1 - used)) < 3e-3 * (pull @ room):
                break
            root = np.maximum(root * used, 1e-100)
        scaled: Reals = shots * max(used.max(), 1.0)
        return scaled

    def _within(self, total: float, takes: Reals, prices: Reals) -> Reals:
        """Return the shots with the least error in the worst result, when each `takes` of a total.

        The results with the most fixed error get the least variance. The others are not starved
        for them: where noise limits one result, more shots still narrow every error bar.
        """
        if (spare := total - takes @ self.least) <= 0:
            return self.least
        variance = self.variance(self.least + spare / takes.sum()).max()
        for _ in range(_ROUNDS):
            variance = max(variance, 1e-100)
            room = np.minimum(self.fixed.max() - self.fixed + variance, _MOST_UNEVEN * variance)
            shots = self._cheapest(room / self.gain**2, prices)
            variance *= (spent := takes @ shots) / total
            if math.isclose(spent, total, rel_tol=0.02):
                break
        extra = shots - self.least
        return self.least + extra * (spare / (takes @ extra) if extra.any() else 0.0)


def whole_shots(shots: Reals, least: Reals, goal: Goal) -> list[int]:
    """Round the shots of some files, so that they add up to the total that a goal asks for.

    Rounding each up would add half a shot a file, which shows where there are thousands.
    """
    shots = np.minimum(shots, 1e290)
    total = goal.shots or math.ceil(math.fsum(shots) * (1 - 1e-12))
    if goal.shots and total < least.sum():
        least = least / least.min() * LEAST_SHOTS
    fewest = [int(each) for each in least.tolist()]
    more = apportion(max(total - sum(fewest), 0), np.maximum(shots - least, 0))
    return [first + second for first, second in zip(fewest, more, strict=True)]


def apportion(total: int, sizes: Reals) -> list[int]:
    """Share out a whole number in proportion to sizes, by the largest remainders."""
    sizes = sizes / sizes.max() if sizes.any() else np.ones(len(sizes))
    exact = sizes * (total / sizes.sum())
    shares = [int(each) for each in exact.tolist()]
    spare = min(max(total - sum(shares), 0), len(shares))
    for index in np.argsort(np.floor(exact) - exact, kind="stable")[:spare].tolist():
        shares[index] += 1
    shares[int(np.argmax(sizes))] += total - sum(shares)
    return shares
