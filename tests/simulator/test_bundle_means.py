import math

import numpy as np
import pytest

from tests.simulator.files import bundle_of, qiskit_chances, random_lines, z_means
from vdmec.simulator.bundle_means import circuit_means


def means_of(bundle):
    return [float(each.sum()) for each in circuit_means(bundle).values()]


@pytest.mark.quick_cases("0", "1", "2", "3")
@pytest.mark.parametrize("seed", range(12))
def test_the_mean_of_a_file_matches_qiskit(seed):
    rng = np.random.default_rng(seed)
    width = 3 + seed % 6
    lines, measured = random_lines(rng, width, 20), rng.permutation(width)[:3].tolist()
    expected = z_means(qiskit_chances(lines, width, measured))
    assert means_of(bundle_of(lines, width, measured)) == pytest.approx(expected, abs=1e-12)


def test_copies_that_are_all_prepared_first_are_simulated_one_at_a_time():
    copies = range(1, 100)
    lines = ["h q[0];", *(f"ry(0.2) q[{k}];" for k in copies)]
    lines += [*(f"cz q[0], q[{k}];" for k in copies), "h q[0];"]
    assert means_of(bundle_of(lines, 100, [0])) == pytest.approx([math.cos(0.2) ** 99])


def test_finished_qubits_that_are_only_pushed_aside_do_not_stay_alive():
    def swap(a, b):
        return [f"cx q[{a}], q[{b}];", f"cx q[{b}], q[{a}];", f"cx q[{a}], q[{b}];"]

    lines = ["h q[0];"]
    for k in range(1, 60):
        lines += [f"ry(0.2) q[{k}];", f"cz q[0], q[{k}];"]
    lines += [line for k in range(59) for line in swap(k, k + 1)]
    bundle = bundle_of([*lines, "h q[59];"], 60, [59])
    assert means_of(bundle) == pytest.approx([math.cos(0.2) ** 59])


def test_a_long_loop_of_gates_keeps_every_round():
    lines = ["rx(0.0001) q[0];", "cx q[0], q[1];", "cx q[0], q[1];"] * 7_001
    assert means_of(bundle_of(lines, 2, [0])) == pytest.approx([math.cos(0.7001)])
