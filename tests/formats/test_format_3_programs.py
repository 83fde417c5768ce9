"""Programs as format 3 wrote them. They are never written again, and must always open."""

import math
from pathlib import Path

import pytest

import vdmec

KEPT = Path(__file__).with_name("3")


def test_a_curve_keeps_its_state_its_values_and_its_promise():
    # The purity of diag(cos²t, sin²t), for kappa = 5.
    verdict = vdmec.verify(KEPT / "curve.json")
    for point, t in enumerate([0.5, 0.75]):
        assert verdict[f"purity@{point}"].ideal == pytest.approx(1 - math.sin(2 * t) ** 2 / 2)
    with pytest.raises(vdmec.InputError, match="kappa = 5"):
        vdmec.verify(KEPT / "curve.json", input={"t": 0.1})


def test_a_mixture_keeps_the_circuits_of_qiskit_and_pytket():
    verdict = vdmec.verify(KEPT / "sdk_states.json", input={"t": 0.3})
    true = 0.75 * math.cos(0.3) + 0.25 * math.cos(0.3 * math.pi)
    assert verdict["q[0]"].ideal == pytest.approx(true)
