"""`collect`: download a bundle's results from Amazon Braket, and estimate."""

import math
from collections.abc import Callable

from vdmec.backends.braket import collecting
from vdmec.backends.braket.arguments import check_amount, check_flags, folder_of
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.estimation.estimates import Estimates
from vdmec.files import PathLike
from vdmec.report.render.estimate_files import EstimateFiles
from vdmec.simulator.ideal_values import with_ideal_values


def collect(
    bundle: Bundle | PathLike,
    *,
    wait: bool = False,
    timeout: float | None = None,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    ideal: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Estimates:
    """Download a bundle's counts, keep them in it, and estimate. Once all are in, this is offline.

    Args:
        bundle: A bundle, or its folder.
        wait: Wait until every task has ended.
        timeout: Wait, but no longer than so many seconds.
        plot: A PNG, SVG or PDF file for the estimates, with their error bars and bounds.
        csv: A file for their figures and, with a sweep, the covariance between its points.
        ideal: Show each ideal value that is cheap to work out, and whether its interval held.
        progress: Called with the tasks collected so far, and their number.

    Raises:
        TaskError: A task has not ended, or a circuit has no counts. What has arrived is kept.
    """
    check_flags(ideal=ideal)
    check_amount("--timeout", timeout)
    bundle = as_bundle(bundle)
    files = EstimateFiles(plot, csv, bundle)
    patience = timeout if timeout is not None else math.inf if wait else 0.0
    estimates = collecting.collect(bundle, folder_of(bundle), patience, progress)
    return files.write(with_ideal_values(estimates, bundle) if ideal else estimates, bundle)
