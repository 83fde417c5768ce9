"""Reading `--sweep`: what is to vary, and over which values."""

import math
from collections.abc import Mapping
from numbers import Number
from typing import Any

from vdmec.errors import InputError, suggest
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.request import Request
from vdmec.readers.sweeps import Asked, split_sweep
from vdmec.report.sweep_axes import APP, WHOLE_ERROR, Axis

_MOST_VALUES = 200
_HINT = "Give a name, alone or with values: --sweep epsilon=1e-2,1e-4 or --sweep overhead=2:5:4."
_NO_RECORD = (
    "Only a program that one application made, and that has its arguments saved, can be built "
    "again. Make it with 'vdmec build', or with vdmec.apps."
)


def _own_name(name: str) -> str:
    """Return a name as the table of axes has it."""
    name = name.lower().replace("-", "_")
    return "epsilon" if name == "error" else name


def split_report_sweep(sweep: object) -> Asked:
    """Take a sweep apart. A budget gets examples that a budget can take."""
    try:
        return split_sweep(sweep)
    except InputError as error:
        name = sweep.partition("=")[0].strip() if isinstance(sweep, str) else ""
        if "--sweep" in error.hint and is_axis(name):
            error.hint = _HINT
        raise


def request_for(program: Any, options: Options, asked: Asked | None) -> Request:
    """Read the request. A sweep is the program's own if it gives values to an open input."""
    try:
        request = read_request(program, options)
        if asked and request.sweep:
            raise InputError(
                f"The program is a curve over '{request.sweep.name}', and only one name is swept "
                "at a time.",
                f"Pick one point with --input {request.sweep.name}=VALUE.",
            )
        if asked and asked.name in (options.get("input") or {}) and not is_axis(asked.name):
            raise InputError(f"'{asked.name}' is given by --input and by --sweep.", "Keep one.")
        return request
    except InputError as unbound:
        if asked is None or asked.given is None:
            raise
        try:
            return read_request(program, {**options, "sweep": {asked.name: asked.given}})
        except InputError as error:
            raise unbound if is_axis(asked.name) else error from None


def is_axis(name: str) -> bool:
    """Whether a name is one that a report varies, unless the program has an input of that name."""
    name = _own_name(name)
    return name in ("epsilon", "overhead", "qubits", WHOLE_ERROR) or name.startswith(APP)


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
        words = (str(v) if isinstance(v, str | Number) else type(v).__name__ for v in given)
        raise InputError(f"--sweep takes numbers, not '{','.join(words)}'.", _HINT) from None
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
