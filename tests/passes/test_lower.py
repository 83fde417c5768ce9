"""Every form of every method, at the level of gates, against `scipy.linalg.expm`."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.passes.channels import distance, entangled
from tests.simulator.oracle import random_state
from vdmec.ir.nodes import DME, Branch, Choice, Gate, Plan, Reflect, Repeat
from vdmec.ir.states import State, density_matrix
from vdmec.ir.validity import check_program, program_from_json
from vdmec.methods.table import METHODS, owner, solve
from vdmec.passes.gadgets import gadgets
from vdmec.passes.lower import lower, scheme_of
from vdmec.pipeline.options import read_request
from vdmec.pipeline.stages import GADGETS, STAGES
from vdmec.search.choose_plan import best_plan

seeds = st.integers(0, 2**32)
FORMS = [form for method in METHODS.values() for form in method.forms if "curve" not in form]
OPTIONS = ["auto", *METHODS]
ROUNDING = 1e-11


def random_node(rng, size, controls, two_sided, longest=2.0):
    """Return a node on shuffled qubits, and a width that leaves one qubit as a reference."""
    width = size + controls + two_sided + 1
    wires = rng.permutation(width).tolist()
    held = tuple((wires.pop(), int(rng.integers(2))) for _ in range(controls))
    z_qubit = wires.pop() if two_sided else None
    time = float(rng.uniform(0.1, longest) * rng.choice([-1, 1]))
    return DME("rho", time, tuple(wires[:size]), held, z_qubit), width


@pytest.mark.quick_cases
@pytest.mark.parametrize("gadget", ["parity", "two-ancilla"])
@pytest.mark.parametrize(("size", "controls"), [(1, 0), (2, 0), (1, 1), (1, 2)])
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=2)
@given(seed=seeds)
def test_each_form_is_within_its_bound_on_an_entangled_input(form, size, controls, gadget, seed):
    rng = np.random.default_rng([seed, size, controls])
    pure, sweeps = "pure" in form or "sweeps" in form, "sweeps" in form
    two_sided = "two-sided" in form or ("vdme" in form and controls < 2 and bool(rng.integers(2)))
    node, width = random_node(rng, size, controls, two_sided, 0.9 if sweeps else 2.0)
    planned = replace(
        node, plan=Plan(form, 1e-2 if form == "lmr" else 1e-3, 1.0 if sweeps else 0.5)
    )
    while not solve(form, node.time, planned.plan.epsilon, planned.plan.log_overhead):
        form = owner(form).forms[form].fallback
        planned = replace(planned, plan=replace(planned.plan, form=form))
    states = {"rho": random_state(rng, size, 0 if pure else size)}
    program = entangled(rng, width, (planned,), states)
    bound = scheme_of(planned).error
    assert distance(program, gadgets(lower(program), gadget)) <= bound + ROUNDING
    assert bound <= (1e-11 if pure else planned.plan.epsilon)


@pytest.mark.quick_cases
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("controls", [0, 1, 2])
def test_each_recipe_equals_its_node(method, two_sided, controls):
    rng = np.random.default_rng([controls, two_sided])
    node, width = random_node(rng, 1, controls, two_sided)
    program = entangled(rng, width, (node,), {"rho": random_state(rng, 1, 0)})
    for recipe in METHODS[method].recipes(node, True, True):
        assert distance(program, replace(program, body=program.body[:-1] + recipe)) < ROUNDING


def many_nodes(rng, pure):
    def node(controls=0, two_sided=False):
        return random_node(rng, 1, controls, two_sided, 0.6)[0]

    def keyed():
        return Choice((Branch(0.9, (node(),)), Branch(-0.3, (Gate("y", (1,)),))), "key")

    body = (
        node(1),
        keyed(),
        Repeat(3, (node(), Gate("cx", (0, 1)))),
        Choice((Branch(1.2, (node(0, True),), 0.3), Branch(0.4, (), 0.7))),
        Reflect("psi", (2,), ((0, 0),)),
    )
    parts = [(0.4, random_state(rng, 1, 0)), (0.6, random_state(rng, 1, 1))]
    rho = random_state(rng, 1, 0) if pure else State.mixture(parts, sampled=True)
    return entangled(rng, 3, body, {"rho": rho, "psi": random_state(rng, 1, 0)})


@pytest.mark.quick_cases("False-auto", "True-vdme")
@pytest.mark.parametrize("method", OPTIONS)
@pytest.mark.parametrize("pure", [False, True])
def test_many_nodes_share_one_error_and_one_overhead(method, pure):
    program = many_nodes(np.random.default_rng([pure, OPTIONS.index(method)]), pure)
    plan = best_plan(read_request(program, {"method": method, "epsilon": 1e-2}))
    lowered = plan.after(GADGETS)
    own = 1.2 * math.sqrt(1.2**2 / 0.3 + 0.4**2 / 0.7)
    assert own * (1 - 1e-12) <= plan.tally.overhead <= own * math.sqrt(math.e)
    assert distance(program, lowered.program) <= lowered.counts.error + 1e-10
    assert lowered.counts.error <= (0 if pure and method != "lmr" else 1e-2)
    signs = [register for register in lowered.program.registers if register.role == "sign"]
    assert len(signs) <= 1
    assert signs or method != "vdme"


@pytest.mark.quick_cases("vdme")
@pytest.mark.parametrize("method", ["vdme", "auto"])
def test_the_ir_is_valid_after_every_stage_and_round_trips_through_json(method):
    program = many_nodes(np.random.default_rng(1), pure=False)
    plan = best_plan(read_request(program, {"method": method, "circuits": 20}))
    programs = [each.program for each in map(plan.after, STAGES[: STAGES.index(GADGETS) + 1])]
    for stage in (program, *programs):
        check_program(stage)
        assert program_from_json(stage.to_json()) == stage


def test_lowering_never_reads_a_states_matrix(monkeypatch):
    program = many_nodes(np.random.default_rng(2), pure=False)
    request = read_request(program, {})
    monkeypatch.setattr("vdmec.ir.states.root_of", None)
    with pytest.raises(TypeError, match="not callable"):
        density_matrix(program.states["psi"])
    assert best_plan(request).after(GADGETS).program.body
