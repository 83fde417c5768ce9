"""The weights that a sweep's points give to one set of runs, against `scipy.linalg.expm`."""

import numpy as np
import pytest

import vdmec
from tests.passes.channels import distance, entangled
from tests.simulator.oracle import random_state
from vdmec.ir.nodes import DME, Branch, Choice, Gate, Reflect, Repeat
from vdmec.passes.gather_times import with_weights_of
from vdmec.pipeline.options import read_request
from vdmec.pipeline.request import Candidate
from vdmec.pipeline.stages import GADGETS
from vdmec.search.methods import Plans

TURN = Gate("ry", (0,), (0.7,))
#: Each with the longest time to try.
BODIES = {
    "any state": (2, lambda t: (DME("mixed", t, (0,)),)),
    "two qubits": (1, lambda t: (DME("wide", t, (0, 1)),)),
    "pure": (9, lambda t: (DME("pure", t, (0,)),)),
    "two-sided": (1, lambda t: (DME("mixed", t, (0,), z_qubit=1),)),
    "pure and two-sided": (4, lambda t: (DME("pure", t, (0,), z_qubit=1),)),
    "controlled": (1, lambda t: (DME("mixed", t, (0,), ((1, 1),)),)),
    "pure and controlled on 0": (7, lambda t: (DME("pure", t, (0,), ((1, 0),)),)),
    "several": (1, lambda t: (DME("mixed", t, (0,)), TURN, DME("pure", 1 - t * t, (0,)))),
    "a fixed neighbour": (1, lambda t: (DME("mixed", 0.4, (0,)), DME("mixed", t, (0,)))),
    "beside a reflection": (3, lambda t: (DME("pure", t, (0,)), Reflect("pure", (0,)))),
    "cancelling": (1, lambda t: (DME("mixed", t, (0,)), DME("mixed", 0.3 - t, (0,)))),
    "opposite controls": (
        1,
        lambda t: (DME("mixed", t, (0,), ((1, 0),)), DME("mixed", -t, (0,), ((1, 1),))),
    ),
    "a loop": (0.4, lambda t: (Repeat(3, (DME("mixed", t, (0,)), TURN)),)),
    "a loop of one node": (2, lambda t: (Repeat(3, (DME("pure", t, (0,)),)),)),
    "a signed choice": (
        1,
        lambda t: (Choice((Branch(1.2, (DME("mixed", t, (0,)),)), Branch(-0.2, (TURN,)))),),
    ),
}


@pytest.mark.quick_cases
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", BODIES)
def test_shared_weights_match_expm_at_every_point_on_an_entangled_input(kind, seed):
    rng = np.random.default_rng([seed, list(BODIES).index(kind)])
    longest, body = BODIES[kind]
    sizes = {"mixed": (1, 1), "pure": (1, 0), "wide": (2, 1)}
    states = {name: random_state(rng, *each) for name, each in sizes.items()}
    times = [*(longest * rng.uniform(0.3, 1, 2) * [-1, 1]), 0.0]
    epsilon = 10 ** rng.uniform(-4, -2)

    def program(t):
        return entangled(np.random.default_rng(seed), 2, body(float(t)), states)

    options = {"sweep": {"t": times}, "epsilon": epsilon, "minimize": ("work", "copies")[seed]}
    plan = Plans(Candidate.first(read_request(program, options))).best()
    assert plan.candidate.shares
    lowered = plan.after(GADGETS)
    assert lowered.counts.error <= epsilon
    for point, time in enumerate(times):
        own = with_weights_of(lowered.program, point)
        assert distance(program(time), own) <= lowered.counts.error + 1e-10


def test_the_ends_of_a_pure_states_whole_turn_are_both_the_identity():
    psi = vdmec.State.from_matrix([0.6, 0.8j])
    verdict = vdmec.verify(
        lambda t: vdmec.Circuit(1).h(0).dme(psi, t, [0]).observe("x", "X(q[0])"),
        sweep={"t": [0, 2 * np.pi]},
    )
    assert [each.lowered for each in verdict.values()] == pytest.approx([1, 1], abs=1e-9)
