"""Small programs with their values by `expm`, and a bundle's exact means under a noise."""

import numpy as np
from scipy.linalg import expm

import vdmec
from vdmec.simulator.bundle_means import circuit_means
from vdmec.simulator.sampler import Sampler

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
RHO = np.array([[0.8, 0.1 - 0.2j], [0.1 + 0.2j, 0.2]])
STATE = vdmec.State.from_matrix(RHO)


def evolution(time=1.0):
    """Return |+⟩ under exp(−iρT), and its X and Y."""
    circuit = vdmec.Circuit(1).h(0).dme(STATE, time, 0)
    end = expm(-1j * time * RHO) @ np.ones(2) / np.sqrt(2)
    wanted = {name: (end.conj() @ pauli @ end).real for name, pauli in (("x", X), ("y", Y))}
    return circuit.observe("x", "X(q[0])").observe("y", "Y(q[0])"), wanted


def noisy_means(bundle, noise):
    added = circuit_means(bundle, sampler=Sampler(noise))
    return {n: e.constant + added[n].sum() for n, e in bundle.manifest.observables.items()}


def worst_error(bundle, noise, wanted):
    found = noisy_means(bundle, noise)
    return max(abs(found[name] - value) for name, value in wanted.items())
