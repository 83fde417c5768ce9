import numpy as np
import pytest

from tests.targets.circuits import emit, line_of_copies, one_block, random_gates, unrolled
from vdmec.targets.lookup import find_target
from vdmec.targets.native import Emitter


@pytest.mark.parametrize("name", ["generic", "sv1"])
def test_the_estimate_of_cx_is_what_is_emitted(name):
    gates = random_gates(np.random.default_rng(0), 3, 300)
    text = emit(name, "qasm3", one_block(gates, 3, (0,)))[1]
    assert Emitter(find_target(name), "qasm3").estimate_gates(gates)[1] == text.count("\ncx ")


@pytest.mark.parametrize(
    ("name", "each"), [("ionq", 4), ("h2-tk2", 2), ("helios", 4), ("rigetti", 4)]
)
def test_a_copy_and_its_partial_swap_are_estimated_as_they_are_emitted(name, each):
    wired = line_of_copies(3)
    emitted = emit(name, "tket", wired)[0]
    one_qubit, two_qubit = Emitter(find_target(name), "tket").estimate_gates(unrolled(wired.steps))
    assert two_qubit == emitted.two_qubit_gates == 3 * each
    assert one_qubit == pytest.approx(emitted.one_qubit_gates, rel=0.35)


def test_the_estimate_follows_the_format_where_braket_has_no_tk2():
    wired = line_of_copies(3)
    estimated = Emitter(find_target("h2-tk2"), "braket").estimate_gates(unrolled(wired.steps))[1]
    assert estimated == emit("h2-tk2", "braket", wired)[1].count("\nzz(") == 12


def test_fidelity_multiplies_the_typical_fidelities():
    wanted = 0.9999**100 * 0.9925**24 * 0.9955**2
    assert find_target("ionq").fidelity(100, 24, 2) == pytest.approx(wanted)
    assert find_target().fidelity(100, 24, 2) is None
