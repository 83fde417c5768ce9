"""A bundle's program keeps the promises that its application was built with."""

import math
from dataclasses import replace

import numpy as np
import pytest

import vdmec
from vdmec import InputError, State, VdmecWarning, apps

pytestmark = pytest.mark.filterwarnings("error::vdmec.VdmecWarning")


def mixed(p):
    return State.from_matrix(np.diag([1 - p, p]))


def without_record(program):
    return vdmec.load(replace(program, applications=()).to_json())


def test_the_direct_entropy_of_a_bundle_takes_its_own_state_again(tmp_path):
    vdmec.compile(apps.entropy(mixed(0.25), 4, route="direct"), output=tmp_path / "b", seed=1)
    verdict = vdmec.verify(tmp_path / "b" / "program.json", state={"rho": mixed(0.25)})
    true = -0.25 * math.log(0.25) - 0.75 * math.log(0.75)
    assert verdict["entropy"].ideal == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"route": "direct"},
        {"route": "fourier"},
        {"route": "coherent"},
        {"route": "direct", "relative_to": np.eye(2) / 2},
        {"order": 0},
        {"order": 0.5},
        {"order": 1.5},
    ],
    ids=str,
)
def test_an_entropys_kappa_shows_in_its_numbers(options):
    program = without_record(apps.entropy(mixed(0.25), 4, **options))
    program.bind({"rho": mixed(0.25)})
    with pytest.raises(InputError, match="promise of kappa"):
        program.bind({"rho": mixed(0.01)})


def test_a_whole_order_holds_for_every_state():
    without_record(apps.entropy(mixed(0.25), 4, order=3)).bind({"rho": mixed(0.01)})


@pytest.mark.parametrize("filter", ["direct", "hybrid", "coherent", "distillation"])
@pytest.mark.parametrize("eta", [0.05, 0.3])
def test_a_filters_noise_bound_shows_in_its_numbers(filter, eta):
    program = without_record(apps.pca(mixed(eta), eta, filter=filter))
    program.bind({"rho": mixed(eta)})
    with pytest.warns(VdmecWarning, match="promise of the noise bound"):
        program.bind({"rho": mixed(eta + 0.001)})
