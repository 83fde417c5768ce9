"""Laying a job's circuits and their folds out in files, side by side if they are to be packed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from vdmec.bundle.job import File, Job
from vdmec.bundle.manifest import Lane
from vdmec.forecast.design import Design
from vdmec.forecast.job_profile import FOLDS, MOST_WRITTEN_OUT
from vdmec.mitigation.draw_counts import count_draws
from vdmec.mitigation.folds_by_file import folds_by_file
from vdmec.mitigation.frames import Draw
from vdmec.mitigation.levels import NONE
from vdmec.mitigation.packing import Layout, Packable, pack
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.make_native import ALONE
from vdmec.pipeline.request import Candidate
from vdmec.pipeline.toolchain import Toolchain


def pack_files(
    job: Job[Wired], design: Design, candidate: Candidate, tools: Toolchain, is_sample: bool
) -> Job[Wired]:
    """Make the files: each fold of each circuit, side by side if asked, and what readout needs.

    A sample's files are only counted, so one draw of frames stands for them all.
    """
    request, joiner = candidate.request, tools.joiner
    rng = Random(f"frames {request.seed}") if request.mitigate != NONE else None
    is_finished = rng or (not is_sample and _is_worth_scheduling(job, tools))
    runs = [*_runs(job, design, _layouts(job, design, candidate.pack, tools))]
    folded = [
        [tools.folder.fold(job.circuits[each.source].circuit, each.fold) for each in lanes]
        for lanes, _ in runs
    ]
    plain = [File(joiner.side_by_side(each), *run) for each, run in zip(folded, runs, strict=True)]
    counts = count_draws(job, plain, design, tools.emitter) if rng else [1] * len(plain)
    files = []
    for file, circuits, draws in zip(plain, folded, counts, strict=True):
        # Half of the draws flip each qubit before it is read, if a lopsided readout is to cancel.
        flips = design.correction.by_list and draws > 1 and _has_room_to_flip(file.circuit, tools)
        lanes = tuple(replace(lane, share=lane.share / draws) for lane in file.lanes)
        seed, circuit = rng.random() if rng else 0.0, file.circuit
        for draw in (Draw(seed, number, draws, flips) for number in range(draws)):
            if is_finished and not (is_sample and draw.number):
                circuit = joiner.file(circuits, draw if rng else None)
            files.append(File(circuit, lanes, file.shots // draws, draw.is_flipped))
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


def _has_room_to_flip(file: Wired, tools: Toolchain) -> bool:
    size = tools.emitter.size(file)
    return size.counts.gates + size.measured <= (tools.emitter.target.max_gates or math.inf)


def _is_worth_scheduling(job: Job[Wired], tools: Toolchain) -> bool:
    """Whether to schedule an unmitigated job. Layers do not depend on a file's order."""
    timing = tools.emitter.target.timing
    if timing is None or timing.order != "serial":
        return bool(timing and timing.order == "parallel")
    return sum(tools.emitter.size(c.circuit).counts.gates for c in job.circuits) <= MOST_WRITTEN_OUT
