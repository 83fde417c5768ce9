"""Comparing what two programs do to their qubits, in the trace norm."""

import itertools
from dataclasses import replace

import numpy as np

from tests.simulator import oracle
from vdmec.ir.observables import Mean, Observable, Term
from vdmec.ir.program import Program, Register
from vdmec.simulator.program_means import evaluate


def entangled(rng, width, body, states):
    """Return a program that runs a body on a random entangled input, and reads every Pauli."""
    strings = itertools.product("IXYZ", repeat=width)
    products = [tuple((q, p) for q, p in enumerate(each) if p != "I") for each in strings]
    means = tuple(Mean(str(k), Observable((Term(1.0, f),))) for k, f in enumerate(products))
    return Program(
        (Register("q", width),), oracle.scrambler(rng, range(width)) + body, states, means
    )


def by_expm(program):
    """Return the output of a program from full matrices and `scipy.linalg.expm`."""
    width = len(program.labels)
    return oracle.evolve(oracle.zero_state(width), program.body, program.states, width)


def distance(program, compiled):
    """Return how far a compiled program's output lies from that of the program as written."""
    width, values = len(program.labels), evaluate(replace(compiled, means=program.means))
    paulis = {m.name: oracle.product(m.observable.terms[0].factors, width) for m in program.means}
    output = sum(values[name] * pauli for name, pauli in paulis.items()) / 2**width
    return np.linalg.norm(output - by_expm(program), "nuc")
