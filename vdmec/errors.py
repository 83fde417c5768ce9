"""The errors and the warning that vdmec raises."""

import difflib
import re
import warnings
from collections.abc import Iterable


class VdmecError(Exception):
    """Something is wrong, and the message says where, why and what to do.

    Attributes:
        cause: What is wrong, in a sentence.
        hint: The way out, if there is one.
        place: ``FILE`` or ``FILE:LINE``, if the fault lies in a file.
        exit_status: What the command line exits with.
    """

    exit_status = 2

    def __init__(self, cause: str, hint: str = "", *, place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint
        self.place = place

    def __str__(self) -> str:
        head = f"{self.place}: {self.cause}" if self.place else self.cause
        return f"{head}\n  {self.hint}" if self.hint else head


class InputError(VdmecError):
    """A program, a file or an option is wrong, or past one of vdmec's limits."""


class BudgetError(VdmecError):
    """No plan stays inside the error and overhead budgets, or fits the device."""


class TaskError(VdmecError):
    """The input is sound, but a request failed or some results are not in yet."""

    exit_status = 1


class VdmecWarning(UserWarning):
    """The work goes on, but probably not as the user meant."""


def warn(message: str, stacklevel: int = 2) -> None:
    """Give a `VdmecWarning`. The `stacklevel` counts from the caller, as in `warnings.warn`."""
    warnings.warn(message, VdmecWarning, stacklevel=stacklevel + 1)


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a hint for an unknown name: the known one that it is a likely slip for.

    If there is none, the hint is `otherwise`, or else the first few known names.
    """
    names = list(known)
    slips = {each.lower(): each for each in names if _is_slip(name.lower(), each.lower())}
    if close := difflib.get_close_matches(name.lower(), slips, n=1, cutoff=0):
        return f"Did you mean '{slips[close[0]]}'?"
    if otherwise or not names:
        return otherwise or "None is defined."
    return f"Choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"


def _is_slip(typed: str, meant: str) -> bool:
    """Whether a name is another with one wrong key, or two if it is long, or is cut short."""
    if typed == meant or (len(typed) >= 3 and (meant.startswith(typed) or meant.endswith(typed))):
        return True
    # q[7] is another qubit than q[1], and no misspelling of it.
    if re.sub(r"\d+", "0", typed) == re.sub(r"\d+", "0", meant):
        return False
    # Any two short names are a key apart.
    if max(len(typed), len(meant)) < 3:
        return set(typed) == set(meant)
    return _within(typed, meant, 1 if min(len(typed), len(meant)) < 6 else 2)


def _within(first: str, second: str, edits: int) -> bool:
    """Whether so many letters added, dropped, changed or exchanged make two texts equal."""
    shorter = min(len(first), len(second))
    shared = next((k for k in range(shorter) if first[k] != second[k]), shorter)
    first, second = first[shared:], second[shared:]
    if not (edits and first and second):
        return max(len(first), len(second)) <= edits
    skips = [(0, 1), (1, 0), (1, 1), *[(2, 2)] * (first[:2] == second[1::-1])]
    return any(_within(first[a:], second[b:], edits - 1) for a, b in skips)
