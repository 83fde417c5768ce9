"""The options that pick a route, which is one of an application's ways of doing its job."""

import numbers
from collections.abc import Sequence

from vdmec.errors import InputError, suggest

#: The route that fits a function in partial swaps, with no `DME` node.
DIRECT = "direct"


def check_option(value: object, name: str, known: Sequence[str]) -> None:
    """Refuse a word that is not one of an option's choices."""
    if not isinstance(value, str):
        raise InputError(f"The {name} is text, not a {type(value).__name__}.", suggest("", known))
    if value not in known:
        raise InputError(f"Unknown {name} '{value}'.", suggest(str(value), known))


def as_max_copies(value: object, route: str, option: str) -> int | None:
    """Return a limit on the copies in one shot, which only the direct route can keep to."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"--max-copies must be a whole number of at least 1, not {value!r}.")
    if route != DIRECT:
        raise InputError(
            f"The {option} '{route}' cannot keep to --max-copies.", f"Add --{option} {DIRECT}."
        )
    return int(value)
