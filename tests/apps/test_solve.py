import numpy as np
import pytest

from tests.apps import algebra as la
from vdmec import InputError, apps, verify
from vdmec.ir.nodes import DME, Reflect, walk


def general(values, seed):
    return la.unitary(len(values), seed) * values @ la.unitary(len(values), seed + 1)


def check(a, b, kappa, error, schedule="filter"):
    paulis = la.paulis(len(b) // 2)
    program = apps.solve(a, b, kappa, error, schedule=schedule, observable=paulis)
    distance = la.distance(program, la.projector(np.linalg.solve(a, b)))
    assert distance <= program.readout.error <= error
    assert la.ideal(program)["readout.norm"] >= program.readout.floor
    return program


@pytest.mark.parametrize(
    ("a", "kappa", "error"),
    [
        (la.with_spectrum([1, 0.5], 1), 2, 0.02),
        (la.with_spectrum([1, -0.4, 0.7, -0.9], 2), 3, 1e-3),
        (general([300, 100], 3), None, 1e-8),
        (general([1e-5, 2e-5, 4e-5, 1e-4], 4), 10, 0.01),
        (general([1, 1 / 40], 5), 40, 0.01),
        (la.unitary(2, 6), 1, 0.01),
        (general([1, 0.9999], 7), None, 1e-6),
    ],
)
def test_results_are_those_of_the_solution(a, kappa, error):
    check(a, la.vector(len(a), 20), kappa, error)


def test_a_solution_that_is_orthogonal_to_b_is_found():
    check(np.diag([1, -1]), np.array([1, 1]) / 2**0.5, 2, 0.01)


def test_the_bound_is_tight_for_the_worst_b():
    a, b = np.diag([1, 0.5]), np.array([2**0.5, 1]) / 3**0.5
    program = check(a, b, 2, 0.02)
    assert la.ideal(program)["readout.norm"] == pytest.approx(program.readout.floor, rel=1e-3)


def test_the_phases_of_least_total_time_are_taken():
    times = [n.time for n in apps.solve(np.diag([1, 0.5]), [1, 0], 2, 0.02).body if type(n) is DME]
    assert len(times) == 4
    assert np.abs(times).sum() < 5.8


@pytest.mark.parametrize(
    ("a", "kappa"), [(general([2, 1], 8), 2), (la.with_spectrum([1, 0.9, 0.8, -0.7], 9), 1.5)]
)
def test_the_zeno_schedule_reaches_the_solution_by_reflections(a, kappa):
    program = check(a, la.vector(len(a), 21), kappa, 0.01, "zeno")
    assert {len(n.controls) for n in walk(program.body) if isinstance(n, Reflect | DME)} == {2}


@pytest.mark.exhaustive
def test_the_zeno_schedule_is_narrow_enough_to_verify():
    a, b = la.unitary(2, 1) @ np.diag([1, 0.7]) @ la.unitary(2, 2), la.vector(2, 3)
    program = apps.solve(a, b, error=0.01, schedule="zeno", observable={"y": "Y(q[0])"})
    assert program.labels == apps.solve(a, b, kappa=8, schedule="zeno").labels
    expected = np.trace(la.PAULI["Y"] @ la.projector(np.linalg.solve(a, b))).real
    assert verify(program)["y"].lowered == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"matrix": [[1, 2], [2, 4]]}, "singular"),
        ({"matrix": np.zeros((2, 2))}, "singular"),
        ({"matrix": np.eye(3)}, "shape"),
        ({"matrix": [[1, 0], [0]]}, "square array"),
        ({"matrix": [[1, 0], [0, np.inf]]}, "not finite"),
        ({"kappa": 0.9}, "at least 1"),
        ({"kappa": 1.5}, "condition number is 2,"),
        ({"kappa": 1e308}, "cannot be reached"),
        ({"kappa": 250, "schedule": "zeno"}, "cannot be reached"),
        ({"error": 1e-14}, "cannot be reached"),
        ({"rhs": np.eye(2) / 2}, "must be pure"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        apps.solve(**{"matrix": np.diag([2, 1]), "rhs": [1, 0]} | arguments)
