"""Laying a job's circuits and their folds out in files, side by side if they are to be packed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vdmec.bundle.job import File, Job
from vdmec.bundle.manifest import Lane
from vdmec.forecast.design import Design
from vdmec.forecast.job_profile import FOLDS
from vdmec.forecast.tariff import prices_of_shots
from vdmec.mitigation.folds_by_file import folds_by_file
from vdmec.mitigation.packing import Layout, Packable, pack
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.make_native import ALONE
from vdmec.pipeline.request import Candidate
from vdmec.pipeline.toolchain import Toolchain

#: A file is split in two if the second fee is under this part of its price.
_SECOND_FEE = 0.05


def pack_files(
    job: Job[Wired], design: Design, candidate: Candidate, tools: Toolchain
) -> Job[Wired]:
    """Make the files: each fold of each circuit, side by side if asked, and what readout needs."""
    runs = _runs(job, design, _layouts(job, design, candidate.pack, tools))
    mirrors = candidate.request.mitigate.folds and tools.mirror.is_of_use
    files = [file for run in runs for file in _files(job, design, *run, mirrors, tools)]
    if design.correction.calibrates:
        qubits = tuple(sorted({qubit for file in files for qubit in file.circuit.measured}))
        files += (File(tools.joiner.calibration(qubits, v), (), prepares=v) for v in (0, 1))
    return replace(job, files=tuple(files))


def _layouts(job: Job[Wired], design: Design, is_packed: bool, tools: Toolchain) -> list[Layout]:
    target, shots = tools.emitter.target, design.shots.sum(axis=1).tolist()
    packed = [k for k, each in enumerate(job.circuits) if is_packed and each.region != ALONE]
    circuits = []
    for index in packed:
        term, folds = job.circuits[index], np.flatnonzero(design.weights[index])
        size = tools.emitter.size(tools.folder.fold(term.circuit, FOLDS[folds[-1]]))
        # Each measured qubit may be flipped first.
        least, gates = design.tariff.least * len(folds), size.counts.gates + size.measured
        width, region = (size.qubits, term.region) if target.edges else (term.circuit.width, None)
        circuits.append(Packable(shots[index], least, width, gates, region))
    is_free = bool(target.currency) and not target.operation_price
    together = pack(circuits, tools.emitter.packed_width, target.max_gates, fill=is_free)
    layouts = [Layout(tuple(packed[k] for k in lanes), n) for lanes, n in together]
    return layouts + [Layout((k,), shots[k]) for k in sorted({*range(len(shots))} - {*packed})]


def _runs(
    job: Job[Wired], design: Design, layouts: Sequence[Layout]
) -> Iterator[tuple[tuple[Lane, ...], int]]:
    """Yield the lanes and shots of each file. A circuit's lanes are averaged by their precision."""
    shared = [
        folds_by_file(design.weights[[*lanes]], design.shots[[*lanes]]) for lanes, _ in layouts
    ]
    precision: defaultdict[int, float] = defaultdict(float)
    for layout, each in zip(layouts, shared, strict=True):
        for source, variance in zip(layout.lanes, each.variances, strict=True):
            precision[source] += layout.shots / variance
    for layout, each in zip(layouts, shared, strict=True):
        for file, part in enumerate(each.parts):
            lanes, bits = [], 0
            for place, source in enumerate(layout.lanes):
                own = layout.shots / each.variances[place] / precision[source]
                fold = FOLDS[each.folds[place][file]]
                lanes.append(Lane(source, own * each.shares[place][file], bits, fold))
                bits += len(job.circuits[source].circuit.measured)
            yield tuple(lanes), round(min(part * layout.shots, 1e18))


def _files(
    job: Job[Wired],
    design: Design,
    lanes: tuple[Lane, ...],
    shots: int,
    mirrors: bool,
    tools: Toolchain,
) -> list[File]:
    """Return the file of some lanes and, if its shots are worth two, its flipped mirror image."""
    target, flips = tools.emitter.target, design.correction.by_list

    def joined(mirrored: bool) -> Wired:
        circuits = (job.circuits[lane.source].circuit for lane in lanes)
        images = map(tools.mirror.image, circuits) if mirrored else circuits
        folded = map(tools.folder.fold, images, (lane.fold for lane in lanes))
        return tools.joiner.side_by_side(list(folded))

    whole = File(joined(mirrored=False), lanes, shots)
    if not (flips or mirrors) or shots < 2 * design.tariff.least:
        return [whole]
    size = tools.emitter.size(whole.circuit)
    figures = np.array([[size.operations], [size.counts.gates], [size.counts.two_qubit]])
    price = shots * prices_of_shots(target, *figures).item()
    if target.task_price / (target.set_circuits or 1) > _SECOND_FEE * price:
        return [whole]
    other = tools.joiner.flipped(joined(mirrors)) if flips else joined(mirrors)
    if tools.emitter.size(other).counts.gates > (target.max_gates or np.inf):
        return [whole]
    halves = tuple(replace(lane, share=lane.share / 2) for lane in lanes)
    return [File(whole.circuit, halves, shots // 2), File(other, halves, shots // 2, flips)]
