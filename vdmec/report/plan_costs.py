"""All that a report says of one plan: its figures, its whole bias and its logical counts."""

import math
from dataclasses import replace

from vdmec.apps.variants import origin
from vdmec.forecast.bias import whole_bias
from vdmec.ir.printing import format_application
from vdmec.ir.program import Program, rests_on_promises
from vdmec.methods.fault_tolerant import T_PER_TOFFOLI, t_per_rotation
from vdmec.passes.analysis.amounts import used_qubits
from vdmec.passes.analysis.counter import Range
from vdmec.passes.analysis.logical import LogicalCounter
from vdmec.pipeline.stages import Compilation
from vdmec.report.costing import figures_of
from vdmec.report.figures import Costs, Logical

#: Making rotations out of T gates may add this part of ε to the error.
_SYNTHESIS_SHARE = 0.1
#: No rotation is exact, so an ε of zero stands for this.
_NEARLY_EXACT = 1e-12


def costs_of(plan: Compilation, *, closely: bool = False) -> Costs:
    """Return what a plan costs."""
    request, figures = plan.request, figures_of(plan, closely=closely)
    bias = whole_bias(request.program, figures.bias_bound)
    return Costs(
        **vars(replace(figures, bias_bound=bias.bound)),
        lowering_error=figures.bias_bound,
        application_error=bias.application_error,
        application=_made_by(request.program),
        budgets={"epsilon": request.epsilon, "overhead": request.overhead},
        logical=_logical(plan, figures.bias_bound),
    )


def _made_by(program: Program) -> str | None:
    if calls := ", ".join(map(format_application, program.applications)):
        return calls if origin(program) else f"{calls}, as a part of the program"
    return "one that was saved without its arguments" if rests_on_promises(program) else None


def _logical(plan: Compilation, lowering_error: float) -> Logical:
    request, lowering = plan.request, plan.lowering
    skeleton = lowering.skeleton
    counter, body = LogicalCounter(skeleton.program, request.gadget), skeleton.untied
    toffolis, rotations, bare, inside = counter.ranges(
        body, lambda n: (n.toffolis, n.rotations, n.bare_t_gates, n.measurements)
    )
    # A circuit is off by the sum of its rotations' errors, and its outcome is then multiplied.
    error = _SYNTHESIS_SHARE * (request.epsilon or _NEARLY_EXACT) if rotations.max else 0.0
    each = t_per_rotation(error / (plan.tally.overhead * rotations.max)) if error else 0

    least, most = counter.extremes(
        body, lambda n: T_PER_TOFFOLI * n.toffolis + each * n.rotations + n.bare_t_gates
    )
    mean = T_PER_TOFFOLI * toffolis.mean + each * rotations.mean + bare.mean

    # Points that share no circuits each cost at most about what the longest does.
    bundles = len(request.programs) if request.apart and not request.shots else 1
    shots = [bundles * each for each in lowering.sampling(lowering.odds, plan.fit.cut).shots]
    read = [len(setting.qubits) for setting in lowering.settings]
    mean_read = sum(share * bits for share, bits in zip(shots, read, strict=True)) / sum(shots)
    counts = {
        "toffolis": toffolis,
        "rotations": rotations,
        "t_gates": Range(min(max(mean, least), most), least, most),
        "measurements": Range(
            inside.mean + mean_read, inside.min + min(read), inside.max + max(read)
        ),
    }
    parts = skeleton.parts
    qubits = len(used_qubits(parts, lowering.measured)) + counter.ancillas(parts.body)
    # The QDK makes Toffolis and rotations by itself. At worst, no two rotations run at once.
    by_key = {
        "tCount": bare,
        "rotationCount": rotations,
        "rotationDepth": rotations,
        "cczCount": toffolis,
        "ccixCount": Range(0.0, 0, 0),
        "measurementCount": counts["measurements"],
    }
    return Logical(
        qubits=qubits,
        **counts,
        bare_t_gates=bare,
        t_per_rotation=each,
        synthesis_error=error,
        bias_bound=whole_bias(request.program, lowering_error + error).bound,
        shots=sum(shots),
        job={name: count.mean * sum(shots) for name, count in counts.items()},
        qdk={"numQubits": qubits} | {key: count.max for key, count in by_key.items()},
        qdk_mean={"numQubits": qubits} | {key: math.ceil(c.mean) for key, c in by_key.items()},
    )
