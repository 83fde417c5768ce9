import subprocess
import sys

import numpy as np
import pytest

from vdmec import Circuit, InputError, State, VdmecWarning
from vdmec.ir.states import density_matrix
from vdmec.readers.states import state_from_spec

BELL = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nh q[0];\ncx q[0], q[1];\n'


def assert_is(state, rho, atol=1e-12):
    np.testing.assert_allclose(density_matrix(state), rho, atol=atol, rtol=0)


def test_only_a_vector_or_the_word_pure_is_a_promise():
    assert State.from_matrix([0.6, 0.8j]).pure
    assert State.from_matrix([[0.6], [0.8]]).pure
    assert not State.from_matrix([[1, 0], [0, 0]]).pure
    assert not State.from_circuit(Circuit(1).h(0)).pure
    promised = State.from_matrix([[0.36, -0.48j], [0.48j, 0.64]], pure=True)
    assert (promised.pure, promised.env) == (True, 0)
    assert_is(promised, [[0.36, -0.48j], [0.48j, 0.64]])


def test_the_first_qubit_is_the_most_significant():
    assert_is(State.from_circuit(Circuit(2).x(0)), np.diag([0, 0, 1, 0]))
    assert [gate.qubits for gate in State.from_matrix([0, 0, 1, 0]).body] == [(0,)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ([0.707, 0.707], np.full((2, 2), 0.5)),
        ([0.577, 0.577, 0.577, 0], np.outer([1, 1, 1, 0], [1, 1, 1, 0]) / 3),
        (np.float32([1, 2]) / np.float32(5) ** 0.5, [[0.2, 0.4], [0.4, 0.8]]),
        (np.diag([0.333, 0.333, 0.333, 0]), np.diag([1, 1, 1, 0]) / 3),
        (np.diag([0.666, 0.333]), np.diag([2, 1]) / 3),
    ],
)
def test_typed_numbers_may_be_rounded(typed, meant):
    assert_is(State.from_matrix(typed), meant, atol=1e-7)


@pytest.mark.filterwarnings("ignore::vdmec.VdmecWarning")
@pytest.mark.parametrize("digits", [3, 4, 6, 8])
def test_any_rounded_state_is_taken_and_stays_near(digits):
    rng = np.random.default_rng(digits)
    for size in [2, 4, 8] * 8:
        vector = rng.normal(size=size) + 1j * rng.normal(size=size)
        vector /= np.linalg.norm(vector)
        rho = np.outer(vector, vector.conj())
        near = 3 * 10.0**-digits
        assert_is(State.from_matrix(vector.round(digits)), rho, near)
        assert_is(State.from_matrix(rho.round(digits)), rho, near)
        assert_is(State.from_matrix(rho.round(digits), pure=True), rho, near)


def test_coarse_rounding_earns_a_warning():
    with pytest.warns(VdmecWarning, match="coarsely rounded"):
        assert_is(State.from_matrix([0.71, 0.71]), np.full((2, 2), 0.5))


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ([0.7, 0.8], "not normalised"),
        ([0.7, 0.7], "not normalised"),
        ([0.7071, 0.7081], "not normalised"),
        ([1, 1], "not normalised"),
        ([0.8, 0.2], "probabilities"),
        ([0, 0], "norm"),
        ([1e200, 1], "norm"),
        ([1], "power of two"),
        ([], "power of two"),
        (np.eye(3) / 3, "power of two"),
        (np.ones((4, 2)), "not square"),
        (1.0, "not square"),
        ([[1, 0], [0]], "not a vector or a square matrix"),
        ("rho.npy", "from_file"),
        ([[0.5, 0.1], [0.2, 0.5]], "not Hermitian"),
        ([[0.5, 0.1j], [0.1j, 0.5]], "not Hermitian"),
        ([[0.8, 0.1], [0.1, 0.21]], "trace 1.01"),
        ([[0.707, 0], [0, 0.707]], "head the columns"),
        ([[0.5, 0.51], [0.51, 0.5]], "negative eigenvalue -0.01"),
        (np.diag([1.001, -0.001]), "negative eigenvalue"),
        ([[np.nan, 0], [0, 1]], "not finite"),
        (np.ones(2**17), "past the limit"),
    ],
)
def test_a_non_state_is_refused_with_its_cause(array, message):
    with pytest.raises(InputError, match=message):
        State.from_matrix(array)


@pytest.mark.parametrize(
    "rho",
    [np.eye(2) / 2, np.diag([0.99, 0.01]), np.diag([0.999, 0.001]), np.diag([0.999999, 1e-6])],
)
def test_a_false_promise_of_purity_is_refused(rho):
    with pytest.raises(InputError, match="promised pure, but it is mixed"):
        State.from_matrix(rho, pure=True)


def test_a_circuit_may_reset_and_swap_but_not_exponentiate():
    circuit = Circuit(2).h(0).cx(0, 1).reset(1).swap(0, 1)
    assert_is(State.from_circuit(circuit), np.diag([0.5, 0.5, 0, 0]))
    with pytest.raises(InputError, match="cannot hold this dme node"):
        State.from_circuit(Circuit(1).dme(State.opaque(1), 1.0, 0))


@pytest.mark.parametrize("form", ["vector", "matrix", "circuit"])
def test_a_spec_discards_the_last_qubits_of_any_file(tmp_path, form):
    vector = np.array([0.6, 0, 0, 0.8])
    circuit = Circuit(2).ry(2 * np.arccos(0.6), 0).cx(0, 1)
    path = tmp_path / "run 12:30.txt"
    if form == "circuit":
        circuit.program().save(path)
    else:
        np.savetxt(path, vector if form == "vector" else np.outer(vector, vector))
    with pytest.warns(VdmecWarning, match="12:30.txt: .*env=1 is assumed"):
        assumed = state_from_spec(str(path), size=1)
    for state in (state_from_spec(f"{path}:env=1"), assumed):
        assert not state.pure
        assert_is(state, np.diag([0.36, 0.64]))
    assert state_from_spec(str(path)).pure == (form == "vector")
    assert state_from_spec(f"{path}:pure:env=0", size=2).pure
    for suffix, size, message in [
        (":env=1:pure", None, "12:30.txt: The state is promised pure"),
        (":env=2", None, "at least one"),
        (":env=1", 2, "size 2 is needed"),
        ("", 3, "size 3 is needed"),
        (":env=-1", None, "no option"),
        (":env=1:env=0", None, "twice"),
        (":pur", None, "no option"),
        (":mesured", None, "Did you mean 'measured'"),
        (":measured", None, "'measured' (is for a circuit|takes the qubits)"),
        (".absent:pure", None, "absent: Cannot read"),
    ]:
        with pytest.raises(InputError, match=message):
            state_from_spec(f"{path}{suffix}", size=size)


def test_a_state_file_may_be_openqasm_under_any_name(tmp_path):
    (path := tmp_path / "bell.txt").write_text(BELL + "creg c[2];\nmeasure q -> c;\n")
    assert_is(State.from_file(path, env=1), np.eye(2) / 2)


def test_two_tall_columns_are_a_vector_unless_they_may_be_a_matrix(tmp_path):
    (path := tmp_path / "state.txt").write_text("0.6 0\n0 0\n0 0\n0 0.8\n")
    assert_is(State.from_file(path), np.outer([0.6, 0, 0, 0.8j], [0.6, 0, 0, -0.8j]))
    path.write_text("0.5 0\n0 0.5\n\n0 -0.5\n0.5 0\n")
    with pytest.raises(InputError, match="or those of a matrix"):
        State.from_file(path)


def test_small_states_need_no_sdk_and_no_scipy():
    script = (
        "import sys, numpy, vdmec\n"
        "vdmec.State.from_matrix(numpy.eye(4) / 5 + 0.05)\n"
        "print({'qiskit', 'braket', 'pytket', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def noisy(seed, size, noise):
    """Return a random pure state, and it with Hermitian noise of no trace."""
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    rho = np.outer(vector, vector.conj()) / np.vdot(vector, vector)
    error = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    error += error.conj().T
    error -= np.eye(size) * error.trace() / size
    return rho, rho + noise * error / np.linalg.norm(error, 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [2, 4, 8])
@pytest.mark.parametrize("pure", [False, True])
def test_an_array_a_few_millionths_off_a_state_is_that_state(size, pure):
    rho, drifted = noisy(size, size, 5e-6)
    for array in (drifted * (1 + 1e-6), (rho * (1 - 4e-6)).astype(np.complex64)):
        assert_is(State.from_matrix(array, pure=pure), rho, atol=2e-5)
    assert_is(State.from_matrix(rho[:, 0] / np.sqrt(rho[0, 0]) * (1 + 6e-6)), rho)


def test_tomography_data_are_refused_with_the_option_that_takes_them():
    with pytest.raises(InputError, match=r"negative eigenvalue.*\n.*FILE:nearest") as caught:
        State.from_matrix(noisy(0, 4, 0.01)[1])
    assert "digits" not in str(caught.value)


def test_the_nearest_state_shifts_the_eigenvalues_and_says_how_far(tmp_path):
    basis = np.linalg.eigh(noisy(1, 4, 0.5)[1])[1]
    data, meant = (
        (basis * values) @ basis.conj().T
        for values in ([0.7, 0.35, 0.01, -0.06], [0.675, 0.325, 0, 0])
    )
    np.save(path := tmp_path / "data.npy", data)
    with pytest.warns(VdmecWarning, match=r"data.npy: .* by 0.06 in trace distance"):
        assert_is(state_from_spec(f"{path}:nearest"), meant)
    with pytest.warns(VdmecWarning, match="by 0.36 in trace distance"):
        state = State.from_matrix(data, nearest=True, pure=True)
    assert state.pure
    assert_is(state, np.outer(basis[:, 0], basis[:, 0].conj()))


@pytest.mark.filterwarnings("ignore::vdmec.VdmecWarning")
@pytest.mark.parametrize("seed", range(4))
def test_no_state_is_nearer_than_the_nearest(seed):
    data = noisy(seed, 4, 0.1)[1] * 1.02 + np.triu(np.ones((4, 4)), 1) / 100
    rho = density_matrix(State.from_matrix(data, nearest=True))
    # A point of a convex set is the nearest if the way to the data leads towards no other point.
    way = (data + data.conj().T) / 2 - rho
    assert np.linalg.eigvalsh(way)[-1] == pytest.approx(np.trace(way @ rho).real, abs=1e-10)


def test_the_nearest_state_to_a_vector_is_its_direction_and_counts_are_refused():
    with pytest.warns(VdmecWarning, match="by 0.1 in norm"):
        assert_is(State.from_matrix([0.66, 0.88], nearest=True), [[0.36, 0.48], [0.48, 0.64]])
    with pytest.raises(InputError, match="Divide it by its trace first"):
        State.from_matrix(np.diag([700, 300]), nearest=True)
