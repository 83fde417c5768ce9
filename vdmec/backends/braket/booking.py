"""Sending approved tasks, each at most once, whatever becomes of the replies or of this process."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from vdmec.backends.braket import service as aws
from vdmec.backends.braket.journal import Journal, Ledger, Receipt, Task
from vdmec.errors import TaskError
from vdmec.targets.formats.braket_actions import action


def book(
    ledger: Ledger,
    service: aws.Service,
    journal: Journal,
    source: Callable[[str], str],
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write `journal`, then send those of its tasks that a search has shown not to exist.

    Args:
        ledger: The bundle's ledger, locked.
        service: The service.
        journal: The tasks that are booked, and those to book.
        source: Returns the text of a circuit's file.
        progress: Called with the tasks sent so far, and their number.
    """
    # The tokens that the service may have acted on. These stay in the journal for good.
    exposed = {task.token for task in ledger.tasks}
    ledger.write(journal)
    tasks = ledger.unconfirmed()
    try:
        for done, task in enumerate(tasks, 1):
            sources = [source(file) for file in task.files]
            ledger.record(task, Receipt(_send(service, journal, task, sources, exposed)))
            if progress:
                progress(done, len(tasks))
    except TaskError as error:
        booked = len(tasks) - len(ledger.unconfirmed())
        state = f"{booked:,} of {len(tasks):,} tasks are known to be booked."
        hint = f"{error.hint} {state} Submit again for the rest: none is booked twice."
        raise TaskError(error.cause, hint.strip()) from None
    finally:
        kept = tuple(task for task in journal.tasks if task.token in exposed)
        ledger.write(replace(journal, tasks=kept))


def _send(
    service: aws.Service, journal: Journal, task: Task, sources: Sequence[str], exposed: set[str]
) -> str:
    """Return a task's ARN. It is sent again only after a refusal, or a search that lacks it."""
    request = action(sources, task.program_set)
    tags = {**journal.tags, aws.BUNDLE_TAG: journal.bundle}
    pauses = iter(aws.PAUSES)
    while True:
        was_exposed = task.token in exposed
        exposed.add(task.token)
        try:
            return service.create(task.token, request, task.total_shots, journal.s3_folder, tags)
        except aws.ServiceError as error:
            if error.refused and not was_exposed:
                exposed.remove(task.token)
            pause = next(pauses, None) if error.transient else None
            time.sleep(pause or 0)
            if not error.refused and (found := service.find([task.token])):
                return found[task.token]
            if pause is None:
                raise
