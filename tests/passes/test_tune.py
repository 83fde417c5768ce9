import math

import pytest

from vdmec.ir.nodes import Branch, Choice, Prepare, Repeat
from vdmec.ir.program import Program, Register
from vdmec.ir.states import State
from vdmec.passes.analysis.counter import Counter
from vdmec.passes.tune import tune

COPY = Prepare("rho", (0,))


def tuned(*body):
    program = Program((Register("q", 1),), body, {"rho": State.opaque(1)})
    return tune(program, Counter(program, "parity", lambda gates: (0, len(gates))).count).body


def test_a_dear_branch_is_drawn_in_inverse_proportion_to_the_root_of_its_cost():
    branches = (Branch(1.0, ()), Branch(-2.0, (Repeat(14, (COPY,)),)))
    *_, choice = tuned(COPY, COPY, Choice(branches, by_cost=True))
    odds = [1 / math.sqrt(2), 2 / math.sqrt(16)]
    assert [b.probability for b in choice.branches] == pytest.approx([p / sum(odds) for p in odds])
    assert [b.weight for b in choice.branches] == [1, -2]


def test_other_choices_keep_their_probabilities():
    choice = Choice((Branch(1.0, (), 0.5), Branch(1.0, (COPY,), 0.5)))
    assert tuned(choice) == (choice,)
