"""The type that a sweep's values arrive in, and long sweeps that cannot succeed."""

import re

import numpy as np
import pytest

import vdmec
from tests.curves.samples import EXAMPLE, assert_verifies, evolved

Z = {"z": "Z(q[0])"}


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (np.linspace(0.5, 1.5, 3), float),
        ([0, 0.5], float),
        ([1.0, 2.0], float),
        ("0:2:3", float),
        ("1,2", int),
        (np.arange(3), int),
    ],
    ids=str,
)
def test_all_values_have_one_type(values, kind):
    seen = set()
    vdmec.verify(lambda t: seen.add(type(t)) or vdmec.Circuit(1).ry(t, 0), sweep={"t": values})
    assert seen == {kind}


def test_an_array_filled_with_a_whole_value_holds_fractions():
    def halved(t):
        angles = np.full(2, t)
        angles[0] = t / 2
        return vdmec.Circuit(1).ry(angles[0], 0)

    assert_verifies(halved, "z", np.cos([0, 0.5, 1]), sweep="t=0:2:3", observable=Z)


@pytest.mark.parametrize("values", [[1, 2], [1.0, 2.0], "1:2:2"], ids=str)
def test_whole_numbers_count_a_loop(values):
    def turns(n):
        circuit = vdmec.Circuit(1)
        for _ in range(n + 1):
            circuit.ry(0.3, 0)
        return circuit

    assert_verifies(turns, "z", np.cos([0.6, 0.9]), sweep={"n": values}, observable=Z)


@pytest.mark.parametrize(("values", "true"), [("0,0.25", [1, 0.5]), ([0], [1])], ids=str)
def test_brakets_noise_takes_a_probability_of_zero(values, true):
    from braket.circuits import Circuit

    def flipped(p):
        state = vdmec.State.from_circuit(Circuit().i(0).bit_flip(0, p))
        return vdmec.Circuit(1).prepare(state, 0)

    assert_verifies(flipped, "z", true, sweep={"p": values}, observable=Z)


@pytest.mark.parametrize("command", [vdmec.resources, vdmec.run])
def test_too_many_terms_are_refused_after_a_few_points(command):
    seen = []
    many = {f"r{k}": f"{k + 1} {'XYZ'[k % 3]}(q[0])" for k in range(200)}
    with pytest.raises(vdmec.InputError, match="manifest would pass"):
        command(lambda t: seen.append(t) or evolved(t), sweep="t=0:1:1000", observable=many)
    assert len(seen) < 10


def test_a_long_sweep_that_does_not_fit_says_how_far_it_does():
    with pytest.raises(vdmec.BudgetError) as refused:
        vdmec.compile(EXAMPLE, sweep="t=0:49.95:1000", target="ionq")
    last = float(re.search(r"fits up to t = ([\d.]+)\.", str(refused.value))[1])
    assert vdmec.compile(EXAMPLE, sweep={"t": [0, last]}, target="ionq").circuits
    with pytest.raises(vdmec.BudgetError):
        vdmec.compile(EXAMPLE, sweep={"t": [0, last + 0.05]}, target="ionq")


@pytest.mark.exhaustive
def test_the_points_that_the_refusal_names_are_compiled():
    many = {f"r{k}": f"{k + 1} {'XYZ'[k % 3]}(q[0])" for k in range(200)}
    with pytest.raises(vdmec.InputError) as refused:
        vdmec.compile(EXAMPLE, sweep="t=0:1:1000", observable=many)
    most = re.search(r"at most (\d+) points", refused.value.hint)[1]
    assert vdmec.compile(EXAMPLE, sweep=f"t=0:1:{most}", observable=many).circuits


@pytest.mark.parametrize("command", [vdmec.resources, vdmec.verify, vdmec.compile])
def test_a_fault_at_the_far_end_is_found_after_a_few_points(command):
    seen = []
    with pytest.raises(vdmec.InputError, match="registers change"):
        command(lambda t: seen.append(t) or vdmec.Circuit(1 + (t > 0.99)), sweep="t=0:1:1000")
    assert len(seen) < 10
