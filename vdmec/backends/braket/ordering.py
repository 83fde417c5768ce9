"""From a bundle to booked tasks: search, check, quote, approve, book."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vdmec.backends.braket import checking
from vdmec.backends.braket.journal import Journal, Ledger, Task, locked
from vdmec.backends.braket.outstanding import outstanding, unbooked_shots
from vdmec.backends.braket.summaries import Quote, total_cost
from vdmec.bundle.bundle import Bundle
from vdmec.bundle.contents import COUNTS
from vdmec.errors import InputError, TaskError, VdmecWarning
from vdmec.targets.target import Target


@dataclass(frozen=True, slots=True)
class Order:
    """A user's choices for one `submit`. A folder or tags left out are those of the last one."""

    retry_failed: bool
    s3_folder: str | None
    tags: Mapping[str, str]


def quote(bundle: Bundle, retry_failed: bool = False) -> Quote:
    """Price what is left to book, offline, for the device as it was described at compile time."""
    device = checking.device_of(bundle)
    ledger = Ledger(bundle.path, bundle.manifest)
    sources = checking.Sources(bundle)
    tasks = outstanding(ledger, bundle.target, sources.size, retry_failed)
    return _quote(device, bundle.target, ledger, tasks)


def place(
    bundle: Bundle,
    folder: Path,
    order: Order,
    approve: Callable[[Quote], None],
    progress: Callable[[int, int], None] | None,
) -> Quote:
    """Book what is left to book, at the device's live prices, unless `approve` raises."""
    from vdmec.backends.braket import booking, tracking

    device = checking.device_of(bundle)
    with locked(folder, bundle.manifest) as ledger:
        _check_no_other_counts(ledger, folder)
        service = tracking.connect(ledger, device)
        tracking.confirm(ledger, service)
        if order.retry_failed:
            try:
                tracking.download(ledger, service)
            except TaskError as error:
                message = f"{error.cause} Only tasks that are known to have failed are retried."
                warnings.warn(message, VdmecWarning, stacklevel=3)
        owed = unbooked_shots(ledger, retry_failed=order.retry_failed)
        if not owed and not ledger.unconfirmed():
            return _quote(device, bundle.target, ledger, [])

        target = checking.live_target(device, *service.describe_device())
        sources = checking.Sources(bundle)
        tasks = outstanding(ledger, target, sources.size, order.retry_failed)
        sources.check({file for task in tasks for file in task.files}, target)
        offer = _quote(device, target, ledger, tasks)
        approve(offer)

        last = ledger.journal
        journal = Journal(
            bundle=bundle.id,
            device=device,
            region=service.region,
            account=service.account,
            s3_folder=order.s3_folder or (last.s3_folder if last else service.default_folder()),
            tags={**(last.tags if last else {}), **order.tags},
            tasks=(*ledger.booked(), *tasks),
        )
        # The question may have stood for hours, and `compile --force` takes no lock.
        bundle.check_files()
        if Ledger(folder, bundle.manifest).journal != last:
            raise TaskError("The journal has changed since the quote.", "Submit again.")
        booking.book(ledger, service, journal, sources.text, progress)
    return replace(offer, booked=True)


def _quote(device: str, target: Target, ledger: Ledger, tasks: Sequence[Task]) -> Quote:
    earlier = ledger.booked()
    return Quote(
        device=device,
        circuits=len({file for task in tasks for file in task.files}),
        tasks=len(tasks),
        shots=sum(task.total_shots for task in tasks),
        cost_usd=total_cost(tasks) if target.currency else None,
        earlier_tasks=len(earlier),
        earlier_cost_usd=total_cost(earlier),
    )


def _check_no_other_counts(ledger: Ledger, folder: Path) -> None:
    if ledger.journal is None and (folder / COUNTS).exists():
        raise InputError(
            "The bundle has counts and no journal, so it may have been run already.",
            "Use them with `vdmec estimate`, or move them away to book the bundle anew.",
            place=str(folder / COUNTS),
        )
