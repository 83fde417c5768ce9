"""All that a report says of one plan: its figures, its whole bias and its logical counts."""

import math

from vdmec.apps.variants import origin
from vdmec.forecast.bias import whole_bias
from vdmec.ir.printing import format_application
from vdmec.ir.program import Program, rests_on_promises
from vdmec.methods.fault_tolerant import T_PER_TOFFOLI, t_per_rotation
from vdmec.passes.analysis.amounts import own_copies, used_qubits
from vdmec.passes.analysis.costs import DEPTH, RESETS
from vdmec.passes.analysis.counter import Range
from vdmec.passes.analysis.logical import LogicalCounter
from vdmec.passes.analysis.spread import histogram
from vdmec.pipeline.compilation import Compilation
from vdmec.report.figures import CopySpread, Costs, Logical

#: Making rotations out of T gates may add this part of ε to the error.
_SYNTHESIS_SHARE = 0.1
#: No rotation is exact, so an ε of zero stands for this.
_NEARLY_EXACT = 1e-12


def costs_of(plan: Compilation, *, closely: bool = False) -> Costs:
    """Return what a plan costs, in closed form or more `closely` from a few native circuits."""
    candidate, tally, target = plan.candidate, plan.tally, plan.request.target
    expected = plan.forecast(closely=closely)
    misfit, widest = plan.fit.misfit, plan.counts.qubits.max
    errors, bias = expected.errors, whole_bias(candidate.program, expected.bias)
    ranges = dict(tally.ranges) | {DEPTH.name: expected.depth}
    ranges |= {} if plan.tools.emitter.reuse else {RESETS.name: Range(0.0, 0, 0)}
    named = {name: ranges.pop(name) for name in list(ranges) if name in Costs.__annotations__}
    return Costs(
        target=target.name,
        method=plan.method,
        gadget=candidate.gadget,
        overhead=tally.overhead,
        bias_bound=bias.bound,
        work=tally.work,
        qubits=widest if misfit else min(widest, target.qubits or widest),
        **named,
        other_costs=ranges,
        shots=sum(expected.shots),
        circuits=len(expected.shots),
        precision=errors.stderr,
        draw_floor=errors.floor,
        enough_circuits=expected.sampling.enough,
        price=None if misfit else expected.price,
        currency=target.currency,
        fidelity=None if misfit else expected.fidelity,
        misfit=misfit,
        accuracy=None if misfit else errors.worst.accuracy,
        noise_bound=None if misfit else max(errors.noise_bounds.values(), default=None),
        signal=None if misfit else errors.signal,
        expected_error=errors.worst,
        mitigation=expected.mitigation,
        lowering_error=expected.bias,
        application_error=bias.application_error,
        application=_made_by(candidate.program),
        budgets={"epsilon": candidate.epsilon, "overhead": candidate.overhead},
        logical=_logical(plan, expected.bias),
    )


def spread_of(plan: Compilation) -> CopySpread:
    """Return how often a shot takes each number of copies."""
    spread = histogram(plan.counts.skeleton.untied, own_copies)
    return CopySpread(tuple(spread.amounts.tolist()), tuple(spread.weights.tolist()))


def _made_by(program: Program) -> str | None:
    if calls := ", ".join(map(format_application, program.applications)):
        return calls if origin(program) else f"{calls}, as a part of the program"
    return "one that was saved without its arguments" if rests_on_promises(program) else None


def _logical(plan: Compilation, lowering_error: float) -> Logical:
    candidate, skeleton = plan.candidate, plan.counts.skeleton
    counter, body = LogicalCounter(skeleton.program, candidate.gadget), skeleton.untied
    toffolis, rotations, bare, inside = counter.ranges(
        body, lambda n: (n.toffolis, n.rotations, n.bare_t_gates, n.measurements)
    )
    # A circuit is off by the sum of its rotations' errors, and its outcome is then multiplied.
    error = _SYNTHESIS_SHARE * (candidate.epsilon or _NEARLY_EXACT) if rotations.max else 0.0
    each = t_per_rotation(error / (plan.tally.overhead * rotations.max)) if error else 0

    least, most = counter.extremes(
        body, lambda n: T_PER_TOFFOLI * n.toffolis + each * n.rotations + n.bare_t_gates
    )
    mean = T_PER_TOFFOLI * toffolis.mean + each * rotations.mean + bare.mean

    # Points that share no circuits each cost at most about what the longest does.
    bundles = len(plan.request.programs) if candidate.apart and not plan.request.goal.shots else 1
    shots = bundles * (plan.counted.errors.asked_shots or sum(plan.counted.shots))
    read, mean_read = [len(each.qubits) for each in plan.counts.settings], plan.counted.measured
    counts = {
        "toffolis": toffolis,
        "rotations": rotations,
        "t_gates": Range(min(max(mean, least), most), least, most),
        "measurements": Range(
            inside.mean + mean_read, inside.min + min(read), inside.max + max(read)
        ),
    }
    parts = skeleton.parts
    qubits = len(used_qubits(parts, plan.counts.measured)) + counter.ancillas(parts.body)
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
        bias_bound=whole_bias(candidate.program, lowering_error + error).bound,
        shots=shots,
        job={name: count.mean * shots for name, count in counts.items()},
        qdk={"numQubits": qubits} | {key: count.max for key, count in by_key.items()},
        qdk_mean={"numQubits": qubits} | {key: math.ceil(c.mean) for key, c in by_key.items()},
    )
