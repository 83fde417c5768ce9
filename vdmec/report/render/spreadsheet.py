"""The methods side by side, or a sweep, as CSV with every digit."""

from collections.abc import Iterator
from typing import Any

from vdmec.documents import to_plain
from vdmec.report.figures import Costs, OverBudget, Report
from vdmec.report.render.csv_text import csv_file
from vdmec.report.render.sweep_series import compared

_SWEPT = ("swept", "swept_value", "gap")


def to_csv(report: Report) -> bytes:
    """Return a row for each method, or each route: at each value of the sweep, if there is one."""
    first = ["program", "epsilon", "overhead_cap", "name"]
    columns = dict.fromkeys([*first, *_cells(report.own_costs), "over_budget", *_SWEPT])
    common = {"program": report.program, **_budgets(report.budgets)}
    return csv_file(columns, (common | row for row in _rows(report)))


def _rows(report: Report) -> Iterator[dict[str, Any]]:
    # A curve over an input is one bundle, whose rows come before those of its points.
    if not (sweep := report.sweep) or sweep.apart:
        yield from ({"name": name, **_cells(cost)} for name, cost in report.methods.items())
    if not sweep:
        return
    for point in sweep.points:
        place = {"swept": sweep.name, "swept_value": point.value}
        if sweep.parameter in report.budgets:
            place |= _budgets(report.budgets | {sweep.parameter: point.value})
        if not compared(point):
            yield place | {"gap": point.gap}
        for name, cost in compared(point).items():
            yield place | {"name": name, **_cells(cost)}


def _cells(cost: Costs | OverBudget) -> dict[str, Any]:
    figures = to_plain(cost)
    if isinstance(cost, Costs):
        # The QDK's keys only repeat other columns.
        del figures["logical"]["qdk"], figures["logical"]["qdk_mean"]
        figures |= _budgets(figures.pop("budgets"))
    return _flat(figures)


def _budgets(budgets: dict[str, float]) -> dict[str, float]:
    return {"epsilon": budgets["epsilon"], "overhead_cap": budgets["overhead"]}


def _flat(figures: dict[str, Any]) -> dict[str, Any]:
    """Give the mean, the least and the most of a range a column each."""
    flat: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, dict):
            flat |= {f"{name}_{key}": each for key, each in _flat(value).items()}
        else:
            flat[name] = " ".join(map(str, value)) if isinstance(value, list) else value
    return flat
