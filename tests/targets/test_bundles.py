"""Whole compilations for each vendor, read back by other people's libraries."""

import itertools
import json

import numpy as np
import pytest
from scipy.linalg import expm

import vdmec
from tests.reference import ROOT, SHARED, needs_shared
from tests.targets import libraries

VENDORS = ["ionq", "quantinuum", "rigetti"]
FORMATS = ["qasm3", "braket", "tket"]
EVOLVE = ROOT / "examples" / "evolve.qasm"
MIXED = SHARED / "cases" / "mixed.qasm"
DOCUMENTS = {
    "ionq": SHARED / "devices" / "ionq_forte_enterprise_device_capabilities.json",
    "rigetti": SHARED / "devices" / "rigetti_device_capabilities.json",
}
PAPER = {"method": "vdme", "gadget": "two-ancilla"}

TIME = 0.1
Y, Z = np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
ONE = np.array([[0.8, 0.1 - 0.2j], [0.1 + 0.2j, 0.2]])
TWO = np.outer([0.6, 0.48j, 0, 0.64], [0.6, -0.48j, 0, 0.64])


def asymmetric(size):
    """Return a program whose two qubits differ in every way, and its exact results."""
    state, qubits = (ONE, [1]) if size == 1 else (TWO, [1, 0])
    circuit = vdmec.Circuit(2).ry(0.7, 0).h(1).dme(vdmec.State.from_matrix(state), TIME, qubits)
    circuit.observe("a", "Z(q[0])").observe("b", "Y(q[1])").observe("ab", "P0(q[0]) Y(q[1])")
    reverse = [0, 2, 1, 3]
    hamiltonian = np.kron(np.eye(2), ONE) if size == 1 else TWO[reverse][:, reverse]
    start = np.kron([np.cos(0.35), np.sin(0.35)], [1, 1]) / np.sqrt(2)
    end = expm(-1j * TIME * hamiltonian) @ start
    factors = {"a": (Z, np.eye(2)), "b": (np.eye(2), Y), "ab": (np.diag([1, 0]), Y)}
    return circuit, {name: (end.conj() @ np.kron(*f) @ end).real for name, f in factors.items()}


def values(bundle, read, negligible=0.0):
    """Return the manifest's formula on exact outcomes, and the weight of the circuits left out."""
    found = {name: entry.constant for name, entry in bundle.manifest.observables.items()}
    left_out = 0.0
    for index, entry in enumerate(bundle.circuits):
        terms = [(name, term) for name, terms in entry.terms.items() for term in terms]
        if (weight := sum(abs(term.weight) for _, term in terms)) < negligible:
            left_out += weight
            continue
        outcomes = libraries.outcomes(read(index))
        rows = np.array(list(itertools.product((0, 1), repeat=len(entry.measured))))
        for name, term in terms:
            signs = (-1) ** rows[:, term.bits].sum(axis=1) * (rows[:, term.zero].sum(axis=1) == 0)
            found[name] += term.weight * (signs @ outcomes)
    return found, left_out


@pytest.mark.quick_cases(
    "auto-1-rigetti-qasm3",
    "auto-2-quantinuum-braket",
    "paper-1-rigetti-tket",
    "paper-2-ionq-braket",
)
@pytest.mark.parametrize("language", FORMATS)
@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("options", [PAPER, {}], ids=["paper", "auto"])
def test_every_vendor_in_every_format_gives_the_exact_value(vendor, language, size, options):
    circuit, wanted = asymmetric(size)
    bundle = vdmec.compile(circuit, target=vendor, format=language, seed=1, **options)
    found, left_out = values(bundle, lambda k: libraries.read(bundle.text(k), language), 1e-4)
    for name, entry in bundle.manifest.observables.items():
        assert entry.bias_bound + left_out < 2e-3
        assert found[name] == pytest.approx(wanted[name], abs=entry.bias_bound + left_out)


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize(("size", "options"), [(2, PAPER), (1, {})], ids=["paper", "auto"])
def test_a_bundle_as_pytket_circuits_gives_the_exact_value(vendor, size, options):
    circuit, wanted = asymmetric(size)
    bundle = vdmec.compile(circuit, target=vendor, seed=1, **options)
    circuits = bundle.to_tket()
    found, left_out = values(bundle, lambda k: libraries.from_tket(circuits[k]), 1e-4)
    for name, entry in bundle.manifest.observables.items():
        assert found[name] == pytest.approx(wanted[name], abs=entry.bias_bound + left_out)


def test_qiskit_runs_an_ionq_bundle_as_it_is():
    from qiskit_aer import AerSimulator

    circuit, wanted = asymmetric(1)
    bundle = vdmec.compile(circuit, target="ionq", seed=1)
    result = AerSimulator(seed_simulator=1).run(bundle.to_qiskit(), shots=20_000).result()
    estimates = bundle.estimate(result)
    for name, value in wanted.items():
        assert estimates[name].value == pytest.approx(value, abs=4 * estimates[name].stderr + 1e-3)


@pytest.mark.parametrize("options", [{}, PAPER], ids=["auto", "paper"])
def test_quantinuums_offline_check_accepts_h2_circuits(options):
    from pytket.extensions.quantinuum import QuantinuumAPIOffline, QuantinuumBackend

    backend = QuantinuumBackend("H2-2", api_handler=QuantinuumAPIOffline())
    bundle = vdmec.compile(EVOLVE, target="quantinuum", seed=1, **options)
    circuits = [libraries.load(bundle.text(k), "tket") for k in range(min(8, len(bundle.circuits)))]
    assert all(map(backend.valid_circuit, circuits))
    assert not backend.valid_circuit(circuits[0].H(0))


@pytest.mark.quick_cases("ionq")
@needs_shared
@pytest.mark.parametrize("vendor", DOCUMENTS)
def test_brakets_emulator_accepts_the_files_and_the_circuits(vendor):
    from braket.emulation.local_emulator import LocalEmulator

    emulator = LocalEmulator.from_json(DOCUMENTS[vendor].read_text())
    bundle = vdmec.compile(MIXED, device=DOCUMENTS[vendor], seed=1)
    by_size = sorted(range(len(bundle.circuits)), key=lambda k: bundle.circuits[k].depth)
    circuits = bundle.to_braket()
    for index in (by_size[0], by_size[-1]):
        emulator.validate(libraries.load(bundle.text(index), "braket"))
        emulator.validate(circuits[index])


@needs_shared
def test_rigetti_circuits_avoid_the_documents_dead_edges():
    figures = json.loads(DOCUMENTS["rigetti"].read_text())["standardized"]["twoQubitProperties"]
    live = {
        frozenset(map(int, name.split("-")))
        for name, edge in figures.items()
        if edge["twoQubitGateFidelity"][0]["fidelity"] > 0.5
    }
    bundle = vdmec.compile(MIXED, target="rigetti", method="lmr", epsilon=0.05, seed=1)
    used = {frozenset(op.qubits) for op in bundle.circuit(0).ops if len(op.qubits) == 2}
    assert bundle.circuits[0].qubits > 90
    assert used <= live


@pytest.mark.parametrize("program", [EVOLVE, pytest.param(MIXED, marks=needs_shared)])
@pytest.mark.parametrize(
    ("vendor", "most"), [("ionq", 24), ("quantinuum", 24), ("h2-tk2", 12), ("rigetti", 30)]
)
def test_the_longest_default_circuit_is_short(program, vendor, most):
    bundle = vdmec.compile(program, target=vendor, seed=1)
    circuits = map(bundle.circuit, range(len(bundle.circuits)))
    gates = [[op for op in flat.ops if op.kind == "gate"] for flat in circuits]
    assert max(sum(len(gate.qubits) == 2 for gate in each) for each in gates) <= most


@pytest.mark.parametrize(("vendor", "fewest"), [("ionq", 100), ("rigetti", 10)])
def test_every_circuit_has_the_devices_fewest_shots_and_no_reset(vendor, fewest):
    bundle = vdmec.compile(EVOLVE, target=vendor, method="vdme", precision=0.1, seed=1)
    assert min(entry.shots for entry in bundle.circuits) >= fewest
    assert not any("reset" in bundle.text(k) for k in range(len(bundle.circuits)))


@pytest.mark.parametrize("vendor", VENDORS)
def test_no_fee_is_paid_for_a_circuit_too_light_to_matter(vendor):
    def weights(bundle):
        return sorted(abs(term.weight) for entry in bundle.circuits for term in entry.terms["y"])

    rho = vdmec.State.from_matrix(ONE)
    circuit = vdmec.Circuit(1).h(0).dme(rho, TIME, [0]).observe("y", "Y(q[0])")
    free, paid = (vdmec.compile(circuit, target=each, **PAPER) for each in ("generic", vendor))
    left_out = weights(free)[: -len(paid.circuits)]
    assert weights(paid) == pytest.approx(weights(free)[len(left_out) :])
    assert weights(free)[0] < 1e-20 < 1e-7 < weights(paid)[0]
    assert sum(left_out) <= paid.manifest.observables["y"].bias_bound < 1.01e-6
