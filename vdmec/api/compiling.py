"""`compile`: from a program to a bundle."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TextIO, Unpack

import numpy as np

from vdmec.api.lowered import Lowered
from vdmec.api.lowering import lower_request
from vdmec.api.options import Options, read_request
from vdmec.api.tracing import print_passes
from vdmec.bundle.bundle import Bundle
from vdmec.bundle.manifest import (
    BitTerm,
    CircuitEntry,
    Manifest,
    ObservableEntry,
    RatioEntry,
    SettingEntry,
)
from vdmec.bundle.storage import check_destination
from vdmec.documents import to_plain
from vdmec.errors import BudgetError, InputError, VdmecWarning
from vdmec.files import PathLike
from vdmec.ir.validity import check_bound
from vdmec.limits import MAX_BUNDLE_GATES, MAX_CIRCUIT_GATES, MAX_DETOURS, MAX_MANIFEST_TERMS
from vdmec.passes import weights
from vdmec.passes.allocate import Allocator
from vdmec.passes.count import Resource
from vdmec.passes.draw import Drawn, draw
from vdmec.passes.fit import Amount, own_copies, used_qubits
from vdmec.passes.measure import Setting
from vdmec.passes.paths import Paths
from vdmec.passes.sampling import Sampling
from vdmec.targets.emitter import SUFFIX, Emitted

_SMALLER = "Shorten the program, raise --overhead or --epsilon, or only count it with 'resources'."


def compile(
    program: Any,
    *,
    output: PathLike | None = None,
    force: bool = False,
    show_passes: bool | TextIO = False,
    **options: Unpack[Options],
) -> Bundle:
    """Compile a program to a bundle of circuits, with their shots and weights.

    Args:
        program: Anything that `vdmec.load` reads.
        output: A folder to save the bundle in.
        force: Whether to replace a bundle that is already there.
        show_passes: Whether to print the IR after each pass, or a stream to print it to.
        **options: The command's options, by their names.
    """
    if output is not None:
        check_destination(output, force)
    with _noting_warnings() as noted:
        request = read_request(program, options)
        check_bound(request.program)
        lowered = lower_request(request)
    print_passes(lowered, show_passes)
    bundle = build_bundle(lowered)
    bundle.manifest = replace(bundle.manifest, warnings=tuple(dict.fromkeys(noted)))
    if output is not None:
        bundle.save(output, force=force)
    return bundle


@contextlib.contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Yield a list that ends up with the text of vdmec's warnings. All are still given."""
    noted: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", VdmecWarning)
            yield noted
    finally:
        for each in caught:
            if issubclass(each.category, VdmecWarning):
                noted.append(str(each.message))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def build_bundle(lowered: Lowered) -> Bundle:
    """Draw a lowered program's circuits, allocate and emit them, and weigh their outcomes."""
    request, settings = lowered.request, lowered.settings
    paths, sampling = _sample_within_limits(lowered)
    allocator = Allocator(
        lowered.blocks, used_qubits(lowered.program, settings), lowered.emitter.reuse
    )
    rng = np.random.default_rng(request.seed)
    entries: list[CircuitEntry] = []
    summaries: list[SettingEntry] = []
    files: list[Emitted] = []
    copies = Amount(0, own_copies)
    unlisted = sampling.largest, sampling.rms, _unlisted_weight(lowered, paths, sampling)
    for index, (setting, shots) in enumerate(zip(settings, sampling.shots, strict=True)):
        circuits, draws = draw(paths, sampling, rng, lowered.fits)
        reach = (min(each / draws, 1e300) if draws else 0.0 for each in unlisted)
        summaries.append(SettingEntry(setting.basis, draws, *reach))
        if not circuits:
            raise BudgetError("None of the circuits drawn fits the target.", "Lower --epsilon.")
        shares = lowered.share_shots(shots, np.array([drawn.odds for drawn in circuits]))
        for drawn, share in zip(circuits, shares, strict=True):
            emitted = lowered.emitter.emit(allocator.allocate(drawn.circuit, setting))
            file = f"circuits/{len(files):04d}{SUFFIX[request.language]}"
            entries.append(
                _entry(file, index, setting, drawn, share, copies.of(drawn.circuit), emitted)
            )
            files.append(emitted)
    sizes = [each.one_qubit_gates + each.two_qubit_gates + each.resets for each in files]
    _check_size("A circuit", max(sizes), MAX_CIRCUIT_GATES)
    _check_size("The bundle", sum(sizes), MAX_BUNDLE_GATES)
    manifest = _manifest(lowered, sampling, entries, summaries)
    return Bundle.build(manifest, request.program, lambda index: files[index].chunks())


def _sample_within_limits(lowered: Lowered) -> tuple[Paths, Sampling]:
    """Plan the sampling, and refuse a bundle that is too large before any of it is drawn."""
    size = lowered.gates.mean + lowered.tally[Resource.RESETS].mean
    _check_size("A circuit", size, MAX_CIRCUIT_GATES)
    paths = lowered.paths(lowered.body)
    sampling, settings = lowered.sampling(paths), len(lowered.settings)
    _check_size(
        "The bundle", size * settings * (sampling.listed + sampling.draws), MAX_BUNDLE_GATES
    )
    if (picks := lowered.tally[Resource.DETOURS].mean * settings * sampling.draws) > MAX_DETOURS:
        raise InputError(
            f"Drawing takes about {picks:.2g} random picks, past the limit of {MAX_DETOURS:,}.",
            "Lower --circuits, or use fewer choices: a mixture need not be sampled.",
        )
    # Each circuit has its terms, and an entry that weighs as much as three of them.
    terms = sum(3 + sum(map(len, setting.terms.values())) for setting in lowered.settings)
    if terms * (sampling.listed + sampling.draws) > MAX_MANIFEST_TERMS:
        raise InputError(
            f"The manifest would pass the limit of {MAX_MANIFEST_TERMS:,} terms.",
            "Lower --circuits, or compile fewer results at a time.",
        )
    if sum(sampling.shots) > 10**18:
        raise InputError("The precision needs more than 1e18 shots.", "Raise --precision.")
    return paths, sampling


def _unlisted_weight(lowered: Lowered, paths: Paths, sampling: Sampling) -> float:
    """Return the sum of the absolute weights of the circuits that are left to the draws."""
    odds = paths.odds[: sampling.listed].tolist()
    listed = math.fsum(p * abs(paths.listed(rank).factor) for rank, p in enumerate(odds))
    return min(max(weights.size(lowered.body) - listed, 0.0), sampling.rms)


def _check_size(subject: str, gates: float, limit: int) -> None:
    if gates > limit:
        raise InputError(
            f"{subject} would have about {gates:.2g} gates, past the limit of {limit:,}.", _SMALLER
        )


def _entry(
    file: str, index: int, setting: Setting, drawn: Drawn, shots: int, copies: int, emitted: Emitted
) -> CircuitEntry:
    terms = {
        name: tuple(BitTerm(drawn.weight * each.weight, each.bits, each.zero) for each in parities)
        for name, parities in setting.terms.items()
    }
    return CircuitEntry(
        file=file,
        setting=index,
        shots=shots,
        draws=drawn.draws,
        terms=terms,
        measured=emitted.measured,
        copies=copies,
        qubits=emitted.qubits,
        one_qubit_gates=emitted.one_qubit_gates,
        two_qubit_gates=emitted.two_qubit_gates,
        resets=emitted.resets,
        depth=emitted.depth,
        weight=drawn.weight,
        virtual_gates=emitted.virtual_gates,
    )


def _manifest(
    lowered: Lowered,
    sampling: Sampling,
    entries: Sequence[CircuitEntry],
    settings: Sequence[SettingEntry],
) -> Manifest:
    request, program = lowered.request, lowered.request.program
    error, scale = lowered.error_with_cuts(sampling), weights.trace(program.body)
    device = to_plain(request.target)
    extras = {"angle_error": device.pop("angle_error")}
    return Manifest(
        id="",
        target=request.target.name,
        language=request.language,
        seed=request.seed,
        overhead=lowered.tally.overhead,
        observables={
            m.name: ObservableEntry(scale * m.observable.constant, m.bias_bound(error), m.error)
            for m in program.means
        },
        ratios={r.name: RatioEntry(r.top, r.bottom, r.floor, r.error) for r in program.ratios},
        circuits=tuple(entries),
        settings=tuple(settings),
        method=lowered.method,
        precision=sampling.precision,
        draw_floor=sampling.floor,
        device=device,
        device_extras=extras,
        asked_shots=sum(sampling.shots),
        enough_circuits=sampling.enough,
    )
