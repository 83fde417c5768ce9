"""`--show-passes`: what each stage leaves."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from vdmec.bundle.job import File, Job
from vdmec.compiled.bundle import Bundle
from vdmec.display import printable
from vdmec.errors import VdmecError
from vdmec.forecast.design import Design
from vdmec.forecast.job_profile import FOLDS
from vdmec.passes.fuse import Approximation
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.draw_circuits import Planned
from vdmec.pipeline.stages import MITIGATE, NATIVE, STAGES, Designed, Stage
from vdmec.targets.native import Emitter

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
    yield "read", str(compilation.candidate.program)
    for stage in STAGES:
        try:
            yield stage.name, "\n".join(_lines(stage, compilation))
        except VdmecError as error:
            yield stage.name, f"The stages stop here. {error.cause}"
            return


def _lines(stage: Stage[Any], compilation: Compilation) -> Iterator[str]:
    match result := compilation.after(stage):
        case Planned(settings=(_, *_)):
            labels = result.program.labels
            yield from (_setting(index, each, labels) for index, each in enumerate(result.settings))
        case Approximation() | Planned():
            yield str(result.program)
        case Bundle():
            yield f"{len(result.circuits):,} files in the format {result.manifest.language}"
        case Designed(job=Job(files=(_, *_) as files)):
            yield from _first("file", map(_file_facts, files), len(files))
        case _:
            job, design = result if isinstance(result, Designed) else (result, None)
            emitter = compilation.tools.emitter if stage in (NATIVE, MITIGATE) else None
            facts = (_facts(job, k, design, emitter) for k in range(len(job.circuits)))
            yield from _first("circuit", facts, len(job.circuits))
            yield from [f"readout correction: {design.correction.name}"] if design else ()


def _setting(index: int, setting: Setting, labels: tuple[str, ...]) -> str:
    pairs = zip(setting.basis, setting.qubits, strict=True)
    bases = " ".join(f"{letter}({labels[qubit]})" for letter, qubit in pairs)
    return f"setting {index} measures {bases} for {', '.join(setting.terms) or 'no result'}"


def _first(noun: str, facts: Iterable[Iterable[str]], count: int) -> Iterator[str]:
    for index, each in enumerate(itertools.islice(facts, _SHOWN)):
        yield f"{noun} {index}: {', '.join(each)}"
    if count > _SHOWN:
        yield f"and {count - _SHOWN:,} more"


def _file_facts(file: File) -> Iterator[str]:
    for lane in file.lanes:
        yield f"circuit {lane.source}" + f" folded {lane.fold} times" * (lane.fold > 1)
    if file.flipped:
        yield "flipped"
    if file.prepares is not None:
        yield f"calibrates {file.prepares}"
    if file.shots:
        yield f"shots {file.shots:,}"


def _facts(
    job: Job[Any], index: int, design: Design | None, emitter: Emitter | None
) -> Iterator[str]:
    term = job.circuits[index]
    yield f"setting {term.setting}"
    yield f"weight {term.weight:.6g}"
    yield f"draws {term.draws}" if term.draws else "listed"
    yield f"copies {term.copies:,}"
    if emitter:
        qubits, counts, _ = emitter.size(term.circuit)
        yield f"qubits {qubits}, gates {counts.one_qubit:,} + {counts.two_qubit:,} on two qubits"
    elif isinstance(term.circuit, Wired):
        yield f"wires {term.circuit.width}"
    if design:
        yield f"noise {design.profile.noise[index, 0]:.3g}"
        folds = zip(FOLDS, design.weights[index], strict=True)
        yield from (f"{weight:.3g} × fold {fold}" for fold, weight in folds if weight)
