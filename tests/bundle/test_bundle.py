import json
import re
from dataclasses import replace

import pytest

import vdmec
from tests.bundle.samples import (
    FIRST,
    PROGRAM,
    SECOND,
    counts_document,
    edit_manifest,
    entry,
    manifest,
    qasm,
    sample_bundle,
    term,
)
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.documents import to_plain
from vdmec.errors import InputError
from vdmec.targets.target import Target


def test_a_bundle_loads_as_it_was_saved(bundle, folder):
    loaded = as_bundle(str(folder))
    assert (loaded.manifest, loaded.program, loaded.path) == (bundle.manifest, PROGRAM, folder)
    assert loaded.to_qasm3() == [qasm(2), qasm(0)]
    assert loaded.circuit(0).measured == (2, 0, 1)
    assert Bundle.load(folder / "manifest.json").id == bundle.id


def test_an_unsaved_bundle_has_the_id_that_it_is_saved_with(folder):
    assert sample_bundle().id == json.loads((folder / "manifest.json").read_text())["id"]


def test_the_id_follows_circuits_and_weights_but_not_shots_or_pieces():
    def id_of(pieces, weight=1.0, shots=100):
        described = manifest([entry(i, {"z": [term(weight)]}, shots=shots) for i in range(2)])
        return Bundle.build(described, PROGRAM, pieces.__getitem__).id

    same = [[b"ab"], [b"c"]]
    assert id_of(same) == id_of([[b"a", b"b"], [b"c"]]) == id_of(same, shots=7) == id_of(same, 1)
    assert len({id_of(same), id_of(same, -1.0), id_of([[b"a"], [b"bc"]])}) == 3


def test_the_id_outlasts_a_json_tool_that_sorts_keys_and_drops_decimal_points(folder):
    path = folder / "manifest.json"
    text = json.dumps(json.loads(path.read_text()), sort_keys=True)
    assert '"constant": 0.0,' in text
    path.write_text(text.replace(": 0.0,", ": 0,").replace(": 0.0}", ": 0}"))
    Bundle.load(folder).check_files()


def test_an_edited_circuit_is_used_as_it_is_but_fails_the_check(folder):
    Bundle.load(folder).check_files()
    (folder / FIRST).write_text(qasm(1))
    edited = Bundle.load(folder)
    assert edited.text(0) == qasm(1)
    with pytest.raises(InputError, match="have changed"):
        edited.check_files()


def test_an_edited_weight_fails_the_check(bundle, folder):
    edit_manifest(folder, "circuits.0.terms.a.0.weight", 2.0)
    for each in (bundle, Bundle.load(folder)):
        with pytest.raises(InputError, match="have changed"):
            each.check_files()


@pytest.mark.parametrize(("index", "keeps_file"), [(0, True), (0, False), (1, True)])
def test_a_circuit_deleted_from_the_manifest_gives_no_estimate(bundle, folder, index, keeps_file):
    counts, file = counts_document(bundle), bundle.circuits[index].file
    del counts["counts"][file]
    edit_manifest(folder, f"circuits.{index}", ...)
    if not keeps_file:
        (folder / file).unlink()
    for estimate in (lambda: vdmec.estimate(folder, counts), lambda: vdmec.run(folder)):
        with pytest.raises(InputError, match=f"'circuits' is damaged: it lacks circuit 000{index}"):
            estimate()


@pytest.mark.parametrize(
    "edit",
    [
        lambda folder: edit_manifest(folder, "circuits.0.terms.a.0.weight", 2.0),
        lambda folder: edit_manifest(folder, "circuits.1.terms.a", ...),
        lambda folder: edit_manifest(folder, "circuits.0.measured", [0, 2, 1]),
        lambda folder: edit_manifest(folder, "observables.a.constant", 1.0),
        lambda folder: edit_manifest(folder, "observables.a.bias_bound", 0.0),
        lambda folder: edit_manifest(folder, "ratios.r.top", "b"),
        lambda folder: edit_manifest(folder, "ratios.r.bottom", "b"),
        lambda folder: edit_manifest(folder, "ratios.r.floor", 0.5),
        lambda folder: edit_manifest(folder, "ratios.r.error", 0.1),
        lambda folder: edit_manifest(folder, "settings.0.draws", 30),
        lambda folder: (folder / FIRST).write_text(qasm(1)),
        lambda folder: (folder / FIRST).unlink(),
    ],
)
def test_an_estimate_from_an_edited_bundle_says_so(bundle, folder, edit):
    assert not vdmec.estimate(folder, counts_document(bundle)).messages
    edit(folder)
    (message,) = vdmec.estimate(folder, counts_document(bundle)).messages
    assert "may not be those of its program" in message


def test_a_loaded_bundle_never_reads_the_files_of_its_replacement(folder):
    stale, newer = Bundle.load(folder), Bundle.load(folder)
    newer.save(folder, force=True)
    assert newer.text(1) == qasm(0)
    with pytest.raises(InputError, match="replaced since it was loaded"):
        stale.text(0)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("format", "1"),
        ("id", ...),
        ("id", ""),
        ("language", "quil"),
        ("overhead", -1),
        ("enough_circuits", 10**30),
        ("settings.0.rms", -1),
        ("warnings", "one"),
        ("observables", {}),
        ("observables.a.constant", float("nan")),
        ("observables.a.bias_bound", -0.1),
        ("ratios.r.top", "nothing"),
        ("ratios.r.bottom", "r"),
        ("ratios.a", {"top": "b", "bottom": "c"}),
        ("circuits", None),
        ("circuits", []),
        ("circuits.1.file", FIRST),
        ("circuits.0.file", "/etc/hostname"),
        ("circuits.0.file", "../other/circuits/0000.qasm"),
        ("circuits.0.file", "circuits/../../x"),
        ("circuits.0.file", "circuits/.."),
        ("circuits.0.file", "circuits\\..\\..\\x"),
        ("circuits.0.file", "circuits/a\0"),
        ("circuits.0.setting", 1),
        ("circuits.0.setting", -1),
        ("circuits.0.shots", 0),
        ("circuits.0.shots", 2.5),
        ("circuits.0.shots", True),
        ("circuits.0.shots", 10**30),
        ("circuits.0.draws", -1),
        ("circuits.0.measured", [0, 0, 1]),
        ("circuits.0.terms.unknown", []),
        ("circuits.0.terms.a.0.weight", "1"),
        ("circuits.0.terms.a.0.weight", float("inf")),
        ("circuits.0.terms.a.0.bits", [3]),
        ("circuits.0.terms.a.0.bits", [1, 1]),
        ("circuits.0.terms.a.0.zero", [-1]),
        ("settings.0.draws", 1),
        ("settings.0.draws", -1),
    ],
)
def test_a_damaged_manifest_gets_the_name_of_the_field(folder, path, value):
    edit_manifest(folder, path, value)
    with pytest.raises(InputError) as caught:
        Bundle.load(folder)
    field = re.sub(r"\.(\d+)", r"[\1]", path)
    assert str(caught.value).startswith(f"{folder / 'manifest.json'}: Field '{field}' is ")


def test_circuits_cannot_hold_more_draws_than_their_setting(folder):
    edit_manifest(folder, "circuits.0.draws", 30)
    with pytest.raises(InputError, match=r"settings\[0\].draws.*add up to 30"):
        Bundle.load(folder)


def test_a_damaged_device_gets_the_name_of_the_field(folder):
    device = to_plain(Target("lab", "us", "cx", "qasm3", "today")) | {"qubits": "many"}
    edit_manifest(folder, "device", device)
    with pytest.raises(InputError, match=r"'device\.qubits'"):
        str(Bundle.load(folder))


def test_unknown_fields_are_ignored(bundle, folder):
    for path in ("", "circuits.0.", "circuits.0.terms.a.0.", "observables.a.", "ratios.r."):
        edit_manifest(folder, path + "comment", "mine")
    assert Bundle.load(folder).manifest == bundle.manifest


def test_a_newer_format_says_to_upgrade(folder):
    edit_manifest(folder, "format", 2)
    with pytest.raises(InputError, match="Upgrade"):
        Bundle.load(folder)


@pytest.mark.parametrize("name", [SECOND, "circuits", "program.json", "manifest.json"])
def test_a_link_cannot_lead_outside_the_bundle(folder, name):
    (folder / name).symlink_to((folder / name).rename(folder.parent / "outside"))
    with pytest.raises(InputError, match="outside the bundle"):
        Bundle.load(folder).save(folder.parent / "copy")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "lacks this file"),
        (b"\xff\xfe", "not UTF-8"),
        (qasm(0).replace("bit[3] c", "bit[2] c").rsplit("c[2]")[0].encode(), "measures 2 bits"),
    ],
)
def test_a_circuit_that_cannot_be_used_is_named(folder, data, message):
    (folder / SECOND).unlink()
    if data:
        (folder / SECOND).write_bytes(data)
    with pytest.raises(InputError, match=rf"0001\.qasm: .*{message}"):
        Bundle.load(folder).circuit(1)


def test_what_is_not_a_bundle_says_how_to_make_one(tmp_path):
    for wrong in (tmp_path, tmp_path / "absent", PROGRAM):
        with pytest.raises(InputError, match="compile"):
            as_bundle(wrong)


def priced(**changes):
    fees = {"currency": "USD", "task_price": 0.3, "shot_price": 0.08, "two_qubit_error": 0.1}
    target = replace(Target("lab", "us", "cx", "qasm3", "today"), **fees | changes)
    circuits = [
        entry(0, {"z": [term(1.0)]}, shots=300, two_qubit_gates=2),
        entry(1, {"z": [term(1.0)]}, shots=100, two_qubit_gates=0),
    ]
    return Bundle.build(manifest(circuits, device=to_plain(target)), PROGRAM, lambda _: [b""])


def test_the_summary_adds_prices_and_weighs_sizes_by_shots():
    figures = priced().to_dict()
    assert (figures["circuits"], figures["shots"], figures["messages"]) == (2, 400, [])
    assert figures["two_qubit_gates"] == {"mean": 1.5, "min": 0, "max": 2}
    assert figures["price"] == pytest.approx(2 * 0.3 + 400 * 0.08)
    assert figures["fidelity"] == pytest.approx(0.75 * 0.81 + 0.25)
    assert "$32.60" in str(priced())
    assert "32.6 HQC" in str(priced(currency="HQC"))


def test_a_target_with_no_price_shows_none(bundle):
    assert bundle.to_dict()["price"] is None
    assert "price" not in str(bundle)


def test_the_summary_warns_of_too_many_shots_for_one_job():
    assert re.search(r"more than 200 shots.*1 of 2", str(priced(max_shots=200)))


def test_the_summary_says_when_more_shots_will_not_help():
    assert "--circuits" in str(sample_bundle(draw_floor=0.02))
    assert "--circuits" not in str(sample_bundle(draw_floor=0.005))
