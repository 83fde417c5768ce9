"""`vdmec.verify`: the ideal value of each result against the exact mean of its circuits."""

import functools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

from vdmec.api.long_sweeps import try_sweep
from vdmec.api.sources import find_bundle, plain_options
from vdmec.bundle.draws import drawn_settings
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.estimation.draw_error import draw_allowance
from vdmec.ir.formulas import Formula
from vdmec.ir.program import Program, formulas_of
from vdmec.passes.analysis.costs import COPIES
from vdmec.passes.analysis.weights import size, trace
from vdmec.passes.gather_times import with_weights_of
from vdmec.pipeline.draw_circuits import Planned
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.stages import GADGETS
from vdmec.search.choose_plan import best_plan
from vdmec.simulator.bundle_means import circuit_means, files_rounding
from vdmec.simulator.program_means import evaluate
from vdmec.simulator.rounding import program_rounding
from vdmec.simulator.sampler import Progress
from vdmec.simulator.size_check import check_foreseeable
from vdmec.simulator.verdicts import Verdict, along, judge


def verify(source: Any, *, progress: Progress = None, **options: Unpack[Options]) -> Verdict:
    """Compare each result's ideal value with the exact mean of its gate-level circuits.

    Args:
        source: Anything that `vdmec.load` reads, or a bundle or its folder. A bundle is checked
            as its files now are.
        progress: Called with the circuits done and their total, for a bundle.
        **options: For a program, those of `vdmec.compile` that bear on lowering.
    """
    if (bundle := find_bundle(source, options)) is not None:
        return _verify_bundle(bundle, progress)
    options = plain_options(options)
    try_sweep(source, options, "verify")
    request = read_request(source, options)
    plan = best_plan(request)
    check_foreseeable(plan.candidate.program, plan.tally[COPIES].max)
    if plan.candidate.shares:
        whole = plan.after(GADGETS)
        points = range(len(request.programs))
        lowered = [replace(whole, program=with_weights_of(whole.program, k)) for k in points]
    else:
        lowered = [each.after(GADGETS) for each in (plan.points if request.sweep else [plan])]
    verdicts = list(map(_verify_lowered, request.programs, lowered))
    return along(request.sweep_entry, verdicts)


def _verify_lowered(program: Program, lowered: Planned) -> Verdict:
    own_trace, own_weight = trace(program.body), size(program.body)
    rounding = program_rounding(program, own_weight) + program_rounding(lowered.program, own_weight)
    ideal = evaluate(program, trace=own_trace)
    values = evaluate(lowered.program, trace=own_trace)
    bounds = {
        mean.name: (lowered.counts.error + rounding) * mean.observable.norm
        + math.ulp(ideal[mean.name])
        for mean in program.means
    }
    return judge(ideal, values, bounds, program)


def _verify_bundle(bundle: Bundle, progress: Progress) -> Verdict:
    """Check a bundle as its files now are, against the program that it holds."""
    manifest = bundle.manifest
    _check_same_results(bundle)
    check_foreseeable(
        bundle.program, max((e.copies // e.side_by_side for e in bundle.circuits), default=0)
    )
    ideals = [evaluate(program, trace=trace(program.body)) for program in bundle.programs]
    added, in_files = circuit_means(bundle, progress), files_rounding(manifest)
    drawn, verdicts = drawn_settings(manifest), []
    for point, (program, ideal) in enumerate(zip(bundle.programs, ideals, strict=True)):
        rounding = program_rounding(program, size(program.body))
        values, bounds = {}, {}
        for mean in program.means:
            name, own = mean.name, manifest.result_name(mean.name, point)
            entry = manifest.observables[own]
            values[name] = entry.constant + float(added[own].sum())
            # The application's own error lies between the ideal value and what it is after.
            bounds[name] = max(0.0, entry.bias_bound - entry.error) + math.ulp(ideal[name])
            bounds[name] += draw_allowance(drawn, own, added[own])
            bounds[name] += rounding * mean.observable.norm + in_files[own]
        verdicts.append(judge(ideal, values, bounds, program, [] if point else _edits(bundle)))
    return along(manifest.sweep, verdicts)


def _check_same_results(bundle: Bundle) -> None:
    def outline(means: Iterable[str], formulas: Iterable[Formula]) -> set[object]:
        # The id vouches for a formula's error, unless that takes the place of its parts' errors.
        return {*means, *((f.name, f.expression, f.covers_parts and f.error) for f in formulas)}

    manifest, own = bundle.manifest, set[object]()
    for point, program in enumerate(bundle.programs):
        rename = functools.partial(manifest.result_name, point=point)
        formulas = (formula.renamed(rename) for formula in formulas_of(program))
        own |= outline((rename(mean.name) for mean in program.means), formulas)
    if own != outline(manifest.observables, manifest.formulas.values()):
        raise InputError(
            "The results in the manifest are not those of the bundle's program.",
            "Restore the files, or compile the bundle again.",
            place=str(bundle.path or ""),
        )


def _edits(bundle: Bundle) -> list[str]:
    """Report an edit even if it is too small to show beside the allowance for the draw."""
    try:
        bundle.check_files()
    except InputError as error:
        return [f"{error.cause} {error.hint}"]
    return []
