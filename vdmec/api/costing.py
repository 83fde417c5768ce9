"""What one lowering costs: its sizes, its shots and its price, with no circuit written."""

from __future__ import annotations

import functools

import numpy as np

from vdmec.api.lowered import Lowered
from vdmec.ir.gates import Reals
from vdmec.ir.keys import untie
from vdmec.passes.count import Range, Resource
from vdmec.passes.fit import own_copies
from vdmec.passes.paths import Paths
from vdmec.passes.sampling import Sampling
from vdmec.passes.spread import histogram
from vdmec.report.costs import Cost, Spread
from vdmec.targets import costs
from vdmec.targets.prices import Order, billed_operations, job_price, least_shots_message


def cost_of(lowered: Lowered) -> Cost:
    """Return what a lowering costs."""
    target, tally, fit = lowered.request.target, lowered.tally, lowered.fit
    paths = path_odds(lowered)
    sampling = lowered.sampling(paths)
    shots = _circuit_shots(lowered, paths, sampling)
    qubits = lowered.qubits.max if fit.misfit else min(lowered.qubits.max, target.qubits or 2**63)
    one, two = tally[Resource.ONE_QUBIT_GATES], tally[Resource.TWO_QUBIT_GATES]
    resets = tally[Resource.RESETS] if lowered.emitter.reuse else Range(0.0, 0, 0)
    measured = max(len(setting.qubits) for setting in lowered.settings)
    pulses = lowered.emitter.estimate_pulses(one.mean)
    operations = billed_operations(pulses, two.mean, lowered.qubits.mean, resets.mean, measured)
    return Cost(
        target=target.name,
        method=lowered.method,
        gadget=lowered.request.gadget,
        overhead=tally.overhead,
        bias_bound=lowered.error_with_cuts(sampling),
        work=tally.work,
        qubits=qubits,
        copies=tally[Resource.COPIES],
        two_qubit_gates=two,
        one_qubit_gates=one,
        cswaps=tally[Resource.CSWAPS],
        partial_swaps=tally[Resource.PARTIAL_SWAPS],
        resets=resets,
        depth=tally[Resource.DEPTH],
        shots=sum(shots),
        circuits=len(shots),
        precision=sampling.precision,
        draw_floor=sampling.floor,
        enough_circuits=sampling.enough,
        price=None if fit.misfit else job_price(target, [Order(n, operations) for n in shots]),
        currency=target.currency,
        fidelity=None if fit.misfit else costs.fidelity(target, pulses, two.mean, measured),
        misfit=fit.misfit,
    )


def raised_shots(lowered: Lowered) -> str | None:
    """Say so if the target's least shots for a circuit raise the total."""
    paths = path_odds(lowered)
    sampling = lowered.sampling(paths)
    shots = _circuit_shots(lowered, paths, sampling)
    return least_shots_message(lowered.request.target, sum(sampling.shots), shots)


def path_odds(lowered: Lowered) -> Paths:
    """Return the odds of a lowering's circuits, without the circuits."""
    # Only a mixture that is drawn for each copy gains choices on the way to gates.
    sampled = any(state.parts for state in lowered.swaps.states.values())
    body = untie((lowered.program if sampled else lowered.swaps).body, keep_order=False)
    return lowered.paths(body, odds_only=True)


def spread_of(lowered: Lowered) -> Spread:
    """Return how often a shot takes each number of copies."""
    spread = histogram(untie(lowered.swaps.body, keep_order=False), own_copies)
    return Spread(tuple(spread.amounts.tolist()), tuple(spread.weights.tolist()))


def _circuit_shots(lowered: Lowered, paths: Paths, sampling: Sampling) -> list[int]:
    """Return the shots of every circuit in a typical bundle."""
    odds = _circuit_odds(paths, sampling)
    shares = functools.cache(lambda total: lowered.share_shots(total, odds))
    return [share for total in sampling.shots for share in shares(total)]


def _circuit_odds(paths: Paths, sampling: Sampling) -> Reals:
    """Return each circuit's part of a setting's shots. A path drawn twice is one circuit."""
    listed = paths.odds[: sampling.listed]
    if not sampling.draws:
        return listed
    rest = np.append(paths.odds[sampling.listed :], paths.tails[-1])
    # Only ranks are drawn, which builds no circuit. The fixed seed keeps a report's bytes the same.
    ranks = np.random.default_rng(0).choice(len(rest), sampling.wanted, p=rest / rest.sum())
    # The last rank stands for all the rarest paths, so each of its draws is a new circuit.
    ranks += np.where(ranks == len(rest) - 1, np.arange(len(ranks)), 0)
    firsts = np.sort(np.unique(ranks, return_index=True)[1])
    stop = firsts[sampling.draws] if len(firsts) > sampling.draws else len(ranks)
    times = np.unique(ranks[:stop], return_counts=True)[1]
    return np.append(listed, times * (rest.sum() / stop))
