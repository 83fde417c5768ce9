"""Whether a filter pays on a device: the error to expect with it, and without."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterator
from dataclasses import replace

from vdmec.apps.variants import origin
from vdmec.forecast.gate_noise import DRIFT, has_error_rates, typical_noise
from vdmec.ir.nodes import Prepare
from vdmec.ir.observables import Mean, Observable
from vdmec.ir.program import NORMALISER, Program
from vdmec.ir.states import is_bound
from vdmec.mitigation import levels
from vdmec.passes.analysis.costs import COPIES, ONE_QUBIT_GATES, TWO_QUBIT_GATES
from vdmec.pipeline.filtered_states import FilteredState, filtered_states
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import Request
from vdmec.pipeline.stages import Compilation
from vdmec.report.figures import Costs, Filtering
from vdmec.report.method_costs import unmitigated
from vdmec.report.plan_costs import costs_of
from vdmec.report.wording import amount

#: The size that a result is taken to have, as a part of its observable's norm.
_TYPICAL = math.sqrt(0.7)
#: The part of a swap's errors that falls on the data. Those on the test qubit and on the copy
#: shrink a ratio's top and bottom alike.
_ON_THE_DATA = 1 / 3
#: A wide-angle swap with a fresh copy cleans the data again, so only about this many count.
_LAST_SWAPS = 2
_UP = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)


def filtering_of(plan: Compilation, cost: Costs | None = None) -> Filtering | None:
    """Set a principal-component program beside a plain measurement of its state, on a device."""
    request, call = plan.request, origin(plan.request.program)
    if not (call and call.name == "pca" and has_error_rates(request.target)):
        return None
    (rho,) = filtered_states(request.program, request.target)
    bare = _unfiltered(request.program, rho.name)
    if not (is_bound(bare.states[rho.name]) and any(mean.observable.norm for mean in bare.means)):
        return None
    cost = cost or costs_of(plan, closely=True)
    level = levels.NONE if cost.mitigation.readout == "none" else levels.READOUT
    same_shots = replace(unmitigated(request), program=bare, shots=None, precision=cost.precision)
    plain = Plans(replace(same_shots, mitigate=level)).best()
    if plain.fit.misfit:
        return None
    mixed = rho.promised if rho.mixed is None else rho.mixed
    expected = forecast(plain, closely=True)
    # The weight outside the top eigenvector may give the opposite result, which counts it twice.
    left = (expected.error.noise or 0) + _size(bare) * min(2 * mixed, 1)
    return Filtering(
        unfiltered_error=math.hypot(expected.error.shots, left),
        unfiltered_price=expected.price,
        filtered_error=_filtered_error(plan, cost, bare, rho.gate_noise),
        noise_bound=rho.promised,
        suggested_noise_bound=_suggested(rho),
    )


def _suggested(rho: FilteredState) -> float:
    """Return the η that holds at the most noise that a bound allows for, rounded up."""
    return float(_UP.create_decimal(f"{rho.impurity(DRIFT):.9g}"))


def _unfiltered(program: Program, state: str) -> Program:
    """Return the program that measures each of the user's observables on one copy."""
    data = program.registers[0]
    tops = {mean.name: mean.observable.terms for mean in program.means}

    def on_the_data(top: str) -> Observable:
        return Observable.of(
            replace(term, factors=tuple(each for each in term.factors if each[0] < data.size))
            for term in tops[top]
        )

    means = (Mean(r.name, on_the_data(r.top)) for r in program.ratios if r.bottom == NORMALISER)
    body = (Prepare(state, tuple(range(data.size))),)
    return Program((data,), body, program.states, tuple(means))


def _noise(plan: Compilation) -> float:
    """Return μ for the gates of an average shot."""
    pulses = plan.tally[ONE_QUBIT_GATES].mean * plan.emitter.gate_set.usual.pulses
    return typical_noise(plan.request.target, pulses, plan.tally[TWO_QUBIT_GATES].mean)


def _filtered_error(plan: Compilation, cost: Costs, bare: Program, of_a_copy: float) -> float:
    """Return the error of a filter's ratio, in which most of the device's noise cancels."""
    if cost.accuracy and max(cost.mitigation.folds, default=1) > 1:
        return cost.accuracy
    swaps = max(_noise(plan) - plan.tally[COPIES].mean * of_a_copy, 0)
    if not plan.nodes:
        swaps *= min(1, _LAST_SWAPS / max(cost.copies.mean - 1, 1))
    bits = max(len(term.factors) for mean in bare.means for term in mean.observable.terms)
    misread = (plan.request.target.readout_error or 0) * (cost.mitigation.readout == "none")
    noise = -_size(bare) * math.expm1(-_ON_THE_DATA * swaps - 2 * misread * bits)
    return math.hypot(cost.precision, cost.bias_bound / 2, noise)


def _size(bare: Program) -> float:
    return _TYPICAL * max(mean.observable.norm for mean in bare.means)


def filtering_messages(request: Request, found: Filtering | None) -> Iterator[str]:
    """Yield what to know before paying for a filter, or for states that are left uncorrected."""
    target, level = request.target.name, request.mitigate
    if not has_error_rates(request.target):
        return
    if found and found.filtered_error > found.unfiltered_error:
        yield (
            f"Filtering would do harm on {target}: expect an error of about "
            f"{found.filtered_error:.2g} with this filter, and {found.unfiltered_error:.2g} with "
            "none. A filter pays when a copy's own circuit is noisier than a swap with it."
        )
    states = (rho for each in request.programs for rho in filtered_states(each, request.target))
    if rho := max(states, key=lambda each: each.impurity(DRIFT) - each.promised, default=None):
        if (suggested := _suggested(rho)) >= 0.5:
            yield (
                f"On {target} the state's own gates may leave it a top eigenvalue under 1/2, which "
                "no filter is sure to pick out. Shorten its circuit, or choose a quieter --target."
            )
        elif suggested > rho.promised:
            yield (
                f"On {target} the state's own gates may break the noise bound of "
                f"{amount(rho.promised)}. Build it with --noise-bound {suggested:g}."
            )
    if level.keeps_states and not level.cleans_states and request.program.states:
        yield (
            "The noise of the states' own gates is not corrected, and no filter is sure to remove "
            "it. The noise bound allows for it, and the accuracy does not. --mitigate all "
            "corrects it."
        )
