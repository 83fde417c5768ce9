"""Layouts cover what each circuit needs, inside the device."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vdmec
from vdmec import apps
from vdmec.mitigation.packing import Packable, pack

NEEDS = st.builds(
    Packable,
    st.floats(1, 1e5),
    st.sampled_from([2, 100, 200]),
    st.integers(1, 12),
    st.integers(1, 900),
)


@settings(derandomize=True, deadline=None)
@given(st.lists(NEEDS, min_size=1, max_size=20), st.booleans())
def test_each_circuit_gets_its_shots_and_each_layout_fits(needs, fill):
    got = Counter()
    for lanes, shots in pack(needs, 36, 2_000, fill):
        assert sum(needs[k].qubits for k in lanes) <= 36
        assert sum(needs[k].gates for k in lanes) <= 2_000
        assert shots >= max(needs[k].least for k in lanes)
        for k in lanes:
            got[k] += shots
    assert all(got[k] >= 0.969 * need.shots for k, need in enumerate(needs))


def test_where_lanes_are_billed_like_circuits_share_a_file():
    layouts = list(pack([Packable(50 - k % 3, 4, 6, 30) for k in range(45)], 56, None, fill=False))
    assert [len(set(each.lanes)) for each in layouts] == [9] * 5


def test_many_light_circuits_cost_about_what_was_foreseen(tmp_path):
    bell = tmp_path / "bell.qasm"
    bell.write_text(
        "OPENQASM 3.0;\nqubit[2] q;\nh q[0];\ncnot q[0], q[1];\n"
        "#pragma braket noise two_qubit_depolarizing(0.15) q[0], q[1]\n"
    )
    program = apps.pca(
        str(bell), 0.15, error=0.02, filter="direct", observable={"xx": "X(q[0]) X(q[1])"}
    )
    options = {"target": "quantinuum", "accuracy": 0.03}
    price = vdmec.compile(program, seed=1, **options).to_dict()["price"]
    assert vdmec.resources(program, **options).price == pytest.approx(price, rel=0.25)
