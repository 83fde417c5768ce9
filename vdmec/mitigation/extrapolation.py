"""Extrapolation to zero noise, with weights that are fitted to each circuit's own noise.

A term exp(−g) of a circuit's mean becomes exp(−gλ) when the circuit is folded λ times. Weights w_λ
that add up to 1 are exact without noise, and leave the residual r(g) = Σ w_λ·exp(−gλ) − 1.
"""

import itertools

import numpy as np

from vdmec.forecast.gate_noise import DRIFT
from vdmec.ir.gates import Reals

FOLDS = (1, 3, 5, 7)
#: The rates g that are allowed for, as multiples of a circuit's μ.
RATES: Reals = np.linspace(0, DRIFT, 19)
#: How likely each is taken to be. A device lies near its listing, and few errors reach a result in
#: full, so the ends of the range count for less than its middle.
LIKELIHOOD: Reals = RATES * (1.05 * DRIFT - RATES) / (RATES @ (1.05 * DRIFT - RATES))

#: The circuit as it is, with up to two of its folds.
_SUPPORTS = [
    (0, *more) for size in (1, 2) for more in itertools.combinations(range(1, len(FOLDS)), size)
]


def residuals(noise: Reals, weights: Reals) -> Reals:
    """Return r at each of `RATES`, for circuits with a row each of their folds' μ and weights."""
    r: Reals = np.einsum("cf,cfg->cg", weights, _losses(noise))
    return r


def unfolded(circuits: int) -> Reals:
    """Return the weights that run each circuit as it is."""
    return np.tile(np.eye(len(FOLDS))[0], (circuits, 1))


class Fitter:
    """Fits the weights of some circuits, for any balance of bias against shots.

    Args:
        noise: A row for each circuit, with the μ of each fold.
        prices: The same for the price of a shot, which is infinite for a fold that does not fit.
    """

    def __init__(self, noise: Reals, prices: Reals) -> None:
        losses = _losses(noise)
        self._gram = np.einsum("cfg,g,chg->cfh", losses, LIKELIHOOD, losses)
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


def _losses(noise: Reals) -> Reals:
    losses: Reals = np.expm1(-noise[:, :, None] * RATES)
    return losses
