"""`vdmec.estimate`: counts from anywhere to estimates."""

from collections.abc import Iterator
from typing import Any

from vdmec.bundle.contents import COUNTS
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.compiled.gather_counts import listed
from vdmec.errors import InputError
from vdmec.estimation.estimates import Estimates
from vdmec.files import PathLike
from vdmec.report.command_line import file_of
from vdmec.report.render.estimate_files import EstimateFiles


def estimate(
    bundle: Bundle | PathLike,
    counts: Any = None,
    *,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
) -> Estimates:
    """Estimate a bundle's results from the counts of its circuits.

    Args:
        bundle: A bundle, or its folder.
        counts: A counts file, a list of them to add up, or anything else that `Bundle.estimate`
            takes. By default, the counts that `collect` left in the bundle.
        plot: A PNG, SVG or PDF file for the estimates, with their error bars and bounds.
        csv: A file for their figures and, with a sweep, the covariance between its points.
    """
    bundle = as_bundle(bundle)
    counts = list(counts) if isinstance(counts, Iterator) else counts
    files = EstimateFiles(plot, csv, bundle, filter(None, map(file_of, listed(counts))))
    if counts is None:
        counts = bundle.path and bundle.path / COUNTS
        if counts is None or not counts.exists():
            raise InputError(
                "The bundle holds no counts.",
                "Give a file with --counts, or fetch them with 'vdmec collect'.",
                place=str(bundle.path or ""),
            )
    return files.write(bundle.estimate(counts), bundle)
