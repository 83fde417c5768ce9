"""One result along a sweep, with the covariance between its points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vdmec.bundle.manifest import Manifest
from vdmec.bundle.moments import Sample, covariance
from vdmec.ir.gates import Reals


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


def at_point(name: str, point: int) -> str:
    """Return what a result is called at a point of a sweep."""
    return f"{name}@{point}"


def curve_names(results: Sequence[str]) -> list[str]:
    """Return the curves that a sweep's results lie on."""
    return list(dict.fromkeys(name.rpartition("@")[0] for name in results))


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
