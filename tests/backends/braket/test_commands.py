"""The command line, from `compile` to the estimate."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

import vdmec
from tests.backends.braket import samples
from tests.cli import calling
from tests.reference import SHARED, needs_shared
from vdmec.targets.lookup import find_target

RHO = np.array([[0.85, 0.2], [0.2, 0.15]])
Y = np.array([[0, -1j], [1j, 0]])


def call(*arguments, status=0):
    result = calling.call(*arguments)
    assert result.exit_code == status, result.output
    return result


@pytest.mark.parametrize("device", ["ionq", "rigetti", "sv1"])
def test_a_compiled_program_reaches_the_right_estimate(cloud, tmp_path, device):
    edges = [(a, b) for a, b, _ in find_target("rigetti").edges]
    cloud.devices[samples.ARNS["rigetti"]] = samples.rigetti(edges)
    circuit = vdmec.Circuit(1).h(0).dme(vdmec.State.from_matrix(RHO), 0.5, [0])
    circuit.observe("y", "Y(q[0])")
    options = {"epsilon": 0.05, "precision": 0.02, "circuits": 20, "seed": 1}
    vdmec.compile(circuit, target=device, **options).save(folder := tmp_path / "bundle")

    dry = json.loads(call("submit", folder, "--dry-run", "--json").stdout)
    quote = json.loads(call("submit", folder, "--yes", "--json").stdout)
    assert quote == dry | {"booked": True}
    assert quote["tasks"] == len(cloud.tasks)
    assert quote["cost_usd"] == (None if device == "sv1" else pytest.approx(cloud.bill()))
    assert {task.is_set for task in cloud.tasks} == {device == "rigetti"}

    cloud.finish()
    found = json.loads(call("collect", folder, "--wait", "--json").stdout)
    state = expm(-0.5j * RHO) @ np.array([1, 1]) / np.sqrt(2)
    ideal, y = (state.conj() @ Y @ state).real, found["results"]["y"]
    assert found["shots"] == quote["shots"]
    assert abs(y["value"] - ideal) < 4 * y["stderr"] + y["bias_bound"] < ideal / 2


@needs_shared
@pytest.mark.parametrize("device", ["ionq", "rigetti"])
def test_a_real_capability_document_passes_the_check(cloud, make, device):
    (path,) = (SHARED / "devices").glob(f"{device}*.json")
    cloud.devices[samples.ARNS[device]] = json.loads(path.read_text())
    quote = vdmec.submit(make(device, [100, 100]), yes=True)
    assert quote.cost_usd == pytest.approx(cloud.bill())


def test_the_quote_goes_to_stderr_and_json_alone_to_stdout(cloud, make):
    folder = make("ionq", [100]).path
    refused = call("submit", folder, "--json", status=2)
    assert not refused.stdout
    assert "$8.30" in refused.stderr
    booked = call("submit", folder, "--json", "--yes", "--tag", "a=b=c", "--max-cost", "8.3")
    assert json.loads(booked.stdout)["cost_usd"] == 8.3
    assert cloud.tasks[0].request["tags"]["a"] == "b=c"
    assert json.loads(call("status", folder, "--json").stdout)["states"] == {"QUEUED": 1}
    assert "circuits/0000.qasm" in call("collect", folder, "--json", status=1).stderr
    assert "CANCELLED" in call("cancel", folder).stdout


@pytest.mark.parametrize("options", [["--tag", "a"], ["--tag", "a=1", "--tag", "a=2"]])
def test_a_malformed_tag_is_refused(make, options):
    folder = make("ionq", [100]).path
    assert "KEY=VALUE" in call("submit", folder, "--dry-run", *options, status=2).stderr


def test_a_dry_run_loads_neither_boto3_nor_the_sdk(make):
    script = (
        "import sys, vdmec; vdmec.submit(sys.argv[1], dry_run=True);"
        "print(sorted({'boto3', 'braket'} & set(sys.modules)))"
    )
    arguments = [sys.executable, "-c", script, make("rigetti", [10]).path]
    assert subprocess.run(arguments, capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.quick_cases("rigetti")
@pytest.mark.parametrize("device", ["ionq", "rigetti"])
def test_a_mitigated_and_packed_bundle_is_submitted_and_collected(cloud, tmp_path, device):
    edges = [(a, b) for a, b, _ in find_target("rigetti").edges]
    cloud.devices[samples.ARNS["rigetti"]] = samples.rigetti(edges)
    circuit = vdmec.Circuit(3).ry(0.6, 0)
    for _ in range(3):
        circuit.cx(0, 1).cx(1, 2).cx(0, 1)
    circuit.observe("z", "Z(q[0])").observe("x", "X(q[0]) X(q[2])")
    narrow = replace(find_target(device), qubits=9)
    vdmec.compile(circuit, target=narrow, accuracy=0.02, pack=True, output=tmp_path / "b")
    bundle = vdmec.Bundle.load(tmp_path / "b")
    assert (bundle.manifest.format, bundle.circuits[0].side_by_side > 1) == (2, True)
    assert vdmec.submit(bundle, yes=True).cost_usd == pytest.approx(bundle.to_dict()["price"])
    cloud.finish()
    found = vdmec.collect(bundle)
    # The stand-in has no noise, so a readout that is corrected by its listed error is a little off.
    for name, wanted in (("z", np.cos(0.6)), ("x", np.sin(0.6))):
        assert abs(found[name].value - wanted) < 4 * found[name].stderr + found[name].noise_bound


def test_collect_shows_the_ideal_value_beside_the_estimate(cloud, tmp_path):
    file = tmp_path / "flip.qasm"
    file.write_text('OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[1] q;\nx q[0];\n')
    options = {"target": "ionq", "observable": {"z": "Z(q[0])"}, "shots": 100}
    bundle = vdmec.compile(file, output=tmp_path / "b", **options)
    vdmec.submit(bundle, yes=True)
    cloud.finish()
    found = json.loads(calling.call("collect", bundle.path, "--ideal", "--json").stdout)["results"]
    assert (found["z"]["ideal"], found["z"]["held"]) == (pytest.approx(-1), True)
