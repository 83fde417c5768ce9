"""Bundles from the compiler itself, through to their estimates."""

import math
from dataclasses import replace

import pytest
from braket.devices import LocalSimulator
from qiskit_aer import AerSimulator
from scipy.stats import binom, chi2

import vdmec
from benchmarks.coverage import PLANS, hard_rows, measure, programs, simulate
from vdmec.compiled.bundle import Bundle

SEEDS = 150


@pytest.mark.quick_cases("one Pauli-default", "steady ratio-default")
@pytest.mark.parametrize(
    ("result", "plan"),
    [
        ("one Pauli", "default"),
        ("steady ratio", "default"),
        ("one Pauli", "vdme, 200 shots"),
    ],
)
def test_the_interval_covers_the_lowered_value_and_is_no_wider_than_it_must_be(result, plan):
    found = measure(programs()[result], PLANS[plan], range(SEEDS))
    # Each bound is one that an exact error bar breaks one time in a thousand.
    assert found.covered >= binom.ppf(0.001, SEEDS, 0.95) / SEEDS
    assert chi2.ppf(0.001, SEEDS) < SEEDS * found.scatter**2 < chi2.isf(0.001, SEEDS)


def test_the_benchmark_simulates_the_shots_that_run_does():
    program, options = programs()["ratio"], PLANS["vdme, 20 circuits, 1e6 shots"] | {"seed": 5}
    assert simulate(vdmec.compile(program, **options), 5) == vdmec.run(program, **options)


def as_first_released(bundle):
    """Drop what the first release did not write into a manifest."""
    manifest = bundle.manifest
    settings = tuple(replace(s, largest=None, rms=None, mean=None) for s in manifest.settings)
    circuits = tuple(replace(entry, weight=None) for entry in manifest.circuits)
    early = replace(manifest, settings=settings, circuits=circuits, enough_circuits=None)
    return Bundle.build(early, bundle.program, lambda index: [bundle.text(index).encode()])


@pytest.mark.quick_cases(
    "a 3% branch, 20 circuits-0.03-10", "10% flips drawn 1 time in 1,000-0.06871947673600004-20"
)
@pytest.mark.parametrize(
    ("name", "exact", "seeds"),
    [
        ("a 3% branch, 20 circuits", 0.03, 10),
        ("2% flips drawn half the time", 0.96**20, 2),
        ("10% flips drawn 1 time in 1,000", 0.8**12, 20),
    ],
)
def test_circuits_that_the_draws_miss_are_inside_the_error_bar(name, exact, seeds):
    program, options = hard_rows()[name]
    for seed in range(seeds):
        bundle = vdmec.compile(program, **options, seed=seed)
        found, early = simulate(bundle, seed), simulate(as_first_released(bundle), seed)
        for each in (found, early):
            assert abs(each["r"].value - exact) <= 1.96 * each["r"].stderr
            assert seed or "--circuits" in each.messages[0]
        # The result lies between −1 and 1, so a wider bar than that would say nothing.
        assert found["r"].stderr < 1 + abs(found["r"].value)


@pytest.mark.parametrize("result", ["sum, 3 settings", "ratio"])
def test_a_bundle_of_the_first_release_keeps_its_id_and_gets_the_same_error_bar(result):
    bundle = vdmec.compile(programs()[result], **PLANS["vdme, 20 circuits, 1e6 shots"], seed=1)
    early = as_first_released(bundle)
    assert early.id == bundle.id
    assert simulate(early, 1)["r"].stderr == pytest.approx(simulate(bundle, 1)["r"].stderr)


def test_verify_raises_no_alarm_when_the_draws_miss_the_heavy_circuits():
    program, options = hard_rows()["10% flips drawn 1 time in 1,000"]
    bundle = vdmec.compile(program, **options, seed=1)
    assert vdmec.verify(bundle).ok
    assert vdmec.verify(as_first_released(bundle)).ok


def test_the_ratio_with_a_faint_bottom_covers_among_the_values_given():
    found = measure(*hard_rows()["a bottom of 0.1 ± 0.05"], range(500))
    assert found.covered >= 0.92
    assert 500 - found.nulls > 40


def test_the_circuits_that_the_message_names_reach_the_precision():
    program, _ = hard_rows()["a 3% branch, 20 circuits"]
    few = vdmec.compile(program, circuits=20, precision=0.1, seed=1)
    # A draw gives at most 1, so 100 of them reach 0.1.
    assert "--circuits 100 would do" in str(few)
    enough = vdmec.compile(program, circuits=100, precision=0.1, seed=1).manifest
    assert enough.draw_floor <= 0.1 < few.manifest.draw_floor == pytest.approx(1 / math.sqrt(20))


def test_a_warning_from_compile_comes_back_with_a_saved_bundles_estimates(tmp_path):
    (tmp_path / "p.qasm").write_text(
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit q;\npragma acme.colour red\nh q;\n'
    )
    with pytest.warns(vdmec.VdmecWarning) as caught:
        vdmec.compile(tmp_path / "p.qasm", observable="x=X(q)", output=tmp_path / "out")
    assert str(caught[0].message) in vdmec.run(tmp_path / "out").messages[0]


def asymmetric():
    """Return a program whose three qubits end in 1, 0 and 0."""
    return (
        vdmec.Circuit(3).x(2).cx(2, 0).cx(0, 2).observe("n", "4 P1(q[0]) + 2 P1(q[1]) + P1(q[2])")
    )


@pytest.mark.parametrize("target", ["generic", "ionq", "rigetti"])
def test_results_of_a_devices_circuits_come_back_in_the_right_order(target, tmp_path):
    vdmec.compile(asymmetric(), target=target, shots=200, seed=1).save(tmp_path / "out")
    bundle = vdmec.Bundle.load(tmp_path / "out")
    results = [LocalSimulator().run(each, shots=20).result() for each in bundle.to_braket()]
    assert bundle.estimate(results)["n"].value == pytest.approx(4)


def test_qiskit_runs_a_compiled_bundle():
    bundle = vdmec.compile(asymmetric(), seed=1)
    result = AerSimulator().run(bundle.to_qiskit(), shots=20).result()
    assert bundle.estimate(result)["n"].value == pytest.approx(4)
