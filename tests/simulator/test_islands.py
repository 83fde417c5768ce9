import math
from dataclasses import replace

import numpy as np
import pytest

from tests.simulator.files import (
    assert_drawn_from,
    bundle_of,
    qasm,
    qiskit_chances,
    random_noise,
)
from vdmec import InputError
from vdmec.backends.aer import AerBackend
from vdmec.backends.braket import local
from vdmec.bundle.manifest import BitTerm
from vdmec.compiled.bundle import Bundle
from vdmec.simulator.bundle_means import circuit_means
from vdmec.simulator.island_outcomes import ExactBackend
from vdmec.simulator.islands import islands
from vdmec.simulator.noise import Noise, listed_noise
from vdmec.simulator.sampler import Sampler
from vdmec.targets.lookup import find_target

ANGLES = (0.5, 1.0, 2.0)


def lane(a, b, c, angle):
    """Leave a and c equal, and b their opposite."""
    return [f"ry({angle}) q[{a}];", f"cx q[{a}], q[{b}];", f"cx q[{b}], q[{c}];", f"x q[{b}];"]


def packed(**options):
    """Twelve lanes of three kinds on the qubits k, k + 12 and k + 24, their lines interleaved."""
    lanes = [lane(k, k + 12, k + 24, ANGLES[k % 3]) for k in range(12)]
    lines = [line for row in zip(*lanes, strict=True) for line in row]
    return lines, bundle_of(lines, 36, range(36), **options)


def in_brakets_format(bundle, lines):
    text = qasm(lines, 36, range(36)).replace('include "stdgates.inc";', "").replace("cx", "cnot")
    manifest = replace(bundle.manifest, language="braket")
    return Bundle.build(manifest, bundle.program, lambda _: [text.encode()])


@pytest.mark.parametrize("backend", ["exact", "aer", "braket-local", "braket-local, own text"])
def test_every_backend_joins_independent_lanes_of_a_36_qubit_file(backend):
    lines, bundle = packed(shots=4000)
    if backend.startswith("braket"):
        counts = local.sample(
            in_brakets_format(bundle, lines) if "own" in backend else bundle, seed=1
        )
    else:
        counts = Sampler(None, AerBackend if backend == "aer" else ExactBackend).counts(bundle, 1)
    (tally,) = counts.values()
    bits = np.array([list(map(int, text)) for text, n in tally.items() for _ in range(n)])
    assert bits.shape == (4000, 36)
    assert (bits[:, :12] == bits[:, 24:]).all()
    assert (bits[:, :12] != bits[:, 12:24]).all()
    ones = [math.sin(angle / 2) ** 2 for angle in ANGLES * 4]
    assert bits[:, :12].mean(axis=0) == pytest.approx(ones, abs=4.5 * 0.5 / math.sqrt(4000))
    assert np.abs(np.corrcoef(bits[:, :12].T) - np.eye(12)).max() < 4.5 / math.sqrt(4000)


@pytest.mark.parametrize("shots", [60, 10**15])
def test_joined_shots_have_the_distribution_of_the_whole_file(shots):
    lines, measured = [*lane(3, 0, 4, 1.5), "ry(1.7) q[1];", "h q[2];"], [4, 1, 0, 2]
    bundle, noise = bundle_of(lines, 5, measured, shots=shots, copies=60), random_noise(1)
    tallies = Sampler(noise).counts(bundle, 1).values()
    assert {sum(tally.values()) for tally in tallies} == {shots}
    total = {bits: sum(each.get(bits, 0) for each in tallies) for bits in set().union(*tallies)}
    assert_drawn_from(total, qiskit_chances(lines, 5, measured, noise))


def test_a_hundred_unentangled_qubits_are_each_read_with_their_own_flips():
    bundle = bundle_of([f"x q[{k}];" for k in range(0, 100, 2)], 100, range(100), shots=3000)
    noise = Noise(lambda gate: None, lambda qubit: (0.01 * qubit, 0.1))
    (tally,) = Sampler(noise).counts(bundle, 1).values()
    ones = sum(n * np.array(list(map(int, text))) for text, n in tally.items()) / 3000
    assert ones == pytest.approx([0.01 * k if k % 2 else 0.9 for k in range(100)], abs=0.045)


@pytest.mark.parametrize(
    ("noise", "distinct"),
    [
        (None, 3),
        (listed_noise(replace(find_target("ionq"), timing=None)), 3),
        (random_noise(0), 12),
    ],
)
def test_lanes_that_are_equal_in_gates_and_noise_are_simulated_once_in_all_files(noise, distinct):
    calls, simulate = [], ExactBackend(noise)
    sampler = Sampler(noise, lambda _: lambda *call: calls.append(call) or simulate(*call))
    sampler.counts(packed(copies=2, shots=10)[1], 1)
    assert len(calls) == distinct


def test_islands_that_differ_in_order_direction_or_what_is_read_have_other_keys():
    h, cx, xc, reset = "h q[0];", "cx q[0], q[1];", "cx q[1], q[0];", "reset q[1];"
    runs = [[h, cx], [h, xc], [cx, h], [h, cx, h], [h, cx, cx], [h, cx, reset]]
    files = [bundle_of(lines, 2, read) for lines in runs for read in ([0], [1], [0, 1], [1, 0])]
    assert len({islands(each.circuit(0))[0].key for each in files}) == len(files)


def test_a_term_across_lanes_has_the_product_of_their_means():
    _, bundle = packed()
    entry = replace(bundle.circuits[0], terms={"0": (BitTerm(2.0, (0, 13), (26,)),)})
    bundle.manifest = replace(bundle.manifest, circuits=(entry,))
    expected = 2 * math.cos(0.5) * -math.cos(1.0) * math.cos(2.0 / 2) ** 2
    assert circuit_means(bundle)["0"] == pytest.approx([expected])


def test_more_strings_than_can_be_counted_are_refused():
    bundle = bundle_of([f"h q[{k}];" for k in range(50)], 50, range(50), shots=10**12)
    with pytest.raises(InputError, match="too many different strings"):
        Sampler().counts(bundle, 1)
