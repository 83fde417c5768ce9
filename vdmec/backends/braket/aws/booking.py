"""Sending approved tasks. None is sent twice, even if a reply is lost or this process dies."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from vdmec.backends.braket.aws import service as aws
from vdmec.backends.braket.aws import task_lookup
from vdmec.backends.braket.circuit_texts import CircuitTexts
from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.records import Journal, Task
from vdmec.errors import TaskError
from vdmec.targets.formats.braket_actions import action

#: The tasks in a row that may be left UNKNOWN. Past them, the service is taken to be down.
MOST_UNKNOWN = 3


def book(
    ledger: Ledger,
    service: aws.Service,
    journal: Journal,
    tasks: Sequence[Task],
    texts: CircuitTexts,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write `journal`, and send these of its tasks. One that gets no answer is left UNKNOWN."""
    ledger.write(journal)
    try:
        in_a_row = 0
        for done, task in enumerate(tasks, 1):
            # A search for an earlier task may have found this one, if it was sent before.
            found = ledger.outcome(task).receipts
            silence = None if found else _send(ledger, service, journal, task, texts)
            if silence:
                _look_for(ledger, service, [task], pauses=aws.PAUSES[:1])
            in_a_row = 0 if ledger.outcome(task).receipts else in_a_row + 1
            if silence and in_a_row == MOST_UNKNOWN:
                raise silence
            if progress:
                progress(done, len(tasks))
        _look_for(ledger, service, tasks, aws.PAUSES)
    except TaskError as error:
        raise TaskError(error.cause, f"{error.hint} {_state(ledger, tasks)}".strip()) from None
    finally:
        sent = tuple(task for task in journal.tasks if ledger.outcome(task).sends)
        ledger.write(replace(journal, tasks=sent))


def _send(
    ledger: Ledger, service: aws.Service, journal: Journal, task: Task, texts: CircuitTexts
) -> aws.ServiceError | None:
    """Send a task, and again only after a refusal. Return the fault if its outcome is not known."""
    request, before = journal.request(task), ledger.outcome(task)
    marked = replace(before, sends=before.sends + 1)
    body = action([texts.text(file, request.padding) for file in task.files], task.program_set)
    tags = {**request.tags, aws.BUNDLE_TAG: journal.bundle}
    pauses = iter(aws.PAUSES)
    while True:
        try:
            arn = service.create(
                task, body, request.s3_folder, tags, leaving=lambda: ledger.record(task, marked)
            )
        except aws.ServiceError as error:
            invalid = error.code == "Validation" and before.sends > 0
            if ledger.outcome(task) == marked:
                if not error.refused:
                    return error
                ledger.record(task, replace(before, invalid=invalid))
            if invalid:
                error.hint = "The next --resend-unknown puts this task's circuits in a new request."
            if not error.transient or (pause := next(pauses, None)) is None:
                raise
            time.sleep(pause)
        else:
            ledger.record(task, marked.with_arns([arn]))
            return None


def _look_for(
    ledger: Ledger, service: aws.Service, tasks: Sequence[Task], pauses: Sequence[float]
) -> None:
    """Search after each pause, until all these tasks are found. Later commands search again."""
    with contextlib.suppress(aws.ServiceError):
        for pause in pauses:
            if all(ledger.outcome(task).receipts for task in tasks):
                return
            time.sleep(pause)
            task_lookup.search(ledger, service)


def _state(ledger: Ledger, tasks: Sequence[Task]) -> str:
    booked = sum(bool(ledger.outcome(task).receipts) for task in tasks)
    state = f"{booked:,} of {len(tasks):,} tasks are known to be booked"
    if unknown := len(ledger.unknown()):
        state += f", and {unknown:,} {'is' if unknown == 1 else 'are'} UNKNOWN"
    return f"{state}. Submit again for the rest: none is booked twice."
