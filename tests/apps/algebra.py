"""Plain linear algebra to compare the applications with."""

import functools
import itertools

import numpy as np
from scipy.stats import unitary_group

from vdmec.simulator.program_means import evaluate

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "P0": np.diag([1, 0]),
    "P1": np.diag([0, 1]),
}


def matrix(word):
    return functools.reduce(np.kron, (PAULI[letter] for letter in word))


def text(word):
    return " ".join(f"{letter}(q[{k}])" for k, letter in enumerate(word))


def paulis(size):
    """Every Pauli string but the identity, as observables by name."""
    words = ["".join(word) for word in itertools.product("IXYZ", repeat=size)]
    return {word: text(word) for word in words[1:]}


def unitary(side, seed):
    return unitary_group.rvs(side, random_state=seed)


def vector(side, seed):
    return unitary(side, seed)[:, 0]


def with_spectrum(values, seed):
    u = unitary(len(values), seed)
    return (u * values) @ u.conj().T


def projector(v):
    return np.outer(v, v.conj()) / np.vdot(v, v).real


def ideal(program):
    values = evaluate(program)
    return values | {r.name: values[r.top] / values[r.bottom] for r in program.ratios}


def distance(program, expected):
    """The most that any observable of norm 1 is off by, for a program that has all `paulis`."""
    values, side = ideal(program), len(expected)
    found = np.eye(side) + sum(values[w] * matrix(w) for w in paulis(side.bit_length() - 1))
    return np.linalg.norm(found / side - expected, "nuc")
