"""Tables of text, shown alike in a terminal, in a string and in a notebook.

A cell is only ever text: never Rich markup, HTML or a terminal escape, and never cut short.
"""

from __future__ import annotations

import html
import io
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import RenderableType

#: Wide enough that `str` keeps each row on one line.
_UNWRAPPED = 100_000


@dataclass(frozen=True, slots=True)
class Table:
    """Rows of text, with any title above them and sentences as `notes` below.

    `columns` are the headings. With none, it is a list of labels and values.
    """

    title: str = ""
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


class Tabular(ABC):
    """Gives a result its three printed forms, from the one method `tables`."""

    __slots__ = ()

    @abstractmethod
    def tables(self) -> Sequence[Table]:
        """Return what to show."""

    def __rich__(self) -> RenderableType:
        from rich.console import Group

        spaced = [part for table in self.tables() for part in ("", *_to_rich(table))]
        return Group(*spaced[1:])

    def __str__(self) -> str:
        from rich.console import Console

        page = io.StringIO()
        Console(file=page, width=_UNWRAPPED, color_system=None, force_jupyter=False).print(self)
        return "\n".join(line.rstrip() for line in page.getvalue().splitlines())

    def _repr_html_(self) -> str:
        return "\n".join(map(_to_html, self.tables()))


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey and not show."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def some(names: Sequence[str], most: int = 20) -> str:
    """List the first few names, and count the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def _to_rich(table: Table) -> list[RenderableType]:
    import rich.table
    from rich.text import Text

    def text(cell: str, style: str = "") -> Text:
        return Text(printable(cell), style, overflow="fold")

    grid = rich.table.Table(box=None, pad_edge=False, show_header=bool(table.columns))
    for heading in table.columns:
        grid.add_column(text(heading))
    for row in table.rows:
        grid.add_row(*map(text, row))
    return [
        *([text(table.title, "bold")] if table.title else []),
        *([grid] if table.rows else []),
        *map(text, table.notes),
    ]


def _to_html(table: Table) -> str:
    def tags(name: str, cells: Sequence[str]) -> str:
        return "".join(f"<{name}>{html.escape(printable(cell))}</{name}>" for cell in cells)

    title = f"<p>{tags('strong', [table.title])}</p>" if table.title else ""
    head = f"<thead><tr>{tags('th', table.columns)}</tr></thead>" if table.columns else ""
    body = "".join(f"<tr>{tags('td', row)}</tr>" for row in table.rows)
    grid = f"<table>{head}<tbody>{body}</tbody></table>" if table.rows else ""
    # Notebooks would otherwise read the text between two dollar signs, as in `$0`, as TeX.
    ignored = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{ignored}">{title}{grid}{tags("p", table.notes)}</div>'
