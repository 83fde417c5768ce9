import math
from dataclasses import replace

import numpy as np
import pytest

from tests.simulator.files import bundle_of, qiskit_chances, random_lines, z_means
from vdmec.bundle.manifest import SettingEntry
from vdmec.simulator.bundle_means import circuit_means, draw_allowance


def means_of(bundle):
    return [float(each.sum()) for each in circuit_means(bundle).values()]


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


def drawn(draws):
    manifest = bundle_of([], 1, [0], copies=2).manifest
    total = sum(draws)
    entries = [
        replace(each, draws=d, terms={"0": (replace(each.terms["0"][0], weight=d / total),)})
        for each, d in zip(manifest.circuits, draws, strict=True)
    ]
    return replace(manifest, circuits=tuple(entries), settings=(SettingEntry("Z", total),))


@pytest.mark.parametrize(("total", "chance"), [(20, 0.5), (20, 0.03), (2000, 0.5), (2000, 0.001)])
def test_the_draw_allowance_covers_all_but_the_rarest_draws(total, chance):
    from scipy.stats import binom

    missed = 0.0
    for rare in np.flatnonzero(binom.pmf(np.arange(total + 1), total, chance) > 1e-12).tolist():
        means = np.array([total - rare, -rare]) / total
        allowance = draw_allowance(drawn([total - rare, rare]), "0", means)
        if abs(means.sum() - (1 - 2 * chance)) > allowance:
            missed += binom.pmf(rare, total, chance)
    assert missed < 1e-5


def test_the_draw_allowance_is_a_few_standard_errors():
    allowance = draw_allowance(drawn([1000, 1000]), "0", np.array([0.5, -0.5]))
    assert 3 < allowance * math.sqrt(2000) < 6
