"""Files as format 1 wrote them. They are never written again, and must always open."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import vdmec
from vdmec import Bundle, Circuit, InputError, State

KEPT = Path(__file__).with_name("1")
#: What ry(0.9) and a CX onto a discarded qubit make.
RHO = np.diag([np.cos(0.45) ** 2, np.sin(0.45) ** 2])


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(KEPT / "bundle", tmp_path / "bundle"))


def test_a_program_opens_whole():
    rho = State.from_circuit(Circuit(2).ry(0.9, 0).cx(0, 1), env=1)
    psi = State.from_circuit(Circuit(1).ry(1.1, 0), pure=True)
    mixed = State.mixture([(0.25, rho), (0.75, psi)], sampled=True)
    built = Circuit(2, c=1).declare("rho", rho).declare("psi", psi).declare("mixed", mixed)
    built.declare("later", State.opaque(2)).h(0).prepare(mixed, 1).reset(2).ry(0.4, 2)
    built.dme(rho, 0.7, 1, {0: 0}, 2).reflect(psi, 2, [0]).swap(0, 1)
    built.gate("rzz", [0, 1], [0.3], [2]).repeat(3, Circuit(1).rx(0.2, 0))
    for _ in range(2):
        branches = [(1.25, Circuit(1).h(0)), (-0.25, Circuit(1))]
        built.choice(branches, probabilities=[0.75, 0.25], key="k")
    built.observe("top", "0.5 P0(q[0]) X(q[1]) + 0.2")
    built.observe("bottom", "P1(c[0]) + Z(q[0]) + Y(q[1])").ratio("ratio", "top", "bottom")
    assert vdmec.load(KEPT / "program.json") == built.program()


def test_an_applications_program_keeps_its_readout():
    # Principal components with the error 0.1: the top eigenvector of RHO is |0⟩.
    verdict = vdmec.verify(KEPT / "application.json", observable={"one": "P0(q[0])"})
    assert verdict["z"].ideal == pytest.approx(1, abs=0.1)
    assert verdict["one"].ideal == pytest.approx((1 + verdict["z"].ideal) / 2)


def test_a_bundle_opens_and_still_hashes_to_its_id(folder):
    state = expm(-0.3j * RHO) @ np.array([1, 1]) / np.sqrt(2)
    verdict = vdmec.verify(folder)
    assert verdict.ok
    assert verdict["y"].ideal == pytest.approx(2 * (state[0].conj() * state[1]).imag)
    assert Bundle.load(folder).id == "232ff045471b16b1da6872af7a50e052"


def test_counts_give_the_estimate_that_the_manifest_defines(folder):
    circuits = json.loads((folder / "manifest.json").read_text())["circuits"]
    first, second = (entry["terms"]["y"][0]["weight"] for entry in circuits)
    expected = first * (2291 - 1542) / 3833 + second * (79 - 88) / 167
    assert vdmec.estimate(folder, folder / "counts.json")["y"].value == pytest.approx(expected)


def test_a_journal_opens_offline_and_nothing_is_booked_again(folder):
    kept = vdmec.estimate(folder)["y"]
    (folder / "counts.json").unlink()
    assert vdmec.collect(folder)["y"] == kept
    assert [task.status for task in vdmec.status(folder).tasks] == ["COMPLETED"] * 2
    quote = vdmec.submit(folder, dry_run=True)
    assert (quote.tasks, quote.earlier_cost_usd) == (0, pytest.approx(2 * 0.3 + 4000 * 0.000425))


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("program.json", vdmec.verify),
        ("manifest.json", Bundle.load),
        ("counts.json", vdmec.estimate),
        ("journal.json", vdmec.status),
    ],
)
def test_a_newer_format_gets_a_message_that_says_to_upgrade(folder, name, opening):
    document = json.loads((folder / name).read_text())
    (folder / name).write_text(json.dumps(document | {"format": 99, "new": True}))
    with pytest.raises(InputError, match=rf"{name}: .*format 99.*\n.*Upgrade"):
        opening(folder)
