"""The counts file, and the one form that counts take inside vdmec."""

import json
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

from vdmec.bundle.manifest import CircuitEntry, Manifest
from vdmec.bundle.validity import MAX_COUNT
from vdmec.documents import from_versioned, parse_json, to_versioned
from vdmec.errors import InputError, suggest
from vdmec.files import PathLike, read_text, write_atomically
from vdmec.limits import MAX_DOCUMENT_BYTES

#: How often each string of bits came up in one circuit, with `c[0]` first.
Tally: TypeAlias = dict[str, int]
#: The tally of each circuit that has one, by its file.
Counts: TypeAlias = dict[str, Tally]

COUNTS_FORM = (
    'Write {"format": 1, "bundle": ID, "bit_order": ORDER, "counts": {FILE: {BITS: N}}}, where '
    'ORDER is "c0-last" for Qiskit and "c0-first" for Braket and tket.'
)
_EVERY_BIT = (
    "Give the register c, joined with c1 if the circuit has one, as 0s and 1s with leading zeros."
)


class Identified(Protocol):
    """The parts of a `Bundle` that counts are checked against."""

    @property
    def id(self) -> str:
        """The hash that ties counts to it."""

    @property
    def manifest(self) -> Manifest:
        """Its circuits."""


@dataclass(frozen=True, slots=True)
class _Header:
    bundle: str
    bit_order: Literal["c0-first", "c0-last"]


def read_counts(path: PathLike, bundle: Identified) -> Counts:
    """Read a counts file of this bundle. It may lack some circuits."""
    place = str(path)
    return parse_counts(parse_json(read_text(path, MAX_DOCUMENT_BYTES), place), bundle, place)


def write_counts(path: PathLike, bundle: Identified, counts: Counts) -> None:
    """Write a counts file, durably and atomically."""
    document = {**to_versioned(_Header(bundle.id, "c0-first")), "counts": counts}
    write_atomically(path, (json.dumps(document, sort_keys=True) + "\n").encode())


def parse_counts(document: Any, bundle: Identified, place: str = "") -> Counts:
    """Check what a counts file holds against its bundle, or name the field that is damaged."""
    header = _read_header(document, place)
    if header.bundle != bundle.id:
        raise InputError(
            f"Field 'bundle' says that these are the counts of another bundle, {header.bundle!r}; "
            f"this one is {bundle.id!r}.",
            "Give the bundle whose circuits were run. Compiling again makes it anew only with the "
            "same program, options and --seed.",
            place=place,
        )
    if not isinstance(tallies := document.get("counts"), Mapping):
        raise InputError("Field 'counts' is missing or not an object.", COUNTS_FORM, place=place)
    c0_last = header.bit_order == "c0-last"
    entries = find_entries(bundle.manifest, tallies, place)
    return {each.file: read_tally(tallies[each.file], each, c0_last, place) for each in entries}


def _read_header(document: Any, place: str) -> _Header:
    if isinstance(document, Mapping):
        document = {k: document[k] for k in ("format", "bundle", "bit_order") if k in document}
    try:
        return from_versioned(_Header, document, place)
    except InputError as error:
        error.hint = error.hint or COUNTS_FORM
        raise


def find_entries(
    manifest: Manifest, files: Mapping[str, Any], place: str = ""
) -> list[CircuitEntry]:
    """Return the circuit that each key of `files` names."""
    entries = {entry.file: entry for entry in manifest.circuits}
    for file in files:
        if file not in entries:
            cause = f"There are counts for {file!r}, which is not a circuit of this bundle."
            raise InputError(cause, suggest(str(file), entries), place=place)
    return [entries[file] for file in files]


def read_tally(given: Any, entry: CircuitEntry, c0_last: bool, place: str = "") -> Tally:
    """Check one circuit's counts, drop Qiskit's spaces, and put `c[0]` first."""

    def damaged(fault: str, hint: str) -> InputError:
        return InputError(f"The counts of {entry.file!r} are damaged: {fault}.", hint, place=place)

    if not isinstance(given, Mapping):
        raise damaged("they are not an object", 'Write them as {"01": 12, "11": 88}.')
    width = len(entry.measured)
    tally: Tally = {}
    for key, count in given.items():
        bits = key.replace(" ", "") if isinstance(key, str) else ""
        if len(bits) != width or bits.strip("01"):
            fault = f"{key!r:.80} is not a string of {width} bit{'s' * (width > 1)}"
            raise damaged(fault, _EVERY_BIT)
        if not _is_count(count):
            hint = "A count is a whole number of shots, from 0 up; not a probability."
            raise damaged(f"{key!r} has the count {count!r:.40}", hint)
        bits = bits[::-1] if c0_last else bits
        tally[bits] = tally.get(bits, 0) + int(count)
    return tally


def _is_count(value: Any) -> bool:
    is_number = isinstance(value, int | numbers.Real) and not isinstance(value, bool)
    return bool(is_number and 0 <= value <= MAX_COUNT and value == int(value))
