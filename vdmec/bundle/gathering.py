"""Anything that `Bundle.estimate` takes, matched to the bundle's circuits and added up."""

import numbers
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

from vdmec.bundle.counts import Counts, Identified, find_entries, parse_counts, read_counts
from vdmec.bundle.jobs import Job, plan_jobs
from vdmec.bundle.manifest import CircuitEntry
from vdmec.bundle.sdk_results import (
    BUNDLE_KEY,
    BY_FILE,
    FILE_KEY,
    Run,
    is_plain_dict,
    runs_in,
    unordered,
)
from vdmec.errors import BudgetError, InputError, TaskError
from vdmec.targets.target import Target

_JOB_NAME = re.compile(r"[0-9a-f]{12}-[0-9]{4,}-[0-9]+")
_BY_JOB = "Give a dict from each job's name to its result."


class _Bundle(Identified, Protocol):
    @property
    def target(self) -> Target: ...


def gather_counts(results: Any, bundle: _Bundle) -> tuple[Counts, list[str]]:
    """Return the counts that some results hold, and what to know before trusting them."""
    if isinstance(results, str | os.PathLike):
        return read_counts(results, bundle), []
    if not is_plain_dict(results):
        runs = list(runs_in(results))
        placed = list(zip(_files_in_order(runs, bundle), runs, strict=True))
    elif results.keys() & {"format", "bundle", "bit_order", "counts"}:
        return parse_counts(results, bundle), []
    elif any(isinstance(value, numbers.Number) for value in results.values()):
        raise unordered()
    else:
        files = _files_by_key(results, bundle)
        placed = [(files[key], run) for key, each in results.items() for run in runs_in(each)]
    by_file: dict[str, list[Run]] = {}
    for file, run in placed:
        by_file.setdefault(file, []).append(run)
    counts: Counts = {}
    for entry in find_entries(bundle.manifest, by_file):
        total: Counter[str] = Counter()
        for run in by_file[entry.file]:
            _check_origin(run, entry, bundle)
            total.update(run.tally(entry))
        counts[entry.file] = total
    return counts, list(_leaks([run for _, run in placed]))


def _jobs(bundle: _Bundle) -> list[Job]:
    """Return the jobs that `Bundle.to_jobs` gives, or none if it refuses."""
    try:
        return [] if bundle.target.arn else plan_jobs(bundle.id, bundle.manifest, bundle.target)
    except BudgetError:
        return []


def _files_by_key(results: Mapping[Any, Any], bundle: _Bundle) -> dict[Any, str]:
    """Return the file that each key stands for: its job's, or the key itself."""
    names = [key for key in results if isinstance(key, str) and _JOB_NAME.fullmatch(key)]
    files = {job.name: job.file for job in _jobs(bundle)} if names else {}
    for name in names:
        if name not in files:
            cause = f"There is a result for {name!r}, which is not a job of this bundle."
            raise InputError(cause, f"The names of its jobs start with {bundle.id[:12]}.")
    return {key: files.get(key, key) for key in results}


def _files_in_order(runs: Sequence[Run], bundle: _Bundle) -> list[str]:
    """Give each run its file: the one that it names if all do, and otherwise by its position."""
    named = [(run.metadata or {}).get(FILE_KEY, "") for run in runs]
    if all(named):
        return named
    files = [entry.file for entry in bundle.manifest.circuits]
    jobs = _jobs(bundle) if bundle.target.max_shots else []
    is_split = len(jobs) > len(files)
    if is_split and len(runs) == len(jobs):
        _check_shots(runs, jobs)
        return [job.file for job in jobs]
    if len(runs) == len(files) and not _are_first_jobs(runs, jobs, files):
        return files
    has = f"{len(files):,} circuits" + (f" in {len(jobs):,} jobs" if is_split else "")
    error = TaskError if len(runs) < max(len(files), len(jobs)) else InputError
    hint = _BY_JOB if is_split else BY_FILE
    raise error(f"The bundle has {has}, and results for {len(runs):,}.", hint)


def _are_first_jobs(runs: Sequence[Run], jobs: Sequence[Job], files: list[str]) -> bool:
    """Whether a list that could pass for one result of each circuit is only some of the jobs."""
    first = jobs[: len(runs)]
    same_shots = [run.shots for run in runs] == [job.shots for job in first]
    return same_shots and [job.file for job in first] != files


def _check_shots(runs: Sequence[Run], jobs: Sequence[Job]) -> None:
    for index, (run, job) in enumerate(zip(runs, jobs, strict=True)):
        if run.shots > job.shots:
            raise InputError(
                f"Result {index} has {run.shots:,} shots, and job {index} asks for {job.shots:,}, "
                "so the results may not be in the order of the jobs.",
                _BY_JOB,
            )


def _check_origin(run: Run, entry: CircuitEntry, bundle: Identified) -> None:
    if not run.metadata or FILE_KEY not in run.metadata:
        return
    if run.metadata.get(BUNDLE_KEY) != bundle.id:
        cause = f"These are the results of another bundle, {run.metadata.get(BUNDLE_KEY)!r}."
        raise InputError(cause, "Use the bundle whose circuits were run.")
    if (file := run.metadata[FILE_KEY]) != entry.file:
        raise InputError(f"The result given for {entry.file!r} is that of {file!r}.", BY_FILE)


def _leaks(runs: Sequence[Run]) -> Iterator[str]:
    if leaked := sum(run.leaked for run in runs):
        yield (
            f"Leakage detection flagged {leaked:,} of {sum(run.shots for run in runs):,} shots, "
            "and they are counted. To leave them out, pass each result through "
            "pytket.extensions.quantinuum.prune_shots_detected_as_leaky first."
        )
