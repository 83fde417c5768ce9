"""A report's plots. They hold no user's text, and the same figures give the same bytes."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from vdmec.report.figures import PUBLISHED, SWEPT, Figures, OverBudget, Spread, Sweep
from vdmec.report.resources import Resources
from vdmec.report.wording import amount

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 175,
    "svg.hashsalt": "vdmec",
}
#: Okabe and Ito's colours, with markers that also tell the methods apart in black and white.
_LOOKS: dict[str, dict[str, Any]] = {
    "auto": {"color": "#000000", "marker": "x", "linestyle": ":", "zorder": 4},
    "signed-lmr": {"color": "#0072b2", "marker": "o", "zorder": 3, "markersize": 5.5},
    "fitted-lmr": {"color": "#009e73", "marker": "D", "zorder": 3, "markersize": 3},
    "vdme": {"color": "#e69f00", "marker": "^"},
    "lmr": {"color": "#777777", "marker": "v", "linestyle": "--"},
    PUBLISHED: {
        "color": "#d55e00",
        "marker": "s",
        "linestyle": "-.",
        "fillstyle": "none",
        "markersize": 6,
    },
}
_ASIDE: dict[str, Any] = {"ha": "right", "va": "top", "color": "#595959", "size": 8}
_BUDGETS = {"epsilon": "Error ε", "overhead": "Overhead cap"}
#: `lmr` grows as 1/ε and would flatten the other curves: its points this far above them are off.
_HEADROOM = 25
#: A bar shorter than this part of the tallest cannot be seen.
_VISIBLE = 1e-4
_MOST_BARS = 60
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def to_picture(report: Resources, kind: str) -> bytes:
    """Return a file with copies and work against the report's first sweep."""
    with _styled():
        figure = Figure(figsize=(7, 3.2))
        for axes, panel in zip(figure.subplots(1, 2), SWEPT, strict=True):
            _curves(axes, report, report.sweeps[0], panel)
        _legend(figure, 6)
        return _save(figure, kind, _UNDATED[kind])


def curve_svgs(report: Resources, sweep: Sweep) -> list[str]:
    """Return copies and work against a budget, each as an element of the page."""

    def panel(title: str) -> Callable[[Figure], None]:
        def draw(figure: Figure) -> None:
            _curves(figure.subplots(), report, sweep, title)
            _legend(figure, 3)

        return draw

    return [_inline(f"{sweep.parameter}{k}", 3.3, panel(title)) for k, title in enumerate(SWEPT)]


def spread_svg(spread: Spread, mean: float) -> str:
    """Return the spread of copies as an element of the page."""
    return _inline("spread", 2.6, lambda figure: _spread(figure.subplots(), spread, mean))


def _curves(axes: Axes, report: Resources, sweep: Sweep, title: str) -> None:
    points = sorted((point for point in sweep.points if point.value > 0), key=lambda p: p.value)
    values = [point.value for point in points]
    curves = {
        name: [_height(point.methods[name], title) for point in points] for name in sweep.methods
    }
    low, high = _limits(curves)
    for name, curve in curves.items():
        axes.plot(values, curve, label=name, **_LOOKS[name])
        if min((height for height in curve if height > 0), default=0) > high:
            axes.text(1, 1, f"↑ {name} lies above", transform=axes.transAxes, **_ASIDE)
    axes.set(xlabel=_BUDGETS[sweep.parameter], ylabel=title)
    if not high:
        axes.text(0.5, 0.5, "Nothing to plot", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    if values[0] <= (asked := report.budgets[sweep.parameter]) <= values[-1]:
        axes.axvline(asked, color="#999999", linewidth=0.8, linestyle=":", zorder=1)
    axes.set(xscale="log", yscale="log", ylim=(low, high))
    _plain_ticks(axes.yaxis, low, high)
    if sweep.parameter == "epsilon":
        axes.invert_xaxis()
        axes.set_xticks([], minor=True)
    else:
        _plain_ticks(axes.xaxis, *axes.get_xlim())


def _height(cost: Figures | OverBudget, title: str) -> float:
    """Return a figure, or NaN where a logarithmic axis has no place for it."""
    return (SWEPT[title](cost) if isinstance(cost, Figures) else 0) or math.nan


def _limits(curves: dict[str, list[float]]) -> tuple[float, float]:
    """Return the range of heights to show, which is empty if no curve has a point."""
    every = [height for curve in curves.values() for height in curve if height > 0]
    others = [h for name, curve in curves.items() if name != "lmr" for h in curve if h > 0]
    ceiling = max(others or every, default=0) * _HEADROOM
    shown = [height for height in every if height <= ceiling]
    return min(shown, default=0) / 1.3, max(shown, default=0) * 1.3


def _plain_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a logarithmic axis in plain numbers, where they are short."""
    if high < 1e6:
        steps = (1, 2, 3, 5) if high < 30 * low else (1, 3) if high < 1e3 * low else (1,)
        axis.set_major_locator(MaxNLocator(5) if high < 3 * low else LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:,.6g}"))
        axis.set_minor_formatter(NullFormatter())


def _legend(figure: Figure, columns: int) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def _spread(axes: Axes, spread: Spread, mean: float) -> None:
    least, colour = _VISIBLE * max(spread.probabilities), _LOOKS["signed-lmr"]["color"]
    pairs = zip(spread.copies, spread.probabilities, strict=True)
    copies, odds = zip(*(pair for pair in pairs if pair[1] >= least), strict=True)
    # A double cannot tell neighbours apart among very many copies.
    span, unit = copies[-1] - copies[0], max(1, mean * 1e-12)
    if span <= _MOST_BARS:
        axes.bar(copies, odds, width=0.8 * unit, color=colour)
        axes.set_ylabel("Probability")
    else:
        # Bars would overlap, or be uneven where neighbours were merged. A running total is neither.
        totals = [0, *itertools.accumulate(spread.probabilities)]
        axes.step([spread.copies[0], *spread.copies], totals, where="post", color=colour)
        axes.set(ylabel="Cumulative probability", ylim=(0, 1.03))
    axes.axvline(mean, color="#000000", linewidth=1, linestyle="-.", label=f"mean {amount(mean)}")
    margin = max(unit, span / 20)
    axes.set(xlabel="Copies in a shot", xlim=(copies[0] - margin, copies[-1] + margin))
    ticks = 8 if copies[-1] < 1e3 else 3
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: amount(x, 1e15) if x >= 0 else ""))
    axes.grid(axis="x", visible=False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]):
        yield


def _save(figure: Figure, kind: str, metadata: Any) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, metadata=metadata)
    return file.getvalue()


def _inline(name: str, height: float, draw: Callable[[Figure], None]) -> str:
    """Draw an SVG element for a page that holds several, whose ids must differ."""
    with _styled():
        figure = Figure(figsize=(4, height))
        draw(figure)
        svg = _save(figure, "svg", dict.fromkeys(("Date", "Creator", "Format", "Type"))).decode()
    # Its own style sheet would apply to the whole page, and HTML needs no namespaces.
    svg = re.sub(r'<style.*?</style>| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg)
