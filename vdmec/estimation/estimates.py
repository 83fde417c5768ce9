"""Estimates: what counts say of a bundle's results."""

import base64
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

import numpy as np

from vdmec.bundle.manifest import SweepEntry, at_point
from vdmec.display import Table, Tabular
from vdmec.documents import to_plain
from vdmec.errors import InputError, suggest
from vdmec.estimation.curves import Curve, Points, said_once
from vdmec.ir.gates import Reals

T = TypeVar("T")

#: So many curves fit side by side in a terminal.
_CURVES_ACROSS = 3
#: An exact estimate and its ideal value may differ by this part of their size.
_ROUNDING = 1e-10


@dataclass(frozen=True, slots=True)
class Estimate:
    """One result. All its numbers are None for a formula whose guard may be zero.

    The guard is the mean that a formula divides by, or takes the logarithm of.

    Attributes:
        value: The estimate.
        stderr: Its standard error, from the shots and from the drawing of circuits.
        bias_bound: How far its mean may lie from the ideal value, on a device with no noise.
        noise_bound: How much further the device's noise may move it, at up to 1.5 times the listed
            errors. It is 0 for a simulation without noise, and None if the rates are unknown.
        interval: For a formula with a faint guard, the two ends of its lopsided 95% interval.
        ideal: The program's value by exact exponentials, if that was asked for and could be had.
    """

    value: float | None
    stderr: float | None
    bias_bound: float | None
    noise_bound: float | None = None
    interval: tuple[float, float] | None = None
    ideal: float | None = None

    @property
    def held(self) -> bool | None:
        """Whether `ideal` lies within two standard errors, or the `interval`, plus both bounds.

        It is None where there is nothing to compare. A bound that is not known counts as 0.
        """
        if self.ideal is None or self.value is None or self.stderr is None:
            return None
        low, high = self.interval or (self.value - 2 * self.stderr, self.value + 2 * self.stderr)
        bounds = (self.bias_bound or 0) + (self.noise_bound or 0)
        slack = bounds + _ROUNDING * max(1, abs(self.ideal))
        return bool(low - slack <= self.ideal <= high + slack)

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers by name, with the `interval` and the `ideal` value if it has them."""
        fields = asdict(self)
        interval, ideal = fields.pop("interval"), fields.pop("ideal")
        fields |= {"interval": list(interval)} if interval else {}
        return fields | ({} if ideal is None else {"ideal": ideal, "held": self.held})

    def __repr__(self) -> str:
        if self.value is None or self.stderr is None:
            return "no value"
        value, stderr, bias = _cells(self)
        ends = "between {:.3g} and {:.3g}; ".format(*self.interval) if self.interval else ""
        bound = "no bias bound" if self.bias_bound is None else f"bias at most {bias}"
        noise = f", noise at most {self.noise_bound:.2g}" if self.noise_bound else ""
        return f"{value.strip()} ± {stderr} ({ends}{bound}{noise})"


class _UnknownResult(InputError, KeyError):
    """Also a KeyError, which is how a mapping's `in` and `get` learn that a name is absent."""


@dataclass(frozen=True)
class ByName(Tabular, Mapping[str, T]):
    """A mapping from each result's name to what was found of it. `results` is the plain dict."""

    results: dict[str, T]

    def __getitem__(self, name: str) -> T:
        if name not in self.results:
            raise _UnknownResult(f"No result is named {name!r}.", suggest(str(name), self.results))
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)


@dataclass(frozen=True)
class Estimates(ByName[Estimate]):
    """Each result's `Estimate`, by name.

    Attributes:
        shots: The shots that came back, in all.
        messages: What to know before trusting a number.
        sweep: For a sweep, its `name` and its `values`. A result `x` at the K-th is named `x@K`.
        correlations: For a sweep, the correlation between the points of each curve.
        find_ideal: For a sweep, works out the ideal values that a notebook's plot shows.
        is_compared: Whether the ideal values were asked for, to be shown beside the estimates.
    """

    shots: int
    messages: tuple[str, ...] = ()
    sweep: SweepEntry | None = None
    correlations: dict[str, Reals] = field(default_factory=dict, compare=False, repr=False)
    find_ideal: Callable[[], dict[str, float]] = field(default=dict, compare=False, repr=False)
    is_compared: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if self.sweep:
            object.__setattr__(self, "messages", said_once(self.messages, self.sweep))

    def __getstate__(self) -> dict[str, Any]:
        # That function holds the bundle, which cannot be pickled.
        return vars(self) | {"find_ideal": dict}

    def curve(self, name: str) -> Curve:
        """Return a result at every point of the sweep."""
        if self.sweep is None:
            raise InputError(
                "These estimates are of no sweep.", "Compile with --sweep NAME=VALUES."
            )
        if name not in self.correlations:
            raise _UnknownResult(
                f"No curve is named {name!r}.", suggest(str(name), self.correlations)
            )
        value, stderr, bias_bound, noise_bound = _arrays(self._along(name))
        covariance = self.correlations[name] * np.outer(stderr, stderr)
        return Curve(
            np.array(self.sweep.values), value, stderr, bias_bound, noise_bound, covariance
        )

    def points(self) -> Points:
        """Return the figures that a plot shows."""
        names = self.correlations if self.sweep else self.results
        return Points(self.sweep, {name: _arrays(self._along(name)) for name in names})

    def _along(self, name: str) -> list[Estimate]:
        if self.sweep is None:
            return [self.results[name]]
        return [self.results[at_point(name, k)] for k in range(len(self.sweep.values))]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        results = {name: estimate.to_dict() for name, estimate in self.results.items()}
        if self.is_compared:
            for figures in results.values():
                figures |= {key: figures.get(key) for key in ("ideal", "held")}
        found = {"shots": self.shots, "results": results, "messages": list(self.messages)}
        if self.sweep is None:
            return found
        covariance = {name: self.curve(name).covariance_rows() for name in self.correlations}
        return found | {"sweep": to_plain(self.sweep), "covariance": covariance}

    def tables(self) -> list[Table]:
        """Return a row for each result or, with a sweep, for each of its values.

        Ideal values take more columns, so a sweep with them has a row for each result and value.
        """
        title = f"Estimates from {self.shots:,} shots"
        has_ideal = any(each.ideal is not None for each in self.results.values())
        if self.sweep and not has_ideal:
            names = list(self.correlations)
            starts = range(0, len(names), _CURVES_ACROSS)
            return [
                Table(
                    title if start == starts[0] else "",
                    ("point", self.sweep.name, *(some := names[start : start + _CURVES_ACROSS])),
                    _sweep_rows(self.sweep.values, list(map(self._along, some))),
                    self.messages if start == starts[-1] else (),
                )
                for start in starts
            ]
        rows: list[tuple[str, ...]] = [
            (name, *_cells(estimate)) for name, estimate in self.results.items()
        ]
        columns: tuple[str, ...] = ("result", "value", "stderr", "bias bound")
        if any(bounds := [estimate.noise_bound for estimate in self.results.values()]):
            columns += ("noise bound",)
            rows = [(*row, _bound(bound)) for row, bound in zip(rows, bounds, strict=True)]
        if has_ideal:
            columns += ("ideal", "held")
            rows = [(*row, *_ideal_cells(self.results[row[0]])) for row in rows]
        if self.sweep:
            columns = (columns[0], self.sweep.name, *columns[1:])
            by_name = {name: cells for name, *cells in rows}
            rows = [
                (at_point(name, point), f"{value:.6g}", *by_name[at_point(name, point)])
                for name in self.correlations
                for point, value in enumerate(self.sweep.values)
            ]
        return [Table(title, columns, rows, self.messages)]

    def _repr_html_(self) -> str:
        if self.sweep is None:
            return super()._repr_html_()
        from vdmec.estimation.estimate_plot import to_picture

        picture = base64.b64encode(to_picture(self.points(), self.find_ideal(), "png")).decode()
        image = f'<img src="data:image/png;base64,{picture}" width="750" alt="The curves">'
        return f"{image}\n{super()._repr_html_()}"


def _arrays(points: Sequence[Estimate]) -> Reals:
    rows = [(each.value, each.stderr, each.bias_bound, each.noise_bound) for each in points]
    return np.array(rows, dtype=np.float64).T


def _sweep_rows(values: Sequence[float], curves: Sequence[list[Estimate]]) -> list[tuple[str, ...]]:
    """Return a row for each value, and then each curve's largest bounds."""

    def cell(estimate: Estimate) -> str:
        return " none" if estimate.value is None else " ± ".join(_cells(estimate)[:2])

    def largest(bounds: list[Any]) -> str:
        return f" {_bound(None if None in bounds else max(bounds, default=None))}"

    rows = [
        (str(point), f"{value:.6g}", *(cell(curve[point]) for curve in curves))
        for point, value in enumerate(values)
    ]
    valued = [[each for each in curve if each.value is not None] for curve in curves]
    rows.append(("bias bound", "", *(largest([e.bias_bound for e in c]) for c in valued)))
    if any(each.noise_bound for curve in valued for each in curve):
        rows.append(("noise bound", "", *(largest([e.noise_bound for e in c]) for c in valued)))
    return rows


def _bound(bound: float | None) -> str:
    return "none" if bound is None else f"{bound:.2g}"


def _cells(estimate: Estimate) -> tuple[str, str, str]:
    """Show a value down to the second digit of its standard error."""
    value, stderr = estimate.value, estimate.stderr
    bias = _bound(estimate.bias_bound)
    if value is None or stderr is None:
        return " none", "none", bias
    if not stderr:
        return f"{value: .12g}", "0", bias
    return f"{value: z.{_places(stderr)}f}", f"{stderr:.{_places(stderr)}f}", bias


def _ideal_cells(estimate: Estimate) -> tuple[str, str]:
    form = f" z.{_places(estimate.stderr)}f" if estimate.stderr else " z.12g"
    ideal = " none" if estimate.ideal is None else format(estimate.ideal, form)
    return ideal, {True: "yes", False: "NO", None: "-"}[estimate.held]


def _places(stderr: float) -> int:
    return max(0, 1 - math.floor(math.log10(stderr)))
