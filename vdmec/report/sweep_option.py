"""Reading `--sweep`: what is to vary, and over which values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vdmec.errors import InputError, suggest
from vdmec.report.axes import APP, WHOLE_ERROR, Axis

SweepLike: TypeAlias = str | Mapping[str, Iterable[float]]

_MOST_VALUES = 200
_HINT = "Give a name, alone or with values: --sweep epsilon=1e-2,1e-4 or --sweep overhead=2:5:4."
_NO_RECORD = (
    "Only a program that one application made, and that has its arguments saved, can be built "
    "again. Make it with 'vdmec build', or with vdmec.apps."
)


class Asked(NamedTuple):
    """A name to sweep, and its values as they were given, if they were."""

    name: str
    given: list[Any] | None


def split_sweep(sweep: SweepLike) -> Asked:
    """Take a sweep apart, before the program is read."""
    if isinstance(sweep, str) and sweep.strip():
        name, equals, text = sweep.partition("=")
        return Asked(name.strip(), _words(text) if equals else None)
    if isinstance(sweep, Mapping) and len(sweep) == 1:
        ((name, values),) = sweep.items()
        if isinstance(values, str):
            return Asked(str(name), _words(values))
        return Asked(str(name), list(values) if isinstance(values, Iterable) else [values])
    raise InputError("--sweep must name one budget, argument or input to vary.", _HINT)


def _words(text: str) -> list[Any]:
    if ":" not in text:
        return text.replace(",", " ").split()
    try:
        start, stop, count = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--sweep takes START:STOP:COUNT, not '{text.strip()}'.", _HINT) from None
    if not (math.isfinite(stop - start) and count.is_integer() and count >= 1 + (start != stop)):
        raise InputError(
            f"--sweep cannot take the range '{text.strip()}'.",
            "Give finite ends, and a whole COUNT of at least 2.",
        )
    # One too many is enough to be refused. Fifteen digits make 0.30000000000000004 into 0.3.
    spaced = np.linspace(start, stop, int(min(count, _MOST_VALUES + 1)))
    return [float(f"{value:.15g}") for value in spaced]


def _own_name(name: str) -> str:
    """Return a name as the table of axes has it."""
    name = name.lower().replace("-", "_")
    return "epsilon" if name == "error" else name


def read_sweep(asked: Asked, axes: Mapping[str, Axis]) -> tuple[str, tuple[float, ...]]:
    """Return the name of the axis that is swept, and its values, each checked."""
    if (name := _own_name(asked.name)) not in axes:
        raise InputError(f"--sweep cannot vary '{asked.name}'.", _why_not(name, axes))
    given = axes[name].usual if asked.given is None else asked.given
    if not 0 < len(given) <= _MOST_VALUES:
        count = f"more than {_MOST_VALUES}" if given else "no"
        raise InputError(f"--sweep has {count} values.", _HINT)
    try:
        values = tuple(dict.fromkeys(map(float, given)))
        for value in values:
            axes[name].check(value)
            if not math.isfinite(value):
                raise InputError(f"{name} must be finite, not {value}.")
    except InputError as error:
        raise InputError(f"In --sweep, {error.cause.removeprefix('--')}", _HINT) from None
    except (TypeError, ValueError, OverflowError):
        listed = ",".join(map(str, given))
        raise InputError(f"--sweep takes numbers, not '{listed}'.", _HINT) from None
    return name, values


def _why_not(name: str, axes: Mapping[str, Axis]) -> str:
    if name == "qubits":
        return "It is the size of the opaque states, and this program has none."
    is_application = any(each.startswith(APP) for each in axes)
    if (name.startswith(APP) or name == WHOLE_ERROR) and not is_application:
        return _NO_RECORD
    if name == WHOLE_ERROR:
        return "This application has no error of its own, so --sweep epsilon varies all of it."
    return suggest(name, axes)
