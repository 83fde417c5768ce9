"""Trying a few points of a long sweep first, so that a hopeless one is refused at once."""

import bisect
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from vdmec.errors import BudgetError, InputError
from vdmec.ir.applications import BrokenPromiseError
from vdmec.ir.validity import check_bound
from vdmec.limits import MAX_MANIFEST_TERMS
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.request import Request
from vdmec.pipeline.stages import ALLOCATE
from vdmec.readers.sweeps import split_sweep, sweep_values
from vdmec.report.command_line import files_read
from vdmec.search.choose_plan import best_plan, choose_plan

#: What is to become of a sweep. Each has limits of its own.
Purpose: TypeAlias = Literal["count", "verify", "compile", "save"]

#: The points that are tried, and the longest sweep that is simply read.
_TRIED, _SHORT = 6, 32
#: A sweep with fewer terms in all its points' results is quick to read.
_FEW_TERMS = 1_000
#: A few points only estimate the whole, so a sweep that is nearer the limit is left to be counted.
_MARGIN = 1.25


def try_sweep(source: Any, options: Options, purpose: Purpose) -> None:
    """Raise the error that a few points show, from the smallest value to the largest."""
    if (sweep := options.get("sweep")) is None:
        return
    name, given = split_sweep(sweep)
    has_pipe = not all(Path(file).is_file() for file in files_read(source, options))
    if not given or len(given) <= _SHORT or has_pipe:
        return
    by_size = [given[k] for k in np.argsort(np.abs(sweep_values(given)))]

    def read(ranks: Iterable[int]) -> Request:
        return read_request(source, {**options, "sweep": {name: [by_size[k] for k in ranks]}})

    with warnings.catch_warnings(action="ignore"):
        try:
            request = read(np.linspace(0, len(given) - 1, _TRIED, dtype=int))
            _try_plan(request, read, len(given), purpose)
        except BrokenPromiseError:
            return  # Only all the points together tell which bound would do.


def _try_plan(
    request: Request, read: Callable[[Iterable[int]], Request], points: int, purpose: Purpose
) -> None:
    if purpose != "count":
        check_bound(request.program)
    if points * sum(len(mean.observable.terms) for mean in request.program.means) < _FEW_TERMS:
        return
    if plan := _fitting_plan(request):
        if purpose != "verify":
            _check_terms(plan.sample if purpose == "count" else plan, points, purpose == "save")
    # A report shows what does not fit, and the hint for a price depends on every point.
    elif purpose != "count" and not request.goal.counts_noise:
        fit = bisect.bisect(range(points), False, key=lambda k: not _fitting_plan(read([0, k])))
        # With the last value that fits among the points, the refusal says how far the sweep does.
        best_plan(read(sorted({0, max(fit - 1, 0), points - 1})))


def _fitting_plan(request: Request) -> Compilation | None:
    try:
        plan = choose_plan(request).plan
    except BudgetError:
        return None
    return None if plan.fit.misfit else plan


def _check_terms(plan: Compilation, points: int, saved: bool) -> None:
    goal = plan.request.goal
    # Points that share nothing are limited only in a file, and they divide any budget or shots.
    if plan.candidate.apart and (not saved or goal.budget or goal.shots):
        return
    job = plan.after(ALLOCATE)
    sizes = [sum(map(len, each.setting.terms.values())) for each in job.settings]
    each = sum(len(term.weights) * sizes[term.setting] for term in job.circuits) / _TRIED
    if each * points > _MARGIN * MAX_MANIFEST_TERMS:
        most = max(int(MAX_MANIFEST_TERMS / each / _MARGIN**2), 1)
        raise InputError(
            f"The manifest would pass the limit of {MAX_MANIFEST_TERMS:,} terms: it takes about "
            f"{each:,.0f} for each of {points:,} points.",
            f"Sweep at most {most} points at a time, or compile fewer results.",
        )
