"""One result along a sweep, with the covariance between its points."""

import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.bundle.manifest import Manifest, SweepEntry, at_point, curve_names
from vdmec.display import some
from vdmec.estimation.variances import Sample, covariance
from vdmec.ir.formulas import Formula
from vdmec.ir.gates import Reals

#: In a message: a result in quotes, with its point if it has one, or else a number.
_FIGURE = re.compile(r"'([^'\s]*?)(?:@(\d+))?'|-?\d[\d.]*(?:e[-+]?\d+)?")


@dataclass(frozen=True, eq=False)
class Curve:
    """One result at each value of a sweep, as arrays. What an `Estimate` has as None is NaN.

    Attributes:
        at: The swept values.
        value: The estimates.
        stderr: Their standard errors.
        bias_bound: Their bias bounds.
        noise_bound: Their noise bounds.
        covariance: The covariance between points, which share their shots. Its diagonal is the
            square of `stderr`. Few circuits serve many points, so it is often close to singular.
    """

    at: Reals
    value: Reals
    stderr: Reals
    bias_bound: Reals
    noise_bound: Reals
    covariance: Reals

    def covariance_rows(self) -> list[list[float | None]]:
        """Return the covariance as plain numbers, with None at a point that has no value."""
        return [[None if math.isnan(c) else c for c in row] for row in self.covariance.tolist()]


class Points(NamedTuple):
    """What a plot shows.

    Attributes:
        sweep: The sweep, if there is one.
        figures: For each curve, or else each result, its value, stderr, bias bound and noise bound
            as four rows, with a column for each point.
    """

    sweep: SweepEntry | None
    figures: dict[str, Reals]


def curves_of(manifest: Manifest) -> dict[str, list[Formula]]:
    """Return the result at each point of each curve. A mean counts as the simplest formula."""
    if manifest.sweep is None:
        return {}
    results = {name: Formula(name, name) for name in manifest.observables} | manifest.formulas
    points = range(len(manifest.sweep.values))
    return {name: [results[at_point(name, k)] for k in points] for name in curve_names(results)}


def means_along(points: Sequence[Formula]) -> tuple[str, ...]:
    """Return the observables that a curve is worked out from."""
    return tuple(dict.fromkeys(name for point in points for name in point.parts))


def correlation(points: Sequence[Formula], values: Mapping[str, float], sample: Sample) -> Reals:
    """Return the correlation between a curve's points, to first order in the means' `values`."""
    group = means_along(points)
    column, slopes = {name: k for k, name in enumerate(group)}, np.zeros((len(points), len(group)))
    for row, point in zip(slopes, points, strict=True):
        for name, slope in point.carry(values).slopes.items():
            row[column[name]] = slope
    # A point with no value has no slopes, and must not spoil the others. A row's size drops out.
    slopes = np.nan_to_num(slopes)
    slopes /= np.abs(slopes).max(axis=1, keepdims=True, initial=sys.float_info.min)
    joint = slopes @ covariance(group, sample) @ slopes.T
    spread = np.sqrt(np.maximum(np.diag(joint), 0))
    spread[spread == 0] = math.inf
    found: Reals = np.clip(joint / np.outer(spread, spread), -1, 1)
    np.fill_diagonal(found, 1)
    return found


def said_once(messages: Iterable[str], sweep: SweepEntry) -> tuple[str, ...]:
    """Give a message that recurs along a sweep only once, and add at which points it recurs."""
    alike: dict[str, dict[int, str]] = {}
    for message in messages:
        if points := [int(found[2]) for found in _FIGURE.finditer(message) if found[2]]:
            outline = _FIGURE.sub(lambda found: found[1] or "#", message)
            alike.setdefault(outline, {}).setdefault(points[0], message)
        else:
            alike[message] = {0: message}
    said = []
    for by_point in alike.values():
        first, *others = by_point
        values = some([f"{sweep.values[point]:.6g}" for point in others], 6)
        rest = f" The same goes for {sweep.name} = {values}." if others else ""
        said.append(by_point[first] + rest)
    return tuple(said)
