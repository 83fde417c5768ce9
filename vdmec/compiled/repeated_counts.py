"""Noticing shots that are given twice, which would shrink an error bar and add nothing."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

from vdmec.bundle.counts import Counts, Tally
from vdmec.compiled.sdk_results import SdkResult
from vdmec.errors import InputError

#: Tallies that are less likely than this to agree by chance are taken for copies.
_UNLIKELY = 1e-9

ONCE = "Give them once. A simulator needs another seed for each run."


def check_each_once(placed: Iterable[tuple[str, SdkResult]]) -> None:
    """Refuse an SDK's result that is given twice."""
    seen = set()
    for file, run in placed:
        if run.shots and run.identity in seen:
            raise InputError(f"The result for {file!r} is given twice.", "Give each result once.")
        seen.add(run.identity)


def check_files_differ(files: Sequence[tuple[str, Counts]]) -> None:
    """Refuse counts files, given with their names, of which one only repeats another."""
    held = [(name, _held(counts)) for name, counts in files]
    for (earlier, first), (later, second) in itertools.combinations(held, 2):
        if first and second and (first <= second or second <= first):
            raise InputError(
                f"The same counts are given twice, in {earlier} and in {later}.",
                f"{ONCE} If two runs did agree on every count, add them up in one file.",
            )


def copied_file(tallies: Mapping[str, Sequence[Tally]]) -> str | None:
    """Return a circuit whose tallies agree too well to be separate shots, if there is one.

    The evidence is that of one circuit or, if every circuit that has several tallies has a repeat,
    of them all.
    """
    several = {file: each for file, each in tallies.items() if sum(map(bool, each)) > 1}
    chances = {file: _repeat_chance(each) for file, each in several.items()}
    found = {file: chance for file, chance in chances.items() if chance is not None}
    if not found:
        return None
    file = min(found, key=found.__getitem__)
    chance = math.prod(found.values()) if len(found) == len(several) else found[file] * len(several)
    return file if chance < _UNLIKELY else None


def _repeat_chance(tallies: Sequence[Tally]) -> float | None:
    """Bound the chance of the least likely repeat among some tallies, if any repeats."""
    ordered = sorted(sorted(_outcomes(tally)) for tally in tallies)
    repeats = [first for first, second in itertools.pairwise(ordered) if first and first == second]
    if not repeats:
        return None
    least = min(_most_likelihood([count for _, count in each]) for each in repeats)
    return min(1.0, math.comb(len(tallies), 2) * least)


def _most_likelihood(counts: Sequence[int]) -> float:
    """Return the multinomial chance of some counts, at the probabilities that make it largest."""
    logs = _log_factorial_ratio(sum(counts)) - math.fsum(map(_log_factorial_ratio, counts))
    return math.exp(logs)


def _log_factorial_ratio(n: int) -> float:
    """Return log(n!·eⁿ/nⁿ), by Stirling's formula, which keeps its digits for any count."""
    return math.log(2 * math.pi * n) / 2 + 1 / (12 * n + 1)


def _outcomes(tally: Tally) -> frozenset[tuple[str, int]]:
    return frozenset((bits, count) for bits, count in tally.items() if count)


def _held(counts: Counts) -> set[tuple[str, frozenset[tuple[str, int]]]]:
    return {(file, each) for file, tally in counts.items() if (each := _outcomes(tally))}
