import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.simulator.oracle import evolve, zero_state
from vdmec.errors import InputError
from vdmec.ir.keys import untie
from vdmec.ir.nodes import Branch, Choice, Gate, Repeat, bodies, walk
from vdmec.ir.program import Program, Register
from vdmec.passes.analysis.weights import size, trace
from vdmec.passes.fuse import fuse

WEIGHTS = {"a": (0.8, -0.5), "b": (0.3, 0.9), "c": (1.5, 0.2), None: (0.6, 0.7)}
turns = st.builds(lambda a: Gate("u", (0,), (a, 2 * a, 1.0)), st.integers(1, 9).map(float))


def choice(key, *bodies):
    return Choice(tuple(map(Branch, WEIGHTS[key], bodies)), key)


def choices(inner):
    body = st.lists(inner, max_size=2).map(tuple)
    return st.builds(choice, st.sampled_from(list(WEIGHTS)), body, body)


def uses(body, key):
    return sum(isinstance(node, Choice) and node.key == key for node in walk(body))


def by_definition(rho, body, whole, taken):
    """Draw each key in the innermost body that holds all its choices, by trying every branch."""
    inner = [each for node in body for each in bodies(node)]
    for key in "abc":
        total = uses(whole, key)
        holds_all = 0 < total == uses(body, key) and key not in taken
        if holds_all and all(uses(each, key) < total for each in inner):
            picks = enumerate(WEIGHTS[key])
            return sum(w * by_definition(rho, body, whole, taken | {key: k}) for k, w in picks)
    for node in body:
        if isinstance(node, Gate):
            rho = evolve(rho, (node,), {}, 1)
        elif isinstance(node, Repeat):
            for _ in range(node.count):
                rho = by_definition(rho, node.body, whole, taken)
        elif node.key:
            rho = by_definition(rho, node.branches[taken[node.key]].body, whole, taken)
        else:
            rho = sum(b.weight * by_definition(rho, b.body, whole, taken) for b in node.branches)
    return rho


def loops(inner):
    return st.builds(Repeat, st.integers(0, 2), st.lists(inner, max_size=2).map(tuple))


nodes = st.recursive(turns, lambda inner: choices(inner) | loops(inner), max_leaves=6)


@settings(max_examples=300)
@given(st.lists(nodes | choices(nodes), max_size=6).map(tuple))
def test_keyed_choices_take_one_branch_and_are_weighted_once(body):
    expected = by_definition(zero_state(1), body, body, {})
    for each in (body, fuse(Program((Register("q", 1),), body)).program.body):
        plain = untie(each)
        assert not any(isinstance(node, Choice) and node.key for node in walk(plain))
        np.testing.assert_allclose(evolve(zero_state(1), plain, {}, 1), expected, atol=1e-9)
        assert trace(each) == pytest.approx(np.trace(expected).real, abs=1e-9)


def test_a_key_inside_a_loop_is_drawn_in_each_round():
    pair = (choice("a", (), ()),) * 2
    assert size((Repeat(3, pair),)) == pytest.approx(1.3**3)
    assert size((Repeat(3, pair), *pair)) == pytest.approx(1.3)


def mirrored(count):
    there = [Choice((Branch(0.5, ()), Branch(0.6, ())), str(k)) for k in range(count)]
    return (*there, Gate("x", (0,)), *there[::-1])


def test_many_nested_keys_are_counted_and_share_what_lies_between():
    assert size(mirrored(500)) == pytest.approx(1.1**500)
    first, second = untie(mirrored(60))[0].branches
    assert first.body[0] is second.body[0]


def test_too_many_open_keys_are_refused():
    with pytest.raises(InputError, match="keys open at once"):
        untie(mirrored(500))
