"""Estimates: what counts say of a bundle's results."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

import numpy as np

from vdmec.bundle.curves import Curve, at_point
from vdmec.bundle.manifest import SweepEntry
from vdmec.display import Table, Tabular
from vdmec.documents import to_plain
from vdmec.errors import InputError, suggest
from vdmec.ir.gates import Reals

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Estimate:
    """One result. All its numbers are None for a ratio whose bottom may be zero.

    Attributes:
        value: The estimate.
        stderr: Its standard error, from the shots and from the drawing of circuits.
        bias_bound: How far its mean may lie from the ideal value, on a device with no noise.
        noise_bound: How much further the device's noise may move it, at up to 1.5 times the listed
            errors. It is 0 for a simulation without noise, and None if the rates are unknown.
        interval: For a ratio with a faint bottom, the two ends of its lopsided 95% interval.
    """

    value: float | None
    stderr: float | None
    bias_bound: float | None
    noise_bound: float | None = None
    interval: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers by name, and the `interval` if there is one."""
        fields = asdict(self)
        interval = fields.pop("interval")
        return fields | ({"interval": list(interval)} if interval else {})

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
    """

    shots: int
    messages: tuple[str, ...] = ()
    sweep: SweepEntry | None = None
    correlations: dict[str, Reals] = field(default_factory=dict, compare=False, repr=False)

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
        points = [self.results[at_point(name, k)] for k in range(len(self.sweep.values))]
        rows = [(each.value, each.stderr, each.bias_bound, each.noise_bound) for each in points]
        value, stderr, bias_bound, noise_bound = np.array(rows, dtype=np.float64).T
        covariance = self.correlations[name] * np.outer(stderr, stderr)
        return Curve(
            np.array(self.sweep.values), value, stderr, bias_bound, noise_bound, covariance
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        results = {name: estimate.to_dict() for name, estimate in self.results.items()}
        found = {"shots": self.shots, "results": results, "messages": list(self.messages)}
        return found | ({"sweep": to_plain(self.sweep)} if self.sweep else {})

    def tables(self) -> list[Table]:
        """Return a row for each result."""
        rows: list[tuple[str, ...]] = [
            (name, *_cells(estimate)) for name, estimate in self.results.items()
        ]
        columns: tuple[str, ...] = ("result", "value", "stderr", "bias bound")
        if any(bounds := [estimate.noise_bound for estimate in self.results.values()]):
            columns += ("noise bound",)
            rows = [(*row, _bound(bound)) for row, bound in zip(rows, bounds, strict=True)]
        return [Table(f"Estimates from {self.shots:,} shots", columns, rows, self.messages)]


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
    places = max(0, 1 - math.floor(math.log10(stderr)))
    return f"{value: z.{places}f}", f"{stderr:.{places}f}", bias
