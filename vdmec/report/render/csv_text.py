"""Rows as a CSV file, in which a number keeps every digit and a name stays text."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

#: A spreadsheet reads text that starts with one of these, even after spaces, as a formula.
_FORMULA_MARKS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def csv_file(columns: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Return the file. A cell that is None, or that its row lacks, is empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns), quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    for row in rows:
        writer.writerow({column: _defused(cell) for column, cell in row.items()})
    return text.getvalue().encode(errors="replace")


def _defused(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_MARKS)
    return f"'{cell}" if is_formula else cell
