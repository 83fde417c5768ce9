"""A report's plots. The same figures give the same bytes."""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from vdmec.display import printable
from vdmec.plot_style import saved, styled
from vdmec.report.figures import PUBLISHED, CopySpread, CostSweep, Offer, Prices, Report
from vdmec.report.render import sweep_series as series
from vdmec.report.wording import amount, tidy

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
#: Routes, and any other method, take these in turn.
_MORE_LOOKS: tuple[dict[str, Any], ...] = (
    {"color": "#0072b2", "marker": "o"},
    {"color": "#009e73", "marker": "D", "linestyle": "--", "markersize": 3.5},
    {"color": "#d55e00", "marker": "s", "linestyle": "-."},
    {"color": "#cc79a7", "marker": "^", "linestyle": ":"},
    {"color": "#56b4e9", "marker": "v"},
)
_ASIDE: dict[str, Any] = {"ha": "right", "va": "top", "color": "#595959", "size": 8}
#: `lmr` grows as 1/ε and would flatten the other curves: its points this far above them are off.
_HEADROOM = 25
#: A bar shorter than this part of the tallest cannot be seen.
_VISIBLE = 1e-4
_MOST_BARS = 60


def to_picture(report: Report, kind: str) -> bytes:
    """Return a file with the figures of the report's first sweep, two in a row."""
    sweep = report.sweeps[0]
    panels = series.look_of(sweep).panels
    rows = len(panels) // 2
    with styled():
        figure = Figure(figsize=(7.5, 3.3 * rows))
        for axes, panel in zip(np.ravel(figure.subplots(rows, 2)), panels, strict=True):
            _curves(axes, sweep, panel)
        return saved(figure, kind)


def curve_svgs(sweep: CostSweep, name: str) -> list[str]:
    """Return the figures of a sweep, each as an element of the page whose ids have that name."""
    panels = enumerate(series.look_of(sweep).panels)
    return [_inline(f"{name}{k}", 3.3, _curves, sweep, panel) for k, panel in panels]


def price_svgs(prices: Mapping[str, Prices]) -> list[str]:
    """Return each device's price against the accuracy, with an element for each currency."""
    currencies = dict.fromkeys(each.currency for each in prices.values())
    return [_inline(f"price{each}", 3.5, _prices, prices, each) for each in currencies]


def spread_svg(spread: CopySpread, mean: float) -> str:
    """Return the spread of copies as an element of the page."""
    return _inline("spread", 2.6, _spread, spread, mean)


def _curves(axes: Axes, sweep: CostSweep, panel: series.Panel) -> None:
    look, names = series.look_of(sweep), series.names_of(sweep)
    points = sorted(sweep.points, key=lambda point: point.value)
    # A logarithmic axis has no place for an error of zero. Any other sweep through zero is linear.
    points = [point for point in points if point.value > 0 or not look.is_error]
    values = [point.value for point in points]
    curves = series.curves(points, names, panel)
    low, high = _limits(curves)
    for curve in curves:
        first, label = curve.names[0], " = ".join(curve.names)
        style = _LOOKS.get(first) or _MORE_LOOKS[names.index(first) % len(_MORE_LOOKS)]
        axes.plot(values, [height or math.nan for height in curve.heights], label=label, **style)
        if min((height for height in curve.heights if height > 0), default=0) > high:
            axes.text(1, 1, f"↑ {label} lies above", transform=axes.transAxes, **_ASIDE)
    subject = re.sub(r"^the (\w)", lambda found: found[1].upper(), printable(look.subject))
    axes.set(xlabel=subject, ylabel=panel.title)
    if not high:
        _say_empty(axes, "Nothing to plot")
        return
    _legend(axes)
    if sweep.own is not None and values[0] <= sweep.own <= values[-1]:
        axes.axvline(sweep.own, color="#999999", linewidth=0.8, linestyle=":", zorder=1)
    axes.set(yscale="log", ylim=(low, high))
    _plain_ticks(axes.yaxis, low, high)
    if values[0] > 0:
        axes.set_xscale("log")
        # A gap at either end stays in sight.
        axes.update_datalim([(values[0], low), (values[-1], low)])
        axes.autoscale_view(scaley=False)
        _plain_ticks(axes.xaxis, *axes.get_xlim())
    if look.is_error:
        axes.invert_xaxis()
        axes.set_xticks([], minor=True)


def _prices(axes: Axes, prices: Mapping[str, Prices], currency: str) -> None:
    shared: dict[tuple[Offer, ...], list[str]] = {}
    for name, each in prices.items():
        if each.currency == currency and any(offer.price for offer in each.offers):
            shared.setdefault(each.offers, []).append(printable(name))
    axes.set(xlabel="Accuracy", ylabel=f"Price ({currency})")
    if not shared:
        _say_empty(axes, "Out of reach")
        return
    for (offers, names), style in zip(shared.items(), itertools.cycle(_MORE_LOOKS)):
        accuracies = [offer.accuracy for offer in offers]
        heights = [offer.price or math.nan for offer in offers]
        axes.plot(accuracies, heights, label=" = ".join(names), **style)
    axes.set(xscale="log", yscale="log", xlim=(1.2 * max(accuracies), min(accuracies) / 1.2))
    axes.set_xticks(accuracies, list(map(amount, accuracies)))
    axes.set_xticks([], minor=True)
    _plain_ticks(axes.yaxis, *axes.get_ylim())
    _legend(axes)


def _say_empty(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, ha="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def _limits(curves: Sequence[series.PlottedCurve]) -> tuple[float, float]:
    """Return the range of heights to show, which is empty if no curve has a point."""
    every = [height for curve in curves for height in curve.heights if height > 0]
    others = [h for curve in curves if curve.names != ("lmr",) for h in curve.heights if h > 0]
    ceiling = max(others or every, default=0) * _HEADROOM
    shown = [height for height in every if height <= ceiling]
    return min(shown, default=0) / 1.3, max(shown, default=0) * 1.3


def _plain_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a logarithmic axis in plain numbers where they are short, and else as 1e-6."""
    steps = (1, 2, 3, 5) if high < 30 * low else (1, 3) if high < 1e3 * low else (1,)
    axis.set_major_locator(MaxNLocator(5) if high < 3 * low else LogLocator(subs=steps))
    spelled = ",.6g" if low > 1e-3 and high < 1e6 else ".2e" if high < 3 * low else ".0e"
    axis.set_major_formatter(FuncFormatter(lambda tick, _: tidy(format(tick, spelled))))
    axis.set_minor_formatter(NullFormatter())


def _legend(axes: Axes) -> None:
    """Name the curves above their panel, since those that coincide differ from panel to panel."""
    longest = max(map(len, axes.get_legend_handles_labels()[1]))
    columns = 3 if longest < 13 else 2 if longest < 26 else 1
    axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=columns, fontsize=8)


def _spread(axes: Axes, spread: CopySpread, mean: float) -> None:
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


def _inline(name: str, height: float, draw: Callable[..., None], *data: object) -> str:
    """Return `draw(axes, *data)` as an SVG element. `name` sets its ids apart on the page."""
    with styled():
        figure = Figure(figsize=(4, height))
        draw(figure.subplots(), *data)
        svg = saved(figure, "svg", dict.fromkeys(("Date", "Creator", "Format", "Type"))).decode()
    # Its own style sheet would apply to the whole page, and HTML needs no namespaces.
    svg = re.sub(r'<style.*?</style>| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg)
