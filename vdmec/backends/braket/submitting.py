"""Submitting a bundle: find its earlier tasks, quote the rest, get approval, and book them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING

from vdmec.backends.braket.circuit_texts import CircuitTexts
from vdmec.backends.braket.device import Device, compiled_device, live_device
from vdmec.backends.braket.journal.ledger import Ledger, locked
from vdmec.backends.braket.journal.quote_and_status import Quote, total_cost, unknown_warning
from vdmec.backends.braket.journal.records import Journal, Task, TaskSettings
from vdmec.backends.braket.journal.unbooked import (
    Rebooking,
    TasksToSend,
    tasks_to_send,
    unbooked_shots,
)
from vdmec.bundle.contents import COUNTS
from vdmec.compiled.bundle import Bundle, noted_manifest
from vdmec.errors import InputError, TaskError, warn
from vdmec.forecast.bundle_noise import largest_noise_bound

if TYPE_CHECKING:
    from vdmec.backends.braket.aws.service import Service


@dataclass(frozen=True, slots=True)
class SubmitOptions:
    """A user's choices for one `submit`. A folder or tags left out are those of the last one."""

    again: Rebooking
    s3_folder: str | None
    tags: Mapping[str, str]


def quote(bundle: Bundle, again: Rebooking) -> Quote:
    """Price what is left to book, offline, for the device as it was described at compile time."""
    device, ledger = compiled_device(bundle), Ledger(bundle.path, bundle.manifest)
    work = tasks_to_send(ledger, device, CircuitTexts(bundle, device), again)
    return _quote(bundle, device, ledger, work)


def submit(
    bundle: Bundle,
    folder: Path,
    options: SubmitOptions,
    approve: Callable[[Quote], None],
    progress: Callable[[int, int], None] | None,
) -> Quote:
    """Book what is left to book, at the device's live prices, unless `approve` raises."""
    from vdmec.backends.braket.aws import booking, task_lookup

    device = compiled_device(bundle)
    with locked(folder, bundle.manifest) as ledger:
        _check_no_other_counts(ledger, folder)
        service = task_lookup.connect(ledger, device.arn)
        _catch_up(ledger, service, options.again)
        if unbooked_shots(ledger, options.again):
            device = live_device(device.arn, *service.describe_device())
            texts = CircuitTexts(bundle, device)
            work = tasks_to_send(ledger, device, texts, options.again)
            texts.check({file for task in work.tasks for file in task.files})
            left = _dollars_left(service, device)
            offer = replace(_quote(bundle, device, ledger, work), limit_left_usd=left)
            approve(offer)

            journal = _next_journal(ledger, service, device, options, work)
            # The question may have stood for hours, and `compile --force` takes no lock.
            bundle.check_files()
            if _tokens(Ledger(folder, bundle.manifest)) != _tokens(ledger):
                raise TaskError("The journal has changed since the quote.", "Submit again.")
            tasks = journal.tasks[len(journal.tasks) - len(work.tasks) :]
            booking.book(ledger, service, journal, tasks, texts, progress)
            unanswered = ledger.unanswered()
            offer = replace(
                offer,
                booked=True,
                unknown_tasks=len(unanswered),
                unknown_cost_usd=total_cost(unanswered),
            )
        else:
            offer = _quote(bundle, device, ledger, TasksToSend())
        if message := unknown_warning(ledger):
            warn(message, stacklevel=3)
    return offer


def _catch_up(ledger: Ledger, service: Service, again: Rebooking) -> None:
    """Learn which tasks exist, and which have failed if that decides what is booked."""
    from vdmec.backends.braket.aws import downloading, task_lookup

    if again.unknown and ledger.unknown():
        task_lookup.search(ledger, service)
    else:
        task_lookup.try_search(ledger, service)
    if again.failed or again.unknown:
        try:
            # One wrong "not found" must not book a live task again, so `collect` has to agree.
            downloading.download(ledger, service, note_lost=False)
        except TaskError as error:
            message = f"{error.cause} A task whose results cannot be read is not booked again."
            warn(message, stacklevel=4)


def _dollars_left(service: Service, device: Device) -> float | None:
    """Return the least that any spending limit leaves, or None if none is known."""
    from vdmec.backends.braket.aws.service import ServiceError

    # Limits cover neither simulators nor reservations.
    if device.target.currency is None or device.reservation:
        return None
    left, now = [], datetime.now(UTC)
    try:
        for limit in service.spending_limits():
            start, end = limit["timePeriod"]["startAt"], limit["timePeriod"]["endAt"]
            if start <= now <= end:
                used = Decimal(limit["totalSpend"]) + Decimal(limit["queuedSpend"])
                left.append(max(0.0, float(Decimal(limit["spendingLimit"]) - used)))
            else:
                warn(
                    f"The device has a spending limit for the period from {start:%Y-%m-%d} to "
                    f"{end:%Y-%m-%d}, and Braket may refuse tasks outside it."
                )
    except (ServiceError, KeyError, InvalidOperation) as error:
        cause = getattr(error, "cause", "The reply about spending limits is incomplete.")
        warn(
            f"{cause} If the device has a limit, it may stop the booking halfway. "
            "Checking needs the permission braket:SearchSpendingLimits."
        )
    return min(left, default=None)


def _next_journal(
    ledger: Ledger, service: Service, device: Device, options: SubmitOptions, work: TasksToSend
) -> Journal:
    """Return the journal with the tasks to send at its end, and each task's request spelt out."""
    last = ledger.journal
    folder = options.s3_folder or (last.s3_folder if last else service.default_folder())
    tags = {**(last.tags if last else {}), **options.tags}
    request = TaskSettings(folder, tags, device.padding, device.reservation)

    def spelt_out(task: Task) -> Task:
        sent = last.request(task) if last and ledger.outcome(task).sends else None
        given_up = task.replaced or task.token in work.replaced
        return replace(task, request=sent or request, replaced=given_up)

    sending = {task.token for task in work.tasks}
    kept = [t for t in ledger.tasks if ledger.outcome(t).sends and t.token not in sending]
    return Journal(
        bundle=ledger.manifest.id,
        device=device.arn,
        region=service.region,
        account=service.account,
        s3_folder=folder,
        tags=tags,
        tasks=tuple(map(spelt_out, (*kept, *work.tasks))),
    )


def _quote(bundle: Bundle, device: Device, ledger: Ledger, work: TasksToSend) -> Quote:
    tasks, unanswered = work.tasks, ledger.unanswered()
    earlier = [task for task, _ in ledger.receipts()]
    return Quote(
        device=device.arn,
        circuits=len({file for task in tasks for file in task.files}),
        tasks=len(tasks),
        shots=sum(task.total_shots for task in tasks),
        cost_usd=total_cost(tasks) if device.target.currency else None,
        earlier_tasks=len(earlier),
        earlier_cost_usd=total_cost(earlier),
        unknown_tasks=len(unanswered),
        unknown_cost_usd=total_cost(unanswered),
        resent_tasks=len(work.replaced) + sum(ledger.outcome(task).sends > 0 for task in tasks),
        reservation=device.reservation,
        accuracy=bundle.manifest.accuracy,
        is_upper_bound=bundle.manifest.is_upper_bound,
        noise_bound=largest_noise_bound(noted_manifest(bundle)),
    )


def _tokens(ledger: Ledger) -> list[str]:
    return [task.token for task in ledger.tasks]


def _check_no_other_counts(ledger: Ledger, folder: Path) -> None:
    if ledger.journal is None and (folder / COUNTS).exists():
        raise InputError(
            "The bundle has counts and no journal, so it may have been run already.",
            "Use them with `vdmec estimate`, or move them away to book the bundle anew.",
            place=str(folder / COUNTS),
        )
