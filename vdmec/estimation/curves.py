"""One result along a sweep, with the covariance between its points."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.bundle.manifest import Manifest, SweepEntry, at_point, curve_names
from vdmec.display import some
from vdmec.estimation.moments import Sample, covariance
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


def groups_of(manifest: Manifest) -> dict[str, tuple[str, ...]]:
    """Return each curve's observables: at every point its own, or its tops and then its bottoms."""
    points = range(len(manifest.sweep.values) if manifest.sweep else 0)
    groups = {}
    for name in curve_names([*manifest.observables, *manifest.ratios, *manifest.logarithms]):
        each = [at_point(name, point) for point in points]
        if ratios := [manifest.ratios[own] for own in each if own in manifest.ratios]:
            groups[name] = (*(r.top for r in ratios), *(r.bottom for r in ratios))
        elif each:
            logs = manifest.logarithms
            groups[name] = tuple(logs[own].of if own in logs else own for own in each)
    return groups


def correlation(
    group: tuple[str, ...], points: int, sample: Sample, values: Mapping[str, float]
) -> Reals:
    """Return the correlation between a curve's points, to first order for a ratio."""
    joint = covariance(group, sample)
    if len(group) > points:
        top, bottom = np.array([values[name] for name in group]).reshape(2, points)
        # A ratio moves as bottom·δtop − top·δbottom, over bottom², whose size drops out.
        slopes = np.hstack([np.diag(bottom), -np.diag(top)])
        joint = slopes @ joint @ slopes.T
    spread = np.sqrt(np.maximum(np.diag(joint), 0))
    spread[spread == 0] = math.inf
    found: Reals = np.clip(joint / np.outer(spread, spread), -1, 1)
    np.fill_diagonal(found, 1)
    return found


def said_once(messages: Iterable[str], sweep: SweepEntry) -> tuple[str, ...]:
    """Keep the first of the messages that differ only in point and figures, and place the rest."""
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
