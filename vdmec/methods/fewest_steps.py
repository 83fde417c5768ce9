"""Finding the fewest steps that stay inside a budget."""

from collections.abc import Callable
from typing import TypeVar

from vdmec.limits import MAX_REPEAT

T = TypeVar("T")


def fewest(
    attempt: Callable[[int], T | None], guess: float, least: int = 1, most: int = MAX_REPEAT
) -> T | None:
    """Return what `attempt` gives for the least count at which it gives anything.

    The search gallops out from a guess and then bisects, so it takes more steps to be no worse.
    Counts in the millions are found to one part in a million.
    """
    if not least <= most or not guess < 2 * MAX_REPEAT:
        return None
    count = min(max(round(guess), least), most)
    stride = 1 + (count >> 20)
    failed, passed, best = least - 1, most + 1, None
    while passed - failed > 1 + (failed >> 20):
        if (result := attempt(count)) is None:
            failed = count
        else:
            passed, best = count, result
        count += stride if result is None else -stride
        stride *= 2
        if best is None:
            count = min(count, most)
        elif not failed < count < passed:
            count = (failed + passed) // 2
    return best
