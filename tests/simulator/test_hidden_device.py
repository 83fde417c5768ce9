import math
from statistics import fmean, pstdev

import numpy as np
import pytest
from qiskit.quantum_info import PTM, Kraus, average_gate_fidelity

from benchmarks.device import BROKEN, Recipe, hidden_device, places
from vdmec.ir.nodes import Gate
from vdmec.targets.lookup import find_target

NATIVE = {
    "ionq": (("gpi", (0.4,)), ("rzz", (1.2,))),
    "quantinuum": (("r", (2.0, 0.3)), ("rzz", (0.1,))),
    "rigetti": (("rx", (-math.pi / 2,)), ("cz", ())),
}


def infidelity(kraus):
    d = kraus.shape[1]
    return (d * d - (np.abs(np.trace(kraus, axis1=1, axis2=2)) ** 2).sum()) / (d * d + d)


@pytest.mark.parametrize(("name", "drift"), [("ionq", 0.7), ("quantinuum", 1.4), ("rigetti", 1.4)])
def test_the_mean_errors_are_the_listed_ones_times_the_drift_but_uneven(name, drift):
    target = find_target(name)
    noise = hidden_device(target, drift, seed=3)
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
    noise = hidden_device(find_target("ionq"), 1, seed=0, recipe=Recipe(spread=0, coherent=0))
    matrix, loss = transfer(noise, Gate("gpi2", (5,), (0.0,))), 1.5e-4
    damping, z, x = 2 * 0.2 * loss, 0.8 * loss * 2 / 3, 0.8 * loss / 6
    assert matrix[3, 0] == pytest.approx(damping, rel=1e-3)
    shrinks = [2 * (x + z) + damping / 2] * 2 + [4 * x + damping]
    assert 1 - matrix.diagonal()[1:] == pytest.approx(shrinks, rel=1e-3)


def test_over_rotation_follows_the_angle_and_has_its_stated_size():
    target = find_target("ionq")
    noise = hidden_device(target, 1, seed=0)

    def extra_angle(pair, angle):
        # A turn about ZZ takes IX to ZY.
        return transfer(noise, Gate("rzz", pair, (angle,)))[0b1110, 0b0001]

    slips = [extra_angle(pair, math.pi / 2) / (math.pi / 2) for pair in places(target)[1][::4]]
    assert math.sqrt(fmean(slip**2 for slip in slips)) == pytest.approx(0.017, rel=0.15)
    assert extra_angle((0, 1), -0.5) == pytest.approx(-0.5 * slips[0], rel=0.01)


def test_a_seed_fixes_the_device_and_rz_is_exact():
    one, same, other = (hidden_device(find_target("rigetti"), 1, seed) for seed in (1, 1, 2))
    gate = Gate("cz", places(find_target("rigetti"))[1][0])
    assert one.after(gate) == same.after(gate) != other.after(gate)
    assert one.after(Gate("rz", gate.qubits[:1], (0.3,))) is None
