"""`vdmec.verify` for a bundle: each result's ideal value against the exact mean of its files."""

import functools
import math
from collections.abc import Iterable

from vdmec.bundle.draws import drawn_settings
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.estimation.draw_error import draw_allowance
from vdmec.ir.formulas import Formula
from vdmec.ir.program import formulas_of
from vdmec.passes.analysis.weights import size, trace
from vdmec.simulator.bundle_means import circuit_means, files_rounding
from vdmec.simulator.program_means import evaluate
from vdmec.simulator.rounding import program_rounding
from vdmec.simulator.sampler import Progress
from vdmec.simulator.size_check import check_foreseeable
from vdmec.simulator.verdicts import Verdict, along, judge


def verify_bundle(bundle: Bundle, progress: Progress) -> Verdict:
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
