from dataclasses import dataclass

import pytest

from vdmec.documents import STRICT, from_plain, from_versioned, parse_json, to_versioned
from vdmec.errors import InputError


@dataclass(frozen=True)
class Rows:
    rows: tuple[tuple[int, ...], ...]
    __pydantic_config__ = STRICT


@pytest.mark.parametrize(
    ("item", "count", "what"),
    [("{}", 1_300_000, "objects"), ("[]", 4_000_000, "lists"), ("0", 11_000_000, "values")],
)
def test_json_that_would_fill_the_memory_is_refused_before_it_is_parsed(item, count, what):
    with pytest.raises(InputError, match=f"f.json: .* past the limit of .* {what}"):
        parse_json("[" + f"{item}," * count + "not JSON", "f.json")


def test_checking_stops_at_the_first_damaged_item():
    with pytest.raises(InputError, match=r"Field 'rows\[1\]\[0\]' is damaged") as caught:
        from_plain(Rows, {"rows": [[1], *[["a", "b"]] * 100]}, "f.json")
    assert caught.value.__context__.error_count() == 1


def test_deep_nesting_is_named_without_a_column_that_the_file_does_not_have():
    with pytest.raises(InputError, match="nested past the limit") as caught:
        from_plain(Rows, parse_json('{"rows":' + "[" * 300 + "]" * 300 + "}", "f.json"), "f.json")
    assert "column" not in caught.value.cause


def test_a_format_written_as_a_float_is_the_same_format():
    assert from_versioned(Rows, {"format": 1.0, "rows": [[7]]}, "f.json") == Rows(((7,),))


@pytest.mark.parametrize("version", [1.5, 0.0, True, "1", None, float("inf"), float("nan")])
def test_a_format_that_is_no_whole_number_from_one_is_damaged(version):
    with pytest.raises(InputError, match="'format' is missing or damaged"):
        from_versioned(Rows, {"format": version, "rows": []}, "f.json")


def test_each_kind_of_document_has_its_own_newest_format():
    document = to_versioned(Rows(()), version=2)
    assert from_versioned(Rows, document, "f.json", newest=2) == Rows(())
    with pytest.raises(InputError, match=r"format 2, .* up to format 1"):
        from_versioned(Rows, document, "f.json")
