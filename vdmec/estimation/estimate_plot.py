"""The plot of estimates: a panel for each curve of a sweep, or else a row for each result."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vdmec.bundle.manifest import at_point
from vdmec.display import printable
from vdmec.estimation.curves import Points
from vdmec.ir.gates import Reals
from vdmec.plot_style import saved, styled

_MOST_PANELS, _MOST_ROWS, _MOST_LETTERS = 24, 60, 32
#: Among more points than these, markers and caps would hide the curve.
_CROWD = 60
_ESTIMATE: dict[str, Any] = {"fmt": "o", "color": "#0072b2", "label": "estimate ± stderr"}
_IDEAL: dict[str, Any] = {"color": "#000000", "linewidth": 1, "label": "ideal"}


def to_picture(points: Points, ideal: Mapping[str, float], kind: str) -> bytes:
    """Return a PNG, SVG or PDF file. `ideal` has the ideal value of any of the results."""
    most = _MOST_PANELS if points.sweep else _MOST_ROWS
    shown = dict(list(points.figures.items())[:most])
    with styled():
        if points.sweep:
            figure = _panels(points.sweep.name, np.array(points.sweep.values), shown, ideal)
        else:
            figure = _rows(shown, ideal)
        if len(points.figures) > most:
            figure.supxlabel(f"The first {most} of {len(points.figures):,} results", size=8)
        named = {
            label: handle
            for axes in figure.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(named.values(), named, loc="outside upper center", ncols=4, fontsize=8)
        return saved(figure, kind)


def _panels(
    swept: str, values: Reals, curves: Mapping[str, Reals], ideal: Mapping[str, float]
) -> Figure:
    columns = 2 if len(curves) == 4 else min(len(curves), 3)
    rows = math.ceil(len(curves) / columns)
    figure = Figure(figsize=(7.5, 0.4 + rows * (2.6 if columns > 1 else 3.8)))
    order = np.argsort(values, kind="stable")
    for place, (name, figures) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        exact = np.array([ideal.get(at_point(name, point), math.nan) for point in order])
        _curve(axes, values[order], figures[:, order], exact)
        axes.set(xlabel=_text(swept), title=_text(name))
    return figure


def _curve(axes: Axes, at: Reals, figures: Reals, exact: Reals) -> None:
    value, stderr = figures[:2]
    for reach, look in _bands(figures):
        if np.ptp(at):
            axes.fill_between(at, value - reach, value + reach, linewidth=0, **look)
        else:
            axes.vlines(at, value - reach, value + reach, linewidth=10, **look)
    if (known := np.isfinite(exact)).any():
        # Few points are marked, since the straight lines between them are not the ideal.
        marker = "x" if known.sum() < 10 else ""
        axes.plot(at[known], exact[known], marker=marker, markersize=6, zorder=3, **_IDEAL)
    size = 3 if len(at) <= _CROWD else 1
    axes.errorbar(at, value, stderr, ms=size, capsize=size // 2, elinewidth=size / 3, **_ESTIMATE)
    if missing := np.isnan(value).sum():
        note = f"no value at {missing:,} of {len(at):,} points"
        axes.text(0.02, 0.02, note, transform=axes.transAxes, color="#595959", size=8)
        axes.update_datalim([(at[0], 0), (at[-1], 0)], updatey=False)
        axes.autoscale_view()


def _rows(results: Mapping[str, Reals], ideal: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(7.5, 1.1 + 0.3 * len(results)))
    axes, rows, figures = figure.subplots(), range(len(results)), np.hstack([*results.values()])
    value, stderr = figures[:2]
    for reach, look in _bands(figures):
        axes.hlines(rows, value - reach, value + reach, linewidth=10, **look)
    if ideal:
        exact = [ideal.get(name, math.nan) for name in results]
        axes.plot(exact, rows, "|", markersize=14, zorder=3, **_IDEAL)
    axes.errorbar(value, rows, xerr=stderr, capsize=2, **_ESTIMATE)
    ends = [" (no value)" if math.isnan(each) else "" for each in value]
    axes.set_yticks(rows, [_text(name) + end for name, end in zip(results, ends, strict=True)])
    axes.set(xlabel="Value", ylim=(len(results) - 0.4, -0.6))
    return figure


def _bands(figures: Reals) -> list[tuple[Reals, dict[str, Any]]]:
    """Return how far from each estimate the truth may lie: with the device's noise, and without."""
    _, stderr, bias, noise = figures
    reach = 2 * stderr + bias
    bands = [(reach, {"color": "#a9d1ea", "label": "2 stderr + bias bound", "zorder": 1.2})]
    if (noise > 0).any():
        look = {"color": "#e1eef7", "label": "2 stderr + bias and noise bounds", "zorder": 1.1}
        bands.append((reach + noise, look))
    return bands


def _text(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _MOST_LETTERS else f"{text[: _MOST_LETTERS - 11]}…{text[-10:]}"
