"""The lopsided 95% interval of a formula that divides by a faint mean, or takes its logarithm.

A first-order error bar is symmetric, and is too short on the side where that mean nears zero.
`INTERVALS` has a better rule for each operation that needs one.
"""

import math
from statistics import NormalDist
from typing import NamedTuple, TypeAlias

from vdmec.estimation.draw_error import Z95

#: A mean is told apart from a number when it lies more than this many standard errors away.
SIGMAS = 3
#: An interval is shown once it is lopsided by this factor.
_LOPSIDED = 1.4

#: A standard error, and the ends of the 95% interval if that is lopsided.
ErrorBar: TypeAlias = tuple[float, tuple[float, float] | None]


class FirstOrder(NamedTuple):
    """A formula to first order, and how it depends on its guard: the mean that must not be zero.

    Attributes:
        value: The formula's value.
        stderr: Its standard error, by the delta method.
        clearance: The guard's size in its own standard errors, which is more than `SIGMAS`.
        rho: The correlation between the formula and the guard's size.
        log_slope: The formula's derivative by the logarithm of that size.
    """

    value: float
    stderr: float
    clearance: float
    rho: float
    log_slope: float


def _fieller(ratio: FirstOrder) -> ErrorBar:
    """Take Fieller's interval, if it reaches much further than the delta method's.

    It holds every x for which top − x·bottom is within z standard errors of zero.
    """
    r, stderr, clearance, rho, _ = ratio

    def arms(z: float) -> tuple[float, float]:
        k = z / clearance
        root, scale = math.sqrt(1 - k * k * (1 - rho * rho)), z * stderr / (1 - k * k)
        return scale * (root + rho * k), scale * (root - rho * k)

    if max(arms(Z95)) <= _LOPSIDED * Z95 * stderr:
        return stderr, None
    below, above = arms(_selected_z(clearance))
    return max(below, above) / Z95, (r - below, r + above)


def _mapped(log: FirstOrder) -> ErrorBar:
    """Map the mean's own interval through the logarithm. The error bar holds the longer arm."""
    k = _selected_z(min(log.clearance, 30)) / log.clearance
    down, up = (log.log_slope * math.log1p(side * k) for side in (-1, 1))
    ends = log.value + min(down, up), log.value + max(down, up)
    return abs(down) / Z95, ends if abs(down) > _LOPSIDED * abs(up) else None


def _selected_z(clearance: float) -> float:
    """Return the z that gives 95% among the guards that came out `SIGMAS` clear of zero.

    Only those give a value, so a faint one that does has been flattered by its noise. A true
    guard z errors lower must give one this large in 2.5% of the cases where it gives a value.
    That has no solution close to the threshold, so z stops at `SIGMAS`.
    """
    normal, z = NormalDist(), Z95
    for _ in range(50):
        given = normal.cdf(clearance - z - SIGMAS)
        z = min(-normal.inv_cdf(normal.cdf(-Z95) * given), SIGMAS)
    return z


#: The rule for each `Formula.guarded_by`.
INTERVALS = {"/": _fieller, "log": _mapped}
