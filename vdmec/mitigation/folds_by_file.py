"""Which fold each lane of a layout runs, in each of the layout's files.

A circuit's folds all run on the same qubits. On other qubits its noise would differ, and the
extrapolation would take that for the effect of folding.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vdmec.ir.gates import Reals


class FoldsByFile(NamedTuple):
    """How a layout's shots are shared among its files.

    Attributes:
        parts: Each file's part of the shots.
        folds: For each lane, the place among `FOLDS` of what it runs in each file.
        shares: For each lane, the weight of its mean in each file. They add up to 1.
        variances: For each lane, the variance of that sum, for one shot of the layout.
    """

    parts: list[float]
    folds: list[tuple[int, ...]]
    shares: list[list[float]]
    variances: list[float]


def folds_by_file(weights: Reals, shots: Reals) -> FoldsByFile:
    """Give a layout as many files as a lane has folds, from the folds' weights and shots."""
    if not weights[:, 1:].any():
        return FoldsByFile(
            [1.0], [(0,)] * len(weights), [[1.0]] * len(weights), [1.0] * len(weights)
        )
    supports = [np.flatnonzero(row).tolist() for row in weights]
    files = max(map(len, supports))
    fullest = [row[each] for row, each in zip(shots, supports, strict=True) if len(each) == files]
    total = np.sum(fullest, axis=0)
    parts: list[float] = (total / total.sum()).tolist()
    found = FoldsByFile(parts, [], [], [])
    for row, support in zip(weights, supports, strict=True):
        options = (o for o in itertools.product(support, repeat=files) if len({*o}) == len(support))
        variance, folds, shares = min(_shared(row, option, parts) for option in options)
        found.folds.append(folds)
        found.shares.append(shares)
        found.variances.append(variance)
    return found


def _shared(
    weights: Reals, folds: tuple[int, ...], parts: Sequence[float]
) -> tuple[float, tuple[int, ...], list[float]]:
    """Share each fold's weight among the files that run it, in proportion to their shots."""
    pairs = list(zip(folds, parts, strict=True))
    whole = {fold: sum(part for other, part in pairs if other == fold) for fold in folds}
    shares = [float(weights[fold]) * part / whole[fold] for fold, part in pairs]
    return sum(float(weights[fold]) ** 2 / part for fold, part in whole.items()), folds, shares
