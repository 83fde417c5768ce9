"""Promises are values that a program carries, so checking them needs no application."""

import subprocess
import sys

import numpy as np
import pytest

import vdmec
from vdmec import apps
from vdmec.ir.promises.eigenvalues import EigenvalueInterval, LeastEigenvalue, TopEigenvalue
from vdmec.ir.promises.recorded import promise_of

RHO = np.diag([0.85, 0.15])


@pytest.mark.parametrize(
    ("build", "promise"),
    [
        (lambda: apps.pca(RHO, 0.2, 0.05, filter="distillation"), TopEigenvalue(0.2, 0.05)),
        (lambda: apps.entropy(RHO, 8, 0.1, order=2), LeastEigenvalue(8, 0.1, 2)),
        (lambda: apps.fourier(abs, RHO, interval=(0.1, 0.9)), EigenvalueInterval(0.1, 0.9, 0.01)),
        (lambda: apps.entropy(RHO, order=2), None),
        (lambda: apps.evolve(RHO, time=1), None),
    ],
)
def test_a_record_gives_back_what_was_promised(build, promise):
    assert promise_of(*build().applications) == promise


@pytest.mark.parametrize("generator", [{"state": RHO}, {"hamiltonian": "0.3 Z(q[0]) - X(q[0])"}])
def test_a_time_that_is_given_later_makes_the_same_program(generator):
    late = vdmec.load(apps.evolve(**generator), input={"time": 0.37})
    assert late.to_json() == apps.evolve(**generator, time=0.37).to_json()


def test_loading_and_binding_import_no_application(tmp_path):
    apps.entropy(RHO, 8, order=2).save(tmp_path / "entropy.json")
    apps.evolve(RHO).save(tmp_path / "evolve.json")
    script = """
import sys, vdmec
vdmec.load("evolve.json", input={"time": 1})
try:
    vdmec.load("entropy.json").bind({"rho": vdmec.State.from_matrix([[0.99, 0], [0, 0.01]])})
except vdmec.InputError as error:
    print(error, "vdmec.apps" in sys.modules)
"""
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert "breaks the promise of kappa = 8" in said
    assert said.endswith("False\n")


def test_an_application_stays_a_function_when_its_module_is_imported_first():
    script = "import vdmec.apps.pca, vdmec.apps.solve; print(callable(vdmec.apps.pca))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"
