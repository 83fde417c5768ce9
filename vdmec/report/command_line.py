"""The command line that gives a report, and the files that it reads."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from vdmec.pipeline.options import Options
from vdmec.readers.input_values import InputValues
from vdmec.readers.program_options import NAMED
from vdmec.readers.states import split_spec


def file_of(source: Any) -> str | None:
    """Return the name of the file that a source is, if it is one."""
    # A string may also be a program's text, which `os.path` takes without raising.
    is_file = _is_text(source) and os.path.exists(source)  # noqa: PTH110
    return os.fsdecode(source) if is_file else None


def files_read(program: Any, options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the files that the command reads."""
    states = filter(_is_text, (options.get("state") or {}).values())
    files = (split_spec(os.fsdecode(spec))[0] for spec in states)
    return filter(None, map(file_of, (program, options.get("device"), *files)))


def command_line(
    program: Any, options: Mapping[str, Any], sweep: tuple[str, Sequence[float]] | None
) -> str:
    """Return the command. What Python gave as an object stands as a placeholder."""
    words = ["vdmec", "resources", file_of(program) or "PROGRAM"]
    for name in Options.__annotations__:
        value = options.get(name)
        if name in NAMED:
            named = InputValues.of(value).given if name == "input" else dict(value or {})
            for key, each in named.items():
                words += (f"--{name}", f"{key}={_as_typed(each, name)}")
        elif isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        elif value is not None:
            shown = getattr(value, "name", value) if name == "target" else value
            words += (f"--{name}", _as_typed(shown, name))
    if sweep:
        words += ("--sweep", f"{sweep[0]}={','.join(map(str, sweep[1]))}")
    return shlex.join(words)


def _as_typed(value: Any, option: str) -> str:
    """Return a value as the command line takes it."""
    if _is_text(value):
        return os.fsdecode(value)
    if option == "state":
        return "FILE"
    if np.iterable(value):
        return "{" + ", ".join(_as_typed(each, option) for each in value) + "}"
    return str(value)


def _is_text(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)
