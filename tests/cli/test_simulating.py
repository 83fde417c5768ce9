import json

import pytest

import vdmec
from tests.cli.calling import EXAMPLE, call


@pytest.fixture
def saved(tmp_path):
    return vdmec.compile(EXAMPLE, seed=1, output=tmp_path / "b").path


def test_verify_prints_each_result_with_its_bound():
    done = call("verify", EXAMPLE, "--epsilon", "1e-6", "--observable", "w = 2 X(q[0])", "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["ok"]) == (0, True)
    assert found["results"]["w"].keys() == {"ideal", "lowered", "bound"}
    assert found["results"]["w"]["bound"] < 2.1e-6


def test_verify_exits_with_1_for_an_edited_bundle(saved):
    assert call("verify", saved).exit_code == 0
    file = saved / "circuits" / "0000.qasm"
    file.write_text(file.read_text().replace("c[0] =", "h q[0];\nc[0] ="))
    done = call("verify", saved, "--json")
    assert (done.exit_code, json.loads(done.stdout)["ok"]) == (1, False)


def test_estimate_repeats_a_run_from_its_counts(saved, tmp_path):
    counts = tmp_path / "counts.json"
    ran = call("run", saved, "--seed", 3, "--counts-out", counts, "--json")
    wanted = json.loads(ran.stdout)
    assert wanted["results"]["y"].keys() == {"value", "stderr", "bias_bound", "noise_bound"}
    # `run` knows that it added no noise. Counts in a file may have come from any device.
    assert wanted["results"]["y"]["noise_bound"] == 0
    for each in wanted["results"].values():
        each["noise_bound"] = None
    assert json.loads(call("estimate", saved, "--counts", counts, "--json").stdout) == wanted
    counts.rename(saved / "counts.json")
    assert json.loads(call("estimate", saved, "--json").stdout) == wanted


def test_run_takes_the_options_for_compiling_and_shows_no_bar_off_a_terminal():
    done = call("run", EXAMPLE, "--target", "quantinuum", "--noise", "--drift", 2, "--shots", 3000)
    assert "3,000 shots" in done.stdout
    assert not done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["estimate"], "holds no counts"),
        (["run", "--noise"], "no error rates"),
        (["run", "--drift", "2"], "there is no --noise"),
        (["verify", "--method", "lmr"], "--method cannot apply"),
    ],
)
def test_bad_input_exits_with_2_and_prints_only_the_error(saved, arguments, message):
    done = call(*arguments, saved, "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
