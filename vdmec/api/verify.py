"""`vdmec.verify`: the ideal value of each result against the exact mean of its circuits."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from vdmec.api.long_sweeps import try_sweep
from vdmec.api.sources import find_bundle, plain_options
from vdmec.api.verify_bundle import verify_bundle
from vdmec.ir.program import Program
from vdmec.passes.analysis.costs import COPIES
from vdmec.passes.analysis.weights import size, trace
from vdmec.passes.gather_times import with_weights_of
from vdmec.pipeline.draw_circuits import Planned
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.stages import GADGETS
from vdmec.search.choose_plan import best_plan
from vdmec.simulator.program_means import evaluate
from vdmec.simulator.rounding import program_rounding
from vdmec.simulator.size_check import check_foreseeable
from vdmec.simulator.verdicts import Verdict, along, judge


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
        return verify_bundle(bundle, progress)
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
