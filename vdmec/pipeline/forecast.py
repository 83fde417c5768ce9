"""The shots and the price of a typical bundle, with no circuit made."""

import functools
from dataclasses import dataclass

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.passes.analysis.costs import ONE_QUBIT_GATES, RESETS, TWO_QUBIT_GATES
from vdmec.passes.sampling.paths import Paths
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.pipeline.closed_form import Lowering
from vdmec.pipeline.device_limits import Fit
from vdmec.pipeline.share_shots import in_proportion
from vdmec.targets.prices import Order, billed_operations, job_price


@dataclass(frozen=True)
class Forecast:
    """What a bundle will come to.

    Attributes:
        sampling: How many circuits and shots are planned.
        error: A bound on the diamond-norm error, with the circuits that are cut.
        shots: The shots of each circuit.
        price: The price, if the target has one and the program fits it.
        fidelity: A rough fidelity of one shot, if the target has noise and the program fits it.
    """

    sampling: Sampling
    error: float
    shots: list[int]
    price: float | None
    fidelity: float | None


def forecast(lowering: Lowering, fit: Fit) -> Forecast:
    """Return what a lowering's bundle will come to, taking each circuit to be of the mean size."""
    request, tally, emitter = lowering.request, lowering.tally, lowering.emitter
    sampling = lowering.sampling(lowering.odds, fit.cut)
    odds = _circuit_odds(lowering.odds, sampling)
    shares = functools.cache(lambda total: in_proportion(total, odds, request))
    shots = [share for total in sampling.shots for share in shares(total)]
    error = lowering.error + fit.cut + sampling.cut
    if fit.misfit:
        return Forecast(sampling, error, shots, None, None)
    pulses = tally[ONE_QUBIT_GATES].mean * emitter.gate_set.usual.pulses
    two_qubit, resets = tally[TWO_QUBIT_GATES].mean, tally[RESETS].mean * emitter.reuse
    measured = max(len(setting.qubits) for setting in lowering.settings)
    operations = billed_operations(pulses, two_qubit, lowering.qubits.mean, resets, measured)
    price = job_price(request.target, [Order(each, operations) for each in shots])
    fidelity = request.target.fidelity(pulses, two_qubit, measured)
    return Forecast(sampling, error, shots, price, fidelity)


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
