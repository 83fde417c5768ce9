"""Library gates with parameters and modifiers, read directly and through QPY files."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Gate, Parameter, library
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp
from qiskit.synthesis import MatrixExponential, QDrift, SuzukiTrotter

import vdmec
from tests.readers.sdk.compare import assert_reads_as
from vdmec import InputError, State, VdmecWarning

pytestmark = pytest.mark.filterwarnings(
    "error::vdmec.VdmecWarning", "ignore::scipy.sparse.SparseEfficiencyWarning"
)

ISING = SparsePauliOp(["ZZ", "IX"], [0.9, 0.6])
AMPLITUDES = [0.5, 0.5j, -0.1, 0.7j]
MODIFIERS = {
    "plain": lambda gate: gate,
    "inverse": lambda gate: gate.inverse(),
    "controlled inverse": lambda gate: gate.inverse().control(1, ctrl_state=0, annotated=False),
    "inverse of controlled": lambda gate: gate.control(1, annotated=False).inverse(),
    "annotated": lambda gate: gate.control(1, annotated=True).power(2, annotated=True),
}
PARAMETRISED = {
    "hamiltonian": lambda t: library.HamiltonianGate(ISING, 2 * t),
    "nested": lambda t: holding(library.HamiltonianGate(ISING, t)).to_gate(),
    "exponential": lambda t: library.PauliEvolutionGate(ISING, t, synthesis=MatrixExponential()),
    "rv": lambda t: library.RVGate(0.2, t, 0.5),
    "rzx": library.RZXGate,
}
FIXED = {
    "amplitudes": library.StatePreparation(AMPLITUDES),
    "letters": library.StatePreparation("l-"),
    "uniform": library.UniformSuperpositionGate(5, 3),
    "uniform and wide": library.UniformSuperpositionGate(3, 3),
}


def holding(op):
    circuit = QuantumCircuit(op.num_qubits)
    circuit.append(op, range(op.num_qubits))
    return circuit


def matrix(circuit):
    return Operator(circuit).reverse_qargs().data


@pytest.fixture
def saved(tmp_path):
    def save(circuit):
        with (path := tmp_path / "circuit.qpy").open("wb") as file:
            qpy.dump(circuit, file)
        return path

    return save


@pytest.mark.parametrize("modifier", ["plain", "inverse", "annotated"])
@pytest.mark.parametrize("name", PARAMETRISED)
def test_a_gate_is_bound_before_it_is_defined(name, modifier, saved):
    free, bound = (
        holding(MODIFIERS[modifier](PARAMETRISED[name](t))) for t in (Parameter("t"), 0.7)
    )
    # Qiskit cannot save a MatrixExponential.
    for source in [free] if name == "exponential" else [free, saved(free)]:
        assert_reads_as(source, matrix(bound), input={"t": 0.7})
        with pytest.raises(InputError, match=r"Instruction 0 .*'t' is unbound"):
            vdmec.load(source)
    assert [each.name for each in free.parameters] == ["t"]


def test_a_loops_index_is_found_inside_a_reloaded_annotated_gate(saved):
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(1, 4), Parameter("k"), None, None, None) as index:
        circuit.append(library.RZXGate(index / 5).power(2, annotated=True), [0, 1])
    assert_reads_as(saved(circuit), matrix(holding(library.RZXGate(2.4))))


@pytest.mark.parametrize("modifier", MODIFIERS)
@pytest.mark.parametrize("name", FIXED)
def test_a_gate_that_qiskit_reloads_wrongly_is_read_as_it_was_saved(name, modifier, saved):
    circuit = holding(MODIFIERS[modifier](FIXED[name]))
    assert_reads_as(saved(circuit), matrix(circuit))


def test_an_inverse_preparation_is_kept_inside_a_controlled_sub_circuit(saved):
    inner = holding(library.StatePreparation(AMPLITUDES).inverse()).to_gate()
    circuit = holding(inner.control(1, annotated=True))
    assert_reads_as(saved(circuit), matrix(circuit))


def test_an_inverse_that_is_in_doubt_is_warned_of(saved):
    circuit = holding(library.StatePreparation(AMPLITUDES, label="load").inverse())
    assert_reads_as(circuit, matrix(circuit))
    with saved(circuit).open("rb") as file:
        (reloaded,) = qpy.load(file)
    for source in (saved(circuit), reloaded):
        with pytest.warns(VdmecWarning, match="'load Dg' is read as an inverse"):
            assert_reads_as(source, matrix(circuit))


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (FIXED["amplitudes"].inverse().control(1, annotated=True), "annotated StatePreparation"),
        (library.QuadraticFormGate(1, [[1]]), "arguments of 'QuadraticForm'"),
        (library.HalfAdderGate(1), "HalfAdderGate"),
        (library.UCPauliRotGate([0.2, 0.9], "Y"), "rebuild a UCPauliRotGate"),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_gate_that_a_file_loses_is_refused_with_a_hint_that_works(op, message, saved):
    circuit = holding(op)
    with pytest.raises(InputError, match=message) as caught:
        vdmec.load(saved(circuit))
    call = caught.value.hint.partition("or save ")[2].rstrip(".")
    mended = eval(call, {"transpile": transpile, "circuit": circuit})
    assert_reads_as(saved(mended), matrix(circuit))
    assert_reads_as(circuit, matrix(circuit))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.skipif(not hasattr(library, "MCXVChain"), reason="Qiskit has removed the gate")
def test_dirty_ancillas_are_read_directly_and_warned_of_in_a_file(saved):
    circuit = holding(library.MCXVChain(3, dirty_ancillas=True))
    assert_reads_as(circuit, matrix(circuit))
    with pytest.warns(VdmecWarning, match="options of an MCXVChain"):
        vdmec.load(saved(circuit))


@pytest.mark.parametrize(
    "op",
    [
        library.PauliEvolutionGate(ISING, 0.8),
        library.PauliEvolutionGate(ISING, 0.8).control(1),
        library.PauliEvolutionGate(list(ISING), 0.8, synthesis=SuzukiTrotter(reps=2)),
        library.PauliEvolutionGate(
            SparsePauliOp(["ZZ", "XX"], [1, 0.37]), 0.8, synthesis=QDrift(seed=1)
        ),
        library.PauliEvolutionGate(SparseObservable.from_list([("X0", 1), ("Z+", 1)]), 0.8),
        library.PauliEvolutionGate(SparsePauliOp(["X" * 7, "Z" * 7]), 0.8),
    ],
    ids=["default", "controlled", "suzuki", "qdrift", "projectors", "wide"],
)
def test_a_product_formula_that_is_not_the_exponential_is_kept_with_a_warning(op):
    expected = matrix(op.definition)
    assert not np.allclose(expected, matrix(holding(op)))
    with pytest.warns(VdmecWarning, match=r"Instruction 0 \(PauliEvolution\).*Statevector"):
        assert_reads_as(holding(op), expected)


@pytest.mark.parametrize(
    "operator",
    [
        SparsePauliOp(["XX", "YY", "ZZ"]),
        SparsePauliOp(["X" * 6 + "I", "Z" * 7]),
        SparseObservable.from_list([("X0", 1), ("Z1", 1)]),
    ],
    ids=["paulis", "wide", "projectors"],
)
def test_terms_that_commute_get_no_warning(operator):
    circuit = holding(library.PauliEvolutionGate(operator, 0.8))
    assert_reads_as(circuit, matrix(circuit))


def test_a_users_gate_whose_matrix_is_not_its_definition_is_warned_of():
    class Rough(Gate):
        def _define(self):
            self.definition = holding(library.RYGate(0.3))

        def __array__(self, dtype=None, copy=None):
            return library.RYGate(0.31).to_matrix()

    gate = Rough("rough", 1, [])
    with pytest.warns(VdmecWarning, match=r"'rough' is read as its definition.*UnitaryGate"):
        assert_reads_as(holding(gate), library.RYGate(0.3).to_matrix())
    assert_reads_as(holding(library.UnitaryGate(gate)), matrix(holding(gate)))


@pytest.mark.parametrize("kind", [KeyError, type("PanicException", (BaseException,), {})])
def test_an_error_inside_qiskit_names_the_instruction(kind):
    class Broken(Gate):
        def _define(self):
            raise kind("lost")

    circuit = holding(library.HGate())
    circuit.append(Broken("broken", 1, []), [0])
    with pytest.raises(InputError, match=r"Instruction 1 \(broken\).*lost") as caught:
        vdmec.load(circuit)
    assert isinstance(caught.value.__cause__, kind)


def test_an_object_that_qiskit_cannot_write_out_is_named():
    with pytest.raises(InputError, match="RVGate"):
        State.from_matrix(library.RVGate(Parameter("t"), 0, 0))
