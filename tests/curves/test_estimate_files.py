"""`--plot` and `--csv`, and how a sweep's estimates are shown."""

import csv
import json
import pickle
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import vdmec
from tests.cli.calling import EXAMPLE as FIXED
from tests.cli.calling import call
from tests.curves.samples import MIXED, TIMES, evolved, post_selected, true_curve, true_y
from vdmec.estimation import estimate_plot
from vdmec.simulator.ideal_values import ideal_values


@pytest.fixture
def bundle(tmp_path):
    return vdmec.compile(evolved, sweep={"t": TIMES}, output=tmp_path / "b", seed=1)


@pytest.fixture
def figures(monkeypatch):
    """The figures that are drawn, which are then not rendered."""
    drawn = []
    monkeypatch.setattr(estimate_plot, "saved", lambda figure, _: drawn.append(figure) or b"plot")
    return drawn


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def ideal_line(axes):
    return next((line for line in axes.lines if line.get_label() == "ideal"), None)


def faint(t):
    circuit = vdmec.Circuit(2).ry(t, 0).observe("top", "Z(q[1])").observe("bottom", "X(q[0])")
    return circuit.ratio("r", "top", "bottom")


def test_the_csv_and_the_json_hold_every_digit_and_the_covariance(bundle, tmp_path):
    curve = vdmec.run(bundle, counts_out=tmp_path / "counts.json", seed=1).curve("y")
    files = "--counts", tmp_path / "counts.json", "--csv", tmp_path / "y.csv"
    printed = json.loads(call("estimate", bundle.path, *files, "--json").stdout)
    rows = rows_of(tmp_path / "y.csv")
    assert [(r["result"], r["swept"], float(r["swept_value"])) for r in rows] == [
        ("y", "t", t) for t in TIMES
    ]
    for column in ("value", "stderr", "bias_bound"):
        assert [float(row[column]) for row in rows] == getattr(curve, column).tolist()
    matrix = [[float(row[f"covariance_{k}"]) for k in range(4)] for row in rows]
    assert matrix == printed["covariance"]["y"] == curve.covariance.tolist()


def test_the_plot_has_the_estimates_their_bounds_and_the_ideal_in_order(figures, tmp_path):
    found = vdmec.run(evolved, sweep={"t": TIMES[::-1]}, plot=tmp_path / "y.png", seed=1)
    (axes,), curve = figures[0].axes, found.curve("y")
    assert axes.containers[0][0].get_ydata().tolist() == curve.value[::-1].tolist()
    assert ideal_line(axes).get_ydata() == pytest.approx(true_y(TIMES))
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((curve.value + 2 * curve.stderr + curve.bias_bound).max())


def test_results_with_no_sweep_are_drawn_and_saved_a_row_each(tmp_path):
    files = "--plot", tmp_path / "a.pdf", "--csv", tmp_path / "a.csv"
    results = json.loads(call("run", FIXED, *files, "--json").stdout)["results"]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    saved = {row["result"]: float(row["value"]) for row in rows_of(tmp_path / "a.csv")}
    assert saved == {name: each["value"] for name, each in results.items()}


def test_names_stay_text(tmp_path):
    from qiskit.circuit import Parameter, QuantumCircuit

    name, circuit = "-$\\bad{<b>$", QuantumCircuit(1)
    circuit.rx(Parameter(name), 0)
    files = {"plot": tmp_path / "a.svg", "csv": tmp_path / "a.csv"}
    found = vdmec.run(circuit, sweep={name: [0, 1]}, **files)
    assert ElementTree.parse(files["plot"]).getroot().tag.endswith("svg")
    assert rows_of(files["csv"])[0]["swept"] == f"'{name}"
    assert name in str(found)


def test_points_with_no_value_are_gaps_and_are_explained_once(figures, tmp_path):
    files = {"plot": tmp_path / "a.png", "csv": tmp_path / "a.csv"}
    found = vdmec.run(faint, sweep={"t": [0, 1.5, np.pi, 1e-5]}, seed=1, **files)
    (message,) = found.messages
    assert message.startswith("'r@0' has no value")
    assert message.endswith("The same goes for t = 3.14159, 1e-05.")
    assert [bool(r["value"]) for r in rows_of(files["csv"]) if r["result"] == "r"] == [0, 1, 0, 0]
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["covariance"]["r"][0][1] is None
    assert figures[0].axes[2].texts[0].get_text() == "no value at 3 of 4 points"


def test_a_ratio_has_an_ideal_too():
    ideal = ideal_values(vdmec.compile(post_selected, sweep={"t": TIMES}))
    true = true_curve(post_selected, "r", TIMES)
    assert [ideal[f"r@{k}"] for k in range(4)] == pytest.approx(true)


def test_a_wide_program_is_drawn_with_no_ideal(figures, tmp_path):
    wide = vdmec.Circuit(16).dme(MIXED, 0.2, [0]).observe("z", "Z(q[0])")
    vdmec.run(wide, plot=tmp_path / "a.png")
    assert ideal_line(figures[0].axes[0]) is None


def test_a_damaged_program_costs_only_the_ideal(bundle, figures, tmp_path):
    (bundle.path / "points.jsonl").write_text("{")
    assert len(vdmec.run(bundle.path, plot=bundle.path / "y.png")) == 4
    assert ideal_line(figures[0].axes[0]) is None


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"plot": "absent/a.png"}, "folder does not exist"),
        ({"plot": "a.gif"}, "Unknown picture format"),
        ({"csv": "b"}, "is a folder"),
        ({"csv": "b/manifest.json"}, "bundle's own files"),
        ({"csv": "b/counts.json"}, "bundle's own files"),
        ({"csv": "b/circuits/0000.qasm"}, "bundle's own files"),
        ({"csv": "a.svg", "plot": "a.svg"}, "also reads or writes"),
    ],
)
@pytest.mark.parametrize("command", [vdmec.run, vdmec.estimate, vdmec.collect])
def test_a_bad_path_is_refused_before_any_work(bundle, tmp_path, command, files, message):
    with pytest.raises(vdmec.InputError, match=message):
        command(bundle.path, **{option: tmp_path / name for option, name in files.items()})


def test_no_input_is_overwritten(bundle, tmp_path):
    program, state = shutil.copy(FIXED, tmp_path), tmp_path / "rho.csv"
    counts = tmp_path / "counts.json"
    state.write_text("0.5,0\n0,0.5\n")
    vdmec.run(bundle, counts_out=counts)
    for attempt in (
        lambda: vdmec.run(program, csv=program),
        lambda: vdmec.run(program, state=iter([f"rho={state}"]), csv=state),
        lambda: vdmec.run(bundle, counts_out=tmp_path / "new", csv=tmp_path / "new"),
        lambda: vdmec.estimate(bundle, counts, csv=counts),
    ):
        with pytest.raises(vdmec.InputError, match="also reads or writes"):
            attempt()


def test_a_file_that_a_program_may_include_is_not_overwritten(tmp_path):
    (included := tmp_path / "gates.inc").write_text("gate idle a { }")
    with pytest.raises(vdmec.InputError, match="may include"):
        vdmec.run(FIXED, csv=included)


def test_a_folder_that_goes_during_the_run_does_not_lose_the_estimates(bundle, tmp_path):
    (folder := tmp_path / "out").mkdir()
    with pytest.warns(vdmec.VdmecWarning, match="--csv saved nothing"):
        found = vdmec.run(
            bundle, csv=folder / "a.csv", progress=lambda *_: shutil.rmtree(folder, True)
        )
    assert len(found) == 4


def test_the_terminal_has_a_row_for_each_value_and_a_notebook_the_plot(bundle, figures):
    found = vdmec.run(bundle, seed=1)
    rows = [line.split() for line in str(found).splitlines()[2:6]]
    assert [float(row[1]) for row in rows] == TIMES
    assert [float(row[2]) for row in rows] == pytest.approx(found.curve("y").value, abs=1e-3)
    assert found._repr_html_().startswith('<img src="data:image/png;base64,')
    assert ideal_line(figures[0].axes[0]).get_ydata() == pytest.approx(true_y(TIMES))
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_an_unknown_curve_gets_a_message(bundle):
    with pytest.raises(vdmec.InputError, match="No curve is named 'x'"):
        vdmec.run(bundle).curve("x")
    with pytest.raises(vdmec.InputError, match="of no sweep"):
        vdmec.run(FIXED).curve("x")
