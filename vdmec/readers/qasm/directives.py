"""What annotations and pragmas have in common: their words, and the check of their names."""

import difflib
import re
from collections.abc import Collection

from vdmec.errors import InputError, suggest
from vdmec.readers.qasm.context import Context

ANNOTATIONS = ("vdmec.state", "vdmec.dme", "vdmec.reflect", "vdmec.prepare")
PRAGMAS = ("vdmec.observable", "vdmec.ratio")

_COMMENT = re.compile(r"//.*|/\*.*?(?:\*/|$)")
#: How like one of vdmec's names another must be to count as a slip of the pen.
_LIKENESS = 0.85


def content(text: str | None) -> str:
    """Return the rest of a directive's line, without a comment or a closing semicolon."""
    return _COMMENT.sub(" ", text or "").strip().removesuffix(";").rstrip()


def pass_over(context: Context, kind: str, name: str, known: Collection[str]) -> None:
    """Warn of another tool's directive, but refuse one that is meant for vdmec or adds noise."""
    lower = name.lower()[:100]
    if lower in (*ANNOTATIONS, *PRAGMAS) and lower not in known:
        form = f"pragma {lower}" if lower in PRAGMAS else f"@{lower}"
        raise InputError(f"Unknown {kind} '{name}'.", f"Did you mean '{form}'?")
    if lower.startswith("vdmec") or difflib.get_close_matches(lower, known, cutoff=_LIKENESS):
        raise InputError(f"Unknown {kind} '{name}'.", suggest(name, known))
    if "noise" in lower:
        raise noise_error(kind)
    context.warn(f"The {kind} '{name}' is not one that vdmec reads, so it is ignored.")


def noise_error(kind: str) -> InputError:
    """Return the refusal of a directive that adds noise."""
    return InputError(
        f"This noise {kind} cannot be compiled.",
        "A state's circuit takes '#pragma braket noise'. 'vdmec run --noise' simulates the noise "
        "of a target.",
    )
