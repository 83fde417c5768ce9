import json

import numpy as np
import pytest

import vdmec
from tests.bundle.samples import FIRST, SECOND, VALUES, counts_document, values
from vdmec.bundle.counts import read_counts, write_counts
from vdmec.errors import InputError, TaskError


def with_first(bundle, tally, **changes):
    document = counts_document(bundle, **changes)
    document["counts"][FIRST] = tally
    return document


def test_counts_read_back_as_they_were_written(bundle, tmp_path):
    counts = {SECOND: {"011": 3, "100": 4}}
    write_counts(tmp_path / "counts.json", bundle, counts)
    assert json.loads((tmp_path / "counts.json").read_text()) == counts_document(
        bundle, counts=counts
    )
    assert read_counts(tmp_path / "counts.json", bundle) == counts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_counts_file_reads_alike_however_it_was_saved(bundle, folder, tmp_path, encoding):
    text = json.dumps(counts_document(bundle, note="café"), indent=1, ensure_ascii=False)
    (tmp_path / "c.JSON").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert values(vdmec.estimate(folder, tmp_path / "c.JSON")) == VALUES


@pytest.mark.parametrize(
    ("order", "tally"),
    [
        ("c0-last", {"001": 100}),
        ("c0-last", {"0 01": 60, "001": 40}),
        ("c0-first", {"100": 100.0, "111": 0}),
        ("c0-first", {"100": np.int64(100)}),
    ],
)
def test_ordinary_variants_of_counts_read_alike(bundle, order, tally):
    estimates = bundle.estimate(with_first(bundle, tally, bit_order=order))
    assert (values(estimates), estimates.shots) == (VALUES, 200)


@pytest.mark.parametrize(
    "tally",
    [{bits: 1} for bits in ("10", "1000", "1a0", "0x4", "", 4)]
    + [{"100": n} for n in (-1, 0.5, "7", None, True, float("nan"), float("inf"), 10**400)]
    + [["100"], None],
)
def test_damaged_counts_name_their_circuit(bundle, tally):
    with pytest.raises(InputError, match=FIRST):
        bundle.estimate(with_first(bundle, tally))


def test_a_format_written_as_a_float_reads_alike(bundle, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(counts_document(bundle, format=1.0)))
    assert values(bundle.estimate(tmp_path / "c.json")) == VALUES
    with pytest.raises(InputError, match="Field 'format'"):
        bundle.estimate(counts_document(bundle, format=1.5))


@pytest.mark.parametrize("field", ["format", "bundle", "bit_order", "counts"])
def test_each_field_is_required(bundle, field):
    document = counts_document(bundle)
    del document[field]
    for damaged in (document, document | {field: ["big"]}):
        with pytest.raises(InputError, match=f"Field '{field}'"):
            bundle.estimate(damaged)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bundle": "0123"}, "another bundle"),
        ({"bit_order": "little"}, "c0-first"),
        ({"format": 2}, "Upgrade"),
        ({"counts": {"0000.qasm": {}}}, f"Did you mean '{FIRST}'"),
    ],
)
def test_counts_that_do_not_fit_are_refused_with_the_way_out(bundle, changes, message):
    with pytest.raises(InputError, match=message):
        bundle.estimate(counts_document(bundle, **changes))


def test_a_string_of_bits_given_twice_is_not_lost(bundle, tmp_path):
    text = json.dumps(counts_document(bundle)).replace('"100": 100', '"100": 1, "100": 2')
    (tmp_path / "counts.json").write_text(text)
    with pytest.raises(InputError, match="twice"):
        bundle.estimate(tmp_path / "counts.json")


@pytest.mark.parametrize("second", [{}, {SECOND: {}}, {SECOND: {"010": 0}}])
def test_missing_circuits_are_named_and_exit_with_1(bundle, second):
    with pytest.raises(TaskError, match=f"1 of 2 circuits: {SECOND}") as caught:
        bundle.estimate(counts_document(bundle, counts={FIRST: {"100": 5}} | second))
    assert caught.value.exit_status == 1


@pytest.mark.parametrize("plain", [{"100": 5}, {FIRST: {"100": 5}}, [{"100": 5}, {"010": 5}]])
def test_the_order_of_a_plain_dict_is_never_guessed(bundle, plain):
    with pytest.raises(InputError, match="bit_order"):
        bundle.estimate(plain)
