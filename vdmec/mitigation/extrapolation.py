"""Extrapolation to zero noise: which folds each circuit runs at, and with what weights.

The weights are fitted to each circuit's own noise, to make its residual small for few shots.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from vdmec.forecast.design import Design, design_of
from vdmec.forecast.job_profile import FOLDS, Profile
from vdmec.forecast.noise import LIKELIHOOD, dephased, losses, unfolded
from vdmec.forecast.shot_sharing import Goal
from vdmec.forecast.tariff import Tariff
from vdmec.ir.gates import Reals
from vdmec.mitigation.levels import Level

#: The balances of bias against shots that are tried, as multiples of the error aimed at.
_TRADES = (3, 1.5, 0.8, 0.5, 0.3, 0.18, 0.1, 0.05, 0.02, 0.007)
#: Coherent errors leave far more than so many times √μ, so money and shots aim no finer.
_FINEST = 0.003
#: The circuit as it is, with up to two of its folds.
_SUPPORTS = [
    (0, *more) for size in (1, 2) for more in itertools.combinations(range(1, len(FOLDS)), size)
]


def best_design(profile: Profile, tariff: Tariff, level: Level, goal: Goal) -> Design:
    """Return the best way to mitigate a job, among those that a level allows."""
    designs = (
        design_of(profile, tariff, weights, correction, goal)
        for weights in _weights(profile, tariff, level, goal)
        for correction in level.corrections
    )
    return min(designs, key=lambda each: each.rank)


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
        aim = max(aim, _FINEST * math.sqrt(profile.averaged(profile.noise[:, 0]).max()))
    fitter = Fitter(profile.noise, tariff.prices, dephased(profile))
    scale = profile.size.max() or 1.0
    for trade in _TRADES:
        weights = fitter.weights(max(trade * aim / scale, 1e-7))
        if not np.allclose(weights, last, atol=0.01):
            yield (last := weights)


class Fitter:
    """Fits the weights of some circuits, for any balance of bias against shots.

    Args:
        noise: A row for each circuit, with the μ of each fold.
        prices: The same for the price of a shot, which is infinite for a fold that does not fit.
        other: The same for a loss that does not go with μ.
    """

    def __init__(self, noise: Reals, prices: Reals, other: Reals | None = None) -> None:
        lost = losses(noise)
        self._gram = np.einsum("cfg,g,chg->cfh", lost, LIKELIHOOD, lost)
        if other is not None:
            self._gram += other[:, :, None] * other[:, None, :]
        self._allowed = np.isfinite(prices)
        self._roots = np.sqrt(np.where(self._allowed, prices / prices[:, :1], 1.0))

    def weights(self, trade: float) -> Reals:
        """Minimise mean r² + s²·(Σ|w|·√c)² for each circuit, where s is the `trade`.

        The second term is the price of the shots, against that of the unfolded circuit. The best
        weights alternate in sign, which makes it a quadratic form too.
        """
        best = unfolded(len(self._gram))
        least = self._gram[:, 0, 0] + trade**2
        for support in map(list, _SUPPORTS):
            gram, roots = self._gram[:, support][:, :, support], self._roots[:, support]
            signed = roots * (-1) ** np.arange(len(support))
            form = gram + trade**2 * signed[:, :, None] * signed[:, None, :]
            # Where no signal is left all the folds are alike, and only this keeps a solution.
            form += (1e-9 * trade**2 + 1e-13 * gram[:, -1:, -1:]) * np.eye(len(support))
            w = np.linalg.solve(form, np.ones((*roots.shape, 1)))[..., 0]
            w /= w.sum(axis=1, keepdims=True)
            shots = (np.abs(w) * roots).sum(axis=1)
            value = np.einsum("cf,cfh,ch->c", w, gram, w) + (trade * shots) ** 2
            # Each fold is one more circuit to run, so it has to be clearly better.
            better = self._allowed[:, support].all(axis=1) & (value < 0.98 * least)
            best[better] = 0
            best[np.ix_(better, support)] = w[better]
            least = np.where(better, value, least)
        return best
