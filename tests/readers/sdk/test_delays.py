"""Delays under a backend's noise model, against Aer's run of the same delays written out."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Duration, Parameter
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.noise import NoiseModel

from tests.readers.noisy import aer_density, assert_is
from vdmec import InputError, State, VdmecWarning
from vdmec.readers.noise import noisy_state
from vdmec.readers.sdk.aer_noise import AerModel
from vdmec.readers.sdk.from_qiskit import read_qiskit

MODEL = NoiseModel.from_backend(GenericBackendV2(2, seed=11))


def excited():
    circuit = QuantumCircuit(2, 1)
    circuit.sx(0)
    circuit.x(1)
    return circuit


def waiting(*durations, unit="us"):
    circuit = excited()
    for duration in durations:
        circuit.delay(duration, 1, unit)
    return aer_density(circuit, MODEL)


def test_a_delay_relaxes_its_own_qubit_inside_loops_and_boxes():
    circuit = excited()
    with circuit.for_loop(range(2)), circuit.box(), circuit.for_loop(range(2)):
        circuit.delay(20, 1, "us")
    assert abs(waiting(20, 20, 20, 20) - waiting()).max() > 0.05
    assert_is(State.from_circuit(circuit, noise_model=MODEL), waiting(20, 20, 20, 20))


def test_a_delay_may_last_for_a_loops_index():
    circuit = excited()
    with circuit.for_loop(range(3)) as index:
        circuit.delay(15 * index, 1, "us")
    assert_is(State.from_circuit(circuit, noise_model=MODEL), waiting(0, 15, 30))


@pytest.mark.parametrize(("value", "unit"), [(12.5, "us"), (40_000, "dt")])
def test_a_delay_of_a_parameter_takes_its_value(value, unit):
    circuit = excited()
    circuit.delay(2 * Parameter("wait"), 1, unit)
    body = read_qiskit(circuit, {"wait": value}, AerModel(MODEL)).program.body
    assert_is(noisy_state(body, 2, env=0, pure=False), waiting(2 * value, unit=unit))
    bound = State.from_circuit(circuit, noise_model=MODEL, input={"wait": value})
    assert_is(bound, waiting(2 * value, unit=unit))
    assert State.from_circuit(circuit, noise_model=MODEL).circuit.inputs == ("wait",)
    with pytest.raises(InputError, match=r"Instruction 2 \(delay\)"):
        read_qiskit(circuit, {"wait": -1}, AerModel(MODEL))


def test_a_typed_duration_is_read_and_a_stretch_is_named():
    circuit = excited()
    circuit.delay(expr.lift(Duration.us(25)), 1)
    assert_is(State.from_circuit(circuit, noise_model=MODEL), waiting(25))
    circuit.delay(circuit.add_stretch("gap"), 0)
    with pytest.raises(InputError, match=r"Instruction 3 \(delay\).*stretch 'gap'"):
        State.from_circuit(circuit, noise_model=MODEL)
    assert State.from_circuit(circuit).size == 2


def test_what_a_model_leaves_out_of_a_box_is_warned_of():
    timed, measured = excited(), excited()
    with timed.box(duration=30, unit="us"):
        timed.x(0)
    with pytest.warns(VdmecWarning, match="box's duration adds no relaxation"):
        State.from_circuit(timed, noise_model=MODEL)
    with measured.box():
        measured.measure(0, 0)
    with pytest.warns(VdmecWarning, match="readout are left out"):
        State.from_circuit(measured, noise_model=MODEL, env=1)
