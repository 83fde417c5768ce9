"""`submit`: quote a bundle on Amazon Braket, and book it."""

import sys
import warnings
from collections.abc import Callable, Mapping

from vdmec.backends.braket import approval, ordering
from vdmec.backends.braket.arguments import check_amount, check_flags, folder_of, read_tags
from vdmec.backends.braket.device import compiled_device
from vdmec.backends.braket.outstanding import Rebooking
from vdmec.backends.braket.s3_folders import bucket_warning, read_s3_folder
from vdmec.backends.braket.summaries import Quote
from vdmec.compiled.bundle import Bundle, as_bundle, noted_manifest
from vdmec.errors import VdmecWarning
from vdmec.files import PathLike
from vdmec.forecast.job_warnings import compile_doubts, device_doubts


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
    order = ordering.SubmitOptions(again, s3_folder, read_tags(tag or {}))
    bundle = as_bundle(bundle)
    compiled_device(bundle)
    bundle.check_files()
    for message in (
        *compile_doubts(bundle.manifest),
        *device_doubts(noted_manifest(bundle), bundle.target),
        s3_folder and bucket_warning(s3_folder),
    ):
        if message:
            warnings.warn(message, VdmecWarning, stacklevel=2)
    if dry_run:
        quote = ordering.quote(bundle, again)
        approval.check_cap(quote, max_cost)
        return quote

    def approve(quote: Quote) -> None:
        print(quote, file=sys.stderr, flush=True)
        approval.check_cap(quote, max_cost)
        approval.check_limit(quote)
        if not yes:
            approval.ask(quote)

    # With nobody to accept a quote, there is no reason to reach AWS for a live one.
    if not (yes or approval.has_terminal()) and (quote := ordering.quote(bundle, again)).tasks:
        approve(quote)
    return ordering.place(bundle, folder_of(bundle), order, approve, progress)
