import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import vdmec
from tests.report.programs import EVOLVE, RHO, is_rounded, run
from vdmec import Circuit

HOSTILE = '</td></table><script>top.hit=1</script><img src=x onerror="top.hit=1">{{7*7}}&amp;$x$'

#: Opens the page in a frame of each width, and writes down what the browser made of it.
HARNESS = """<!DOCTYPE html><meta charset="utf-8">
<iframe src="page.html" width="1200" height="800"></iframe>
<iframe src="page.html" width="340" height="800"></iframe>
<pre id="seen"></pre>
<script>
onload = () => {
  const seen = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
    return {
      hit: Boolean(window.hit),
      spills: page.documentElement.scrollWidth > page.documentElement.clientWidth,
      active: all("script, img, link, iframe, object, b").length,
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      results: all("#results tbody th").map(cell => cell.textContent),
      boxes: all(".circuit text").map(text => text.textContent),
      plots: all(".plots svg").map(svg => svg.getBoundingClientRect().width),
      broken: all("use").filter(use => !page.getElementById(use.href.baseVal.slice(1))).length,
    };
  });
  document.getElementById("seen").textContent = JSON.stringify(seen);
};
</script>"""


@pytest.fixture(scope="module")
def evolve(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "page.html"
    data = json.loads(run(EVOLVE, "--target", "ionq", "--html", path, "--json").stdout)
    return path.read_text(encoding="utf-8"), data


def tables(page, section):
    """Return each table of a section, as each row's cells by their headings."""
    text = re.search(rf'<section id="{section}">.*?</section>', page, re.DOTALL)[0]
    found = []
    for table in re.findall(r'<table class="grid">.*?</table>', text, re.DOTALL):
        rows = ElementTree.fromstring(table).iter("tr")
        head, *body = ([cell.text for cell in row] for row in rows)
        found.append(
            {row[0].removesuffix(" *"): dict(zip(head[1:], row[1:], strict=True)) for row in body}
        )
    return found


def check_row(cells, cost):
    keys = {"2q gates": "two_qubit_gates", "bias": "bias_bound"}
    for heading, cell in cells.items():
        if heading == "fits":
            assert cell == ("no" if cost["misfit"] else "yes")
            continue
        value = cost[keys.get(heading, heading)]
        if value is None or heading == "method":
            assert cell in ("–", "too big", value)
        elif heading == "accuracy":
            assert float(cell) == pytest.approx(value, rel=0.05)
        else:
            assert is_rounded(cell, value["mean"] if isinstance(value, dict) else value)


@pytest.mark.parametrize("section", ["methods", "devices"])
def test_the_pages_comparisons_are_those_of_the_json(evolve, section):
    page, data = evolve
    (table,) = tables(page, section)
    assert list(table) == list(data[section])
    for name, cells in table.items():
        check_row(cells, data[section][name])


def test_the_pages_curves_results_and_nodes_are_those_of_the_json(evolve):
    page, data = evolve
    assert [curve["parameter"] for curve in data["curves"]] == ["epsilon", "overhead"]
    for curve in data["curves"]:
        copies, work = tables(page, curve["parameter"])
        for point, label in zip(curve["points"], copies, strict=True):
            assert float(label) == point["value"]
            for name, cost in point["methods"].items():
                check_row({"copies": copies[label][name], "work": work[label][name]}, cost)
    (results,), (nodes,) = tables(page, "results"), tables(page, "nodes")
    assert all(is_rounded(results[n]["bias bound"], b) for n, b in data["results"].items())
    assert all(is_rounded(nodes[n["node"]]["copies"], n["copies"]) for n in data["nodes"])


def test_every_target_is_on_the_page_at_the_cost_of_choosing_it(evolve):
    devices = evolve[1]["devices"]
    assert list(devices) == [each["name"] for each in vdmec.list_targets().to_dict()["targets"]]
    alone = vdmec.resources(EVOLVE, target="quantinuum-h2").to_dict()
    assert devices["quantinuum-h2"].items() <= alone.items()


@pytest.mark.exhaustive
def test_targets_that_lack_the_same_qubits_share_one_sentence(tmp_path):
    report = vdmec.resources(EVOLVE, target="ionq", method="lmr", html=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    too_small = [name for name, cost in report.devices.items() if cost.misfit]
    assert page.count("needs 5,001 qubits") == 1 < len(too_small)
    assert all(page.count(f"{name} allows") == 1 for name in too_small)


def test_the_spread_is_how_the_bundle_shares_its_shots(evolve):
    spread, circuits = evolve[1]["spread"], vdmec.compile(EVOLVE, target="ionq").manifest.circuits
    total = sum(entry.shots for entry in circuits)
    for copies, odds in zip(spread["copies"], spread["probabilities"], strict=True):
        shots = sum(entry.shots for entry in circuits if entry.copies == copies)
        assert odds == pytest.approx(shots / total, abs=5e-3)


@pytest.mark.exhaustive
def test_the_page_names_no_other_file_and_has_the_same_bytes_each_time(evolve, tmp_path):
    page = evolve[0]
    assert not re.search(r'https?:|src=|@import|href="[^#]|url\([^#]', page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    vdmec.resources(EVOLVE, target="ionq", html=tmp_path / "again.html")
    assert (tmp_path / "again.html").read_text(encoding="utf-8") == page


@pytest.mark.exhaustive
@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_a_browser_shows_hostile_names_as_text_wide_and_narrow(tmp_path):
    circuit = Circuit(1).declare("<b>", RHO).dme(RHO, 0.2, 0).observe(HOSTILE, "Z(q[0])")
    vdmec.resources(circuit, html=tmp_path / "page.html")
    (tmp_path / "harness.html").write_text(HARNESS)
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [
        "chromium",
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ~NOTFOUND",  # It looks up its maker's hosts at every start.
        *(["--no-sandbox"] if is_root else []),
        *("--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}"),
        *("--dump-dom", (tmp_path / "harness.html").as_uri()),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    wide, narrow = json.loads(html.unescape(re.search(r'id="seen">(.*?)</pre>', dom)[1]))
    for seen in (wide, narrow):
        assert seen["results"] == [HOSTILE]
        assert "<b>" in seen["boxes"]
        assert not any(seen[key] for key in ("hit", "spills", "active", "requests", "broken"))
        assert len(seen["plots"]) == 5
        assert min(seen["plots"]) > 280
