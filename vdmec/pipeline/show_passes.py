"""`--show-passes`: what each stage leaves."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any, TextIO

from vdmec.bundle.bundle import Bundle
from vdmec.display import printable
from vdmec.errors import VdmecError
from vdmec.passes.fuse import Approximation
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.job import Job, Weighted
from vdmec.pipeline.stages import NATIVE, STAGES, Compilation, Stage

#: Of a job's circuits, the first this many are shown.
_SHOWN = 12


def print_passes(compilation: Compilation, where: bool | TextIO) -> None:
    """Print each stage's result: to a stream, to standard output for True, or not for False."""
    if not where:
        return
    stream = sys.stdout if where is True else where
    for name, text in _texts(compilation):
        stream.write(f"== after {name} ==\n")
        stream.writelines(f"{printable(line)}\n" for line in text.split("\n"))
        stream.write("\n")
    stream.flush()


def _texts(compilation: Compilation) -> Iterator[tuple[str, str]]:
    yield "read", str(compilation.request.program)
    for stage in STAGES:
        try:
            yield stage.name, "\n".join(_lines(stage, compilation))
        except VdmecError as error:
            yield stage.name, f"The stages stop here. {error.cause}"
            return


def _lines(stage: Stage[Any], compilation: Compilation) -> Iterator[str]:
    match result := compilation.after(stage):
        case Approximation():
            yield str(result.program)
        case Job():
            is_native = STAGES.index(stage) >= STAGES.index(NATIVE)
            for index, each in enumerate(result.circuits[:_SHOWN]):
                yield f"circuit {index}: {', '.join(_facts(each, compilation, is_native))}"
            if len(result.circuits) > _SHOWN:
                yield f"and {len(result.circuits) - _SHOWN:,} more"
        case Bundle():
            yield f"{len(result.circuits):,} files in the format {result.manifest.language}"
        case _:
            labels = compilation.lowering.swaps.labels
            yield from (_setting(index, each, labels) for index, each in enumerate(result))


def _setting(index: int, setting: Setting, labels: tuple[str, ...]) -> str:
    pairs = zip(setting.basis, setting.qubits, strict=True)
    bases = " ".join(f"{letter}({labels[qubit]})" for letter, qubit in pairs)
    return f"setting {index} measures {bases} for {', '.join(setting.terms) or 'no result'}"


def _facts(term: Weighted[Any], compilation: Compilation, is_native: bool) -> Iterator[str]:
    yield f"setting {term.setting}"
    yield f"weight {term.weight:.6g}"
    yield f"draws {term.draws}" if term.draws else "listed"
    yield f"copies {term.copies:,}"
    if is_native:
        qubits, counts, _ = compilation.emitter.size(term.circuit)
        yield f"qubits {qubits}, gates {counts.one_qubit:,} + {counts.two_qubit:,} on two qubits"
    elif isinstance(term.circuit, Wired):
        yield f"wires {term.circuit.width}"
    if term.shots:
        yield f"shots {term.shots:,}"
