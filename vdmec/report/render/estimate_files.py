"""The plot and the CSV file of `run`, `estimate` and `collect`."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from vdmec.bundle.manifest import at_point
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError, warn
from vdmec.estimation.estimates import Estimate, Estimates
from vdmec.files import PathLike, write_atomically
from vdmec.report.render.csv_text import csv_file
from vdmec.report.render.destinations import PICTURES, check_destinations, picture_format
from vdmec.simulator.ideal_values import ideal_values

_SOURCES = (".qasm", ".inc")
_FIGURES = ("value", "stderr", "bias_bound", "noise_bound", "interval_low", "interval_high")


class EstimateFiles:
    """The files to write. They are checked at once, before any shot is simulated or fetched.

    Args:
        plot: A PNG, SVG or PDF file, if any.
        csv: A CSV file, if any.
        bundle: The bundle, if there is one yet.
        others: The other files that the command reads or writes.
    """

    def __init__(
        self,
        plot: PathLike | None,
        csv: PathLike | None,
        bundle: Bundle | None,
        others: Iterable[PathLike] = (),
    ) -> None:
        self._files = check_destinations({"csv": csv, "plot": plot}, others)
        self._kind = "" if plot is None else picture_format(plot)
        for option, file in self._files.items():
            if bundle and bundle.path:
                _check_not_its_own(option, file, bundle.path.resolve())
            if file.suffix.lower() in _SOURCES and file.exists():
                cause = f"--{option} would overwrite an OpenQASM file, which a program may include."
                raise InputError(cause, "Give it another name.", place=str(file))

    def write(self, estimates: Estimates, bundle: Bundle) -> Estimates:
        """Write the files, and return the estimates. One that fails even so is only a warning."""
        known = {name: each.ideal for name, each in estimates.items() if each.ideal is not None}
        ideal = functools.cache(lambda: known or ideal_values(bundle))
        for option, file in self._files.items():
            if option == "plot":
                from vdmec.estimation.estimate_plot import to_picture

                content = to_picture(estimates.points(), ideal(), self._kind)
            else:
                content = _to_csv(estimates)
            try:
                write_atomically(file, content)
            except InputError as error:
                message = f"--{option} saved nothing in {file}. {error.cause}"
                warn(message, stacklevel=3)
        return replace(estimates, find_ideal=ideal) if estimates.sweep else estimates


def _check_not_its_own(option: str, file: Path, folder: Path) -> None:
    """Let a bundle's folder take pictures and spreadsheets, which none of its own files is."""
    is_apart = file.parent == folder and file.suffix.lower()[1:] in ("csv", *PICTURES)
    if file.is_relative_to(folder) and not is_apart:
        raise InputError(
            f"--{option} could overwrite one of the bundle's own files.",
            "Save it outside the bundle, or at the top of it as .csv, .png, .svg or .pdf.",
            place=str(file),
        )


def _to_csv(estimates: Estimates) -> bytes:
    figures = (*_FIGURES, "ideal", "held") if estimates.is_compared else _FIGURES
    if estimates.sweep is None:
        rows = ({"result": name, **_figures(each)} for name, each in estimates.items())
        return csv_file(("result", *figures), rows)
    sweep = estimates.sweep
    covariances = [f"covariance_{point}" for point in range(len(sweep.values))]

    def points(name: str) -> Iterator[dict[str, Any]]:
        for point, row in enumerate(estimates.curve(name).covariance_rows()):
            yield {
                "result": name,
                "point": point,
                "swept": sweep.name,
                "swept_value": sweep.values[point],
                **_figures(estimates[at_point(name, point)]),
                **dict(zip(covariances, row, strict=True)),
            }

    columns = ("result", "point", "swept", "swept_value", *figures, *covariances)
    return csv_file(columns, (row for name in estimates.correlations for row in points(name)))


def _figures(estimate: Estimate) -> dict[str, float | None]:
    figures = estimate.to_dict()
    low, high = figures.pop("interval", (None, None))
    if estimate.held is not None:
        figures["held"] = int(estimate.held)
    return figures | {"interval_low": low, "interval_high": high}
