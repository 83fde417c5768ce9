"""The times of the built-in targets, and those that are read from a capability document."""

import json

import pytest

import vdmec
from tests.cli.calling import EXAMPLE, call
from tests.reference import SHARED, needs_shared
from tests.targets.test_capabilities import IONS, LATTICE, changed, fields, read
from vdmec.targets.lookup import find_target

NOTE = "Typical times stand in"
SITES = ["standardized", "oneQubitProperties"]
ABSURD = [None, 0, -1e-5, 26, 1e-15, float("nan"), float("inf"), 10**400, "soon", True, []]


def site(t1, t2, alone=0.999, together=0.997):
    kinds = {"RANDOMIZED_BENCHMARKING": alone, "SIMULTANEOUS_RANDOMIZED_BENCHMARKING": together}
    return {
        "T1": {"value": t1, "unit": "S"},
        "T2": {"value": t2, "unit": "S"},
        "oneQubitFidelity": [
            {"fidelityType": {"name": name}, "fidelity": each} for name, each in kinds.items()
        ],
    }


def lattice(**sites):
    usual = {
        "0": site(10e-6, 4e-6),
        "1": site(20e-6, 6e-6),
        "2": site(30e-6, 8e-6),
        "7": site(40e-6, 9e-6),
        "9": site(50e-6, 0.05e-6),
    }
    return changed(LATTICE, SITES, usual | sites)


def test_each_qubit_has_its_own_times_and_a_short_t2_is_believed():
    target = read(lattice())
    assert target.timing.decay_rates(1) == pytest.approx((1 / 20e-6, 1 / 6e-6))
    assert target.timing.decay_rates(9) == pytest.approx((1 / 50e-6, 1 / 0.05e-6))
    assert (target.timing.t1, target.timing.t2) == (30e-6, 6e-6)
    assert target.timing.guesses == ("one_qubit", "two_qubit")
    assert NOTE not in target.note


@pytest.mark.parametrize(("together", "ratio"), [(0.997, 3), (0.9995, 1)])
def test_driving_all_qubits_is_a_factor_beside_the_listed_error(together, ratio):
    target = read(lattice(**{q: site(2e-5, 1e-5, 0.999, together) for q in "01279"}))
    assert (target.timing.driven, target.one_qubit_error) == (ratio, 0.001)


def test_perfect_gates_give_no_ratio():
    timing = read(lattice(**{q: site(2e-5, 1e-5, 1.0) for q in "01279"})).timing
    assert timing.driven == find_target("rigetti").timing.driven
    assert "driven" in timing.guesses


@pytest.mark.parametrize("value", ABSURD, ids=lambda value: f"{value!r:.8}")
def test_a_qubit_with_an_absurd_time_gets_the_median_of_the_others(value):
    target = read(lattice(**{"0": site(value, 4e-6)}))
    assert target.timing.lifetimes[0] == (0, 35e-6, 4e-6)
    assert target.note.endswith("absurd in its document: T1 of qubit 0.")


@pytest.mark.parametrize("document", [LATTICE, lattice(**{q: site(2e-8, 1e-8) for q in "01279"})])
def test_a_document_with_no_sound_times_gets_typical_ones_and_not_another_days(document):
    target = read(document)
    assert (target.timing.t1, target.timing.t2, target.timing.lifetimes) == (26e-6, 10.7e-6, ())
    assert {"t1", "t2"} <= set(target.timing.guesses)
    assert target.note.endswith(": T1; T2.")


def test_a_whole_devices_times_are_read_in_their_units_from_either_place():
    standard = {
        "T1": {"value": 50},
        "T2": {"value": 0, "unit": "s"},
        "twoQubitGateDuration": {"value": 900, "unit": "us"},
    }
    provider = IONS["provider"] | {"timing": {"T1": 70, "T2": 0.5, "1Q": 135}}
    target = read(IONS | {"standardized": standard, "provider": provider})
    timing = target.timing
    assert (timing.t1, timing.t2, timing.one_qubit, timing.two_qubit) == (50, 0.5, 63e-6, 9e-4)
    assert timing.guesses == ("one_qubit",)
    assert target.note.endswith(": the one-qubit gate's time.")


def test_no_damage_to_a_time_refuses_the_document():
    document = lattice()
    for path in (path for path in fields(document) if {"T1", "T2"} & set(path)):
        for value in (*ABSURD, {}, {"value": {}}):
            assert len(read(changed(document, path, value)).timing.lifetimes) == 5


def test_barriers_are_allowed_only_where_they_are_native():
    native = changed(LATTICE, ["paradigm", "nativeGateSet"], ["rx", "rz", "cz", "BARRIER"])
    assert (read(native).timing.barriers, read(LATTICE).timing.barriers) == (True, False)


def test_a_bundle_and_a_report_say_that_times_are_missing(tmp_path):
    (file := tmp_path / "device.json").write_text(json.dumps(IONS))
    messages = vdmec.compile(EXAMPLE, device=file, seed=1).to_dict()["messages"]
    assert sum(NOTE in message for message in messages) == 1
    assert sum(NOTE in message for message in vdmec.resources(EXAMPLE, device=file).messages) == 1


@needs_shared
def test_the_times_of_cepheus_are_those_of_its_document():
    file = SHARED / "devices" / "rigetti_device_capabilities.json"
    listed = json.loads(file.read_text())["standardized"]["oneQubitProperties"]
    wanted = sorted(
        (int(q), each["T1"]["value"], each["T2"]["value"]) for q, each in listed.items()
    )
    for target in (find_target("rigetti"), find_target(device=file)):
        assert sum(target.timing.lifetimes, ()) == pytest.approx(sum(wanted, ()), rel=5e-3)
        assert NOTE not in target.note


def test_the_command_shows_times_and_marks_the_guesses():
    text = call("targets", "rigetti").output
    assert all(each in text for each in ("60 ns (a guess)", "10.7 µs, from 85.9 ns to 35.9 µs"))
    assert "guess" not in call("targets", "ionq").output
    (row,) = json.loads(call("targets", "helios", "--json").output)["targets"]
    assert (row["timing"]["memory_error"], row["timing"]["guesses"]) == (6e-4, ["two_qubit"])


@pytest.mark.parametrize(
    ("name", "machine"),
    [("h2-1", "H2-1"), ("h2-2", "H2-2"), ("h2", "H2-2"), ("quantinuum", "H2-2")],
)
def test_a_job_names_the_machine_whose_errors_it_was_planned_for(name, machine):
    from pytket.extensions.quantinuum import QuantinuumAPIOffline

    machines = {each["name"]: each for each in QuantinuumAPIOffline().get_machine_list()}
    listed, row = machines[machine]["noise_specs"], find_target(name)
    readout = (listed["spam_error"]["p_meas_0"] + listed["spam_error"]["p_meas_1"]) / 2
    assert row.one_qubit_error == listed["1q_gate_error"]["p1"]
    assert row.two_qubit_error == listed["2q_gate_error"]["p2"]
    assert row.readout_error == pytest.approx(readout)
    assert row.timing.memory_error == pytest.approx(
        listed["memory_error"]["memory_error"], abs=5e-6
    )
    bundle = vdmec.compile(EXAMPLE, target=name, seed=1, precision=0.2)
    assert {job.machine for job in bundle.to_jobs()} == {bundle.to_dict()["machine"]} == {machine}
    assert machine in str(bundle)
