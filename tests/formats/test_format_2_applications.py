"""Applications as format 2 wrote them. They are never written again, and must always open."""

import math
from pathlib import Path

import pytest

import vdmec

KEPT = Path(__file__).with_name("2")


def test_a_logarithm_is_kept():
    # The second Rényi entropy of diag(0.7, 0.3).
    assert vdmec.verify(KEPT / "renyi.json")["entropy"].ideal == pytest.approx(-math.log(0.58))


def test_an_open_time_is_kept():
    # |0⟩ under the Hamiltonian X.
    verdict = vdmec.verify(KEPT / "open_time.json", input={"time": 0.4})
    assert verdict["q[0]"].ideal == pytest.approx(math.cos(0.8))
