"""From a job with its shots to a bundle: the manifest, and the text of each file."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from vdmec.bundle.job import Job, JobSetting
from vdmec.bundle.manifest import (
    BitTerm,
    CircuitEntry,
    LogarithmEntry,
    Manifest,
    ObservableEntry,
    RatioEntry,
    SettingEntry,
    Source,
)
from vdmec.bundle.terms import Terms, moved
from vdmec.compiled.bundle import Bundle
from vdmec.documents import to_plain
from vdmec.forecast.design import Design
from vdmec.forecast.expected_error import JobErrors, errors_of
from vdmec.forecast.noise import Correction
from vdmec.ir.program import ceiling_of
from vdmec.limits import MAX_BUNDLE_GATES, MAX_CIRCUIT_GATES
from vdmec.mitigation.levels import level_reached
from vdmec.passes.analysis.weights import trace
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.draw_circuits import check_size
from vdmec.pipeline.request import Candidate, Request
from vdmec.targets.formats.dialects import SUFFIX
from vdmec.targets.native import Emitter


def write_bundle(job: Job[Wired], design: Design, candidate: Candidate, emitter: Emitter) -> Bundle:
    """Return the bundle. A file's text is written only when it is asked for."""
    request, correction = candidate.request, design.correction
    sources = tuple(
        Source(c.setting, c.draws, c.weight, _terms(job.settings[c.setting], c.weights, request))
        for c in job.circuits
    )
    entries = [_entry(index, job, request, correction, emitter) for index in range(len(job.files))]
    sizes = [each.one_qubit_gates + each.two_qubit_gates + each.resets for each in entries]
    check_size("A circuit", max(sizes), MAX_CIRCUIT_GATES)
    check_size("The bundle", sum(sizes), MAX_BUNDLE_GATES)
    # Format 1 corrects no readout, and takes each drawn circuit to be one file.
    is_drawn_apart = any(
        job.circuits[lane.source].draws and (len(file.lanes) > 1 or lane.share != 1)
        for file in job.files
        for lane in file.lanes
    )
    # Nor does it know that one draw can serve several points.
    shares_draws = candidate.shares and any(circuit.draws for circuit in job.circuits)
    if not (correction.corrects or is_drawn_apart or shares_draws):
        entries, sources = [_in_format_1(entry, sources) for entry in entries], ()
    errors, device = errors_of(job, design, emitter), to_plain(request.target)
    extras = {"angle_error": device.pop("angle_error")}
    timing = device.pop("timing")
    observables, ratios, logarithms = _results(job, request, errors)
    manifest = Manifest(
        id="",
        target=request.target.name,
        language=request.language,
        seed=request.seed,
        overhead=job.overhead,
        observables=observables,
        ratios=ratios,
        logarithms=logarithms,
        circuits=tuple(entries),
        settings=_settings(job, request),
        method=job.method,
        precision=errors.stderr,
        draw_floor=errors.floor,
        device=device,
        device_extras=extras,
        timing=timing,
        enough_circuits=job.sampling.enough,
        asked_shots=errors.asked_shots,
        warnings=request.warnings,
        mitigate=level_reached(design, request.states.is_kept).name,
        accuracy=errors.worst.accuracy,
        is_upper_bound=errors.worst.is_upper_bound,
        noise_error=errors.worst.noise,
        signal=errors.signal,
        sweep=request.sweep_entry,
        sources=sources,
        budget=request.goal.budget,
    )
    circuits = [file.circuit for file in job.files]
    return Bundle.build(manifest, request.programs, lambda index: emitter.text(circuits[index]))


def _settings(job: Job[Wired], request: Request) -> tuple[SettingEntry, ...]:
    """Give a sweep's draws their terms, which no one circuit's weights can be divided out of."""
    return tuple(
        replace(each.entry, terms=_terms(each, dict.fromkeys(each.points, 1.0), request))
        if request.sweep and each.entry.draws
        else each.entry
        for each in job.settings
    )


def _results(
    job: Job[Wired], request: Request, errors: JobErrors
) -> tuple[dict[str, ObservableEntry], dict[str, RatioEntry], dict[str, LogarithmEntry]]:
    observables, ratios, logarithms = {}, {}, {}
    for point, (program, error) in enumerate(zip(request.programs, job.errors, strict=True)):
        scale = trace(program.body)
        for mean in program.means:
            observables[request.label(mean.name, point)] = ObservableEntry(
                scale * mean.observable.constant,
                mean.bias_bound(error),
                mean.error,
                errors.noise_bounds.get((mean.name, point)),
            )
        for ratio in program.ratios:
            ratios[request.label(ratio.name, point)] = RatioEntry(
                request.label(ratio.top, point),
                request.label(ratio.bottom, point),
                ratio.floor,
                ratio.error,
                ceiling_of(program, ratio),
                errors.noise_bounds.get((ratio.name, point)),
            )
        for log in program.logarithms:
            of, bound = request.label(log.of, point), errors.noise_bounds.get((log.name, point))
            logarithms[request.label(log.name, point)] = LogarithmEntry(
                of, log.scale, log.error, bound
            )
    return observables, ratios, logarithms


def _terms(setting: JobSetting, weights: Mapping[int, float], request: Request) -> dict[str, Terms]:
    return {
        request.label(name, point): tuple(BitTerm(weight * p.weight, p.bits, p.zero) for p in each)
        for point, weight in weights.items()
        for name, each in setting.setting.terms.items()
    }


def _entry(
    index: int, job: Job[Wired], request: Request, correction: Correction, emitter: Emitter
) -> CircuitEntry:
    file = job.files[index]
    qubits, counts, _ = emitter.size(file.circuit)
    terms, measured = [job.circuits[lane.source] for lane in file.lanes], file.circuit.measured
    rates = map(request.target.measurement_error, measured)
    return CircuitEntry(
        file=f"circuits/{index:04d}{SUFFIX[request.language]}",
        setting=terms[0].setting if terms else 0,
        shots=file.shots,
        draws=0,
        terms={},
        measured=measured,
        copies=int(sum(term.copies for term in terms)),
        qubits=qubits,
        one_qubit_gates=counts.one_qubit,
        two_qubit_gates=counts.two_qubit,
        resets=counts.resets,
        depth=emitter.depth(file.circuit),
        virtual_gates=counts.virtual,
        side_by_side=max(len(terms), 1),
        lanes=file.lanes,
        flipped=file.flipped,
        misread=tuple(min(rate, 0.45) for rate in rates) if correction.by_list else (),
        prepares=file.prepares,
    )


def _in_format_1(entry: CircuitEntry, sources: tuple[Source, ...]) -> CircuitEntry:
    """Give a file its lanes' terms as its own."""
    first = sources[entry.lanes[0].source]
    if [lane.share for lane in entry.lanes] == [1]:
        return replace(entry, terms=first.terms, draws=first.draws, weight=first.weight, lanes=())
    terms: defaultdict[str, Terms] = defaultdict(tuple)
    for lane in entry.lanes:
        for name, listed in sources[lane.source].terms.items():
            terms[name] += tuple(moved(term, lane) for term in listed)
    return replace(entry, terms=dict(terms), lanes=())
