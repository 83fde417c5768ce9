"""Small programs with an open time, and their curves by `scipy.linalg.expm`."""

import numpy as np
from scipy.linalg import expm

import vdmec
from tests.reference import ROOT
from tests.simulator.oracle import OPERATORS, plain_means

EXAMPLE = ROOT / "examples" / "curve.qasm"
RHO = np.array([[0.8, 0.1 - 0.2j], [0.1 + 0.2j, 0.2]])
MIXED = vdmec.State.from_matrix(RHO)
TIMES = [-0.3, 0.0, 0.4, 0.8]


def evolved(t):
    return vdmec.Circuit(1).h(0).dme(MIXED, t, [0]).observe("y", "Y(q[0])")


def true_y(times):
    states = [expm(-1j * t * RHO) @ np.ones(2) / np.sqrt(2) for t in times]
    return np.array([np.vdot(psi, OPERATORS["Y"] @ psi).real for psi in states])


def post_selected(t):
    circuit = vdmec.Circuit(2).h(0).ry(0.9, 1).cx(0, 1).h(0).dme(MIXED, t, [0])
    circuit.observe("top", "Y(q[0]) P0(q[1])").observe("bottom", "P0(q[1])")
    return circuit.ratio("r", "top", "bottom")


def true_curve(function, name, values):
    means = [plain_means(vdmec.load(function(value))) for value in values]
    return np.array([m["top"] / m["bottom"] if name == "r" else m[name] for m in means])


def assert_near(curve, true):
    reach = 4 * curve.stderr + curve.bias_bound + np.nan_to_num(curve.noise_bound)
    assert (np.abs(curve.value - true) <= reach).all()


def assert_verifies(source, name, true, **options):
    verdict = vdmec.verify(source, **options)
    assert verdict.ok
    for point, value in enumerate(true):
        found = verdict[f"{name}@{point}"]
        assert abs(found.ideal - value) < 1e-9
        assert abs(found.lowered - value) <= found.bound + 1e-12
    return verdict
