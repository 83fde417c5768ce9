"""Checks of what users pass to the Braket commands, made before any request."""

import math
import numbers
from collections.abc import Mapping
from pathlib import Path

from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError

#: AWS allows 50 tags, and vdmec sets two.
_MOST_TAGS = 48


def folder_of(bundle: Bundle) -> Path:
    """Return the folder of a bundle, or refuse one that has none."""
    if bundle.path is None:
        raise InputError(
            "This bundle is not saved, and its folder is where the journal of its tasks is kept.",
            "Call bundle.save(PATH) first.",
        )
    return bundle.path


def check_flags(**flags: bool) -> None:
    """Refuse a flag that is not a bool, since a text such as "no" would count as true."""
    for name, flag in flags.items():
        if not isinstance(flag, bool):
            raise InputError(f"'{name}' is True or False, not {flag!r}.")


def check_amount(name: str, value: float | None) -> None:
    """Refuse dollars or seconds that are not a finite number from 0."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and 0 <= value < math.inf):
        raise InputError(f"{name} must be a finite number, 0 or more, and is {value!r}.")


def read_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """Return the tags, or refuse one that AWS would, or that vdmec sets itself."""
    if not isinstance(tags, Mapping) or len(tags) > _MOST_TAGS:
        raise InputError(f"The tags must be up to {_MOST_TAGS} keys, each with a value.")
    for key, value in tags.items():
        is_text = isinstance(key, str) and isinstance(value, str) and (key + value).isprintable()
        if not (is_text and 0 < len(key) <= 128 and len(value) <= 256):
            hint = "A key is text of 1 to 128 characters, and a value of up to 256."
            raise InputError(f"Cannot use the tag {key!r}.", hint)
        if key.lower().startswith(("aws:", "vdmec:")):
            hint = "Choose a key that starts with neither aws: nor vdmec:."
            raise InputError(f"The tag {key!r} is reserved.", hint)
    return dict(tags)
