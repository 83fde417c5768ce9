"""What is shown of a sweep: which figures, for which curves, and what the reader must be told."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from vdmec.pipeline.request import AUTO
from vdmec.report.figures import PUBLISHED, Costs, CostSweep, CostTable, OverBudget, Point
from vdmec.report.wording import listed, number


class Panel(NamedTuple):
    """A figure that a sweep's tables and plots show."""

    title: str
    figure: Callable[[Costs], float]


_COPIES = Panel("Mean copies a shot", lambda cost: cost.copies.mean)
_MOST_COPIES = Panel("Most copies in a shot", lambda cost: cost.copies.max)
_WORK = Panel("Work (overhead² × two-qubit gates)", lambda cost: cost.work)
_SHOTS = Panel("Shots", lambda cost: cost.shots)
_ALL_COPIES = Panel("Copies in the whole job", lambda cost: cost.shots * cost.copies.mean)
_BIAS = Panel("Whole bias bound", lambda cost: cost.bias_bound)
_TOFFOLIS = Panel("Mean Toffolis a shot", lambda cost: cost.logical.toffolis.mean)
_T_GATES = Panel("Mean T gates a shot", lambda cost: cost.logical.t_gates.mean)
_QUBITS = Panel("Logical qubits", lambda cost: cost.logical.qubits)


class Look(NamedTuple):
    """How a sweep is shown: what varies, in words, and the figures that follow it."""

    subject: str
    panels: tuple[Panel, ...] = (_COPIES, _MOST_COPIES, _WORK, _ALL_COPIES)
    is_error: bool = False


_LOOKS = {
    "epsilon": Look("the lowering's error ε", (_COPIES, _WORK), is_error=True),
    "overhead": Look("the overhead cap", (_COPIES, _WORK)),
    "bias_bound": Look("the whole error", (_COPIES, _MOST_COPIES, _SHOTS, _ALL_COPIES), True),
    "app.error": Look("the application's error", (_COPIES, _MOST_COPIES, _WORK, _BIAS), True),
    "app.noise_bound": Look("the noise bound η"),
    "app.kappa": Look("the condition number κ"),
    "app.max_copies": Look("the limit on copies", (_COPIES, _MOST_COPIES, _SHOTS, _ALL_COPIES)),
    "app.time": Look("the time"),
    "qubits": Look("the qubits of a state", (_WORK, _TOFFOLIS, _T_GATES, _QUBITS)),
}


def look_of(sweep: CostSweep) -> Look:
    """Return how a sweep is shown."""
    return _LOOKS.get(sweep.parameter) or Look(sweep.name.removeprefix("app."))


def compared(point: Point) -> CostTable:
    """Return what stands side by side at a point: its routes if it has them, or its methods."""
    return point.routes or point.methods


def names_of(sweep: CostSweep) -> list[str]:
    """Return the routes or the methods that a sweep sets side by side."""
    return list(dict.fromkeys(name for point in sweep.points for name in compared(point)))


def cost_at(point: Point, name: str) -> Costs | OverBudget | None:
    """Return the cost of a route or a method. With no node to lower, all methods are the same."""
    costs = compared(point)
    return costs.get(name, point.chosen if len(costs) == 1 else None)


def fallback(name: str, cost: Costs | OverBudget | None) -> str | None:
    """Return the method that another fell back on, if it did."""
    if isinstance(cost, Costs) and name not in (cost.method, PUBLISHED, AUTO):
        return cost.method
    return None


class PlottedCurve(NamedTuple):
    """The heights that some routes or methods share. They are NaN where nothing is drawn."""

    names: tuple[str, ...]
    heights: list[float]


def curves(points: Sequence[Point], names: Iterable[str], panel: Panel) -> list[PlottedCurve]:
    """Return a curve for each name, or one for all that coincide."""
    found: dict[str, PlottedCurve] = {}
    for name in names:
        costs = (cost_at(point, name) for point in points)
        heights = [float(panel.figure(c)) if isinstance(c, Costs) else math.nan for c in costs]
        key = " ".join(f"{height:.9g}" for height in heights)
        found[key] = PlottedCurve((*found[key].names, name) if key in found else (name,), heights)

    def own_part(curve: PlottedCurve) -> PlottedCurve:
        pairs = zip(points, curve.heights, strict=True)
        heights = [math.nan if all(_fell(p, n) for n in curve.names) else h for p, h in pairs]
        return curve._replace(heights=heights)

    return list(map(own_part, found.values()))


def _fell(point: Point, name: str) -> str | None:
    return None if point.routes else fallback(name, point.methods.get(name))


def notes(sweep: CostSweep) -> Iterator[str]:
    """Yield what varies, where a method fell back on another, and why any figure is missing."""
    if sweep.scope:
        yield sweep.scope
    fell: dict[str, list[float]] = {}
    missing: dict[str, dict[str, list[float]]] = {}
    for point in sweep.points:
        if point.gap and not point.routes:
            missing.setdefault(point.gap, {}).setdefault("", []).append(point.value)
        for name, cost in compared(point).items():
            if other := _fell(point, name):
                fell.setdefault(f"{name} falls back on {other}", []).append(point.value)
            if isinstance(cost, OverBudget):
                missing.setdefault(cost.over_budget, {}).setdefault(name, []).append(point.value)
    for what, values in fell.items():
        yield f"{what} {_where(sweep, values)}."
    for why, names in missing.items():
        who = f" for {listed(list(names))}" if all(names) else ""
        yield f"No figure{who} {_where(sweep, [v for vs in names.values() for v in vs])}: {why}"


def _where(sweep: CostSweep, values: Sequence[float]) -> str:
    if len(distinct := list(dict.fromkeys(values))) == len(sweep.points) > 1:
        return "at every value"
    return f"at {listed([number(value) for value in distinct])}"


def coincidences(sweep: CostSweep) -> Iterator[str]:
    """Yield a sentence for each set of routes or methods that are drawn as one curve."""
    shared: dict[tuple[str, ...], list[str]] = {}
    for panel in (panels := look_of(sweep).panels):
        for curve in curves(sweep.points, names_of(sweep), panel):
            if len(curve.names) > 1:
                shared.setdefault(curve.names, []).append(f"“{panel.title}”")
    for names, titles in shared.items():
        where = "" if len(titles) == len(panels) else f" in {listed(titles)}"
        yield f"{listed(names)} coincide{where}, and are drawn as one curve."
