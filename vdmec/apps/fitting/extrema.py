"""Where a fit's error is largest, which is where it has to be checked."""

import math
from collections.abc import Callable

import numpy as np

from vdmec.ir.gates import Reals


def crowded_grid(start: float, stop: float, count: int) -> Reals:
    """Return points that crowd at an interval's ends, as the extrema of a fit's error do."""
    return np.asarray(start + (stop - start) * np.sin(np.linspace(0, math.pi / 2, count)) ** 2)


def maxima(function: Callable[[Reals], Reals], grid: Reals) -> tuple[Reals, Reals]:
    """Return the place and the height of each local maximum of a function that a grid resolves."""
    padded = np.pad(function(grid), 1, constant_values=-np.inf)
    peaks = np.flatnonzero((padded[1:-1] > padded[:-2]) & (padded[1:-1] >= padded[2:]))
    ends = grid[np.maximum(peaks - 1, 0)], grid[np.minimum(peaks + 1, len(grid) - 1)]
    near = np.linspace(*ends, 33).T
    heights = function(near.ravel()).reshape(near.shape)
    return near[np.arange(len(peaks)), heights.argmax(axis=1)], heights.max(axis=1)
