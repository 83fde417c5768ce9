import pytest

import vdmec
from tests.reference import ROOT, SHARED, needs_shared
from vdmec import InputError

EXAMPLE = ROOT / "examples" / "evolve.qasm"


def assert_agrees(estimates, verdict):
    for name, each in verdict.items():
        found = estimates[name]
        assert abs(found.value - each.ideal) < 4.5 * found.stderr + found.bias_bound


@pytest.mark.parametrize("format", ["qasm3", "braket", "tket"])
@pytest.mark.parametrize("target", ["generic", "ionq", "quantinuum", "rigetti"])
def test_estimates_agree_with_the_ideal_for_every_target_and_format(target, format):
    estimates = vdmec.run(EXAMPLE, target=target, format=format, precision=0.003, seed=1)
    assert_agrees(estimates, vdmec.verify(EXAMPLE))


@pytest.mark.quick_cases("generic", "ionq")
@pytest.mark.parametrize("target", ["generic", "ionq", "rigetti"])
def test_the_published_method_agrees_with_the_ideal(target):
    options = {"method": "vdme", "gadget": "two-ancilla", "circuits": 21, "precision": 0.03}
    assert_agrees(vdmec.run(EXAMPLE, target=target, seed=1, **options), vdmec.verify(EXAMPLE))


@needs_shared
def test_a_circuit_written_by_others_serves_as_the_state():
    program = SHARED / "cases" / "two_qubit_state.qasm"
    state = {"rho": SHARED / "qasm" / "public" / "qasmbench_wstate_n3.qasm"}
    with pytest.warns(vdmec.VdmecWarning, match="env=1 is assumed"):
        assert_agrees(vdmec.run(program, state=state, seed=1), vdmec.verify(program, state=state))


def test_a_seed_gives_the_same_estimates_for_a_program_and_for_its_bundle():
    bundle = vdmec.compile(EXAMPLE, seed=5)
    assert vdmec.run(EXAMPLE, seed=5) == vdmec.run(bundle, seed=5) != vdmec.run(bundle, seed=6)


def test_without_a_seed_each_run_has_its_own_shots():
    bundle = vdmec.compile(EXAMPLE, seed=5)
    assert vdmec.run(bundle) != vdmec.run(bundle)


def test_noise_shrinks_the_result():
    bundle = vdmec.compile(EXAMPLE, target="rigetti", seed=1)
    clean, noisy = (vdmec.run(bundle, noise=noise, seed=1)["x"] for noise in (False, True))
    assert 0.5 * abs(clean.value) < abs(noisy.value) < abs(clean.value) - 5 * clean.stderr


def test_more_drift_shrinks_the_result_more_and_none_leaves_it():
    bundle = vdmec.compile(EXAMPLE, target="ionq", precision=0.001, seed=1)
    none, listed, double = (vdmec.run(bundle, noise=True, drift=f, seed=1) for f in (0, 1, 2))
    assert_agrees(none, vdmec.verify(EXAMPLE))
    assert listed["x"].value == vdmec.run(bundle, noise=True, seed=1)["x"].value
    losses = [none["x"].value - each["x"].value for each in (listed, double)]
    assert 1.7 < losses[1] / losses[0] < 2.1


@pytest.mark.parametrize("drift", [-0.1, float("nan"), float("inf"), 140, "1.4", True, 1j])
def test_a_drift_that_is_no_factor_on_the_rates_is_refused(drift):
    with pytest.raises(InputError, match="--drift must be a number from 0 to 100 on ionq"):
        vdmec.run(EXAMPLE, target="ionq", noise=True, drift=drift)


@pytest.mark.quick_cases("aer")
@pytest.mark.parametrize("backend", ["aer", "braket-local"])
def test_the_other_simulators_agree_with_the_ideal(backend):
    estimates = vdmec.run(EXAMPLE, backend=backend, method="signed-lmr", seed=1)
    assert_agrees(estimates, vdmec.verify(EXAMPLE))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": True}, "'generic' has no error rates"),
        ({"noise": True, "backend": "braket-local"}, "simulates no noise"),
        ({"drift": 1.4}, "there is no --noise"),
        ({"backend": "air"}, "Did you mean 'aer'"),
        ({"shots": 100}, "--shots cannot apply to a bundle"),
        ({"sead": 1}, "Did you mean 'seed'"),
        ({"seed": -1}, "--seed must be"),
    ],
)
def test_what_cannot_apply_to_a_bundle_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        vdmec.run(vdmec.compile(EXAMPLE), **options)


def test_simulated_counts_replace_no_file_and_stay_out_of_the_bundle(tmp_path):
    bundle = vdmec.compile(EXAMPLE, output=tmp_path / "b")
    (paid := tmp_path / "paid.json").write_text("kept")
    for path in (paid, bundle.path / "counts.json", tmp_path / "absent" / "counts.json"):
        with pytest.raises(InputError, match="another path"):
            vdmec.run(bundle, counts_out=path)
    assert paid.read_text() == "kept"
    with pytest.raises(InputError, match="only for a bundle"):
        vdmec.run(EXAMPLE, counts_out=tmp_path / "counts.json")
