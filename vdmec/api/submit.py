"""`submit`: quote a bundle on Amazon Braket, and book it."""

import sys
from collections.abc import Callable, Mapping

from vdmec.backends.braket import submitting
from vdmec.backends.braket.arguments import check_amount, check_flags, folder_of, read_tags
from vdmec.backends.braket.device import compiled_device
from vdmec.backends.braket.journal.quote_and_status import Quote, dollars
from vdmec.backends.braket.journal.s3_folders import bucket_warning, read_s3_folder
from vdmec.backends.braket.journal.unbooked import Rebooking
from vdmec.compiled.bundle import Bundle, as_bundle, noted_manifest
from vdmec.errors import BudgetError, InputError, TaskError, warn
from vdmec.files import PathLike
from vdmec.forecast.job_warnings import compile_doubts, device_doubts
from vdmec.targets.prices import SHOTS_INSTEAD


def submit(
    bundle: Bundle | PathLike,
    *,
    yes: bool = False,
    dry_run: bool = False,
    max_cost: float | None = None,
    retry_failed: bool = False,
    s3_folder: str | None = None,
    tag: Mapping[str, str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    resend_unknown: bool = False,
) -> Quote:
    """Quote a saved bundle on Amazon Braket, and book whatever of it is not booked yet.

    The quote goes to standard error first. It is safe to call again after any interruption.

    Args:
        bundle: A bundle, or its folder.
        yes: Accept the quote. Otherwise the terminal is asked, and with none nothing is booked.
        dry_run: Only quote, offline, at the prices known at compile time.
        max_cost: Book nothing if this quote is above so many dollars. Earlier ones do not count.
        retry_failed: Book failed and cancelled circuits again.
        s3_folder: Where Braket puts results, as `s3://BUCKET/PREFIX`.
        tag: Tags for every task, by key.
        progress: Called with the tasks booked so far, and their number.
        resend_unknown: Send again the tasks that were sent and cannot be found. This is the only
            way for a task to be paid for twice.
    """
    check_flags(yes=yes, dry_run=dry_run, retry_failed=retry_failed, resend_unknown=resend_unknown)
    check_amount("--max-cost", max_cost)
    again = Rebooking(failed=retry_failed, unknown=resend_unknown)
    s3_folder = None if s3_folder is None else read_s3_folder(s3_folder)
    options = submitting.SubmitOptions(again, s3_folder, read_tags(tag or {}))
    bundle = as_bundle(bundle)
    compiled_device(bundle)
    bundle.check_files()
    for message in (
        *compile_doubts(bundle.manifest),
        *device_doubts(noted_manifest(bundle), bundle.target),
        _unscheduled_warning(bundle),
        s3_folder and bucket_warning(s3_folder),
    ):
        if message:
            warn(message)
    if dry_run:
        quote = submitting.quote(bundle, again)
        _check_cap(quote, max_cost)
        return quote

    def approve(quote: Quote) -> None:
        print(quote, file=sys.stderr, flush=True)
        _check_cap(quote, max_cost)
        _check_limit(quote)
        if not yes:
            _ask(quote)

    # With nobody to accept a quote, there is no reason to reach AWS for a live one.
    if not (yes or _has_terminal()) and (quote := submitting.quote(bundle, again)).tasks:
        approve(quote)
    return submitting.submit(bundle, folder_of(bundle), options, approve, progress)


def _unscheduled_warning(bundle: Bundle) -> str | None:
    """Warn of a packed bundle for Rigetti that was compiled with no knowledge of its times."""
    is_packed = any(entry.side_by_side > 1 for entry in bundle.circuits)
    if not (is_packed and bundle.manifest.timing is None and bundle.target.vendor == "Rigetti"):
        return None
    return (
        "This packed bundle was compiled without Rigetti's times, as earlier versions did. Its "
        "short circuits may decay while the longest runs, which can move a result far outside its "
        "bounds. Compile it again before you pay for it."
    )


def _check_cap(quote: Quote, max_cost: float | None) -> None:
    """Refuse a quote that is above `--max-cost`, or that cannot be compared with it."""
    if max_cost is None or not quote.tasks:
        return
    if quote.cost_usd is None:
        raise BudgetError(
            "This device is billed by running time, so --max-cost cannot be kept to.",
            "Leave out --max-cost. Nothing was booked.",
        )
    if quote.cost_usd > max_cost:
        raise BudgetError(
            f"The quote of {dollars(quote.cost_usd)} is above --max-cost {max_cost}, "
            "so nothing was booked.",
            f"Raise the cap, or compile with fewer --shots or --circuits. {SHOTS_INSTEAD}",
        )


def _check_limit(quote: Quote) -> None:
    """Refuse a quote that a spending limit would stop halfway, with no result complete."""
    if quote.limit_left_usd is not None and (quote.cost_usd or 0) > quote.limit_left_usd:
        raise BudgetError(
            f"The quote of {dollars(quote.cost_usd)} is above the {dollars(quote.limit_left_usd)} "
            "that the device's spending limit leaves, so nothing was booked.",
            "Raise the limit in the Braket console, or compile with fewer --shots or --circuits. "
            + SHOTS_INSTEAD,
        )


def _has_terminal() -> bool:
    """Return whether there is anybody to ask."""
    return sys.stdin is not None and sys.stdin.isatty()


def _ask(quote: Quote) -> None:
    """Refuse a quote unless the user says yes to it."""
    if not _has_terminal():
        raise InputError(
            "There is no terminal to confirm the quote on, so nothing was booked.",
            "Accept it with --yes (in Python, yes=True)"
            + ("." if quote.cost_usd is None else ", and cap it with --max-cost."),
        )
    print(f"Book {quote.in_short()}? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise TaskError("The quote was declined, so nothing was booked.")
