"""Bundles of given circuit files, and their exact outcomes by Qiskit's own simulation."""

import functools

import numpy as np
from qiskit import qasm3
from qiskit.quantum_info import DensityMatrix, Kraus
from scipy.stats import chisquare

from vdmec import Circuit
from vdmec.bundle.manifest import BitTerm, CircuitEntry, Manifest, ObservableEntry, SettingEntry
from vdmec.compiled.bundle import Bundle
from vdmec.ir.nodes import Gate
from vdmec.simulator.noise import Noise


def qasm(lines, width, measured):
    head = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{width}] q;"]
    reads = [f"c[{bit}] = measure q[{qubit}];" for bit, qubit in enumerate(measured)]
    return "\n".join([*head, f"bit[{len(measured)}] c;", *lines, *reads, ""])


def bundle_of(lines, width, measured, *, shots=20_000, copies=1, target="generic"):
    """Make a bundle of equal files, in which the result `k` is Z of bit k."""
    text = qasm(lines, width, measured).encode()
    terms = {str(bit): (BitTerm(1 / copies, (bit,), ()),) for bit in range(len(measured))}
    entries = tuple(
        CircuitEntry(
            f"circuits/{k}.qasm", 0, shots, 0, terms, tuple(measured), 0, width, 0, 0, 0, 0
        )
        for k in range(copies)
    )
    observables = dict.fromkeys(terms, ObservableEntry(0.0, 0.0))
    settings = (SettingEntry("Z" * len(measured), 0),)
    manifest = Manifest(
        "", target, "qasm3", 1, 1.0, observables, {}, entries, settings, "lmr", 1, 0
    )
    return Bundle.build(manifest, Circuit(1).program(), lambda index: [text])


def random_lines(rng, width, length, resets=True):
    lines = []
    for _ in range(length):
        a, b = rng.permutation(width)[:2]
        lines += [f"ry({rng.uniform(-3, 3)}) q[{a}];", f"rx({rng.uniform(-1, 1)}) q[{b}];"]
        lines.append(f"{rng.choice(['cx', 'cz', 'swap'])} q[{a}], q[{b}];")
        lines += [f"reset q[{a}];"] if resets and rng.random() < 0.3 else []
    return lines


def qiskit_chances(lines, width, measured, noise=None):
    """Return the chance of each outcome, with `c[0]` as the most significant bit."""
    circuit = qasm3.loads(qasm(lines, width, measured)).remove_final_measurements(inplace=False)
    state = DensityMatrix.from_int(0, 2**width)
    for each in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in each.qubits]
        state = state.evolve(each.operation, qubits)
        if noise and each.name != "reset":
            kraus = noise.kraus(Gate(each.name, tuple(qubits), tuple(each.params)))
            state = state.evolve(Kraus([*kraus]), qubits[::-1])
    flips = map(noise.flips, measured) if noise else [(0, 0)] * len(measured)
    misread = functools.reduce(np.kron, ([[1 - up, down], [up, 1 - down]] for up, down in flips))
    return misread @ state.probabilities(list(measured)[::-1])


def random_noise(seed):
    """Give each place a channel of no special kind, and each qubit two flips of its own."""

    @functools.cache
    def channel(qubits):
        d, rng = 2 ** len(qubits), np.random.default_rng([seed, *qubits])
        near = np.eye(3 * d, d) + 0.05 * rng.normal(size=(3 * d, 2 * d)).view(complex)
        return np.linalg.qr(near)[0].reshape(3, d, d)

    return Noise(lambda gate: channel(gate.qubits), lambda qubit: (0.01 * qubit, 0.1))


def assert_drawn_from(tally, chances):
    width = len(chances).bit_length() - 1
    seen = np.array([tally.get(f"{k:0{width}b}", 0) for k in range(len(chances))])
    possible = np.asarray(chances) > 1e-12
    assert not seen[~possible].any()
    assert chisquare(seen[possible], np.asarray(chances)[possible] * seen.sum()).pvalue > 1e-5


def z_means(chances):
    bits = np.array(list(np.ndindex((2,) * (len(chances).bit_length() - 1))))
    return chances @ (1 - 2 * bits)
