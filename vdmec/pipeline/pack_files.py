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
from vdmec.forecast.tariff import prices_of_shots
from vdmec.mitigation.folds_by_file import folds_by_file
from vdmec.mitigation.frames import Draw
from vdmec.mitigation.levels import NONE
from vdmec.mitigation.packing import Layout, Packable, pack
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.make_native import ALONE
from vdmec.pipeline.request import Candidate
from vdmec.pipeline.toolchain import Toolchain

#: A file is split into draws of frames while the further fees are under this part of its price.
_FEES = 0.05
#: A job's files share `_DRAWS` draws for each time that their noise is its accuracy, up to
#: `_NOISIEST` times. None takes more than `_MOST_DRAWS`.
_DRAWS, _NOISIEST, _MOST_DRAWS = 16, 30, 64
#: With so many draws, all that frames can cancel cancels to first order.
_BALANCED = 4


def pack_files(
    job: Job[Wired], design: Design, candidate: Candidate, tools: Toolchain, is_sample: bool
) -> Job[Wired]:
    """Make the files: each fold of each circuit, side by side if asked, and what readout needs.

    A sample's files are only counted, so they are given no frames and no schedule.
    """
    request, joiner = candidate.request, tools.joiner
    rng = Random(f"frames {request.seed}") if request.mitigate != NONE else None
    is_finished = not is_sample and (rng or _is_worth_scheduling(job, tools))
    files = []
    for lanes, shots in _runs(job, design, _layouts(job, design, candidate.pack, tools)):
        circuits = [
            tools.folder.fold(job.circuits[each.source].circuit, each.fold) for each in lanes
        ]
        whole = joiner.side_by_side(circuits)
        noise = max(design.profile.noise[lane.source, FOLDS.index(lane.fold)] for lane in lanes)
        draws = _draws(whole, shots, noise, design, tools) if rng else 1
        # Half of the draws flip each qubit before it is read, if a lopsided readout is to cancel.
        flips = design.correction.by_list and draws > 1 and _has_room_to_flip(whole, tools)
        parts, seed = tuple(replace(e, share=e.share / draws) for e in lanes), rng and rng.random()
        for draw in (Draw(seed or 0, number, draws, flips) for number in range(draws)):
            circuit = joiner.file(circuits, draw if rng else None) if is_finished else whole
            files.append(File(circuit, parts, shots // draws, draw.is_flipped))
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


def _draws(file: Wired, shots: int, noise: float, design: Design, tools: Toolchain) -> int:
    """Return how many files to make of one, in other frames: more if it is heavy and noisy."""
    target, size = tools.emitter.target, tools.emitter.size(file)
    figures = np.array([[size.operations], [size.counts.gates], [size.counts.two_qubit]])
    price = shots * prices_of_shots(target, *figures).item()
    fee = target.task_price / (target.set_circuits or 1)
    times = min(min(noise, 1) / (design.accuracy or 1), _NOISIEST)
    worth = min(max(_DRAWS * times * shots / design.total, _BALANCED), _MOST_DRAWS)
    most = min(worth, 1 + _FEES * price / (fee or 1e-9), shots // design.tariff.least)
    return 1 << int(math.log2(max(most, 1)))


def _has_room_to_flip(file: Wired, tools: Toolchain) -> bool:
    size = tools.emitter.size(file)
    return size.counts.gates + size.measured <= (tools.emitter.target.max_gates or math.inf)


def _is_worth_scheduling(job: Job[Wired], tools: Toolchain) -> bool:
    """Whether to schedule an unmitigated job. Layers do not depend on a file's order."""
    timing = tools.emitter.target.timing
    if timing is None or timing.order != "serial":
        return bool(timing and timing.order == "parallel")
    return sum(tools.emitter.size(c.circuit).counts.gates for c in job.circuits) <= MOST_WRITTEN_OUT
