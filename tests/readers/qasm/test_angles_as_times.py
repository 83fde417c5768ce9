"""An `angle` is reduced modulo 2π, and a mixed state's evolution is not periodic."""

import math

import pytest

from tests.readers.qasm.support import read
from vdmec import VdmecWarning

pytestmark = pytest.mark.filterwarnings("error::vdmec.VdmecWarning")


def last_time(statements, given, state=""):
    text = f"\n@vdmec.state opaque {state}\ngate rho a {{ }}\n@vdmec.dme rho\ngate e(s) a {{ }}\n"
    return read(f"{text}input angle t; qubit q; {statements}", inputs={"t": given}).body[-1].time


@pytest.mark.parametrize(
    ("statements", "given", "state", "time"),
    [
        ("e(t) q;", -0.5, "", math.tau - 0.5),
        ("e(t) q;", 7, "", 7 - math.tau),
        ("e(-t) q;", 0.5, "", math.tau - 0.5),
        ("e(2 * t) q;", 4, "", 8 - math.tau),
        ("angle a = -1; e(a) q;", 0, "", math.tau - 1),
        ("float f; f = t; h q; e(f) q;", -0.5, "", math.tau - 0.5),
        ("gate g(s) a { h a; e(s) a; } g(t) q;", -0.5, "", math.tau - 0.5),
        ("def f(angle s, qubit a) { e(s) a; } f(-0.5, q);", 0, "", math.tau - 0.5),
        ("e(t / 2) q;", -0.5, "pure", math.pi - 0.25),
    ],
)
def test_a_time_from_a_reduced_angle_is_kept_with_a_warning(statements, given, state, time):
    with pytest.warns(VdmecWarning, match=r"f.qasm:6: .*reduced modulo 2π.*'float'"):
        assert last_time(statements, given, state) == pytest.approx(time)


@pytest.mark.parametrize(
    ("statements", "given", "state", "time"),
    [
        ("e(t) q;", 0.5, "", 0.5),
        ("rz(t) q; e(0.5) q;", -0.5, "", 0.5),
        ("e(t) q;", -0.5, "pure", math.tau - 0.5),
    ],
)
def test_a_reduction_that_changes_no_evolution_earns_no_warning(statements, given, state, time):
    assert last_time(statements, given, state) == pytest.approx(time)
