"""A result that names its circuit goes to that circuit, and one of another bundle is refused."""

import pytest
from braket.circuits import Circuit, Noise
from braket.circuits.noise_model import GateCriteria, NoiseModel
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from braket.program_sets import ProgramSet
from qiskit.result import Counts

import vdmec
from tests.bundle.samples import FIRST, SECOND, VALUES, qasm, sample_bundle, values
from vdmec.backends.braket.padding import Padding, pad
from vdmec.errors import InputError, VdmecWarning

DEPHASING = NoiseModel().add_noise(Noise.PhaseFlip(0.1), GateCriteria())


def tasks(circuits, backend="braket_sv"):
    return [LocalSimulator(backend).run(each, shots=100).result() for each in circuits]


def in_a_set(circuits):
    return LocalSimulator().run(ProgramSet(circuits), shots=100 * len(circuits)).result()


BRAKET = {
    "tasks": tasks,
    "set": in_a_set,
    "entries": lambda circuits: [program[0] for program in in_a_set(circuits)],
    "noisy": lambda circuits: tasks([DEPHASING.apply(each) for each in circuits], "braket_dm"),
}


@pytest.mark.filterwarnings("error::vdmec.VdmecWarning")
@pytest.mark.parametrize("run", BRAKET.values(), ids=BRAKET)
def test_braket_results_find_their_circuits_in_any_order_and_number(bundle, run):
    assert values(bundle.estimate(run(bundle.to_braket()[::-1]))) == VALUES
    estimates = bundle.estimate([run(bundle.to_braket()[1:]), run(bundle.to_braket())])
    assert (values(estimates), estimates.shots) == (VALUES, 300)


@pytest.mark.parametrize("run", BRAKET.values(), ids=BRAKET)
def test_braket_results_of_another_bundle_or_file_are_refused(bundle, run):
    other = sample_bundle(lambda index: [qasm([2, 1][index]).encode()])
    with pytest.raises(InputError, match="another bundle"):
        bundle.estimate(run(other.to_braket()))
    with pytest.raises(InputError, match=f"is that of '{SECOND}'"):
        bundle.estimate({FIRST: run(bundle.to_braket()[1:])})


@pytest.mark.parametrize("target", ["ionq", "rigetti", "sv1", "quantinuum-h2-tk2"])
def test_every_way_to_hand_a_circuit_to_braket_is_recognised(target):
    flip = vdmec.Circuit(3).x(2).cx(2, 0)
    program = vdmec.Circuit(3).choice([(0.8, vdmec.Circuit(3)), (0.2, flip)])
    bundle = vdmec.compile(program.observe("z", "Z(q[0])"), target=target, format="braket", seed=1)
    texts = [bundle.text(index) for index in range(len(bundle.circuits))]
    padded = [
        pad(each, Padding(True, target != "rigetti"), bundle.target.gates, "") for each in texts
    ]
    for circuits in (
        bundle.to_braket(),
        [Program(source=each) for each in padded],
        [Circuit.from_ir(each) for each in padded],
    ):
        assert bundle.estimate(tasks(circuits[::-1]))["z"].value == pytest.approx(0.8 - 0.2)


def test_circuits_that_are_the_same_share_out_their_results():
    bundle = sample_bundle(lambda index: [qasm([2, 2, 0][index]).encode()], size=3)
    estimates = bundle.estimate(tasks(bundle.to_braket()[::-1]))
    assert estimates["a"].value == pytest.approx(-1.25 + 0.25 + 0.5)


def test_a_lost_circuit_file_costs_no_results(bundle, folder):
    results = tasks(bundle.to_braket())
    (folder / FIRST).unlink()
    with pytest.warns(VdmecWarning, match="cannot be matched"):
        assert values(vdmec.estimate(folder, results)) == VALUES


def test_nameless_results_with_unplanned_shots_keep_their_places_and_get_a_warning(bundle):
    results = [Counts({"001": 300}), Counts({"010": 100})]
    with pytest.warns(VdmecWarning, match="do not name their circuits"):
        assert values(bundle.estimate(results)) == VALUES
    assert bundle.estimate(dict(zip((FIRST, SECOND), results, strict=True))).messages == ()
