"""Telling which application made a program of format 1, which does not say, and with what promise.

Each application has its own registers and states, and what it was promised shows in its numbers.
Only `fourier` leaves no trace of its interval.
"""

import math

import numpy as np

from vdmec.apps.circuits import record
from vdmec.apps.components import noise_bound_of
from vdmec.ir.applications import Application
from vdmec.ir.gates import Matrix, Reals, gate_matrix
from vdmec.ir.nodes import DME, Body, Choice, Gate
from vdmec.ir.observables import Mean
from vdmec.ir.program import Program

#: Where an entropy's stand-in for −ln x is tried, from 1 down to below any κ that can be fitted.
_EIGENVALUES = np.geomspace(1, 1e-4, 2000)


def recognise(program: Program) -> tuple[Application, ...]:
    """Return the record that a program would have if built today, where that can be told."""
    registers = {register.name: register.size for register in program.registers}
    states, readout = program.states, program.readout
    if len({state.size for state in states.values()}) != 1:
        return ()
    entropy = next((mean for mean in program.means if mean.name == "entropy"), None)
    if readout and "ancilla" in registers and states.keys() == {"b"}:
        return (record("solve", states, readout.error),)
    if readout and registers.keys() <= {"q", "memory"} and {"in1", "out1"} <= states.keys():
        return (record("emulate", states, readout.error, rounds=registers.get("memory", 0)),)
    if registers.get("test") != 1 or "rho" not in states:
        return ()
    if readout and readout.normalise:
        eta = max(noise_bound_of(readout, program.body), 0.0)
        return (record("pca", states, readout.error, noise_bound=eta),)
    if entropy and (kappa := _kappa(program, entropy)):
        return (record("entropy", states, entropy.error, kappa=kappa),)
    return ()


def _kappa(program: Program, entropy: Mean) -> float | None:
    """Return how far down the program's tests follow −ln x to within its error, as a κ."""
    is_relative = "sigma" in program.states
    start = np.zeros((len(_EIGENVALUES), 2, 2), dtype=np.complex128)
    start[:, 0, 0] = 1
    test = _test_qubit(program.body, "sigma" if is_relative else "rho", start)
    x, trace = 2 * test[:, 0, 1].real, (test[:, 0, 0] + test[:, 1, 1]).real
    constant = entropy.observable.constant
    scale = sum(term.coefficient for term in entropy.observable.terms if term.factors)
    misses: Reals = scale * x + constant * trace + np.log(_EIGENVALUES)
    if is_relative:
        # The result is a difference of two logarithms, so only the spread of the misses counts.
        misses = np.maximum.accumulate(misses) - np.minimum.accumulate(misses)
    failing = np.flatnonzero(np.abs(misses) > entropy.error * (1 + 1e-6))
    if not failing.size or not failing[0]:
        return None
    kappa = 1 / float(_EIGENVALUES[failing[0]])
    step = 10.0 ** (math.floor(math.log10(kappa)) - 3)
    return math.ceil(kappa / step) * step


def _test_qubit(body: Body, probed: str, state: Matrix) -> Matrix:
    """Follow the test qubit for each eigenvalue of one state, with any other state's taken as 1."""
    for node in body:
        match node:
            case Choice():
                terms = [b.weight * _test_qubit(b.body, probed, state) for b in node.branches]
                state = np.sum(terms, axis=0)
            case Gate(qubits=(_,)):
                matrix = gate_matrix(node)
                state = matrix @ state @ matrix.conj().T
            case DME():
                values = _EIGENVALUES if node.state == probed else np.ones_like(_EIGENVALUES)
                phases = np.exp(-1j * node.time * np.outer(values, [1, -1]))
                state = phases[:, :, None] * state * phases.conj()[:, None, :]
    return state
