"""JSON documents as frozen dataclasses: programs, manifests, journals and counts."""

import dataclasses
import functools
import json
from collections.abc import Mapping
from typing import Any, TypeVar, cast

from vdmec.errors import InputError
from vdmec.limits import MAX_NODES

T = TypeVar("T")

#: Set as `__pydantic_config__` on a document's dataclass: no coercion, no NaN, no unknown field.
STRICT: Any = {"strict": True, "allow_inf_nan": False, "extra": "forbid"}

#: How often a document may hold each mark. A small file of empty lists can fill the memory.
#: Objects leave room for a program's states and results beside its nodes.
_MAX_MARKS = {
    "{": ("objects", MAX_NODES + MAX_NODES // 5),
    "[": ("lists", 4 * MAX_NODES),
    ",": ("values", 10 * MAX_NODES),
}


def to_plain(value: Any, *, defaults: bool = True) -> Any:
    """Turn dataclasses into dicts and lists; without `defaults`, leave out fields at theirs."""
    if dataclasses.is_dataclass(value):
        value = {
            field.name: getattr(value, field.name)
            for field in dataclasses.fields(value)
            if defaults or field.name == "kind" or getattr(value, field.name) != field.default
        }
    if isinstance(value, Mapping):
        return {key: to_plain(item, defaults=defaults) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(item, defaults=defaults) for item in value]
    return value


def parse_json(text: str, place: str) -> Any:
    """Parse JSON, and refuse a key given twice, since one of its values would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"The key '{key}' is given twice.", "Keep one.", place=place)
            found[key] = value
        return found

    for mark, (what, limit) in _MAX_MARKS.items():
        if text.count(mark) > limit:
            raise InputError(f"The JSON is past the limit of {limit:,} {what}.", place=place)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"Not valid JSON: {error.msg}.", place=f"{place}:{error.lineno}") from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply.", place=place) from None
    except ValueError:
        raise InputError("The JSON holds a number with too many digits.", place=place) from None


def from_plain(schema: type[T], data: Any, place: str) -> T:
    """Build a dataclass from parsed JSON, or name the field that is damaged."""
    import pydantic

    try:
        value: T = _validator(cast(Any, schema)).validate_json(json.dumps(data))
    except pydantic.ValidationError as error:
        fault = error.errors(include_url=False)[0]
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in fault["loc"])
        if fault["type"] == "unexpected_keyword_argument":
            fault["msg"] = "No such field"
        if fault["type"] == "json_invalid":
            # Python has parsed it, so pydantic's own line and column would only mislead.
            fault["msg"] = "It is nested past the limit, or holds text that is not Unicode"
        subject = f"Field '{path.removeprefix('.')}'" if path else "The document"
        raise InputError(f"{subject} is damaged: {fault['msg']}.", place=place) from None
    except (RecursionError, TypeError, ValueError) as error:
        raise InputError(f"The document is not plain JSON: {error}.", place=place) from None
    return value


def format_of(data: Any, place: str, *, newest: int = 1) -> int:
    """Return a document's `format`, or refuse one past the `newest` that its kind has."""
    if not isinstance(data, dict):
        raise InputError("The document is not a JSON object with a 'format' field.", place=place)
    version = data.get("format")
    # JSON has one kind of number, and some tools write 1 as 1.0.
    if type(version) is float and version.is_integer():
        version = int(version)
    if type(version) is not int or version < 1:
        expected = " or ".join(str(known + 1) for known in range(newest))
        raise InputError(f"Field 'format' is missing or damaged: expected {expected}.", place=place)
    if version > newest:
        raise InputError(
            f"This file has format {data['format']}, and this vdmec reads up to format {newest}.",
            "Upgrade vdmec.",
            place=place,
        )
    return version


def from_versioned(schema: type[T], data: Any, place: str, *, newest: int = 1) -> T:
    """Build a dataclass from a document whose `format` field is at most `newest`."""
    version = format_of(data, place, newest=newest)
    fields = {key: value for key, value in data.items() if key != "format"}
    known = {field.name for field in dataclasses.fields(cast(Any, schema))}
    # Format 1 is closed, so there an unknown field can only be damage.
    if version > 1 and (new := fields.keys() - known):
        raise InputError(
            f"This file has format {version}, with a field '{min(new)}' that is unknown here.",
            "Upgrade vdmec if a newer one wrote the file, or else remove the field.",
            place=place,
        )
    return from_plain(schema, fields, place)


def to_versioned(value: Any, *, defaults: bool = True, version: int = 1) -> dict[str, Any]:
    """Return the JSON object that `from_versioned` reads, marked as the format `version`."""
    return {"format": version, **to_plain(value, defaults=defaults)}


@functools.cache
def _validator(schema: Any) -> Any:
    import pydantic
    from pydantic_core import SchemaValidator

    return SchemaValidator(_failing_fast(pydantic.TypeAdapter(schema).core_schema))


def _failing_fast(part: Any) -> Any:
    """Stop each sequence at its first fault, since a million of them would take gigabytes."""
    if type(part) is list:
        return [*map(_failing_fast, part)]
    if type(part) is not dict:
        return part
    fields = {key: _failing_fast(value) for key, value in part.items()}
    return fields | {"fail_fast": True} if part.get("type") in ("list", "tuple") else fields
