"""Whole mitigated jobs: right without noise, and right under noise that they were not told of."""

import json
from dataclasses import replace

import numpy as np
import pytest

import vdmec
from benchmarks.device import hidden_device
from tests.mitigation.programs import STATE, evolution, noisy_means, worst_error
from tests.reference import needs_shared
from tests.targets import libraries
from tests.targets.test_bundles import DOCUMENTS
from vdmec import Circuit
from vdmec.compiled.bundle import estimate_bundle
from vdmec.ir.gates import GATES
from vdmec.simulator.noise import Noise, listed_noise
from vdmec.simulator.sampler import Sampler, draw_counts
from vdmec.targets.lookup import find_target

PROGRAM, WANTED = evolution()
SHORT = {"epsilon": 0.01, "overhead": 2.0, "seed": 1}


@pytest.mark.quick_cases
@pytest.mark.parametrize("language", ["qasm3", "braket", "tket"])
@pytest.mark.parametrize("target", ["ionq", "h2", "h2-tk2", "rigetti"])
def test_a_mitigated_and_packed_bundle_verifies_after_saving(target, language, tmp_path):
    options = {"mitigate": "all", "pack": True, "precision": 0.004, **SHORT}
    vdmec.compile(PROGRAM, output=tmp_path / "b", target=target, format=language, **options)
    bundle = vdmec.Bundle.load(tmp_path / "b")
    lanes = [lane for entry in bundle.circuits for lane in entry.lanes]
    assert max(lane.fold for lane in lanes) > 1 < max(e.side_by_side for e in bundle.circuits)
    verdict = vdmec.verify(bundle)
    assert verdict.ok
    assert {name: each.lowered for name, each in verdict.items()} == pytest.approx(WANTED, abs=0.01)
    assert all(entry.qubits <= bundle.target.qubits for entry in bundle.circuits)


@pytest.mark.quick_cases("ionq-1.3")
@pytest.mark.parametrize("drift", [0.7, 1.3])
@pytest.mark.parametrize("target", ["ionq", "rigetti"])
def test_an_accuracy_holds_on_a_hidden_device_where_plain_circuits_are_far_off(target, drift):
    devices = [hidden_device(find_target(target), drift, seed) for seed in range(6)]

    def error_of(bundle):
        return np.sqrt(np.mean([worst_error(bundle, noise, WANTED) ** 2 for noise in devices]))

    bundle = vdmec.compile(PROGRAM, target=target, accuracy=0.02, **SHORT)
    assert bundle.to_dict()["accuracy"] == pytest.approx(0.02, rel=0.01)
    assert error_of(bundle) < {"ionq": 0.025, "rigetti": 0.04}[target]
    plain = vdmec.compile(PROGRAM, target=target, seed=1)
    assert 2 * error_of(bundle) < error_of(plain) < plain.to_dict()["noise_bound"]


def test_the_bound_of_a_plain_job_allows_for_a_detuning_that_no_frames_cancel():
    bundle = vdmec.compile(PROGRAM, target="h2", seed=1)
    errors = [worst_error(bundle, hidden_device(bundle.target, 1, k), WANTED) for k in range(12)]
    assert max(errors) < bundle.to_dict()["noise_bound"] < 4 * max(errors)


def test_frames_cancel_an_over_rotation_that_folding_cannot_see():
    circuit = Circuit(3).h(0).h(2).cz(0, 1).cz(2, 1).observe("y", "Y(q[0])")

    def too_far(gate):
        return [GATES["rzz"].matrix(0.03 * gate.params[0])] if gate.name == "rzz" else None

    noise = Noise(too_far, lambda _: (0.0, 0.0))
    plain, framed = (
        vdmec.compile(circuit, target="ionq", mitigate=level) for level in ("none", "all")
    )
    assert worst_error(plain, noise, {"y": 0}) == pytest.approx(0.03 * np.pi / 2, rel=0.02)
    assert worst_error(framed, noise, {"y": 0}) < 1e-9


def test_drawn_circuits_and_a_ratio_are_mitigated_with_an_honest_error_bar():
    turn = Circuit(2).choice([(0.8, Circuit(2).cx(0, 1)), (0.2, Circuit(2).ry(0.3, 0))])
    circuit = Circuit(2).ry(0.9, 0).repeat(8, Circuit(2).append(turn).ry(0.2, 1))
    circuit.observe("top", "Z(q[0]) P0(q[1])").observe("kept", "P0(q[1])").ratio("r", "top", "kept")
    truth, scores = vdmec.verify(circuit), []
    sampler = Sampler(listed_noise(find_target("ionq")))
    options = {"target": "ionq", "mitigate": "all", "pack": True, "circuits": 24, "precision": 0.03}
    for seed in range(25):
        bundle = vdmec.compile(circuit, seed=seed, **options)
        found = estimate_bundle(bundle, sampler.counts(bundle, seed))
        scores += [(e.value - truth[name].ideal) / e.stderr for name, e in found.items()]
    assert any(source.draws for source in bundle.manifest.sources)
    assert np.sqrt(np.mean(np.square(scores))) < 1.25


def readout_only(up, down):
    return Noise(lambda _: None, lambda _: (up, down))


def two_bits():
    circuit = Circuit(2).ry(2.0, 0).ry(0.7, 1).observe("zz", "Z(q[0]) Z(q[1])")
    wanted = {"zz": np.cos(2.0) * np.cos(0.7), "p": np.sin(1.0) ** 2 * np.cos(0.35) ** 2}
    return circuit.observe("p", "P1(q[0]) P0(q[1])"), wanted


def test_a_measured_readout_undoes_errors_far_from_those_listed_and_counts_its_own_shots():
    circuit, wanted = two_bits()
    bundle = vdmec.compile(circuit, target="rigetti", mitigate="readout", precision=0.004)
    assert sorted(e.prepares for e in bundle.circuits if e.prepares is not None) == [0, 1]
    noise = readout_only(0.03, 0.17)
    assert noisy_means(bundle, noise) == pytest.approx(wanted, abs=1e-12)
    # With so few calibration shots, they make most of the error.
    few = [replace(e, shots=300) if e.prepares is not None else e for e in bundle.circuits]
    bundle.manifest = replace(bundle.manifest, circuits=tuple(few))
    outcomes = list(Sampler(noise).outcomes(bundle))
    runs = [estimate_bundle(bundle, draw_counts(bundle, outcomes, seed)) for seed in range(300)]
    for name in wanted:
        values, stderrs = np.array([(run[name].value, run[name].stderr) for run in runs]).T
        assert values.std() > 0.01
        assert stderrs.mean() == pytest.approx(values.std(), rel=0.15)


def test_a_listed_readout_is_flipped_so_that_a_lean_cancels():
    circuit = Circuit(1).ry(2.0, 0).observe("z", "Z(q[0])").observe("one", "P1(q[0])")
    bundle = vdmec.compile(circuit, target="ionq", mitigate="readout", precision=0.02)
    assert [entry.flipped for entry in bundle.circuits] == [False, True] * 2
    wanted = {"z": np.cos(2.0), "one": np.sin(1.0) ** 2}
    assert noisy_means(bundle, readout_only(0.0, 0.009)) == pytest.approx(wanted, abs=1e-12)


def test_a_calibration_near_chance_or_missing_gets_a_message_and_no_number():
    bundle = vdmec.compile(two_bits()[0], target="rigetti", mitigate="readout", precision=0.004)
    with pytest.raises(vdmec.TaskError, match=r"qubit \d+ cannot be corrected.*close to chance"):
        estimate_bundle(bundle, Sampler(readout_only(0.48, 0.5)).counts(bundle, 0))
    counts = Sampler().counts(bundle, 0)
    del counts[bundle.circuits[-1].file]
    with pytest.raises(vdmec.TaskError, match="Counts are missing"):
        estimate_bundle(bundle, counts)


def test_gadgets_folds_no_gate_of_a_state_and_is_what_a_filter_gets():
    copy = Circuit(3).ry(0.5, 0).h(1).cx(1, 0).h(2).gate("rzz", [1, 2], [0.456])
    state = vdmec.State.from_circuit(copy, env=2)
    program = Circuit(1).h(0).dme(state, 0.8, 0).observe("y", "Y(q[0])")

    def marked(level):
        bundle = vdmec.compile(program, target="ionq", mitigate=level, precision=0.003, **SHORT)
        assert bundle.manifest.mitigate == level
        assert max(lane.fold for entry in bundle.circuits for lane in entry.lanes) > 1
        each = zip(bundle.to_qasm3(), bundle.circuits, strict=True)
        return {text.count("\nzz(0.456") / e.copies for text, e in each if e.copies}

    assert marked("gadgets") == {1} < marked("all")
    filtered = vdmec.apps.pca(STATE, 0.15, 0.1, filter="direct", observable={"z": "Z(q[0])"})
    assert vdmec.compile(filtered, target="h2", accuracy=0.1).manifest.mitigate == "gadgets"


def test_packing_alone_stays_format_1_and_makes_ionq_three_times_cheaper(tmp_path):
    plain = vdmec.compile(PROGRAM, target="ionq", seed=1)
    packed = vdmec.compile(PROGRAM, output=tmp_path / "b", target="ionq", pack=True, seed=1)
    manifest = json.loads((tmp_path / "b" / "manifest.json").read_text())
    assert (manifest["format"], "sources" in manifest) == (1, False)
    assert packed.to_dict()["price"] < plain.to_dict()["price"] / 3
    for name, each in vdmec.run(packed, seed=1).items():
        assert each.stderr < 0.0101
        assert each.value == pytest.approx(WANTED[name], abs=4 * each.stderr)


def test_every_estimate_has_a_noise_bound_that_says_what_is_known():
    bundle = vdmec.compile(PROGRAM, target="ionq", seed=1)
    assert vdmec.run(bundle, seed=1)["x"].noise_bound == 0
    noisy = vdmec.run(bundle, noise=True, drift=1.5, seed=1)
    for name, each in noisy.items():
        assert 4 * each.stderr < abs(each.value - WANTED[name]) < each.noise_bound
    quote = vdmec.submit(bundle, dry_run=True).to_dict()
    assert quote["noise_bound"] == max(each.noise_bound for each in noisy.values())
    assert quote["accuracy"] == bundle.to_dict()["accuracy"] > 0.05
    unknown = vdmec.compile(PROGRAM, seed=1)
    assert estimate_bundle(unknown, Sampler().counts(unknown, 0))["x"].noise_bound is None


def test_a_bundle_of_the_first_release_gains_a_noise_bound():
    bundle = vdmec.compile(PROGRAM, target="ionq", seed=1)
    stated, counts = bundle.manifest.observables["x"].noise_bound, Sampler().counts(bundle, 0)
    early = {n: replace(e, noise_bound=None) for n, e in bundle.manifest.observables.items()}
    bundle.manifest = replace(bundle.manifest, observables=early, accuracy=None, signal=None)
    assert estimate_bundle(bundle, counts)["x"].noise_bound == pytest.approx(stated, rel=0.05)


def test_a_job_that_noise_swamps_is_warned_of_before_it_is_booked():
    options = {"target": "rigetti", "method": "vdme", "gadget": "two-ancilla", "circuits": 20}
    bundle = vdmec.compile(evolution(0.5)[0], precision=0.2, seed=1, **options)
    assert "Noise swamps this job" in str(bundle)
    with pytest.warns(vdmec.VdmecWarning, match="Noise swamps this job"):
        vdmec.submit(bundle, dry_run=True)


@pytest.mark.exhaustive
def test_quantinuums_offline_check_accepts_mitigated_files():
    from pytket.extensions.quantinuum import QuantinuumAPIOffline, QuantinuumBackend

    backend = QuantinuumBackend("H2-2", api_handler=QuantinuumAPIOffline())
    bundle = vdmec.compile(
        PROGRAM, target="h2", mitigate="all", pack=True, precision=0.003, **SHORT
    )
    assert all(map(backend.valid_circuit, bundle.to_tket()[::3]))


@pytest.mark.quick_cases("rigetti")
@needs_shared
@pytest.mark.parametrize("vendor", DOCUMENTS)
def test_brakets_noisy_emulator_accepts_mitigated_files_and_gives_the_right_value(vendor):
    from braket.emulation.local_emulator import LocalEmulator

    emulator = LocalEmulator.from_json(DOCUMENTS[vendor].read_text())
    circuit = Circuit(3).ry(0.6, 0)
    for _ in range(3):
        circuit.cx(0, 1).cx(1, 2).cx(0, 1)
    circuit.observe("z", "Z(q[0]) Z(q[1])")
    narrow = replace(find_target(device=DOCUMENTS[vendor]), qubits=6)
    bundle = vdmec.compile(circuit, target=narrow, accuracy=0.009, pack=True)
    assert max(lane.fold for entry in bundle.circuits for lane in entry.lanes) > 1
    circuits = [libraries.load(bundle.text(k), "braket") for k in range(len(bundle.circuits))]
    runs = zip(circuits, bundle.circuits, strict=True)
    found = bundle.estimate([emulator.run(c, shots=entry.shots).result() for c, entry in runs])["z"]
    assert found.value == pytest.approx(np.cos(0.6), abs=4.5 * 0.009)
