"""`vdmec.verify`: the ideal value of each result against the exact mean of its circuits."""

import math
from collections.abc import Callable
from typing import Any, Unpack

from vdmec.api.sources import find_bundle
from vdmec.bundle.bundle import Bundle
from vdmec.bundle.draw_error import draw_allowance
from vdmec.bundle.manifest import LogarithmEntry
from vdmec.errors import InputError
from vdmec.passes.analysis.costs import COPIES
from vdmec.passes.analysis.weights import size, trace
from vdmec.pipeline.accuracy_search import best_plan
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.stages import GADGETS
from vdmec.simulator.bundle_means import circuit_means, files_rounding
from vdmec.simulator.foresight import check_foreseeable
from vdmec.simulator.program_means import evaluate
from vdmec.simulator.rounding import program_rounding
from vdmec.simulator.verdicts import Verdict, judge


def verify(
    source: Any, *, progress: Callable[[int, int], None] | None = None, **options: Unpack[Options]
) -> Verdict:
    """Compare each result's ideal value with the exact mean of its gate-level circuits.

    Args:
        source: Anything that `vdmec.load` reads, or a bundle or its folder. A bundle is checked
            as its files now are.
        progress: Called with the circuits done and their total, for a bundle.
        **options: For a program, those of `vdmec.compile` that bear on lowering.
    """
    if (bundle := find_bundle(source, options)) is not None:
        return _verify_bundle(bundle, progress)
    request = read_request(source, options)
    program = request.program
    own_trace, own_weight = trace(program.body), size(program.body)
    rounding = program_rounding(program, own_weight)
    plan = best_plan(request)
    check_foreseeable(program, plan.tally[COPIES].max)
    ideal = evaluate(program, trace=own_trace)
    lowered = plan.after(GADGETS)
    rounding += program_rounding(lowered.program, own_weight)
    values = evaluate(lowered.program, trace=own_trace)
    bounds = {
        mean.name: (lowered.error + rounding) * mean.observable.norm + math.ulp(ideal[mean.name])
        for mean in program.means
    }
    return judge(ideal, values, bounds, program)


def _verify_bundle(bundle: Bundle, progress: Callable[[int, int], None] | None) -> Verdict:
    program, manifest = bundle.program, bundle.manifest
    _check_same_results(bundle)
    rounding = program_rounding(program, size(program.body))
    check_foreseeable(program, max((entry.copies for entry in bundle.circuits), default=0))
    ideal = evaluate(program, trace=trace(program.body))
    added, in_files = circuit_means(bundle, progress), files_rounding(manifest)
    values, bounds = {}, {}
    for mean in program.means:
        name, entry = mean.name, manifest.observables[mean.name]
        values[name] = entry.constant + float(added[name].sum())
        # The application's own error lies between the ideal value and what it is after.
        bounds[name] = max(0.0, entry.bias_bound - entry.error) + math.ulp(ideal[name])
        bounds[name] += draw_allowance(manifest, name, added[name])
        bounds[name] += rounding * mean.observable.norm + in_files[name]
    return judge(ideal, values, bounds, program, _edits(bundle))


def _check_same_results(bundle: Bundle) -> None:
    program, manifest = bundle.program, bundle.manifest
    ratios = {ratio.name: (ratio.top, ratio.bottom) for ratio in program.ratios}
    listed = {name: (ratio.top, ratio.bottom) for name, ratio in manifest.ratios.items()}
    logarithms = {g.name: LogarithmEntry(g.of, g.scale, g.error) for g in program.logarithms}
    means = {mean.name for mean in program.means}
    if (ratios, logarithms, means) != (listed, manifest.logarithms, set(manifest.observables)):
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
