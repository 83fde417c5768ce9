"""Choosing how a job is mitigated, and laying its circuits and their folds out in files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vdmec.bundle.manifest import Lane
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.mitigation.design import Design, design
from vdmec.mitigation.extrapolation import FOLDS
from vdmec.mitigation.packing import Layout, Need, pack
from vdmec.mitigation.slots import slots
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.job import File, Job
from vdmec.pipeline.job_profile import (
    most_gates,
    packed_width,
    price_of_shot,
    profile_of,
    tariff_of,
)
from vdmec.pipeline.make_native import ALONE
from vdmec.pipeline.request import Request
from vdmec.pipeline.toolchain import Toolchain

#: A file is split in two if the second fee is under this part of its price.
_SECOND_FEE = 0.05


def mitigate(job: Job[Wired], request: Request, tools: Toolchain) -> Job[Wired]:
    """Work out a job's noise, and unless it is to run as it was drawn, its folds and correction."""
    if request.is_plain and not has_error_rates(request.target):
        return job
    profile = profile_of(job, request, tools)
    if request.is_plain:
        return replace(job, profile=profile)
    chosen = design(profile, tariff_of(job, request, tools), request.mitigate, request.goal)
    return replace(job, profile=profile, design=chosen)


def pack_files(job: Job[Wired], request: Request, tools: Toolchain) -> Job[Wired]:
    """Make the files: each fold of each circuit, side by side if asked, and what readout needs."""
    if job.design is None:
        files = [File(c.circuit, (Lane(k, 1.0, 0),)) for k, c in enumerate(job.circuits)]
        return replace(job, files=tuple(files))
    layouts = _layouts(job, job.design, request, tools)
    runs = _runs(job, job.design, layouts)
    files = [file for run in runs for file in _files(job, job.design, *run, request, tools)]
    if job.design.correction.calibrates:
        qubits = tuple(sorted({qubit for file in files for qubit in file.circuit.measured}))
        files += (File(tools.joiner.calibration(qubits, v), (), prepares=v) for v in (0, 1))
    return replace(job, files=tuple(files))


def _layouts(job: Job[Wired], chosen: Design, request: Request, tools: Toolchain) -> list[Layout]:
    target, shots = request.target, chosen.shots.sum(axis=1).tolist()
    packed = [k for k, each in enumerate(job.circuits) if request.pack and each.bay != ALONE]
    needs = []
    for index in packed:
        term, folds = job.circuits[index], np.flatnonzero(chosen.weights[index])
        size = tools.emitter.size(tools.folder.fold(term.circuit, FOLDS[folds[-1]]))
        least = max(target.min_shots, LEAST_SHOTS) * len(folds)
        width, bay = (size.qubits, term.bay) if target.edges else (term.circuit.width, None)
        needs.append(Need(shots[index], least, width, most_gates(size), bay))
    is_free = bool(target.currency) and not target.operation_price
    together = pack(needs, packed_width(request), target.max_gates, fill=is_free)
    layouts = [Layout(tuple(packed[k] for k in lanes), n) for lanes, n in together]
    return layouts + [Layout((k,), shots[k]) for k in sorted({*range(len(shots))} - {*packed})]


def _runs(
    job: Job[Wired], chosen: Design, layouts: Sequence[Layout]
) -> Iterator[tuple[tuple[Lane, ...], int]]:
    """Yield the lanes and shots of each slot. A circuit's lanes are averaged by their precision."""
    shared = [slots(chosen.weights[[*lanes]], chosen.shots[[*lanes]]) for lanes, _ in layouts]
    precision: defaultdict[int, float] = defaultdict(float)
    for layout, each in zip(layouts, shared, strict=True):
        for source, variance in zip(layout.lanes, each.variances, strict=True):
            precision[source] += layout.shots / variance
    for layout, each in zip(layouts, shared, strict=True):
        for slot, part in enumerate(each.parts):
            lanes, bits = [], 0
            for place, source in enumerate(layout.lanes):
                own = layout.shots / each.variances[place] / precision[source]
                fold = FOLDS[each.folds[place][slot]]
                lanes.append(Lane(source, own * each.shares[place][slot], bits, fold))
                bits += len(job.circuits[source].circuit.measured)
            yield tuple(lanes), round(min(part * layout.shots, 1e18))


def _files(
    job: Job[Wired],
    chosen: Design,
    lanes: tuple[Lane, ...],
    shots: int,
    request: Request,
    tools: Toolchain,
) -> list[File]:
    """Return a slot's file and, if its shots are worth two, one that is mirrored and flipped."""
    target, flips = request.target, chosen.correction.by_list
    mirrors = request.mitigate.folds and tools.mirror.is_of_use

    def joined(mirrored: bool) -> Wired:
        circuits = (job.circuits[lane.source].circuit for lane in lanes)
        images = map(tools.mirror.image, circuits) if mirrored else circuits
        folded = map(tools.folder.fold, images, (lane.fold for lane in lanes))
        return tools.joiner.side_by_side(list(folded))

    whole = File(joined(mirrored=False), lanes, shots)
    price = shots * price_of_shot(target, tools.emitter.size(whole.circuit))
    is_cheap = target.task_price / (target.set_circuits or 1) <= _SECOND_FEE * price
    if not ((flips or mirrors) and is_cheap and shots >= 2 * max(target.min_shots, LEAST_SHOTS)):
        return [whole]
    other = tools.joiner.flipped(joined(mirrors)) if flips else joined(mirrors)
    if tools.emitter.size(other).counts.gates > (target.max_gates or np.inf):
        return [whole]
    halves = tuple(replace(lane, share=lane.share / 2) for lane in lanes)
    return [File(whole.circuit, halves, shots // 2), File(other, halves, shots // 2, flips)]
