import math

import matplotlib
import pytest
from matplotlib.figure import Figure

import vdmec
from tests.report.programs import EVOLVE, RHO, node
from vdmec import Circuit, State
from vdmec.pipeline.options import read_request
from vdmec.pipeline.stages import TUNE
from vdmec.report.figures import CopySpread
from vdmec.report.render.circuit_diagram import draw_circuit
from vdmec.report.render.plots import spread_svg, to_picture
from vdmec.search.choose_plan import best_plan


@pytest.fixture(scope="module")
def report():
    return vdmec.resources(EVOLVE, sweep="overhead=3,1,1.5")


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_picture_has_the_same_bytes_whatever_the_time_and_the_users_style(
    report, kind, start, monkeypatch
):
    first = to_picture(report, kind)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000")
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        assert to_picture(report, kind) == first
    assert first.startswith(start)


def test_the_curves_pass_through_the_figures_of_the_json(report, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    to_picture(report, "png")
    copies, work = (
        {name: line for line in axes.lines for name in line.get_label().split(" = ")}
        for axes in figures[0].axes
    )
    assert copies["vdme"] is copies["published"]
    assert work["vdme"] is not work["published"]
    for point in report.to_dict()["sweep"]["points"]:
        for name, cost in point["methods"].items():
            drawn = [dict(lines[name].get_xydata())[point["value"]] for lines in (copies, work)]
            if "over_budget" in cost:
                assert all(map(math.isnan, drawn))
            else:
                assert drawn == [cost["copies"]["mean"], cost["work"]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("circuit", "sweep"),
    [(node(), "epsilon=0"), (node(), "overhead=1"), (Circuit(1).h(0), None), (node(2e4), None)],
)
def test_a_plot_is_written_with_few_points_or_none(circuit, sweep, tmp_path):
    vdmec.resources(circuit, sweep=sweep, plot=tmp_path / "plot.PNG")
    assert (tmp_path / "plot.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("copies", [(0.0,), (1e18,), (1.0, 1.4e9), (4.0, 6.0)])
def test_a_spread_of_any_width_is_drawn(copies):
    spread = CopySpread(copies, (1 / len(copies),) * len(copies))
    svg = spread_svg(spread, sum(copies) / len(copies))
    assert ("Cumulative" in svg) == (copies == (1.0, 1.4e9))


def drawn(circuit, **options):
    return draw_circuit(best_plan(read_request(circuit, options)).after(TUNE).program)


def test_a_short_circuit_is_drawn_whole():
    drawing = drawn(Circuit(1).h(0).dme(RHO, 0.1, 0), method="lmr", epsilon=0.01)
    texts = [mark.text for column in drawing.columns for mark in column.marks if mark.text]
    steps = texts.count("rho")
    assert texts == ["h", *["rho", f"S({math.atan(0.1 / steps):.2g})"] * steps]
    assert not drawing.cut


def test_a_billion_copies_of_fifty_qubits_are_drawn_on_two_wires():
    drawing = drawn(node(20_000, State.opaque(50)))
    assert [name for _, name in drawing.wires] == ["q[0] to q[49]", "copy, 50 qubits"]
    assert drawing.cut
