"""The files inside a bundle's folder: reading them, writing them, and the id that hashes them."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from vdmec.bundle.manifest import LANE_FIELDS, CircuitEntry, Manifest, Source
from vdmec.bundle.validity import check_manifest, damaged
from vdmec.documents import format_of, from_versioned, parse_json, to_versioned
from vdmec.errors import InputError
from vdmec.files import read_text
from vdmec.ir.program import Program
from vdmec.ir.validity import program_from_json
from vdmec.limits import MAX_DOCUMENT_BYTES

MANIFEST = "manifest.json"
PROGRAM = "program.json"
#: For a sweep, the program at each point, one to a line.
POINTS = "points.jsonl"
CIRCUITS = "circuits"
#: What a submission leaves in a bundle. It may have been paid for.
JOURNAL, COUNTS, RESULTS = "journal.json", "counts.json", "results"

#: Gives the bytes of the circuit with an index, piece by piece.
Render: TypeAlias = Callable[[int], Iterable[bytes]]

_PIECE_BYTES = 2**18
_NUMBERED = re.compile(rf"{CIRCUITS}/([0-9]{{4,9}})\.\w+")


def locate(folder: Path, name: str) -> Path:
    """Return the path of one of a bundle's files, which must be a file inside the bundle."""
    if _leads_outside(folder, name):
        cause = "This is a link that leads outside the bundle."
    elif not os.path.isfile(folder / name):  # noqa: PTH113 (Path.is_file can raise)
        cause = "The bundle lacks this file."
    else:
        return folder / name
    hint = "Put the file itself there, or compile the bundle again."
    raise InputError(cause, hint, place=str(folder / name))


def _leads_outside(folder: Path, name: str) -> bool:
    inside = os.path.realpath(folder) + os.sep
    return not os.path.realpath(folder / name).startswith(inside)


def read_manifest(folder: Path) -> Manifest:
    """Read a bundle's manifest, or name the field that is damaged."""
    path = locate(folder, MANIFEST)
    place = str(path)
    data = parse_json(read_text(path, MAX_DOCUMENT_BYTES), place)
    if (version := format_of(data, place, newest=2)) == 1:
        # A user's script may have added fields of these names, which meant nothing in format 1.
        _drop_format_2(data)
    known = {"format", *Manifest.__annotations__}
    manifest = from_versioned(Manifest, {k: data[k] for k in known & {*data}}, place, newest=2)
    if manifest.format != version:
        cause = "The manifest has format 2, and no field 'sources'."
        raise InputError(cause, "Restore it. Upgrade vdmec if a newer one wrote it.", place=place)
    check_manifest(manifest, place)
    if not manifest.id:
        raise damaged("id", "it is empty", place)
    for index, entry in enumerate(manifest.circuits):
        if _leads_outside(folder, entry.file):
            fault = f"{entry.file!r} is a link that leads outside the bundle"
            raise damaged(f"circuits[{index}].file", fault, place)
    return manifest


def read_programs(folder: Path, manifest: Manifest) -> tuple[Program, ...]:
    """Read a bundle's program or, for a sweep, that at each point."""
    path = locate(folder, POINTS if manifest.sweep else PROGRAM)
    text = read_text(path, MAX_DOCUMENT_BYTES)
    if manifest.sweep is None:
        return (program_from_json(text, str(path)),)
    lines = text.strip().split("\n")
    if len(lines) != len(manifest.sweep.values):
        cause = f"The sweep has {len(manifest.sweep.values):,} points, and this has {len(lines):,}."
        raise InputError(cause, "Restore the file, or compile the bundle again.", place=str(path))
    return tuple(program_from_json(line, str(path)) for line in lines)


def _drop_format_2(fields: dict[str, Any]) -> None:
    fields.pop("sources", None)
    circuits = fields.get("circuits")
    for entry in circuits if isinstance(circuits, list) else ():
        for name in LANE_FIELDS if isinstance(entry, dict) else ():
            entry.pop(name, None)


def read_pieces(folder: Path, name: str) -> Iterator[bytes]:
    """Yield the bytes of one of a bundle's files, piece by piece."""
    path = locate(folder, name)
    try:
        with path.open("rb") as file:
            while piece := file.read(_PIECE_BYTES):
                yield piece
    except OSError as error:
        raise InputError(f"Cannot read the file: {error.strerror}.", place=str(path)) from None


def compute_id(manifest: Manifest, render: Render) -> str:
    """Hash the circuits and all that weighs their counts. Shots are left out: any number will do.

    What is hashed is part of the format, so each field is named, and a new one changes no id.
    """
    whole = hashlib.sha256(_result_weights(manifest))
    for index, entry in enumerate(manifest.circuits):
        text = hashlib.sha256()
        for piece in render(index):
            text.update(piece)
        whole.update(text.digest() + _circuit_weights(entry))
    # A reader of format 1 knows of no sweep, and must come to the same id.
    if manifest.sweep and manifest.sources:
        whole.update(json.dumps([manifest.sweep.name, _numbers(*manifest.sweep.values)]).encode())
    if manifest.sources:
        whole.update(_lane_weights(manifest))
    return whole.hexdigest()[:32]


def _result_weights(manifest: Manifest) -> bytes:
    means = {
        name: _numbers(mean.constant, mean.bias_bound)
        for name, mean in manifest.observables.items()
    }
    ratios = {
        name: (ratio.top, ratio.bottom, *_numbers(ratio.floor or 0, ratio.error))
        for name, ratio in manifest.ratios.items()
    }
    draws = [setting.draws for setting in manifest.settings]
    return json.dumps([means, ratios, draws], sort_keys=True).encode()


def _circuit_weights(entry: CircuitEntry) -> bytes:
    fields = [entry.file, entry.setting, entry.draws, entry.measured, _terms(entry)]
    return json.dumps(fields, sort_keys=True).encode()


def _lane_weights(manifest: Manifest) -> bytes:
    sources = [(each.setting, each.draws, _terms(each)) for each in manifest.sources]
    files = [
        (
            [(lane.source, *_numbers(lane.share), lane.first_bit) for lane in entry.lanes],
            (entry.flipped, _numbers(*entry.misread), entry.prepares),
        )
        for entry in manifest.circuits
    ]
    bounds = {name: _numbers(e.noise_bound or 0) for name, e in manifest.observables.items()}
    return json.dumps([sources, files, bounds], sort_keys=True).encode()


def _terms(circuit: CircuitEntry | Source) -> dict[str, Any]:
    return {
        name: [(*_numbers(term.weight), term.bits, term.zero) for term in listed]
        for name, listed in circuit.terms.items()
    }


def _numbers(*values: float) -> list[float]:
    """Give equal numbers one spelling, since a JSON tool may write 1.0 as 1, and −0.0 as 0."""
    return [value + 0.0 for value in values]


def check_all_listed(folder: Path, manifest: Manifest) -> None:
    """Refuse a manifest that has lost a circuit, as a gap in their numbers or a file shows."""
    listed = {entry.file for entry in manifest.circuits}
    numbers = {int(match[1]) for match in map(_NUMBERED.fullmatch, listed) if match}
    first_free = min(set(range(len(numbers) + 1)) - numbers)
    if first_free < len(numbers) or any(folder.glob(f"{CIRCUITS}/{first_free:04}.*")):
        fault = f"it lacks circuit {first_free:04}, and an estimate without it would be biased"
        raise damaged("circuits", fault, str(folder / MANIFEST))


def write_contents(
    folder: Path, manifest: Manifest, programs: Sequence[Program], render: Render
) -> Manifest:
    """Fill an empty folder, rendering each circuit once, and return the manifest with its id."""

    def write(index: int) -> Iterator[bytes]:
        with (folder / manifest.circuits[index].file).open("xb", buffering=_PIECE_BYTES) as file:
            for piece in render(index):
                file.write(piece)
                yield piece

    texts = [program.to_json() for program in programs]
    _write_document(folder / PROGRAM, texts[-1:])
    if manifest.sweep:
        _write_document(folder / POINTS, texts)
    (folder / CIRCUITS).mkdir()
    manifest = replace(manifest, id=compute_id(manifest, write))
    # The manifest comes last, since it is what makes a folder a bundle.
    _write_document(folder / MANIFEST, [_manifest_json(manifest)])
    return manifest


def _write_document(path: Path, documents: Sequence[str]) -> None:
    """Write a file of one document or more, unless it is too large to be read again."""
    text = "".join(documents)
    hint = "Compile fewer circuits (--circuits) or results, or a shorter program."
    if len(text) > MAX_DOCUMENT_BYTES:
        cause = f"The bundle's {path.name} would be past the limit of {MAX_DOCUMENT_BYTES:,} bytes."
        raise InputError(cause, hint)
    try:
        for document in documents:
            parse_json(document, path.name)
    except InputError as error:
        cause = f"The bundle's {path.name} could not be read again. {error.cause}"
        raise InputError(cause, hint) from None
    path.write_bytes(text.encode())


def _manifest_json(manifest: Manifest) -> str:
    """Lay the manifest out with a line for each field, and one for each circuit."""
    fields = to_versioned(manifest, version=manifest.format)
    if manifest.format == 1:
        _drop_format_2(fields)
    dumps = json.JSONEncoder(allow_nan=False).encode

    def lines(name: str) -> str:
        return "[\n" + ",\n".join(f"    {dumps(entry)}" for entry in fields[name]) + "\n  ]"

    long = [name for name in ("sources", "circuits") if name in fields]
    texts = {name: dumps(value) for name, value in fields.items() if name not in long}
    texts |= {name: lines(name) for name in long}
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in texts.items()) + "\n}\n"
