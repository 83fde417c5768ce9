import math
from dataclasses import replace
from statistics import fmean, pstdev

import numpy as np
import pytest
from qiskit.quantum_info import PTM, Kraus, average_gate_fidelity

from benchmarks.device import BROKEN, Recipe, hidden_device, places
from tests.simulator.files import bundle_of
from vdmec.backends.aer import AerBackend
from vdmec.ir.nodes import Gate
from vdmec.simulator.sampler import Sampler
from vdmec.targets.lookup import find_target

NATIVE = {
    "ionq": (("gpi", (0.4,)), ("rzz", (1.2,))),
    "quantinuum": (("r", (2.0, 0.3)), ("rzz", (0.1,))),
    "rigetti": (("rx", (-math.pi / 2,)), ("cz", ())),
}
CALIBRATED = Recipe(one_qubit_slip=0, two_qubit_slip=0, z_turn=0)


def infidelity(kraus):
    d = kraus.shape[1]
    return (d * d - (np.abs(np.trace(kraus, axis1=1, axis2=2)) ** 2).sum()) / (d * d + d)


@pytest.mark.parametrize(("name", "drift"), [("ionq", 0.7), ("quantinuum", 1.4), ("rigetti", 1.4)])
def test_the_mean_errors_are_the_listed_ones_times_the_drift_but_uneven(name, drift):
    target = find_target(name)
    noise = hidden_device(
        target, drift, seed=3, recipe=replace(CALIBRATED, driven=False, excited=0)
    )
    for (gate, angles), where in zip(NATIVE[name], places(target), strict=True):
        gates = [Gate(gate, place, angles) for place in where]
        gates = [each for each in gates if target.error_of(each) < BROKEN]
        found = [infidelity(noise.after(each).kraus) for each in gates]
        listed = [target.error_of(each) for each in gates]
        assert fmean(found) == pytest.approx(drift * fmean(listed), rel=1e-9)
        assert 0.2 < pstdev(np.log(np.divide(found, listed)).tolist()) < 0.5
        assert found[0] == pytest.approx(1 - average_gate_fidelity(Kraus([*noise.kraus(gates[0])])))
    qubits = [qubit for (qubit,) in places(target)[0] if target.measurement_error(qubit) < BROKEN]
    flips = np.array([noise.flips(qubit) for qubit in qubits])
    assert flips.mean() == pytest.approx(drift * fmean(map(target.measurement_error, qubits)))
    assert (flips[:, 1] > 1.8 * flips[:, 0]).all()


def transfer(noise, gate):
    return PTM(Kraus([*noise.kraus(gate)])).data.real


def test_errors_lean_to_z_and_decay_to_zero_by_the_stated_shares():
    noise = hidden_device(find_target("ionq"), 1, seed=0, recipe=replace(CALIBRATED, spread=0))
    matrix, loss = transfer(noise, Gate("gpi2", (5,), (0.0,))), 1.5e-4
    damping, z, x = 2 * 0.2 * loss, 0.8 * loss * 2 / 3, 0.8 * loss / 6
    assert matrix[3, 0] == pytest.approx(damping, rel=1e-3)
    shrinks = [2 * (x + z) + damping / 2] * 2 + [4 * x + damping]
    assert 1 - matrix.diagonal()[1:] == pytest.approx(shrinks, rel=1e-3)


def test_over_rotation_follows_the_angle_and_has_its_stated_size():
    target = find_target("ionq")
    noise = hidden_device(target, 1, seed=0, recipe=Recipe(z_turn=0))

    def extra_angle(pair, angle):
        # A turn about ZZ takes IX to ZY.
        return transfer(noise, Gate("rzz", pair, (angle,)))[0b1110, 0b0001]

    slips = [extra_angle(pair, math.pi / 2) / (math.pi / 2) for pair in places(target)[1][::4]]
    assert math.sqrt(fmean(slip**2 for slip in slips)) == pytest.approx(0.015, rel=0.15)
    assert extra_angle((0, 1), -0.5) == pytest.approx(-0.5 * slips[0], rel=0.01)


def test_a_seed_fixes_the_device_and_rz_is_exact():
    one, same, other = (hidden_device(find_target("rigetti"), 1, seed) for seed in (1, 1, 2))
    gate = Gate("cz", places(find_target("rigetti"))[1][0])
    assert one.after(gate) == same.after(gate) != other.after(gate)
    assert one.after(Gate("rz", gate.qubits[:1], (0.3,))) is None


def rms(values):
    return math.sqrt(fmean(value**2 for value in values))


def test_miscalibration_is_part_of_the_infidelity_where_there_is_room():
    target = find_target("ionq")
    noise = hidden_device(target, 1.3, seed=0, recipe=Recipe(spread=0))
    for pair in places(target)[1][:20]:
        found = infidelity(noise.kraus(Gate("rzz", pair, (math.pi / 2,))))
        assert found == pytest.approx(1.3 * target.two_qubit_error)


def test_slips_turns_and_detunings_have_their_stated_sizes_and_either_sign():
    target = find_target("rigetti")
    noise, (qubits, pairs) = hidden_device(target, 0, seed=0), places(target)
    # A turn about X takes Y to Z, and one about Z takes X to Y.
    slips = [transfer(noise, Gate("rx", q, (1.0,)))[3, 2] for q in qubits]
    turns = [transfer(noise, Gate("cz", pair))[0b0010, 0b0001] for pair in pairs]
    for sizes, size in ((slips, 0.015), (turns, 0.03), (noise.waiting.detunings.values(), 1e4)):
        assert rms(sizes) == pytest.approx(size, rel=0.15)
        assert abs(fmean(sizes)) < 0.3 * size


def test_rigetti_has_its_driven_errors_and_a_warm_start_within_its_readout_error():
    target = find_target("rigetti")
    noise = hidden_device(target, 1, seed=0, recipe=replace(CALIBRATED, spread=0))
    qubit = next(q for q, e, read in target.sites if e < 0.01 < read < BROKEN)
    gate = Gate("rx", (qubit,), (math.pi,))
    assert infidelity(noise.kraus(gate)) == pytest.approx(
        target.timing.driven * target.error_of(gate)
    )
    assert 1.8 < target.timing.driven < 2.2
    assert noise.waiting.excited[qubit] == 0.01
    assert 0.01 + 0.98 * fmean(noise.flips(qubit)) == pytest.approx(target.measurement_error(qubit))


def test_rates_wander_from_file_to_file_about_their_means():
    noise, gate = hidden_device(find_target("ionq"), 1, 0, CALIBRATED), Gate("gpi", (0,), (0.0,))
    files = [noise.in_file(index) for index in range(400)]
    gates = [infidelity(each.kraus(gate)) / infidelity(noise.kraus(gate)) for each in files]
    reads = [each.flips(0)[1] / noise.flips(0)[1] for each in files]
    for factors, sigma in ((gates, 0.2), (reads, 0.1)):
        assert pstdev(factors) == pytest.approx(sigma, rel=0.15)
        assert fmean(factors) == pytest.approx(1, abs=4 * sigma / 20)
    assert noise.in_file(7).flips(0) == files[7].flips(0)


def test_both_schedules_agree_with_aer_and_each_file_is_read_once(monkeypatch):
    target = find_target("rigetti")
    a, b = places(target)[1][0]
    lines = [f"rx(pi/2) q[{a}];", f"cz q[{b}], q[{a}];", f"rx(1) q[{b}];"] * 4 + ["rx(pi) q[50];"]
    bundle, read = bundle_of(lines, 108, [a, 50, b], copies=2), []
    circuit = bundle.circuit
    monkeypatch.setattr(bundle, "circuit", lambda index: read.append(index) or circuit(index))
    stays = {}
    for schedule in ("early", "late"):
        noise = hidden_device(target, 1.3, 0, schedule=schedule)
        for ours, aer in zip(
            Sampler(noise).outcomes(bundle),
            Sampler(noise, AerBackend).outcomes(bundle),
            strict=True,
        ):
            for (_, found), (_, expected) in zip(ours, aer, strict=True):
                assert found == pytest.approx(expected, abs=1e-7)
            stays[schedule] = ours[1][1][1]
    assert stays["early"] < stays["late"]
    assert read == [0, 1]
