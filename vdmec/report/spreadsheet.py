"""The methods side by side, or a sweep, as CSV with every digit."""

import csv
import dataclasses
import io
from collections.abc import Iterator
from typing import Any

from vdmec.documents import to_plain
from vdmec.report.figures import Comparison, Figures
from vdmec.report.resources import Resources

#: A spreadsheet reads text that starts with one of these, even after spaces, as a formula.
_FORMULA_MARKS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def to_csv(report: Resources) -> bytes:
    """Return a row for each method: at each value of the sweep, if there is one."""
    rows = list(_rows(report))
    figures = _flat(
        to_plain({f.name: getattr(report, f.name) for f in dataclasses.fields(Figures)})
    )
    columns = dict.fromkeys(["program", "epsilon", "overhead_cap", "name", *figures, "over_budget"])
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns), quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows({column: _defused(cell) for column, cell in row.items()} for row in rows)
    return text.getvalue().encode(errors="replace")


def _rows(report: Resources) -> Iterator[dict[str, Any]]:
    tables: list[tuple[dict[str, float], Comparison]] = [(report.budgets, report.methods)]
    if sweep := report.sweep:
        tables = [(report.budgets | {sweep.parameter: p.value}, p.methods) for p in sweep.points]
    for budgets, methods in tables:
        for name, cost in methods.items():
            yield {
                "program": report.program,
                "epsilon": budgets["epsilon"],
                "overhead_cap": budgets["overhead"],
                "name": name,
                **_flat(to_plain(cost)),
            }


def _flat(figures: dict[str, Any]) -> dict[str, Any]:
    """Give the mean, the least and the most of a range a column each."""
    flat: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, dict):
            flat |= {f"{name}_{key}": each for key, each in _flat(value).items()}
        else:
            flat[name] = value
    return flat


def _defused(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_MARKS)
    return f"'{cell}" if is_formula else cell
