"""A sweep is one quote, one booking and one `collect`."""

import json

import pytest

import vdmec
from tests.cli.calling import call
from tests.curves.samples import TIMES, assert_near, evolved, true_y


@pytest.mark.parametrize("more", [{}, {"mitigate": "readout", "pack": False}], ids=str)
def test_a_whole_curve_is_booked_and_collected_at_once(cloud, tmp_path, more):
    options = {"target": "ionq", "epsilon": 0.05, "precision": 0.03, "seed": 1} | more
    bundle = vdmec.compile(evolved, sweep={"t": TIMES}, output=tmp_path / "b", **options)
    assert vdmec.submit(bundle, yes=True).cost_usd == pytest.approx(cloud.bill())
    cloud.finish()
    files = "--plot", tmp_path / "y.png", "--csv", tmp_path / "y.csv"
    printed = json.loads(call("collect", bundle.path, *files, "--json").stdout)
    assert (tmp_path / "y.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "y.csv").read_text().splitlines()) == 1 + len(TIMES)
    found = vdmec.estimate(bundle.path)
    assert found.to_dict() == printed
    assert_near(found.curve("y"), true_y(TIMES))
