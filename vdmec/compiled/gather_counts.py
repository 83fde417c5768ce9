"""Anything that `Bundle.estimate` takes, matched to the bundle's circuits and added up."""

import numbers
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from typing import Any

from vdmec.bundle.counts import Counts, Tally, find_entries, parse_counts, read_counts
from vdmec.compiled.match_results import Matcher, Runnable
from vdmec.compiled.repeated_counts import ONCE, check_each_once, check_files_differ, copied_file
from vdmec.compiled.sdk_results import SdkResult, is_plain_dict, is_shots, unordered
from vdmec.errors import InputError


def listed(results: Any) -> list[Any]:
    """Return the items of a collection of results, or else the one result."""
    is_many = isinstance(results, list | tuple | Set | Iterator) and not is_shots(results)
    return list(results) if is_many else [results]


def gather_counts(results: Any, bundle: Runnable) -> tuple[Counts, list[str]]:
    """Return the counts that some results hold, and what to know before trusting them."""
    matcher, items = Matcher(bundle), listed(results)
    files, whole_runs, objects = [], [], []
    for index, item in enumerate(items):
        if isinstance(item, str | os.PathLike):
            files.append((os.fspath(item), read_counts(item, bundle)))
        elif not is_plain_dict(item):
            objects.append(item)
        elif item.keys() & {"format", "bundle", "bit_order", "counts"}:
            files.append((f"item {index}", parse_counts(item, bundle)))
        elif any(isinstance(value, numbers.Number) for value in item.values()):
            raise unordered()
        else:
            whole_runs.append(matcher.by_key(item))
    if objects or not items:
        whole_runs += matcher.in_list(objects)
    placed = [pair for each in whole_runs for pair in each]

    tallies: defaultdict[str, list[Tally]] = defaultdict(list)
    entries = {each.file: each for each in find_entries(bundle.manifest, dict(placed))}
    for file, run in placed:
        tallies[file].append(run.tally(entries[file]))
    for _, counts in files:
        for file, tally in counts.items():
            tallies[file].append(tally)

    check_each_once(placed)
    check_files_differ(files)
    doubts = [*dict.fromkeys(matcher.doubts), *_leaks([run for _, run in placed])]
    if copied := copied_file(tallies):
        cause = f"Two results for {copied!r} agree on every count, as only the same shots would."
        if len(files) + len(whole_runs) > 1:
            raise InputError(cause, ONCE)
        doubts.append(f"{cause} Both are counted, so the error bars may be too small. {ONCE}")
    totals: dict[str, Counter[str]] = {file: Counter() for file in tallies}
    for file, each in tallies.items():
        for tally in each:
            totals[file].update(tally)
    return dict(totals), doubts


def _leaks(runs: Sequence[SdkResult]) -> Iterator[str]:
    if leaked := sum(run.leaked for run in runs):
        yield (
            f"Leakage detection flagged {leaked:,} of {sum(run.shots for run in runs):,} shots, "
            "and they are counted. To leave them out, pass each result through "
            "pytket.extensions.quantinuum.prune_shots_detected_as_leaky first."
        )
