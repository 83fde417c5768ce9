"""Looking up a journal's tasks on AWS: searching for those in doubt, and asking their status."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from vdmec.backends.braket.aws.service import Service, ServiceError
from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.records import Receipt, Task
from vdmec.errors import InputError, TaskError, warn

T = TypeVar("T")

_THREADS = 8


def connect(ledger: Ledger, device: str) -> Service:
    """Reach the account and region that hold the journal's tasks: elsewhere, none is found."""
    journal = ledger.journal
    if journal is None:
        return Service(device)
    if journal.device != device:
        raise InputError(
            f"This bundle was submitted to {journal.device}, and its manifest now names {device}.",
            "Restore the manifest. For another device, compile into a new folder.",
        )
    service = Service(device, journal.region)
    if service.account != journal.account:
        raise InputError(
            f"This bundle was submitted from AWS account {journal.account}, "
            f"and these credentials are for {service.account}.",
            "Set AWS_PROFILE to a profile of the first account.",
        )
    return service


def search(ledger: Ledger, service: Service, *, sweep: bool = False) -> None:
    """Look for the tasks that may exist, and keep every one that is found.

    A search may lag, so one that finds nothing proves nothing. With `sweep`, the device's queue is
    searched even if no task is in doubt, for any that an earlier release booked twice.
    """
    # An unsent task is sought too, in case the mark of its sending has been deleted.
    sought = bool(ledger.unanswered() or ledger.unsent())
    found: dict[str, list[str]] = {}
    try:
        for token, arn in service.find(None if sought else "QUEUED") if sought or sweep else ():
            found.setdefault(token, []).append(arn)
    finally:
        ledger.keep(found)


def try_search(ledger: Ledger, service: Service, *, sweep: bool = False) -> None:
    """Search, and only warn if that fails, since the tasks that are known need no search."""
    try:
        search(ledger, service, sweep=sweep)
    except ServiceError as error:
        if ledger.unanswered():
            warn(str(error))


def describe(
    service: Service, receipts: Sequence[tuple[Task, Receipt]]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the ARN of each of these tasks, and the service's description of it."""
    for _, receipt, report in for_each(receipts, lambda _, each: service.describe_task(each.arn)):
        yield receipt.arn, report


def for_each(
    receipts: Sequence[tuple[Task, Receipt]], work: Callable[[Task, Receipt], T]
) -> Iterator[tuple[Task, Receipt, T]]:
    """Work on tasks in parallel. One task's fault is raised after the others are done."""
    faults: list[TaskError] = []
    pool = ThreadPoolExecutor(_THREADS)
    try:
        futures = [pool.submit(work, *pair) for pair in receipts]
        for (task, receipt), future in zip(receipts, futures, strict=True):
            try:
                yield task, receipt, future.result()
            except TaskError as error:
                faults.append(error)
                # Past a few of these, the service is down and the rest would wait in vain.
                if sum(getattr(fault, "transient", False) for fault in faults) >= _THREADS:
                    break
    finally:
        pool.shutdown(cancel_futures=True)
    if faults:
        raise faults[0]
