"""`vdmec.estimate`: counts from anywhere to estimates."""

from collections.abc import Iterator
from typing import Any

from vdmec.backends.braket.arguments import check_flags
from vdmec.bundle.contents import COUNTS
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.compiled.gather_counts import listed
from vdmec.errors import InputError
from vdmec.estimation.estimates import Estimates
from vdmec.files import PathLike
from vdmec.report.command_line import file_of
from vdmec.report.render.estimate_files import EstimateFiles
from vdmec.simulator.ideal_values import with_ideal_values


def estimate(
    bundle: Bundle | PathLike,
    counts: Any = None,
    *,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    ideal: bool = False,
) -> Estimates:
    """Estimate a bundle's results from the counts of its circuits.

    Args:
        bundle: A bundle, or its folder.
        counts: A counts file, a list of them to add up, or anything else that `Bundle.estimate`
            takes. By default, the counts that `collect` left in the bundle.
        plot: A PNG, SVG or PDF file for the estimates, with their error bars and bounds.
        csv: A file for their figures and, with a sweep, the covariance between its points.
        ideal: Show each ideal value that is cheap to work out, and whether its interval held.
    """
    check_flags(ideal=ideal)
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
    estimates = bundle.estimate(counts)
    return files.write(with_ideal_values(estimates, bundle) if ideal else estimates, bundle)
