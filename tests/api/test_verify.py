import json
import math
from dataclasses import replace

import numpy as np
import pytest

import vdmec
from tests.reference import ROOT, SHARED, needs_shared
from tests.simulator.oracle import random_state
from vdmec import Circuit, InputError
from vdmec.ir.nodes import Gate
from vdmec.passes import gadgets

EXAMPLE = ROOT / "examples" / "evolve.qasm"
CASES = ["mixed", "reflect", "hadamard_test", "two_sided", "two_qubit_state", "many_nodes"]
RHO = random_state(np.random.default_rng(0), 1, 1)


def evolution(time):
    return Circuit(1).h(0).dme(RHO, time, 0).observe("y", "Y(q[0])")


@needs_shared
@pytest.mark.parametrize("gadget", ["parity", "two-ancilla"])
@pytest.mark.parametrize("method", ["auto", "vdme", "signed-lmr", "lmr"])
@pytest.mark.parametrize("case", CASES)
def test_each_reference_case_has_its_known_value_and_is_within_its_bound(case, method, gadget):
    expected = json.loads((SHARED / "cases" / "expected.json").read_text())[f"{case}.qasm"]
    verdict = vdmec.verify(SHARED / "cases" / f"{case}.qasm", method=method, gadget=gadget)
    assert verdict.ok
    assert {name: each.ideal for name, each in verdict.items()} == pytest.approx(expected, abs=1e-9)
    most = 1e-10 if case == "reflect" and method != "lmr" else 3e-3
    assert all(abs(each.lowered - each.ideal) <= each.bound < most for each in verdict.values())


@pytest.mark.parametrize("method", ["auto", "vdme"])
def test_a_billion_copies_are_verified_with_a_bound_of_use(method):
    verdict = vdmec.verify(evolution(20_000), method=method)
    assert verdict.ok
    assert verdict["y"].bound < 2e-3


@pytest.mark.quick_cases("3-vdme")
@pytest.mark.parametrize(("size", "method"), [(3, "vdme"), (6, "signed-lmr")])
def test_a_state_of_several_qubits_with_an_environment_is_verified(size, method):
    circuit = Circuit(size).dme(random_state(np.random.default_rng(1), size, 1), 0.5, range(size))
    gadget = "two-ancilla" if method == "vdme" else "parity"
    verdict = vdmec.verify(circuit, method=method, gadget=gadget, epsilon=1e-5)
    assert verdict.ok
    assert all(each.bound < 1.1e-5 < 1 - each.ideal for each in verdict.values())


def test_a_wrong_gate_in_the_lowering_fails(monkeypatch):
    def spoilt(*arguments):
        program = gadgets.gadgets(*arguments)
        return replace(program, body=(*program.body, Gate("rz", (0,), (0.02,))))

    monkeypatch.setattr("vdmec.pipeline.stages.gadgets", spoilt)
    verdict = vdmec.verify(evolution(1.0))
    assert not verdict
    assert "FAILED" in str(verdict)


@pytest.mark.parametrize("method", ["vdme", "signed-lmr"])
def test_a_constant_is_scaled_by_the_programs_own_weights(method):
    circuit = Circuit(1).choice([(30.0, evolution(1.0)), (-0.5, Circuit(1))]).observe("c", "2")
    verdict = vdmec.verify(circuit.observe("y", "Y(q[0]) + 1"), method=method, epsilon=0.1)
    assert verdict.ok
    assert (verdict["c"].ideal, verdict["c"].lowered) == (59, 59)


def test_a_ratio_has_the_bound_that_its_parts_give():
    circuit = evolution(1.0).observe("p", "P0(q[0])").ratio("r", "y", "p")
    y, p, r = vdmec.verify(circuit).values()
    assert r.lowered == pytest.approx(y.lowered / p.lowered)
    assert r.bound == pytest.approx((y.bound + abs(r.ideal) * p.bound) / (p.ideal - p.bound))


def test_a_ratio_whose_bottom_is_zero_is_null_with_a_message():
    circuit = Circuit(1).h(0).observe("x", "X(q[0])").observe("z", "Z(q[0])").ratio("r", "x", "z")
    found = vdmec.verify(circuit).to_dict()
    assert found["results"]["r"] == {"ideal": None, "lowered": None, "bound": None}
    assert "'r' has no bound" in found["messages"][0]


@pytest.mark.parametrize(
    "circuit", [Circuit(1).repeat(10**15, Circuit(1).rx(0.3, 0)), evolution(1e6)]
)
def test_a_program_that_rounding_would_swamp_is_refused(circuit):
    with pytest.raises(InputError, match="too long to verify in double precision"):
        vdmec.verify(circuit)


def test_a_wide_bound_is_said_to_show_little():
    assert "shows little" in vdmec.verify(evolution(1.0), method="lmr", epsilon=1).messages[0]


@pytest.mark.parametrize(
    ("time", "options"),
    [(1e4, {"method": "signed-lmr", "overhead": 1.01}), (100, {"method": "lmr", "epsilon": 1e-4})],
)
def test_what_each_tiny_step_moves_out_of_zero_is_not_lost(time, options):
    rho = vdmec.State.from_circuit(Circuit(2).ry(0.9, 0).cx(0, 1), env=1)
    verdict = vdmec.verify(Circuit(2).dme(rho, time, 0), **options)
    assert verdict.ok
    assert verdict["q[1]"].lowered == pytest.approx(1, abs=verdict["q[1]"].bound / 100)


def test_thousands_of_results_on_as_many_qubits_are_refused():
    with pytest.raises(InputError, match="--observable"):
        vdmec.verify('OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4000] r;\nh r;\n')


@pytest.mark.parametrize("format", ["qasm3", "braket", "tket"])
@pytest.mark.parametrize("target", ["generic", "ionq", "quantinuum", "rigetti"])
def test_a_bundle_of_listed_circuits_has_the_mean_of_the_lowered_program(target, format):
    options = {"target": target, "method": "signed-lmr"}
    files = vdmec.verify(vdmec.compile(EXAMPLE, format=format, seed=1, **options))
    assert files.ok
    for name, each in vdmec.verify(EXAMPLE, **options).items():
        assert files[name].lowered == pytest.approx(each.lowered, abs=1e-9)
        assert files[name].bound == pytest.approx(each.bound, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_drawn_bundle_is_within_a_bound_that_allows_for_its_draw(seed):
    verdict = vdmec.verify(vdmec.compile(evolution(1.0), method="vdme", circuits=30, seed=seed))
    assert verdict.ok
    assert verdict["y"].difference > 1e-9
    assert verdict["y"].bound < 0.2


@pytest.fixture
def saved(tmp_path):
    return vdmec.compile(evolution(1.0), method="signed-lmr", seed=1, output=tmp_path / "b").path


def test_an_edited_circuit_moves_the_mean_and_fails(saved):
    file = saved / "circuits" / "0000.qasm"
    file.write_text(file.read_text().replace("c[0] =", "x q[0];\nx q[1];\nx q[2];\nc[0] ="))
    verdict = vdmec.verify(saved)
    assert not verdict.ok
    assert verdict["y"].difference > 0.1


@pytest.mark.parametrize("factor", [1.1, 1 + 1e-9])
def test_an_edited_weight_fails_however_small_the_edit(saved, factor):
    manifest = json.loads((saved / "manifest.json").read_text())
    manifest["circuits"][0]["terms"]["y"][0]["weight"] *= factor
    (saved / "manifest.json").write_text(json.dumps(manifest))
    verdict = vdmec.verify(saved)
    assert not verdict.ok
    assert verdict["y"].ok == math.isclose(factor, 1, abs_tol=1e-6)
    assert "changed since" in verdict.messages[0]


def test_a_bundle_with_another_programs_results_is_refused(saved):
    Circuit(1).observe("other", "Z(q[0])").program().save(saved / "program.json")
    with pytest.raises(InputError, match="not those of the bundle's program"):
        vdmec.verify(saved)


@pytest.mark.parametrize("option", [{"epsilon": 0.1}, {"seed": 0}, {"target": "ionq"}])
def test_options_are_refused_for_a_bundle(saved, option):
    with pytest.raises(InputError, match=f"--{next(iter(option))} cannot apply to a bundle"):
        vdmec.verify(saved, **option)


def test_an_unknown_result_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'y'"):
        vdmec.verify(evolution(1.0))["Y"]
