import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.passes.channels import by_expm, entangled
from tests.simulator.oracle import random_state
from vdmec.ir.nodes import DME, Gate, Reflect, Repeat
from vdmec.ir.program import Program, Register
from vdmec.ir.states import State
from vdmec.passes.fuse import fuse

STATES = {"rho": State.opaque(1), "psi": State.opaque(1, pure=True), "two": State.opaque(2)}


def fused(*body):
    return fuse(Program((Register("q", 3),), body, STATES)).program.body


def test_times_add_across_gates_on_other_qubits():
    gate = Gate("h", (1,))
    assert fused(DME("rho", 0.5, (0,)), gate, DME("rho", 0.25, (0,))) == (
        gate,
        DME("rho", 0.75, (0,)),
    )


@pytest.mark.parametrize(
    "between",
    [(Gate("h", (0,)),), (Gate("h", (2,)),), (DME("psi", 1.0, (0,)),), (Gate("cx", (1, 2)),)],
)
def test_anything_on_a_target_or_a_control_keeps_nodes_apart(between):
    node = DME("rho", 0.5, (0,), ((2, 1),))
    assert fused(node, *between, node) == (node, *between, node)


def test_the_order_of_a_nodes_qubits_matters():
    assert len(fused(DME("two", 1.0, (0, 1)), DME("two", 1.0, (1, 0)))) == 2


def test_opposite_times_under_opposite_controls_make_one_two_sided_node():
    pair = DME("rho", 0.5, (1,), ((0, 1),)), DME("rho", -0.5, (1,), ((0, 0),))
    assert fused(*pair, *pair[::-1]) == (DME("rho", -1.0, (1,), (), 0),)


def test_only_a_pure_states_time_is_reduced():
    (node,) = fused(DME("psi", 7.0, (0,)))
    assert node.time == pytest.approx(7 - 2 * math.pi)
    assert fused(DME("psi", -math.pi, (0,))) == (DME("psi", math.pi, (0,)),)
    assert fused(DME("rho", 7.0, (0,))) == (DME("rho", 7.0, (0,)),)


def test_identities_are_dropped():
    reflect = Reflect("psi", (0,))
    assert fused(reflect, reflect, DME("rho", 0.0, (1,)), Repeat(0, (reflect,))) == ()
    assert fused(Repeat(10**12, (reflect,))) == ()
    assert fused(Repeat(10**12 + 1, (reflect,))) == (DME("psi", math.pi, (0,)),)


nodes = st.builds(
    DME,
    st.sampled_from(["rho", "psi"]),
    st.sampled_from([0.7, -0.7, 4.0, -4.0, math.pi]),
    st.just((0,)),
    st.sampled_from([(), ((1, 0),), ((1, 1),), ((1, 1), (2, 0)), ((2, 0), (1, 0))]),
    st.sampled_from([None, None, 3]),
)
others = st.sampled_from([Gate("h", (1,)), Gate("h", (3,)), Reflect("psi", (0,), ((1, 1),))])
loops = st.builds(Repeat, st.integers(0, 3), st.lists(nodes, max_size=2).map(tuple))


@settings(max_examples=60)
@given(st.lists(st.one_of(nodes, nodes, others, loops), max_size=10))
def test_fusing_keeps_the_meaning(body):
    rng = np.random.default_rng(len(body))
    states = {"rho": random_state(rng, 1, 1), "psi": random_state(rng, 1, 0)}
    program = entangled(rng, 4, tuple(body), states)
    np.testing.assert_allclose(by_expm(fuse(program).program), by_expm(program), atol=1e-12)
