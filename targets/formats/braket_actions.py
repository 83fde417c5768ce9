"""The JSON that carries circuits to the service, and its size."""

import json
from collections.abc import Sequence
from typing import Any

#: The most that the service takes in one task's action.
MAX_ACTION_BYTES = 5_000_000


def action(sources: Sequence[str], program_set: bool) -> str:
    """Return the action that runs one circuit, or several as a program set."""
    programs = [_document("program", source=source, inputs={}) for source in sources]
    return json.dumps(_document("program_set", programs=programs) if program_set else programs[0])


def size_of(source: str) -> int:
    """Return a circuit's size in bytes. An action is no larger than its circuits together."""
    return len(action([source], program_set=True))


def _document(schema: str, **fields: Any) -> dict[str, Any]:
    header = {"name": f"braket.ir.openqasm.{schema}", "version": "1"}
    return {"braketSchemaHeader": header, **fields}
