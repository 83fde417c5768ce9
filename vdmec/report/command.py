"""The command line that gives a report, and the files that it reads."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from vdmec.pipeline.options import Options
from vdmec.readers.states import split_spec

#: The options that take NAME=VALUE, any number of times.
NAMED = ("state", "observable", "input")


def file_of(source: Any) -> str | None:
    """Return the name of the file that a source is, if it is one."""
    # A string may also be a program's text, which `os.path` takes without raising.
    is_file = _is_text(source) and os.path.exists(source)  # noqa: PTH110
    return os.fsdecode(source) if is_file else None


def files_read(program: Any, options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the files that the command reads."""
    states = (str(state) for state in (options.get("state") or {}).values() if _is_text(state))
    files = (split_spec(spec)[0] for spec in states)
    return filter(None, map(file_of, (program, options.get("device"), *files)))


def command_line(
    program: Any, options: Mapping[str, Any], sweep: tuple[str, Sequence[float]] | None
) -> str:
    """Return the command. What Python gave as an object stands as a placeholder."""
    words = ["vdmec", "resources", file_of(program) or "PROGRAM"]
    for name in Options.__annotations__:
        value = options.get(name)
        if name in NAMED:
            for key, each in dict(value or {}).items():
                is_object = name == "state" and not _is_text(each)
                words += (f"--{name}", f"{key}={'FILE' if is_object else each}")
        elif isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        elif value is not None:
            words += (f"--{name}", str(value))
    if sweep:
        words += ("--sweep", f"{sweep[0]}={','.join(map(str, sweep[1]))}")
    return shlex.join(words)


def _is_text(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)
