"""A program as format 2 wrote it. It is never written again, and must always open."""

from pathlib import Path

import pytest

import vdmec
from vdmec import State, VdmecWarning

KEPT = Path(__file__).with_name("2") / "program.json"


def test_a_program_keeps_its_promise_and_the_parts_of_its_mixture():
    # Principal components, for the noise bound 0.2, of 0.9·|0⟩⟨0| and 0.1 of an opaque state.
    verdict = vdmec.verify(KEPT, state={"rho.1": State.from_matrix([0, 1])})
    assert verdict["q[0]"].ideal == pytest.approx(0.8)
    (call,) = vdmec.load(KEPT).applications
    assert (call.name, call.arguments["noise_bound"]) == ("pca", 0.2)


def test_the_promise_is_checked():
    program = vdmec.load(KEPT).bind({"rho.1": State.from_matrix([0, 1])})
    with pytest.warns(VdmecWarning, match=r"noise bound 0\.2"):
        program.bind({"rho": State.from_matrix([[0.7, 0], [0, 0.3]])})


def test_a_state_keeps_its_noise():
    # |1⟩ is flipped one time in ten, and then decays half the time.
    verdict = vdmec.verify(KEPT.with_name("noisy.json"))
    assert verdict["q[0]"].ideal == pytest.approx(1 - 2 * 0.9 * 0.5)
