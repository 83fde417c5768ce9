"""`load`, which tells what a source is and hands it to its reader."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from vdmec.documents import parse_json
from vdmec.errors import InputError
from vdmec.files import PathLike, blaming, check_decoded, decode_text, read_bytes
from vdmec.ir.builder import Circuit
from vdmec.ir.gates import Matrix
from vdmec.ir.program import Program
from vdmec.ir.serial import program_from_json
from vdmec.limits import MAX_DOCUMENT_BYTES
from vdmec.readers.arrays import is_binary_array, is_json_object, parse_array
from vdmec.readers.measurements import Loaded
from vdmec.readers.origins import comes_from, refuse_foreign_json, refuse_foreign_object
from vdmec.readers.qasm import load_qasm
from vdmec.readers.qasm.limits import MAX_SOURCE_BYTES

Inputs: TypeAlias = Mapping[str, str | float]

_QASM_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".oq3", ".inc")
_ARRAY_SUFFIXES = (".csv", ".tsv")
_QASM_MARK = re.compile(
    r'(?:^|;)[ \t]{0,80}(?:OPENQASM\s+\d|include\s*"|qubit\s*\[|(?:qubit|qreg) +\w+ *[;\[])'
    r"|\$\d+\s*;",
    re.MULTILINE,
)
_JSON_MARK = re.compile(r'"(?:format|registers|commands|moments|qibo_version)"\s*:')


def load(source: Any, *, input: Inputs | None = None) -> Program:
    """Read a program.

    Args:
        source: The path of a file (OpenQASM 2 or 3, a saved program, tket's JSON or Qiskit's QPY),
            OpenQASM text, a Qiskit, Braket or pytket circuit, a `Circuit` or a `Program`.
        input: Values for OpenQASM's ``input`` variables, for a circuit's free parameters, or
            for the time that `apps.evolve` left open.
    """
    if not isinstance(inputs := input or {}, Mapping):
        raise InputError(f"'input' maps names to values, and cannot be a {type(input).__name__}.")
    return read_source(source, inputs).as_it_stands()


def read_source(source: Any, inputs: Inputs) -> Loaded:
    """Read what `load` does, and keep its final measurements."""
    if isinstance(source, Program | Circuit):
        return _bound(source if isinstance(source, Program) else source.program(), inputs)
    if is_path(source):
        with blaming(source):
            return _load_file(source, inputs)
    if isinstance(source, str):
        text = decode_text(source.encode(errors="replace"), "<text>")
        if is_json_object(text):
            return _read_json(text, "<json>", inputs)
        return load_qasm(text, inputs)
    return _read_object(source, inputs)


def is_path(source: object) -> bool:
    """Whether a source names a file, rather than being a program or its text."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    if source.lower().endswith((*_QASM_SUFFIXES, ".json")) and "\n" not in source:
        return True
    return not (re.search("[;\n]", source) or is_json_object(source)) or os.path.lexists(source)


def read_file(path: PathLike) -> Loaded | Matrix:
    """Read a program, a vector or a matrix. The file is opened once, so it may be a pipe."""
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    return _read_program(data, path, {}, doubtful=False) or parse_array(data, str(path))


def _load_file(path: PathLike, inputs: Inputs) -> Loaded:
    if os.path.isdir(path):  # noqa: PTH112 (it never raises, whatever the name)
        raise InputError(
            "This is a folder, and not a program.",
            "Give a file. A bundle keeps its program as program.json.",
        )
    loaded = _read_program(read_bytes(path, MAX_DOCUMENT_BYTES), path, inputs, doubtful=True)
    if loaded is None:
        raise InputError(
            "This file holds data, and not a program.",
            "Give OpenQASM or a saved program. A vector or a matrix goes in --state NAME=FILE.",
        )
    return loaded


def _read_program(data: bytes, path: PathLike, inputs: Inputs, doubtful: bool) -> Loaded | None:
    """Read a file if it is a program, or with `doubtful`, unless it is clearly an array."""
    place, suffix = str(path), Path(path).suffix.lower()
    if data.startswith(b"QISKIT") and b"\0" in data[:32]:
        from vdmec.readers.sdk.from_qiskit import read_qpy

        return read_qpy(data, inputs)
    if is_binary_array(data, place) or suffix in _ARRAY_SUFFIXES:
        return None
    if len(data) > MAX_SOURCE_BYTES and not is_json_object(decode_text(data[:4096], place)):
        raise InputError(f"The file is past the limit of {MAX_SOURCE_BYTES:,} bytes.")
    text = decode_text(data, place)
    if is_json_object(text):
        return _read_json(text, place, inputs) if doubtful or _JSON_MARK.search(text) else None
    if suffix not in _QASM_SUFFIXES and not _QASM_MARK.search(text):
        if not doubtful or re.match(r"\s*[-+.\d\[(]", text):
            return None
        if suffix == ".json":
            return _read_json(text, place, inputs)
    return load_qasm(text, inputs, place, Path(path).parent)


def _read_json(text: str, place: str, inputs: Inputs) -> Loaded:
    check_decoded(text, place)
    refuse_foreign_json(text)
    if re.search(r'"(commands|circuits|counts)"\s*:', text):
        document = parse_json(text, place)
        fields = document.keys() if isinstance(document, dict) else ()
        if "commands" in fields:
            from vdmec.readers.sdk.from_tket import read_tket_json

            return read_tket_json(document, inputs)
        if "registers" not in fields and ("circuits" in fields or "counts" in fields):
            raise InputError(
                "This is a bundle's manifest or its counts, and not a program.",
                "Give the program, or the bundle's folder where a command takes one.",
                place=place,
            )
    return _bound(program_from_json(text, place), inputs)


def _read_object(source: Any, inputs: Inputs) -> Loaded:
    if comes_from(source, "qiskit", "QuantumCircuit"):
        from vdmec.readers.sdk.from_qiskit import read_qiskit

        return read_qiskit(source, inputs)
    if comes_from(source, "braket", "Circuit"):
        from vdmec.readers.sdk.from_braket import read_braket

        return read_braket(source, inputs)
    if comes_from(source, "pytket", "Circuit"):
        from vdmec.readers.sdk.from_tket import read_tket

        return read_tket(source, inputs)
    if comes_from(source, "braket", "Program") and isinstance(getattr(source, "source", 0), str):
        return load_qasm(source.source, {**(source.inputs or {}), **inputs})
    refuse_foreign_object(source)
    raise InputError(
        f"Cannot read a program from a {type(source).__name__}.",
        "Give a path, OpenQASM text, a vdmec.Circuit, or a Qiskit, Braket or pytket circuit.",
    )


def _bound(program: Program, inputs: Inputs) -> Loaded:
    """Bind the inputs of a finished program, which only an application can have left open."""
    if any(call.inputs for call in program.applications):
        from vdmec.apps.rebuilding import with_inputs

        return Loaded(with_inputs(program, inputs))
    if inputs:
        raise InputError(
            f"The program has no input named '{next(iter(inputs))}': its numbers are all fixed.",
            "Bind inputs when the OpenQASM file or the circuit is first read.",
        )
    return Loaded(program)
