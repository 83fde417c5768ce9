"""From a job with its shots to a bundle: the manifest, and the text of each circuit."""

from vdmec.bundle.bundle import Bundle
from vdmec.bundle.manifest import (
    BitTerm,
    CircuitEntry,
    LogarithmEntry,
    Manifest,
    ObservableEntry,
    RatioEntry,
)
from vdmec.documents import to_plain
from vdmec.ir.program import ceiling_of
from vdmec.limits import MAX_BUNDLE_GATES, MAX_CIRCUIT_GATES
from vdmec.passes.analysis.weights import trace
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.closed_form import Lowering
from vdmec.pipeline.draw_circuits import check_size
from vdmec.pipeline.job import Job, Weighted
from vdmec.targets.formats.dialects import SUFFIX
from vdmec.targets.native import Emitter


def write_bundle(job: Job[Wired], lowering: Lowering, method: str) -> Bundle:
    """Return the bundle. A circuit's text is written only when it is asked for."""
    request, emitter, program = lowering.request, lowering.emitter, lowering.request.program
    entries = tuple(
        _entry(f"circuits/{k:04d}{SUFFIX[request.language]}", c, job.settings[c.setting], emitter)
        for k, c in enumerate(job.circuits)
    )
    sizes = [each.one_qubit_gates + each.two_qubit_gates + each.resets for each in entries]
    check_size("A circuit", max(sizes), MAX_CIRCUIT_GATES)
    check_size("The bundle", sum(sizes), MAX_BUNDLE_GATES)
    scale, device = trace(program.body), to_plain(request.target)
    extras = {"angle_error": device.pop("angle_error")}
    manifest = Manifest(
        id="",
        target=request.target.name,
        language=request.language,
        seed=request.seed,
        overhead=lowering.tally.overhead,
        observables={
            m.name: ObservableEntry(scale * m.observable.constant, m.bias_bound(job.error), m.error)
            for m in program.means
        },
        ratios={
            r.name: RatioEntry(r.top, r.bottom, r.floor, r.error, ceiling_of(program, r))
            for r in program.ratios
        },
        logarithms={g.name: LogarithmEntry(g.of, g.scale, g.error) for g in program.logarithms},
        circuits=entries,
        settings=job.draws,
        method=method,
        precision=job.sampling.precision,
        draw_floor=job.sampling.floor,
        device=device,
        device_extras=extras,
        enough_circuits=job.sampling.enough,
        asked_shots=sum(job.sampling.shots),
        warnings=request.warnings,
    )
    circuits = [each.circuit for each in job.circuits]
    return Bundle.build(manifest, program, lambda index: emitter.text(circuits[index]))


def _entry(file: str, term: Weighted[Wired], setting: Setting, emitter: Emitter) -> CircuitEntry:
    qubits, counts, _ = emitter.size(term.circuit)
    return CircuitEntry(
        file=file,
        setting=term.setting,
        shots=term.shots,
        draws=term.draws,
        terms={
            name: tuple(BitTerm(term.weight * p.weight, p.bits, p.zero) for p in parities)
            for name, parities in setting.terms.items()
        },
        measured=term.circuit.measured,
        copies=term.copies,
        qubits=qubits,
        one_qubit_gates=counts.one_qubit,
        two_qubit_gates=counts.two_qubit,
        resets=counts.resets,
        depth=emitter.depth(term.circuit),
        virtual_gates=counts.virtual,
        weight=term.weight,
    )
