"""Telling a bundle from a program, for the functions that take either."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from vdmec.bundle.bundle import Bundle, as_bundle
from vdmec.bundle.contents import MANIFEST
from vdmec.errors import InputError
from vdmec.pipeline.options import check_known


def find_bundle(
    source: Any, options: Mapping[str, object], allowed: Collection[str] = ()
) -> Bundle | None:
    """Return the bundle that a source is, if it is one, and refuse options that come too late."""
    if not isinstance(source, Bundle) and not _names_a_bundle(source):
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


def _names_a_bundle(source: Any) -> bool:
    # A string may also be a program's text, which `os.path` takes without raising.
    is_path = isinstance(source, str | os.PathLike)
    return is_path and (os.path.isdir(source) or Path(source).name == MANIFEST)  # noqa: PTH112
