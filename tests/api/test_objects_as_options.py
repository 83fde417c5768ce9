"""An object where an option takes something else is refused by the name of its type."""

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

import vdmec
from tests.cli.calling import EXAMPLE
from vdmec import InputError, State, apps


class Lookalike:
    def __str__(self):
        return "z = Z(q[0])"


OBJECTS = [SparsePauliOp("Z"), Lookalike(), np.array([0.3, 0.5]), np.array([]), [0.3, 1.1], 0, b""]
HALF = np.eye(2) / 2


def assert_names_each_type(call):
    for each in OBJECTS:
        with pytest.raises(InputError, match=f"a {type(each).__name__}"):
            call(each)


@pytest.mark.parametrize("command", [vdmec.resources, vdmec.verify, vdmec.compile, vdmec.run])
@pytest.mark.parametrize(
    "option", ["observable", "input", "state", "sweep", "target", "device", "method"]
)
def test_an_option_names_the_type(command, option):
    assert_names_each_type(lambda each: command(EXAMPLE, **{option: each}))


@pytest.mark.parametrize(
    "call",
    [
        lambda each: vdmec.load(EXAMPLE, input=each),
        lambda each: State.from_circuit("qubit q;", input=each),
        lambda each: vdmec.run(EXAMPLE, observable={"a": each}),
        lambda each: vdmec.run(EXAMPLE, state={"rho": each}),
        lambda each: vdmec.run(EXAMPLE, plot=each),
        lambda each: vdmec.run(EXAMPLE, backend=each),
        lambda each: vdmec.compile(EXAMPLE, output=each),
        lambda each: vdmec.resources(EXAMPLE, html=each),
        lambda each: vdmec.Circuit(1).gate(each, 0),
        lambda each: vdmec.load(EXAMPLE).save(each),
        lambda each: apps.evolve(hamiltonian=each),
        lambda each: apps.evolve(HALF, observable=each),
        lambda each: apps.evolve(HALF, input=each),
        lambda each: apps.evolve(HALF, sweep=each),
        lambda each: apps.entropy(HALF, 2, route=each),
    ],
)
def test_an_argument_names_the_type(call):
    assert_names_each_type(call)


def test_an_empty_list_gives_nothing_and_an_iterator_is_read_once():
    verdict = vdmec.verify(EXAMPLE, input=[], state=(), observable=iter(["one = 1"]))
    assert verdict["one"].ideal == pytest.approx(1)


def test_a_path_is_read_by_its_protocol_and_not_by_its_text(tmp_path):
    class Place:
        def __fspath__(self):
            return str(tmp_path / "rho.npy")

    np.save(Place(), np.diag([0.7, 0.3]))
    program = vdmec.Circuit(1).prepare(State.opaque(1), 0)
    assert vdmec.verify(program, state={"rho": Place()})["q[0]"].ideal == pytest.approx(0.4)
