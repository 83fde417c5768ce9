"""The error that comes from drawing some of a sum's circuits at random, and not running all."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vdmec.bundle.draws import Draws
from vdmec.bundle.terms import Terms, reach
from vdmec.ir.gates import Reals

#: Half the width of a normal 95% interval, in standard errors.
Z95 = 1.96
#: Wilson's 95% limit on the chance of what n samples never gave is z²/(n + z²), under this over n.
_MISSED = 4
#: The most often that the draw of a sound bundle moves one result past `draw_allowance`.
FALSE_ALARMS = 1e-5


def draw_covariance(draws: Draws, means: Reals) -> Reals:
    """Return the covariance that a setting's draws show, given a row of circuits' means per sum.

    Of n draws, each of the d that gave a circuit estimates the sum as its mean·n/d, and each that
    gave no circuit as 0.
    """
    each, d, n = means[:, draws.circuits], draws.counts, draws.total
    whole = each.sum(axis=1, keepdims=True)
    apart = each * n / d - whole
    spread: Reals = (apart * d) @ apart.T + (n - d.sum()) * whole @ whole.T
    return spread / n / (n - 1)


def draw_variance(draws: Draws, means: Reals, noise: Reals) -> float:
    """Return the same for one sum, less the shot `noise` in it, which is counted elsewhere."""
    shots = noise[draws.circuits] @ (draws.total / draws.counts - 1) / (draws.total - 1)
    return float(np.maximum(draw_covariance(draws, means[None])[0, 0] - shots, 0))


def unseen_draws(drawn: Sequence[Draws], terms: Sequence[Terms], means: Reals) -> float:
    """Return the standard error that allows for circuits which no draw showed.

    D draws can miss circuits that were due `_MISSED` of them. Those could give anything within the
    reach of their setting's `terms`, in place of the draws' mean. Their weight is bounded in three
    ways: by the largest, by Cauchy and Schwarz, and by that of all circuits. Settings draw
    independently, so they share the missed draws between them.
    """
    rows = []
    for draws, most in _reaches(drawn, terms):
        missed = min(_MISSED, draws.total)
        rows.append(
            (
                missed * draws.largest * most,
                missed * draws.mean * most,
                math.sqrt(missed * (draws.total - missed)) * draws.spread * most,
                draws.total * draws.mean * most,
                missed / draws.total * abs(float(means[draws.circuits].sum())),
            )
        )
    if not rows:
        return 0.0
    largest, usual, spread, whole, displaced = zip(*rows, strict=True)
    added: float = min(max(largest), max(usual) + math.hypot(*spread), sum(whole)) + max(displaced)
    return added / Z95


def draw_allowance(drawn: Sequence[Draws], name: str, means: Reals) -> float:
    """Bound how far the draw moves an observable, but for a chance of `FALSE_ALARMS`.

    It is the least of Hoeffding's bound, Maurer and Pontil's empirical Bernstein bound, and the
    distance to the furthest that the whole weight of the drawn part could reach. `means` is what
    each circuit adds, given endless shots.
    """
    settings = list(_reaches(drawn, [draws.terms.get(name, ()) for draws in drawn]))
    ranges, bernstein, certain = [], 0.0, 0.0
    for draws, most in settings:
        total, largest = draws.total, draws.largest * most
        log = math.log(8 * len(settings) / FALSE_ALARMS)
        ranges.append(math.sqrt(total) * largest)
        bernstein += math.sqrt(2 * draw_variance(draws, means, np.zeros_like(means)) * log)
        bernstein += 14 / 3 * largest * log * total / (total - 1)
        certain += abs(float(means[draws.circuits].sum())) + total * draws.mean * most
    hoeffding = math.hypot(*ranges) * math.sqrt(2 * math.log(4 / FALSE_ALARMS))
    return min(hoeffding, bernstein, certain)


def _reaches(drawn: Sequence[Draws], terms: Sequence[Terms]) -> Iterator[tuple[Draws, float]]:
    """Yield the settings that bear on a sum, each with the most that a weight of 1 adds to it."""
    for draws, each in zip(drawn, terms, strict=True):
        if each and (most := reach(each)):
            yield draws, most
