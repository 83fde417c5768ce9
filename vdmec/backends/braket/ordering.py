"""From a bundle to booked tasks: search, check, quote, approve, book."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from vdmec.backends.braket.checking import CircuitTexts
from vdmec.backends.braket.device import Device, compiled_device, live_device
from vdmec.backends.braket.journal import Ledger, locked
from vdmec.backends.braket.outstanding import Outstanding, Rebooking, outstanding, unbooked_shots
from vdmec.backends.braket.records import Journal, Task, TaskSettings
from vdmec.backends.braket.summaries import Quote, total_cost, unknown_warning
from vdmec.bundle.contents import COUNTS
from vdmec.compiled.bundle import Bundle, noted_manifest
from vdmec.errors import InputError, TaskError, VdmecWarning
from vdmec.forecast.bundle_noise import largest_noise_bound

if TYPE_CHECKING:
    from vdmec.backends.braket.service import Service


@dataclass(frozen=True, slots=True)
class SubmitOptions:
    """A user's choices for one `submit`. A folder or tags left out are those of the last one."""

    again: Rebooking
    s3_folder: str | None
    tags: Mapping[str, str]


def quote(bundle: Bundle, again: Rebooking) -> Quote:
    """Price what is left to book, offline, for the device as it was described at compile time."""
    device, ledger = compiled_device(bundle), Ledger(bundle.path, bundle.manifest)
    work = outstanding(ledger, device, CircuitTexts(bundle, device), again)
    return _quote(bundle, device, ledger, work)


def place(
    bundle: Bundle,
    folder: Path,
    order: SubmitOptions,
    approve: Callable[[Quote], None],
    progress: Callable[[int, int], None] | None,
) -> Quote:
    """Book what is left to book, at the device's live prices, unless `approve` raises."""
    from vdmec.backends.braket import booking, spending, tracking

    device = compiled_device(bundle)
    with locked(folder, bundle.manifest) as ledger:
        _check_no_other_counts(ledger, folder)
        service = tracking.connect(ledger, device.arn)
        _catch_up(ledger, service, order.again)
        if unbooked_shots(ledger, order.again):
            device = live_device(device.arn, *service.describe_device())
            sources = CircuitTexts(bundle, device)
            work = outstanding(ledger, device, sources, order.again)
            sources.check({file for task in work.tasks for file in task.files})
            left = spending.dollars_left(service, device)
            offer = replace(_quote(bundle, device, ledger, work), limit_left_usd=left)
            approve(offer)

            journal = _next_journal(ledger, service, device, order, work)
            # The question may have stood for hours, and `compile --force` takes no lock.
            bundle.check_files()
            if _tokens(Ledger(folder, bundle.manifest)) != _tokens(ledger):
                raise TaskError("The journal has changed since the quote.", "Submit again.")
            tasks = journal.tasks[len(journal.tasks) - len(work.tasks) :]
            booking.book(ledger, service, journal, tasks, sources, progress)
            unanswered = ledger.unanswered()
            offer = replace(
                offer,
                booked=True,
                unknown_tasks=len(unanswered),
                unknown_cost_usd=total_cost(unanswered),
            )
        else:
            offer = _quote(bundle, device, ledger, Outstanding())
        if message := unknown_warning(ledger):
            warnings.warn(message, VdmecWarning, stacklevel=3)
    return offer


def _catch_up(ledger: Ledger, service: Service, again: Rebooking) -> None:
    """Learn which tasks exist, and which have failed if that decides what is booked."""
    from vdmec.backends.braket import downloading, tracking

    if again.unknown and ledger.unknown():
        tracking.search(ledger, service)
    else:
        tracking.try_search(ledger, service)
    if again.failed or again.unknown:
        try:
            # One wrong "not found" must not book a live task again, so `collect` has to agree.
            downloading.download(ledger, service, note_lost=False)
        except TaskError as error:
            message = f"{error.cause} A task whose results cannot be read is not booked again."
            warnings.warn(message, VdmecWarning, stacklevel=4)


def _next_journal(
    ledger: Ledger, service: Service, device: Device, order: SubmitOptions, work: Outstanding
) -> Journal:
    """Return the journal with the tasks to send at its end, and each task's request spelt out."""
    last = ledger.journal
    folder = order.s3_folder or (last.s3_folder if last else service.default_folder())
    tags = {**(last.tags if last else {}), **order.tags}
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


def _quote(bundle: Bundle, device: Device, ledger: Ledger, work: Outstanding) -> Quote:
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
