"""What every command shares when it prints: JSON, Rich, and progress."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from typing import Any

import click

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else."
)

plot_option = click.option(
    "--plot", metavar="FILE", help="Draw the estimates and their bounds, as PNG, SVG or PDF."
)
csv_option = click.option(
    "--csv", metavar="FILE", help="Save the figures and, for a sweep, their covariance."
)
ideal_option = click.option(
    "--ideal",
    is_flag=True,
    help="Show each ideal value that is cheap to work out, and whether its interval held.",
)


def show(result: Any, as_json: bool) -> None:
    """Print a result, which has `to_dict()` for JSON and is a Rich renderable otherwise."""
    if as_json:
        click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
        return
    from rich.console import Console

    # Users' names are text, so nothing in them is read as markup.
    width = None if sys.stdout.isatty() else 100
    Console(markup=False, emoji=False, highlight=False, width=width).print(result)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a callback for (done, total) that draws a bar, or None if there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
