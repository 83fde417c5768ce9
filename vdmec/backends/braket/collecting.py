"""Collecting a bundle: wait for its tasks, save their counts, and estimate."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

from vdmec.backends.braket.device import compiled_device
from vdmec.backends.braket.journal.ledger import LOCK_SECONDS, Ledger, locked
from vdmec.backends.braket.journal.quote_and_status import unknown_warning
from vdmec.backends.braket.journal.s3_folders import results_directory
from vdmec.backends.braket.journal.unbooked import Rebooking, unbooked_shots
from vdmec.bundle.contents import COUNTS
from vdmec.bundle.counts import read_counts, write_counts
from vdmec.compiled.bundle import Bundle, estimate_bundle
from vdmec.display import printable, some
from vdmec.errors import InputError, TaskError, VdmecError, warn
from vdmec.estimation.error_bars import missing_counts
from vdmec.estimation.estimates import Estimates

#: The first and the longest pause, in seconds, between looks at tasks that have not ended.
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 30.0
#: The looks in a row that may fail, or find only lost tasks, before waiting ends.
MOST_OUTAGES = 5


def collect(
    bundle: Bundle, folder: Path, patience: float, progress: Callable[[int, int], None] | None
) -> Estimates:
    """Save every result that arrives within `patience` seconds, and estimate if all are in."""
    ledger = Ledger(folder, bundle.manifest)
    if ledger.journal is None:
        raise TaskError(
            "Nothing has been submitted, so every circuit's counts are missing.",
            "Book it with `vdmec submit`, or give counts from elsewhere to `vdmec estimate`.",
            place=str(folder),
        )
    # A bundle that is complete needs no network and no lock, so it may be read-only.
    if not ledger.is_settled() or _is_stale(bundle, ledger):
        try:
            ledger = _poll(bundle, folder, patience, progress)
        except VdmecError as error:
            ledger = Ledger(folder, bundle.manifest)
            missing = missing_counts(bundle.manifest, ledger.counts())
            if missing or ledger.awaited():
                error.hint = "\n  ".join(filter(None, (error.hint, missing)))
                raise
            message = f"{error.cause} The estimates use the counts in hand."
            warn(message, stacklevel=3)
    _check_complete(ledger)
    for message in _doubts(ledger):
        warn(message, stacklevel=3)
    return estimate_bundle(bundle, ledger.counts())


def _poll(
    bundle: Bundle, folder: Path, patience: float, progress: Callable[[int, int], None] | None
) -> Ledger:
    from vdmec.backends.braket.aws import downloading, task_lookup
    from vdmec.backends.braket.aws.service import ServiceError

    deadline, pause = time.monotonic() + patience, FIRST_PAUSE
    service, outages, in_vain = None, 0, 0
    while True:
        # The lock is let go between looks, so that `cancel` and `submit` can work meanwhile.
        lock_seconds = max(deadline - time.monotonic(), LOCK_SECONDS)
        with locked(folder, bundle.manifest, lock_seconds) as ledger:
            try:
                if service is None and not ledger.is_settled():
                    service = task_lookup.connect(ledger, compiled_device(bundle).arn)
                if service is not None:
                    task_lookup.try_search(ledger, service)
                    downloading.download(ledger, service, progress)
                outages = 0
            except ServiceError as error:
                # A laptop that wakes has no network at first.
                outages += 1
                may_wait = service and outages < MOST_OUTAGES and time.monotonic() < deadline
                if not (error.transient and may_wait):
                    raise
            finally:
                if _is_stale(bundle, ledger):
                    write_counts(folder / COUNTS, bundle, ledger.counts())
        left = deadline - time.monotonic()
        # A task that was only just booked may take a moment to show.
        in_vain = 0 if ledger.awaited() else in_vain + 1
        if not outages and (left <= 0 or in_vain > (MOST_OUTAGES if ledger.lost() else 0)):
            return ledger
        time.sleep(max(0, min(pause, left)))
        pause = min(1.5 * pause, LONGEST_PAUSE)


def _is_stale(bundle: Bundle, ledger: Ledger) -> bool:
    """Whether the receipts hold counts that the counts file lacks."""
    assert ledger.folder is not None
    try:
        saved = read_counts(ledger.folder / COUNTS, bundle)
    except InputError:
        saved = {}
    return any(
        sum(tally.values()) > sum(saved.get(file, {}).values())
        for file, tally in ledger.counts().items()
    )


def _check_complete(ledger: Ledger) -> None:
    missing, waiting = missing_counts(ledger.manifest, ledger.counts()), ledger.awaited()
    if not missing and not waiting:
        return
    hints = []
    if waiting:
        hints.append(
            f"{len(waiting):,} of {len(ledger.receipts()):,} tasks have not ended: "
            "collect again later, or with --wait."
        )
    if unbooked_shots(ledger):
        hints.append("Some circuits are not booked yet: run `vdmec submit`.")
    hints += _gaps(ledger)
    cause = missing or "Every circuit has counts, and more are on their way."
    raise TaskError(cause, "\n  ".join(hints))


def _gaps(ledger: Ledger) -> list[str]:
    """Say which tasks have given nothing, and how each kind is booked again."""
    return [gap for gap in (_failure(ledger), unknown_warning(ledger), _forgotten(ledger)) if gap]


def _forgotten(ledger: Ledger) -> str:
    assert ledger.journal is not None
    directories = [
        results_directory(ledger.journal, task, receipt)
        for task in ledger.lost()
        for receipt in ledger.outcome(task).receipts
    ]
    if not directories:
        return ""
    return (
        f"Braket has forgotten {len(directories):,} of the tasks, as it does after 90 days, and "
        f"there are no results in {some(directories, 3)}. They failed, or their files were moved. "
        "Put the files back, or book them again with `vdmec submit --resend-unknown`. A task that "
        "is younger than that may still be live: collect again later, before you book it twice."
    )


def _failure(ledger: Ledger) -> str:
    """Say what failed and has not been sent again, if anything."""
    unbooked, owed = unbooked_shots(ledger), unbooked_shots(ledger, Rebooking(failed=True))
    reasons = {
        file: run.failure
        for file, run in ledger.runs()
        if not run.counts and owed.get(file) != unbooked.get(file)
    }
    if not reasons:
        return ""
    return (
        f"Failed or cancelled: {some(sorted(reasons))} "
        f"({printable(reasons[min(reasons)]).rstrip('.')}). "
        "`vdmec submit --retry-failed` books them again, under a new quote."
    )


def _doubts(ledger: Ledger) -> Iterator[str]:
    rounded = {file for file, run in ledger.runs() if run.from_probabilities}
    if rounded:
        yield (
            f"{len(rounded):,} of the circuits came back as probabilities and not as shots. "
            "They were turned into counts, taking each as a frequency in the shots that were run."
        )
    yield from _gaps(ledger)
