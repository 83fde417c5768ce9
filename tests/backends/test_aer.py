import math
from dataclasses import replace

import pytest

import vdmec
from tests.reference import ROOT
from tests.simulator.files import bundle_of
from vdmec.backends import aer
from vdmec.backends.wires import on_few_wires
from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate
from vdmec.simulator.noise import listed_noise
from vdmec.simulator.sampler import Sampler
from vdmec.targets.lookup import find_target


def assert_same_chances(flat, noise):
    ours, theirs = (Sampler(noise, *each).file_outcomes(flat) for each in ([], [aer.AerBackend]))
    for (_, expected), (_, found) in zip(ours, theirs, strict=True):
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("target", ["ionq", "quantinuum", "rigetti"])
def test_aer_gets_one_instruction_for_each_gate_and_agrees_under_noise(target, monkeypatch):
    bundle = vdmec.compile(ROOT / "examples" / "evolve.qasm", target=target, seed=1)
    index = max(range(len(bundle.circuits)), key=lambda k: bundle.circuits[k].copies)
    flat, given, run = bundle.circuit(index), [], aer._run
    monkeypatch.setattr(aer, "_run", lambda *a, **k: given.append(a[:2]) or run(*a, **k))
    assert_same_chances(flat, listed_noise(bundle.target, 3))
    ((circuit, model),) = given
    sent = [each for each in circuit.data if each.name not in ("reset", "id", "save_probabilities")]
    gates = [op for op in flat.ops if isinstance(op, Gate)]
    assert [len(each.qubits) for each in sent] == [len(gate.qubits) for gate in gates]
    assert circuit.num_qubits <= 7
    assert not model.is_ideal()


@pytest.mark.parametrize("name", sorted(GATES.keys() - {"gphase"}))
def test_qiskits_own_gate_does_what_each_row_of_the_table_does(name):
    row = GATES[name]
    turns = [Gate("u", (k,), (0.9 + k, 0.4, 1.7 - k)) for k in (0, 1)]
    gate = Gate(name, (1, 0)[: row.qubits], (0.3, 1.1, -0.7)[: row.params])
    flat = replace(bundle_of([], 2, [0, 1]).circuit(0), ops=[*turns, gate, *turns])
    assert_same_chances(flat, listed_noise(find_target("rigetti")))


def test_a_wide_file_whose_copies_are_all_prepared_first_runs_on_few_wires():
    copies = range(1, 60)
    lines = ["h q[0];", *(f"ry(0.2) q[{k}];" for k in copies)]
    lines += [*(f"cz q[0], q[{k}];" for k in copies), "h q[0];"]
    flat = bundle_of(lines, 60, [0]).circuit(0)
    ((_, (zero, one)),) = Sampler(None, aer.AerBackend).file_outcomes(flat)
    assert zero - one == pytest.approx(math.cos(0.2) ** 59)


@pytest.mark.parametrize("noisy", [False, True])
def test_finished_qubits_that_routing_pushes_aside_give_up_their_wires(noisy):
    rho = vdmec.State.from_circuit(vdmec.Circuit(3).ry(1.1, 0).cx(0, 1).h(1).cx(1, 2), env=1)
    circuit = vdmec.Circuit(3).h(0).dme(rho, 0.7, [1, 2], [0]).observe("y", "Y(q[0])")
    bundle = vdmec.compile(circuit, target="rigetti", method="lmr", epsilon=0.3, seed=1)
    flat, noise = bundle.circuit(0), listed_noise(bundle.target, 0.1) if noisy else None
    assert on_few_wires(flat, noise).count <= 8 < len(flat.qubits)
    assert_same_chances(flat, noise)
