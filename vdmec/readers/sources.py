"""Telling what kind of file, text or object a source is, and handing it to its reader."""

import base64
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vdmec.documents import parse_json
from vdmec.errors import InputError
from vdmec.files import PathLike, blaming, check_decoded, decode_text, read_bytes
from vdmec.ir.applications import as_real
from vdmec.ir.builder import Circuit
from vdmec.ir.nodes import DME
from vdmec.ir.open_inputs import CircuitText
from vdmec.ir.program import Program
from vdmec.ir.validity import check_program, program_from_json
from vdmec.limits import MAX_DOCUMENT_BYTES
from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded
from vdmec.readers.numeric.array_files import is_binary_array, is_json_object
from vdmec.readers.origins import comes_from, refuse_foreign_json, refuse_foreign_object
from vdmec.readers.qasm import load_qasm
from vdmec.readers.qasm.limits import MAX_SOURCE_BYTES
from vdmec.readers.sdk_circuits import read_qpy_file, read_sdk_circuit, read_tket_file

#: Reads one circuit, with the values that it is given for its inputs.
Reader = Callable[[InputValues], Loaded]

_QASM_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".oq3", ".inc")
_ARRAY_SUFFIXES = (".csv", ".tsv")
_QASM_MARK = re.compile(
    r'(?:^|;)[ \t]{0,80}(?:OPENQASM\s+\d|include\s*"|qubit\s*\[|(?:qubit|qreg) +\w+ *[;\[])'
    r"|\$\d+\s*;",
    re.MULTILINE,
)
_JSON_MARK = re.compile(r'"(?:format|registers|commands|moments|qibo_version)"\s*:')


def read_source(source: Any, inputs: InputValues) -> Loaded:
    """Read a program, and keep its final measurements. Open states stay as they are."""
    if isinstance(source, Program | Circuit):
        return _with_arguments(source if isinstance(source, Program) else source.program(), inputs)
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


def read_kept(source: CircuitText, place: str, inputs: InputValues) -> Loaded:
    """Read the circuit that an open state has kept. No file is opened for it."""
    if source.language == "qasm":
        return load_qasm(source.text, inputs, place or "<qasm>", includes=source.includes)
    if source.language == "tket":
        return read_tket_file(parse_json(source.text, place), inputs)
    try:
        return read_qpy_file(base64.b64decode(source.text), inputs)
    except ValueError:
        raise InputError("Field 'text' of a state's circuit is damaged: not Base64.") from None


def _load_file(path: PathLike, inputs: InputValues) -> Loaded:
    if os.path.isdir(path):  # noqa: PTH112 (it never raises, whatever the name)
        raise InputError(
            "This is a folder, and not a program.",
            "Give a file. A bundle keeps its program as program.json.",
        )
    read = reader_of(read_bytes(path, MAX_DOCUMENT_BYTES), path, or_unknown=True)
    if read is None:
        raise InputError(
            "This file holds data, and not a program.",
            "Give OpenQASM or a saved program. A vector or a matrix goes in --state NAME=FILE.",
        )
    return read(inputs)


def reader_of(data: bytes, path: PathLike, *, or_unknown: bool = False) -> Reader | None:
    """Return a file's reader if it looks like a program, `or_unknown` if it is no clear array."""
    place, suffix = str(path), Path(path).suffix.lower()
    if data.startswith(b"QISKIT") and b"\0" in data[:32]:
        return partial(read_qpy_file, data)
    if is_binary_array(data, place) or suffix in _ARRAY_SUFFIXES:
        return None
    if len(data) > MAX_SOURCE_BYTES and not is_json_object(decode_text(data[:4096], place)):
        raise InputError(f"The file is past the limit of {MAX_SOURCE_BYTES:,} bytes.")
    text = decode_text(data, place)
    if is_json_object(text):
        return partial(_read_json, text, place) if or_unknown or _JSON_MARK.search(text) else None
    if suffix not in _QASM_SUFFIXES and not _QASM_MARK.search(text):
        if not or_unknown or re.match(r"\s*[-+.\d\[(]", text):
            return None
        if suffix == ".json":
            return partial(_read_json, text, place)
    return partial(load_qasm, text, place=place, folder=Path(path).parent)


def _read_json(text: str, place: str, inputs: InputValues) -> Loaded:
    check_decoded(text, place)
    refuse_foreign_json(text)
    if re.search(r'"(commands|circuits|counts)"\s*:', text):
        document = parse_json(text, place)
        fields = document.keys() if isinstance(document, dict) else ()
        if "commands" in fields:
            return read_tket_file(document, inputs)
        if "registers" not in fields and ("circuits" in fields or "counts" in fields):
            raise InputError(
                "This is a bundle's manifest or its counts, and not a program.",
                "Give the program, or the bundle's folder where a command takes one.",
                place=place,
            )
    return _with_arguments(program_from_json(text, place), inputs)


def _read_object(source: Any, inputs: InputValues) -> Loaded:
    if loaded := read_sdk_circuit(source, inputs):
        return loaded
    if comes_from(source, "braket", "Program") and isinstance(getattr(source, "source", 0), str):
        given = {**(source.inputs or {}), **inputs.given}
        return load_qasm(source.source, replace(inputs, given=given))
    refuse_foreign_object(source)
    raise InputError(
        f"Cannot read a program from a {type(source).__name__}.",
        "Give a path, OpenQASM text, a vdmec.Circuit, or a Qiskit, Braket or pytket circuit.",
    )


def _with_arguments(program: Program, inputs: InputValues) -> Loaded:
    """Bind the arguments that an application left open, unless its own sweep is to give them."""
    names = [name for call in program.applications for name in call.inputs]
    inputs.declare(names)
    given = inputs.among(names)
    if not names or (not given and program.sweep and program.sweep.name in names):
        return Loaded(program)
    if names[0] not in given:
        unknown = (name for name in inputs.unused() if not given and name not in program.inputs)
        note = next((f" The program has no input named '{name}'." for name in unknown), "")
        raise InputError(
            f"The input '{names[0]}' is unbound.{note}",
            f"Give it a value with --input {names[0]}=VALUE.",
        )
    from vdmec.readers.sdk.parameters import parameter_values

    return Loaded(_at_time(program, parameter_values(given, names)))


def _at_time(program: Program, values: Mapping[str, float]) -> Program:
    """Give `evolve` the time that it left open. Until then, its node is that of a unit time."""
    call, *others = program.applications
    if others or (call.name, call.alone, call.inputs) != ("evolve", True, ("time",)):
        raise InputError("Field 'applications' is damaged: only the time of 'evolve' can be open.")
    time = as_real(values["time"], "time")
    body = tuple(replace(n, time=time * n.time) if isinstance(n, DME) else n for n in program.body)
    call = replace(call, arguments={**call.arguments, "time": time}, inputs=())
    check_program(program := replace(program, body=body, applications=(call,)))
    return program
