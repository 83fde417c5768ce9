import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import vdmec
from tests.apps import algebra as la
from tests.cli import calling
from vdmec.cli.build import build

U, RHO = la.unitary(2, 1), la.with_spectrum([0.8, 0.2], 2)
ARRAYS = {
    "rho": RHO,
    "A": np.diag([2, -1]),
    "a": [1, 0],
    "b": np.ones(2) / 2**0.5,
    "psi": [0.6, 0.8j],
}
PCA = "build pca --state rho.npy --noise-bound 0.2 -o out.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, array in ARRAYS.items():
        np.save(name, array)
    for name in "ab":
        np.save(f"u{name}", U @ ARRAYS[name])


def call(line):
    return calling.call(*shlex.split(line))


@pytest.mark.parametrize("name", build.commands)
def test_the_example_in_each_help_builds_a_program_that_loads(name):
    result = call(build.commands[name].epilog.removeprefix("Example: vdmec "))
    assert result.exit_code == 0, result.stderr
    assert f"Next: vdmec resources {name}.json" in result.stdout
    assert vdmec.load(f"{name}.json").registers[0].name == "q"


def test_json_describes_the_program_and_the_original_protocol():
    fields = json.loads(call(f"{PCA} --observable 'x = X(q[0])' --error 0.02 --json").stdout)
    assert (fields["results"], fields["error"], fields["states"]) == (["x"], 0.02, {"rho": 1})
    assert fields["phase_estimation"] == vdmec.apps.phase_estimation_cost(0.2, 0.02).to_dict()
    top = np.linalg.eigh(RHO)[1][:, -1]
    true = np.vdot(top, la.PAULI["X"] @ top).real
    assert la.ideal(vdmec.load("out.json"))["x"] == pytest.approx(true, abs=0.02)


def test_a_program_is_overwritten_and_nothing_else_is():
    assert call(PCA).exit_code == call(f"{PCA} --filter distillation").exit_code == 0
    assert "copy" in [register.name for register in vdmec.load("out.json").registers]
    Path("notes.json").write_text('{"format": 1}')
    for path in (Path("rho.npy"), Path("notes.json")):
        before = path.read_bytes()
        result = call(f"{PCA} -o {path}")
        assert (result.exit_code, path.read_bytes()) == (2, before)
        assert "not overwritten" in result.stderr
    assert call(f"{PCA} -o .").exit_code == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pca --state rho.npy --noise-bound 0.5", "below 1/2"),
        ("pca --state none.npy --noise-bound 0.2", "none.npy: Cannot read"),
        ("pca --state rho.npy --noise-bound 0.2 --observable Z", "NAME=VALUE"),
        ("entropy --state rho.npy --kappa 2", "eigenvalue 0.2"),
        ("entropy --state rho.npy --kappa nan", "finite"),
        ("emulate --pair a.npy a.npy --pair b.npy a.npy --initial b.npy --rounds 1", "No unitary"),
        ("solve --matrix a.npy --rhs b.npy", "a.npy: The matrix has the shape"),
        ("evolve --time 1", "either"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(line, cause):
    result = call(f"build {line} -o out.json")
    assert (result.exit_code, result.stdout, Path("out.json").exists()) == (2, "", False)
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("line", "option", "build"),
    [
        (PCA, "filter", lambda **route: vdmec.apps.pca(RHO, 0.2, **route)),
        (
            "build entropy --state rho.npy --kappa 5 --error 0.05 -o out.json",
            "route",
            lambda **route: vdmec.apps.entropy(RHO, 5, 0.05, **route),
        ),
    ],
)
def test_the_routes_are_compared_as_resources_counts_them(line, option, build):
    choice = json.loads(call(f"{line} --json").stdout)["choice"]
    for route, row in choice["routes"].items():
        cost = vdmec.resources(build(**{option: route}))
        assert row == {"copies": cost.copies.mean, "longest": cost.copies.max, "shots": cost.shots}
    assert (choice["cheapest"], "coherent" in choice["routes"]) == ("direct", True)
    assert f"Build with --{option} direct" in call(line).stdout
    assert "cheapest" not in call(f"{line} --no-compare").stdout


def test_a_route_that_cannot_be_taken_gives_its_reason(monkeypatch):
    monkeypatch.setattr(sys.modules["vdmec.apps.pca"], "_LEAST_SIGNAL", 0.9)
    assert "distillation: The error cannot be reached" in call(PCA).stdout


def test_an_order_gives_the_purity_and_the_entropy():
    fields = json.loads(call("build entropy --state rho.npy --order 2 -o out.json --json").stdout)
    assert (fields["results"], fields["error"]) == (["purity", "entropy"], 0)
