"""What the functions are given: telling a bundle from a program, and the options' types."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, cast

from vdmec.bundle.contents import MANIFEST
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.errors import InputError
from vdmec.pipeline.options import Options, check_known
from vdmec.readers.program_options import NAMED, named_values
from vdmec.readers.sweeps import split_sweep
from vdmec.targets.target import Target

_FILE = (str, os.PathLike), "the path of a file"
_WORD = (str,), "text"
#: The types of the arguments that would otherwise be taken for their text, and what to call them.
_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "target": ((str, Target), "a name from vdmec.list_targets()"),
    **dict.fromkeys(("device", "output", "counts_out", "html", "plot", "csv", "latex"), _FILE),
    **dict.fromkeys(("method", "gadget", "minimize", "format", "mitigate", "backend"), _WORD),
}


def check_types(**arguments: object) -> None:
    """Refuse an object where text or a path is meant, by the name of its type."""
    for name, value in arguments.items():
        if name in _TYPES and value is not None and not isinstance(value, _TYPES[name][0]):
            raise InputError(f"'{name}' takes {_TYPES[name][1]}, not a {type(value).__name__}.")


def plain_options(options: Mapping[str, Any]) -> Options:
    """Return options that can be read more than once, which an iterator would not survive."""
    check_types(**options)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    check_known(options)
    given |= {name: named_values(name, given[name]) for name in NAMED if name in given}
    if "sweep" in given:
        name, values = split_sweep(given["sweep"])
        given["sweep"] = {name: values or []}
    return cast(Options, given)


def find_bundle(
    source: Any, options: Mapping[str, object], allowed: Collection[str] = ()
) -> Bundle | None:
    """Return the bundle that a source is, if it is one, and refuse options that come too late."""
    is_path = isinstance(source, str | os.PathLike)
    # A string may also be a program's text, which `os.path` takes without raising.
    is_saved = is_path and (os.path.isdir(source) or Path(source).name == MANIFEST)  # noqa: PTH112
    if not (is_saved or isinstance(source, Bundle)):
        return None
    bundle = as_bundle(source)
    check_known(options)
    if late := [k for k, value in options.items() if value is not None and k not in allowed]:
        raise InputError(
            f"{', '.join(f'--{name}' for name in late)} cannot apply to a bundle, whose circuits "
            "and shots are already fixed.",
            "Give the program instead, or compile it again with the options that you want.",
        )
    return bundle
