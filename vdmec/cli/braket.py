"""The commands that run a bundle on Amazon Braket."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import click

import vdmec
from vdmec.cli.output import csv_option, ideal_option, json_option, plot_option, progress_bar, show
from vdmec.errors import InputError

_bundle = click.argument("bundle")


@click.command(epilog="Example: vdmec submit evolve.bundle --max-cost 50")
@_bundle
@click.option("--dry-run", is_flag=True, help="Only quote. Needs no credentials and no network.")
@click.option("--max-cost", type=float, metavar="USD", help="Book nothing if the quote is higher.")
@click.option("--yes", "-y", is_flag=True, help="Accept the quote without being asked.")
@click.option("--retry-failed", is_flag=True, help="Book failed and cancelled circuits again.")
@click.option(
    "--resend-unknown",
    is_flag=True,
    help="Send again the tasks that were sent and cannot be found. They may be paid for twice.",
)
@click.option(
    "--s3-folder",
    metavar="s3://BUCKET/PREFIX",
    help="Where Braket puts results.  [default: the SDK's bucket for your account]",
)
@click.option("--tag", "tags", multiple=True, metavar="KEY=VALUE", help="Tag every task.")
@json_option
def submit(bundle: str, tags: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Quote a bundle on Amazon Braket, and book it.

    It is safe to run again after any interruption: only what is not booked yet is booked.
    """
    with _late_progress_bar("Booking") as progress:
        quote = vdmec.submit(bundle, tag=_read_tags(tags), progress=progress, **options)
    show(quote, as_json)


@click.command(epilog="Example: vdmec status evolve.bundle")
@_bundle
@json_option
def status(bundle: str, as_json: bool) -> None:
    """Show how far a bundle's tasks have come."""
    show(vdmec.status(bundle), as_json)


@click.command(epilog="Example: vdmec collect evolve.bundle --wait")
@_bundle
@click.option("--wait", is_flag=True, help="Wait until every task has ended.")
@click.option("--timeout", type=float, metavar="SECONDS", help="Wait, but no longer than this.")
@ideal_option
@plot_option
@csv_option
@json_option
def collect(bundle: str, as_json: bool, **options: Any) -> None:
    """Download a bundle's counts, keep them in it, and estimate.

    Once all the counts are in the bundle, this works offline.
    """
    with progress_bar("Collecting") as progress:
        estimates = vdmec.collect(bundle, progress=progress, **options)
    show(estimates, as_json)


@click.command(epilog="Example: vdmec cancel evolve.bundle")
@_bundle
@json_option
def cancel(bundle: str, as_json: bool) -> None:
    """Cancel a bundle's tasks that have not run yet, the dearest first.

    It ends by saying what is still live, and what that will cost.
    """
    with progress_bar("Cancelling") as progress:
        status = vdmec.cancel(bundle, progress=progress)
    show(status, as_json)


def _read_tags(texts: tuple[str, ...]) -> dict[str, str]:
    tags: dict[str, str] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or key in tags:
            raise InputError(f"Cannot use the tag '{text}'.", "Write KEY=VALUE, each key once.")
        tags[key] = value
    return tags


@contextlib.contextmanager
def _late_progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback whose bar appears at its first call, so as not to cover the question."""
    with contextlib.ExitStack() as stack:
        bar = functools.cache(lambda: stack.enter_context(progress_bar(title)))

        def progress(done: int, total: int) -> None:
            if draw := bar():
                draw(done, total)

        yield progress
