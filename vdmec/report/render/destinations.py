"""Checks on the files that a report is to be written to, made before the long work starts."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from vdmec.errors import InputError
from vdmec.files import PathLike

PICTURES = ("png", "svg", "pdf")


def picture_format(path: PathLike) -> str:
    """Return the format that a picture's name asks for."""
    if (suffix := Path(path).suffix.lower().removeprefix(".")) not in PICTURES:
        raise InputError(
            f"Unknown picture format '.{suffix}'." if suffix else "The name has no picture format.",
            "End the name in .png, .svg or .pdf.",
            place=str(path),
        )
    return suffix


def check_destinations(
    outputs: Mapping[str, PathLike | None], inputs: Iterable[PathLike]
) -> dict[str, Path]:
    """Return the file that each option names, with links followed, or say why it cannot be."""
    read = {os.path.realpath(path) for path in inputs}
    files: dict[str, Path] = {}
    for option, path in outputs.items():
        if path is None:
            continue
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"--{option} takes the name of a file, not {path!r}.")
        file = _writable(path)
        if str(file) in read or file in files.values():
            raise InputError(
                f"--{option} would overwrite a file that this command also reads or writes.",
                "Give it another name.",
                place=str(path),
            )
        files[option] = file
    return files


def _writable(path: PathLike) -> Path:
    try:
        file = Path(os.path.realpath(path))
        if os.fspath(path).endswith(("/", os.sep)) or (Path(path).exists() and not file.is_file()):
            reason = "it is a folder or a device"
        elif not file.parent.is_dir():
            reason = "its folder does not exist"
        else:
            tempfile.TemporaryFile(dir=file.parent).close()
            return file
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
    raise InputError(
        f"Cannot write the file: {reason}.",
        "Name a file in a folder that exists and can be written to.",
        place=str(path),
    )
