import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from rich.console import Console

import vdmec
from tests.report.programs import EVOLVE, is_rounded, node, run
from vdmec import State
from vdmec.pipeline.stages import STAGES


def screen(report):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(report)
    return capture.get().splitlines()


def row(text, label):
    line = next(line for line in text.splitlines() if line.startswith(label))
    return re.split(r"\s{2,}", line.strip())[1:]


@pytest.mark.parametrize("time", [1, 20_000])
def test_one_node_fits_one_screen_with_no_line_wrapped(time):
    report = vdmec.resources(node(time))
    assert len(screen(report)) == len(str(report).splitlines()) <= 24


def test_a_wide_opaque_state_is_still_a_short_report():
    lines = screen(vdmec.resources(node(20_000, State.opaque(50))))
    assert len(lines) <= 27
    assert "opaque" in lines[-1]


def test_the_terminal_shows_the_figures_of_the_json():
    text = run(EVOLVE, "--target", "ionq").stdout
    data = json.loads(run(EVOLVE, "--target", "ionq", "--json").stdout)
    sizes = ["copies", "two_qubit_gates", "one_qubit_gates", "partial_swaps", "cswaps", "resets"]
    for label, key in (("mean", "mean"), ("least", "min"), ("most", "max")):
        wanted = [data[name][key] for name in (*sizes, "depth")]
        assert all(map(is_rounded, row(text, label), wanted))
    for name, cost in data["methods"].items():
        *cells, price = row(text, f"{name} *" if name == data["method"] else f"{name}  ")
        wanted = [cost["copies"]["mean"], cost["two_qubit_gates"]["mean"]]
        wanted += [cost[key] for key in ("qubits", "overhead", "bias_bound", "work")]
        assert all(is_rounded(*pair) for pair in zip(cells, wanted, strict=True))
        assert price == "too big" if cost["misfit"] else is_rounded(price, cost["price"])
    assert row(text, "shots")[0].startswith(f"{data['shots']:,} in {data['circuits']} circuits")
    assert is_rounded(re.search(r"takes (\S+) times", text)[1], data["overhead"] ** 2)


def test_names_stay_text_in_the_terminal_and_in_a_notebook():
    name = "[red]<img src=x>\x1b[2J"
    report = vdmec.resources(node().observe(name, "Z(q[0])"))
    assert "[red]<img src=x>\\x1b[2J" in str(report)
    assert "&lt;img src=x&gt;" in report._repr_html_()
    assert "<img" not in report._repr_html_()


def test_not_fitting_exits_0_and_an_unmet_budget_exits_2():
    too_big = run(EVOLVE, "--target", "ionq", "--method", "lmr")
    assert too_big.exit_code == 0
    assert "It fits with --method auto" in " ".join(too_big.stdout.split())
    unmet = run(EVOLVE, "--method", "vdme", "--overhead", "1")
    assert (unmet.exit_code, unmet.stdout) == (2, "")


def test_the_command_in_a_report_gives_that_report():
    options = {"epsilon": 0.02, "observable": {"it's": "2 Z(q[0])"}, "sweep": {"overhead": [2, 3]}}
    report = vdmec.resources(EVOLVE, **options)
    again = run(*shlex.split(report.command)[2:], "--json")
    assert json.loads(again.stdout) == report.to_dict()


# A device's depth and noise come from a few native circuits, which pytket helps to make.
@pytest.mark.parametrize(("target", "needed"), [("generic", b""), ("rigetti", b"pytket")])
def test_a_plain_report_loads_no_library_that_it_does_not_need(target, needed):
    script = (
        f"import sys, vdmec; str(vdmec.resources({EVOLVE!r}, target={target!r}, method='vdme'));"
        "print(*{'matplotlib', 'jinja2', 'qiskit', 'pytket', 'boto3'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.strip() == needed


def test_passes_are_shown_in_order_and_leave_the_json_alone():
    done = run(EVOLVE, "--show-passes", "--json", "--method", "signed-lmr")
    json.loads(done.stdout)
    _, *parts = re.split(r"== after (\w+) ==", done.stderr)
    stages = dict(zip(parts[::2], parts[1::2], strict=True))
    assert list(stages) == ["read", *(stage.name for stage in STAGES)]
    assert "dme(rho, 1) q[0]  # signed-lmr" in stages["plan"]
    assert "partial_swap" in stages["lower"]
    assert "partial_swap" not in stages["gadgets"]
    assert "measures Y(q[0]) for y" in stages["measure"]
    assert "== after draw ==" in run(EVOLVE, "--show-passes").stdout


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_sweep_is_the_same_in_the_terminal_the_json_and_the_csv(tmp_path):
    flags = EVOLVE, "--sweep", "overhead=1,2.5", "--csv", tmp_path / "sweep.csv"
    text, data = run(*flags).stdout, json.loads(run(*flags, "--json").stdout)
    rows = iter(read_csv(tmp_path / "sweep.csv"))
    for point in data["sweep"]["points"]:
        cells = row(text, f"{point['value']:g} ")
        for cell, (name, cost) in zip(cells, point["methods"].items(), strict=True):
            saved = next(rows)
            assert (saved["name"], float(saved["overhead_cap"])) == (name, point["value"])
            if "over_budget" in cost:
                assert (cell, saved["over_budget"]) == ("over budget", cost["over_budget"])
            else:
                assert float(saved["copies_mean"]) == cost["copies"]["mean"]
                assert is_rounded(cell, cost["copies"]["mean"])
    assert next(rows, None) is None


@pytest.mark.parametrize("name", ["=1+1.qasm", "@a.qasm", " +a.qasm"])
def test_a_name_never_becomes_a_formula(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EVOLVE, name)
    report = vdmec.resources(Path(name), csv="methods.csv")
    rows = read_csv(tmp_path / "methods.csv")
    assert {each["program"] for each in rows} == {f"'{name}"}
    assert {r["name"]: float(r["work"]) for r in rows} == {
        method: cost.work for method, cost in report.methods.items()
    }


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--html", "absent/page.html"], "folder does not exist"),
        (["--html", "."], "a folder"),
        (["--csv", "new/"], "a folder"),
        (["--csv", ""], "name of a file"),
        (["--csv", "x" * 300], "Cannot write"),
        (["--csv", "program.qasm/a.csv"], "Cannot write"),
        (["--html", "./program.qasm"], "would overwrite"),
        (["--csv", "rho.txt", "--state", "rho=rho.txt:env=1"], "would overwrite"),
        (["--csv", "rho.txt", "--state", "rho=rho.txt:ENV = 1"], "would overwrite"),
        (["--csv", "rho.txt", "--state", "rho=rho.txt: Pure"], "would overwrite"),
        (["--html", "a.svg", "--plot", "a.svg"], "would overwrite"),
        (["--plot", "plot.jpg"], "Unknown picture format '.jpg'"),
        (["--plot", "plot"], ".png, .svg or .pdf"),
        (["--sweep", ""], "must name one budget"),
        (["--sweep", "epsilon="], "no values"),
        (["--sweep", "epsilon=,"], "no values"),
        (["--sweep", "epsilom"], "Did you mean 'epsilon'"),
        (["--sweep", "epsilon=0.1,small"], "takes numbers"),
        (["--sweep", "epsilon=nan"], "epsilon must be"),
        (["--sweep", "overhead=2,0.5"], "at least 1"),
    ],
)
def test_bad_input_is_refused_before_the_work(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EVOLVE, "program.qasm")
    Path("rho.txt").write_text("1 0\n0 0\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    # Planning would fail with a message of its own.
    done = run("program.qasm", "--method", "vdme", "--overhead", "1", *flags)
    assert done.exit_code == 2
    assert message in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
