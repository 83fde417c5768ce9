"""Applications inside larger circuits."""

import math

import numpy as np
import pytest

import vdmec
from tests.apps import algebra as la
from vdmec import Circuit, InputError, VdmecWarning, apps

pytestmark = pytest.mark.filterwarnings("error::vdmec.VdmecWarning")

RHO = np.array([[0.6, 0.3], [0.3, 0.4]])
VALUES, VECTORS = np.linalg.eigh(RHO)
TOP = {letter: VECTORS[:, -1] @ la.PAULI[letter] @ VECTORS[:, -1] for letter in "XZ"}
PCA = apps.pca(RHO, 0.2, 0.02)
PLUS = [0.5**0.5] * 2


def emulator():
    """One round from two inputs that need more, so that it has an error."""
    return apps.emulate([([1, 0], [0, 1]), ([0.8, 0.6], [0.6, 0.8])], PLUS, rounds=1)


@pytest.mark.parametrize("filter", ["hybrid", "coherent", "distillation"])
def test_an_appended_application_is_read_through_its_readout(filter):
    program = apps.pca(RHO, 0.2, 0.02, filter=filter)
    wires = [2, 0, 1][: len(program.labels)]
    early = Circuit(3).observe("x", "X(q[2])").append(program, wires)
    late = Circuit(3).append(program, wires).program().observe("x", "X(q[2])")
    assert early.program() == late
    assert la.ideal(late)["x"] == pytest.approx(TOP["X"], abs=0.02)
    assert late.ratios == program.observe("x", "X(q[0])").ratios


def test_a_readout_passes_through_several_circuits_and_later_gates():
    circuit = Circuit(3).append(Circuit(2).repeat(1, PCA).h(0), [1, 2]).cx(1, 0)
    verdict = vdmec.verify(circuit).to_dict()["results"]
    assert "q[2]" not in verdict
    assert verdict["q[0]"]["ideal"] == pytest.approx(TOP["X"], abs=0.02)


def test_the_default_results_do_not_depend_on_a_register_being_called_q():
    verdict = vdmec.verify(Circuit(a=1, b=1).append(PCA))
    assert verdict["a[0]"].ideal == pytest.approx(TOP["Z"], abs=0.02)


def test_an_applications_own_results_come_with_it_unless_their_names_are_taken():
    program = PCA.observe("x", "X(q[0])").observe("z", "Z(q[0])")
    values = la.ideal(Circuit(2).append(program, [1, 0]).observe("x", "-X(q[1])").program())
    assert (values["x"], values["z"]) == pytest.approx((-TOP["X"], TOP["Z"]), abs=0.02)


@pytest.mark.parametrize("sigma", [None, np.eye(2) / 2])
def test_an_appended_entropy_keeps_its_result_and_its_error(sigma):
    program = Circuit(2).append(apps.entropy(RHO, 6, 0.05, relative_to=sigma), [1, 0]).program()
    entropy = -VALUES @ np.log(VALUES)
    expected = entropy if sigma is None else math.log(2) - entropy
    assert la.ideal(program)["entropy"] == pytest.approx(expected, abs=0.05)
    assert program.means[0].error == 0.05


SPOILT = {
    "loop": lambda c: c.repeat(2, PCA),
    "choice": lambda c: c.choice([(1, PCA)]),
    "another": lambda c: c.append(PCA).append(PCA, [2, 3]),
    "in use": lambda c: c.x(1).append(PCA),
    "followed": lambda c: c.append(PCA).swap(1, 2),
    "not probabilities": lambda c: c.append(PCA).choice([(2, Circuit(1)), (-1, Circuit(1).x(0))]),
}


@pytest.mark.parametrize("cause", SPOILT)
def test_a_readout_that_no_longer_holds_is_refused(cause):
    circuit = SPOILT[cause](Circuit(4))
    for _ in range(2):
        with pytest.raises(InputError, match=rf"{cause}.*readout on q\[1\]"):
            circuit.program()
        circuit.observe(f"x{_}", "X(q[0])")


def test_qubits_that_were_reset_or_that_it_prepares_are_fresh_enough():
    circuit = Circuit(2).h(0).cx(0, 1).reset(1).append(PCA).observe("x", "X(q[0])")
    assert la.ideal(circuit.program())["x"] == pytest.approx(TOP["X"], abs=0.02)


@pytest.mark.parametrize("letter", "XZ")
def test_a_readout_by_hand_is_left_alone(letter):
    circuit = Circuit(2).append(PCA)
    if letter == "Z":
        circuit.h(1)
    circuit.observe("top", f"X(q[0]) {letter}(q[1])").observe("norm", f"{letter}(q[1])")
    values = la.ideal(circuit.ratio("x", "top", "norm").program())
    assert values["x"] == pytest.approx(TOP["X"], abs=0.02)


def test_the_errors_of_emulators_add_up():
    circuit = Circuit(4).append(emulator()).append(emulator(), [2, 3]).observe("x", "X(q[0])")
    assert circuit.program().means[0].error == 2 * emulator().readout.error > 0


def test_an_error_that_cannot_be_carried_gets_a_warning():
    with pytest.warns(VdmecWarning, match="left out of the bias bounds"):
        Circuit(2).choice([(1, emulator())]).program()


def test_an_evolution_is_appended_like_any_circuit():
    circuit = Circuit(1).repeat(2, apps.evolve(RHO, time=1, observable={"x": "X(q[0])"}))
    assert (circuit.program().readout, circuit.program().means) == (None, ())
