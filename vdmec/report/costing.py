"""What one plan costs: its sizes, its shots and its price, with no circuit written."""

from vdmec.passes.analysis.amounts import own_copies
from vdmec.passes.analysis.costs import DEPTH, RESETS
from vdmec.passes.analysis.counter import Range
from vdmec.passes.analysis.spread import histogram
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.stages import Compilation
from vdmec.report.figures import Figures, Spread


def figures_of(plan: Compilation, *, closely: bool = False) -> Figures:
    """Return what a plan costs, in closed form or more `closely` from a few native circuits."""
    target, tally, lowering, fit = plan.request.target, plan.tally, plan.lowering, plan.fit
    expected = forecast(plan, closely=closely)
    ranges = dict(tally.ranges) | ({} if plan.emitter.reuse else {RESETS.name: Range(0.0, 0, 0)})
    ranges[DEPTH.name] = expected.depth
    named = {name: ranges.pop(name) for name in list(ranges) if name in Figures.__annotations__}
    widest = lowering.qubits.max
    return Figures(
        target=target.name,
        method=plan.method,
        gadget=plan.request.gadget,
        overhead=tally.overhead,
        bias_bound=expected.bias,
        work=tally.work,
        qubits=widest if fit.misfit else min(widest, target.qubits or widest),
        **named,
        other_costs=ranges,
        shots=sum(expected.shots),
        circuits=len(expected.shots),
        precision=expected.sampling.precision,
        draw_floor=expected.sampling.floor,
        enough_circuits=expected.sampling.enough,
        price=expected.price,
        currency=target.currency,
        fidelity=expected.fidelity,
        misfit=fit.misfit,
        accuracy=None if fit.misfit else expected.error.accuracy,
        noise_bound=expected.noise_bound,
        signal=expected.signal,
        expected_error=expected.error,
        mitigation=expected.mitigation,
    )


def spread_of(plan: Compilation) -> Spread:
    """Return how often a shot takes each number of copies."""
    spread = histogram(plan.lowering.skeleton.untied, own_copies)
    return Spread(tuple(spread.amounts.tolist()), tuple(spread.weights.tolist()))
