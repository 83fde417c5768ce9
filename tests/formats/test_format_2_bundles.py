"""The stored bundles of format 2 keep opening, with their ids and their estimates."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import vdmec
from tests.reference import ROOT

FOLDER = Path(__file__).parent / "2"
#: Each was compiled from ry(0.6) on a qubit, and then four CX that undo each other. Z is cos 0.6.
IDS = {
    "listed": "7985d56a5369a44c9f9a0699ef58577a",
    "calibrated": "d33a99684ebf6b15b8df591789015020",
}


@pytest.mark.parametrize("name", IDS)
def test_a_stored_bundle_keeps_its_id_and_gives_what_the_manuals_script_does(
    name, tmp_path, monkeypatch
):
    bundle = vdmec.Bundle.load(FOLDER / name)
    bundle.check_files()
    assert (bundle.id, bundle.manifest.format) == (IDS[name], 2)
    found = vdmec.estimate(bundle)
    assert found["z"].value == pytest.approx(np.cos(0.6), abs=3 * found["z"].stderr)
    assert vdmec.verify(bundle).ok

    shutil.copytree(FOLDER / name, tmp_path / "evolve.bundle")
    shutil.copy(FOLDER / name / "counts.json", tmp_path)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "formats.md").read_text(), re.DOTALL
    )
    scope = {}
    exec(next(block for block in blocks if "mean_sign" in block), scope)
    assert scope["values"] == pytest.approx({name: each.value for name, each in found.items()})


def edited(tmp_path, name, edit):
    shutil.copytree(FOLDER / name, tmp_path / name)
    manifest = json.loads((path := tmp_path / name / "manifest.json").read_text())
    edit(manifest)
    path.write_text(json.dumps(manifest))
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        ("listed", lambda m: m["circuits"][0]["lanes"].pop(), "shares must add up to 1"),
        ("listed", lambda m: m["circuits"][0]["lanes"][0].update(source=99), "does not exist"),
        ("listed", lambda m: m["circuits"][0].update(misread=[0.5]), "misread"),
        ("listed", lambda m: m["sources"][0]["terms"]["z"][0].update(bits=[40]), "the bits are"),
        ("listed", lambda m: m.pop("sources"), "no field 'sources'"),
        ("listed", lambda m: m.update(format=1), "changed|damaged"),
        ("calibrated", lambda m: m["circuits"][-1].update(prepares=0), "one circuit for 0 and one"),
        ("calibrated", lambda m: m["circuits"][-1].update(prepares=7), "one circuit for 0 and one"),
    ],
)
def test_a_damaged_manifest_is_named(tmp_path, name, edit, message):
    with pytest.raises(vdmec.InputError, match=message):
        vdmec.Bundle.load(edited(tmp_path, name, edit)).check_files()


def test_an_edit_that_would_change_the_estimate_changes_the_id(tmp_path):
    folder = edited(tmp_path, "listed", lambda m: m["circuits"][0].update(flipped=True))
    assert "have changed" in vdmec.estimate(folder).messages[0]
