"""Inferring the record of an application, and so its promise, from the shape of a program.

A program of format 1 has no record, and nor does one that a bundle holds without it.
Each application has its own registers and states, and what it was promised shows in its numbers.
Only `fourier` leaves no trace of its interval.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vdmec.ir.applications import Application, record
from vdmec.ir.gates import Matrix, Reals, gate_matrix
from vdmec.ir.nodes import DME, Body, Choice, Gate, PartialSwap, Prepare, Repeat, Swap, walk
from vdmec.ir.observables import Logarithm, Mean, Readout
from vdmec.ir.promises.eigenvalues import KEPT
from vdmec.ir.states import State

#: Where an entropy's stand-in for −ln x is tried, from 1 down to below any κ that can be fitted.
_EIGENVALUES = np.geomspace(1, 1e-4, 2000)


def infer_record(
    registers: Mapping[str, int],
    states: Mapping[str, State],
    body: Body,
    readout: Readout | None,
    means: Sequence[Mean],
    logarithms: Sequence[Logarithm],
) -> tuple[Application, ...]:
    """Return the record that a program would have if built today, where that can be told."""
    if len({state.size for state in states.values()}) != 1:
        return ()
    entropy = next((mean for mean in means if mean.name == "entropy"), None)
    if readout and "ancilla" in registers and states.keys() == {"b"}:
        return (record("solve", states, readout.error),)
    if readout and registers.keys() <= {"q", "memory"} and {"in1", "out1"} <= states.keys():
        return (record("emulate", states, readout.error, rounds=registers.get("memory", 0)),)
    if registers.get("test") != 1 or "rho" not in states:
        return ()
    if readout and readout.normalise:
        eta = max(_noise_bound(readout, body), 0.0)
        return (record("pca", states, readout.error, noise_bound=eta),)
    if entropy and (kappa := _kappa(body, entropy, "sigma" in states)):
        return (record("entropy", states, entropy.error, kappa=kappa),)
    if len(logarithms) == 1 and logarithms[0].scale:
        return _renyi(states, body, means, logarithms[0])
    return ()


def _noise_bound(readout: Readout, body: Body) -> float:
    """Return the η that `pca` was given, from the floor that it led to."""
    floor = readout.floor or 0.0
    drawn = walk(tuple(node for node in body if isinstance(node, Choice)))
    if any(isinstance(node, Swap | PartialSwap) for node in drawn):
        # The direct filter has floor = 1 − η − η·dip, if it dips that far below zero up to η.
        etas = np.linspace(0, 0.5, 2**16)
        dips = np.maximum.accumulate(np.maximum(-_test_means(body, "rho", etas)[0], 0))
        return float(np.interp(1 - floor, etas * (1 + dips), etas))
    if copies := sum(node.count + 1 for node in body if isinstance(node, Repeat)):
        return 1 - math.pow(floor, 1 / copies)
    if any(isinstance(node, DME) for node in body):
        return 1 - floor / KEPT**2
    if any(isinstance(node, Choice) for node in body):
        return 1 - floor * (2 + readout.error) / (2 * KEPT)
    return readout.error / 2


def _renyi(
    states: Mapping[str, State], body: Body, means: Sequence[Mean], logarithm: Logarithm
) -> tuple[Application, ...]:
    """Return the record of ln(tr ρ^α)/(1 − α), whose tests follow x^(α − 1) to within a factor."""
    power = round(-1 / logarithm.scale, 10)
    if not logarithm.error:
        is_cycle = power > 0 and power.is_integer()
        return (record("entropy", states, 0.0, order=power + 1),) if is_cycle else ()
    trace = next(mean for mean in means if mean.name == logarithm.of)
    with np.errstate(all="ignore"):
        logs = np.log(_function(body, trace, "rho"))
    kappa = _reach(logs / power - np.log(_EIGENVALUES), logarithm.error)
    if kappa is None:
        return ()
    return (record("entropy", states, logarithm.error, kappa=kappa, order=power + 1),)


def _kappa(body: Body, entropy: Mean, is_relative: bool) -> float | None:
    """Return how far down the program's tests follow −ln x to within its error, as a κ."""
    probed = "sigma" if is_relative else "rho"
    misses: Reals = _function(body, entropy, probed) + np.log(_EIGENVALUES)
    if is_relative:
        # The result is a difference of two logarithms, so only the spread of the misses counts.
        misses = np.maximum.accumulate(misses) - np.minimum.accumulate(misses)
    return _reach(misses, entropy.error)


def _reach(misses: Reals, error: float) -> float | None:
    """Return the κ of the first of `_EIGENVALUES` where a function misses by more than `error`."""
    failing = np.flatnonzero(~(np.abs(misses) <= error * (1 + 1e-6)))
    if not failing.size or not failing[0]:
        return None
    kappa = 1 / float(_EIGENVALUES[failing[0]])
    step = 10.0 ** (math.floor(math.log10(kappa)) - 3)
    return math.ceil(kappa / step) * step


def _function(body: Body, mean: Mean, probed: str) -> Reals:
    """Return what each of `_EIGENVALUES` adds to a result, for each unit of its weight."""
    x, trace = _test_means(body, probed, _EIGENVALUES)
    scale = sum(term.coefficient for term in mean.observable.terms if term.factors)
    return scale * x + mean.observable.constant * trace


def _test_means(body: Body, probed: str, values: Reals) -> tuple[Reals, Reals]:
    """Return the test qubit's X and its trace, for each of some eigenvalues of one state."""
    start = np.zeros((len(values), 2, 2), dtype=np.complex128)
    start[:, 0, 0] = 1
    test = _test_qubit(body, probed, values, start)
    return 2 * test[:, 0, 1].real, (test[:, 0, 0] + test[:, 1, 1]).real


def _test_qubit(body: Body, probed: str, values: Reals, state: Matrix) -> Matrix:
    """Follow the test qubit for each eigenvalue of one state, with any other state's taken as 1."""
    for node in body:
        match node:
            case Choice():
                terms = (
                    b.weight * _test_qubit(b.body, probed, values, state) for b in node.branches
                )
                state = np.sum(list(terms), axis=0)
            case Gate(qubits=(_,)):
                matrix = gate_matrix(node)
                state = matrix @ state @ matrix.conj().T
            case DME():
                own = values if node.state == probed else np.ones_like(values)
                phases = np.exp(-1j * node.time * np.outer(own, [1, -1]))
                state = phases[:, :, None] * state * phases.conj()[:, None, :]
            case Repeat(body=(Prepare() as copy, Swap() | PartialSwap() as swap)):
                # A swap with a fresh copy, under the test qubit, acts on its coherence as ρ does.
                own = values if copy.state == probed else np.ones_like(values)
                step = own + 0j
                if isinstance(swap, PartialSwap):
                    step = math.cos(swap.angle) - 1j * math.sin(swap.angle) * own
                state = state.copy()
                state[:, 1, 0] *= step**node.count
                state[:, 0, 1] *= step.conj() ** node.count
    return state
