"""Fieller's interval for a ratio, which stays valid where its bottom is faint."""

import math
from statistics import NormalDist

from vdmec.estimation.draw_error import Z95

#: A mean is told apart from a number when it lies more than this many standard errors away.
SIGMAS = 3


def fieller_arms(stderr: float, clearance: float, rho: float, z: float) -> tuple[float, float]:
    """Return how far below and above r = top/bottom lie the x with top − x·bottom within z errors.

    Args:
        stderr: The standard error of r, by the delta method.
        clearance: The size of the bottom in its own standard errors, which is more than z.
        rho: The correlation of top − r·bottom with the bottom.
        z: The half width, in standard errors.
    """
    k = z / clearance
    root, scale = math.sqrt(1 - k * k * (1 - rho * rho)), z * stderr / (1 - k * k)
    return scale * (root + rho * k), scale * (root - rho * k)


def selected_z(clearance: float) -> float:
    """Return the z that gives 95% among the bottoms that came out `SIGMAS` clear of zero.

    Only those give a value, so a faint one that does has been flattered by its noise. A true
    bottom z errors lower must give one this large in 2.5% of the cases where it gives a value.
    That has no solution close to the threshold, so z stops at `SIGMAS`.
    """
    normal, z = NormalDist(), Z95
    for _ in range(50):
        given = normal.cdf(clearance - z - SIGMAS)
        z = min(-normal.inv_cdf(normal.cdf(-Z95) * given), SIGMAS)
    return z
