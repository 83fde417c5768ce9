"""Saving the results of the tasks that have ended, also once the service has forgotten them."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from vdmec.backends.braket.aws import task_lookup
from vdmec.backends.braket.aws.result_files import read_runs
from vdmec.backends.braket.aws.service import Service, ServiceError
from vdmec.backends.braket.journal import s3_folders
from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.records import (
    ENDED,
    FORGOTTEN,
    CircuitResult,
    Journal,
    Receipt,
    Task,
)


def download(
    ledger: Ledger,
    service: Service,
    progress: Callable[[int, int], None] | None = None,
    *,
    note_lost: bool = True,
) -> None:
    """Save the results of ended tasks. With `note_lost`, mark those that Braket has forgotten."""
    entries = {entry.file: entry for entry in ledger.manifest.circuits}

    def look(task: Task, receipt: Receipt) -> Receipt:
        journal, report = ledger.journal, service.describe_task(receipt.arn)
        assert journal is not None

        def read(directory: str, status: str) -> tuple[CircuitResult, ...] | None:
            circuits = [entries[file] for file in task.files]
            return read_runs(task, {**report, "status": status}, directory, circuits, service.fetch)

        if report["status"] == FORGOTTEN:
            return _recover(journal, task, receipt, read)
        receipt = as_reported(journal, task, receipt, report)
        if receipt.status not in ENDED:
            return receipt
        directory = s3_folders.results_directory(journal, task, receipt)
        return replace(receipt, runs=read(directory, receipt.status))

    total, uncollected = len(ledger.receipts()), ledger.uncollected()
    done = total - len(uncollected)
    for task, _, receipt in task_lookup.for_each(uncollected, look):
        if note_lost or receipt.status != FORGOTTEN:
            ledger.update(task, receipt)
        done += receipt.runs is not None
        if progress:
            progress(done, total)


def as_reported(
    journal: Journal, task: Task, receipt: Receipt, report: Mapping[str, Any]
) -> Receipt:
    """Copy a task's status and S3 directory from Braket's description of it to its receipt."""
    receipt = replace(receipt, status=report["status"])
    if "outputS3Directory" not in report:
        return receipt
    directory = f"s3://{report['outputS3Bucket']}/{report['outputS3Directory']}"
    if directory == s3_folders.results_directory(journal, task, receipt):
        return receipt
    return replace(receipt, s3_directory=directory)


def _recover(
    journal: Journal,
    task: Task,
    receipt: Receipt,
    read: Callable[[str, str], tuple[CircuitResult, ...] | None],
) -> Receipt:
    """Collect a task from S3 alone. If nothing is there, it may or may not have run."""
    directory = s3_folders.results_directory(journal, task, receipt)
    if receipt.status in ("FAILED", "CANCELLED"):
        return replace(receipt, runs=read(directory, receipt.status))
    runs = read(directory, FORGOTTEN)
    # A journal of format 1 has only the latest folder, and the likeliest earlier one is the SDK's.
    usual = s3_folders.task_directory(s3_folders.usual_folder(journal), receipt.arn)
    if runs is None and usual != directory:
        with contextlib.suppress(ServiceError):
            runs = read(usual, FORGOTTEN)
    if runs is None:
        return replace(receipt, status=FORGOTTEN)
    status = "COMPLETED" if all(run.counts for run in runs) else "FAILED"
    return replace(receipt, status=status, runs=runs)
