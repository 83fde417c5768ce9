"""Cancelling tasks. Braket takes only two cancellations a second, so the dearest go first."""

import contextlib
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vdmec.backends.braket.aws import task_lookup
from vdmec.backends.braket.aws.downloading import as_reported
from vdmec.backends.braket.aws.service import Service, ServiceError
from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.quote_and_status import Status, summarise
from vdmec.backends.braket.journal.records import ENDED, FORGOTTEN, Receipt, Task
from vdmec.errors import InputError, TaskError, warn

#: The cancellations in a row that may fail, each after its own retries, before a round ends.
MOST_FAULTS = 5

_STOPPED = ENDED | {"CANCELLING"}


def cancel(ledger: Ledger, service: Service, progress: Callable[[int, int], None] | None) -> Status:
    """Cancel every task that has not ended, and return how all of them then stand."""
    work = _Cancellation(ledger, service, progress)
    # The known tasks do not wait for the search, which is slow and shows more the later it runs.
    work.refresh()
    work.round()
    with _despite_the_disk():
        task_lookup.try_search(ledger, service, sweep=True)
    work.round()
    work.refresh()

    status = summarise(ledger, work.reports)
    live = [row.arn for row in status.tasks if row.arn and row.status not in {*_STOPPED, FORGOTTEN}]
    if fault := next((work.faults[arn] for arn in live if arn in work.faults), None):
        advice = " ".join(filter(None, (fault.hint, "Run `vdmec cancel` again.")))
        raise TaskError(fault.cause, "\n  ".join((*status.liabilities(), advice)))
    if late := len(work.late.intersection(live)):
        message = f"It is too late to cancel {late:,} of the tasks. Collect them when they end."
        warn(message, stacklevel=3)
    for doubt in status.doubts():
        warn(doubt, stacklevel=3)
    if ledger.unknown():
        message = f"{status.liabilities()[-1]} Run `vdmec cancel` again in a few minutes."
        warn(message, stacklevel=3)
    return status


def _despite_the_disk() -> contextlib.suppress:
    """Go on if a receipt cannot be written: a full disk is no reason to leave tasks running."""
    return contextlib.suppress(InputError)


class _Cancellation:
    """The state of one `cancel`.

    Attributes:
        reports: The service's latest description of each task, by ARN.
        faults: Why the last attempt to cancel a task failed, by ARN.
        late: The tasks that the service will not cancel.
    """

    def __init__(
        self, ledger: Ledger, service: Service, progress: Callable[[int, int], None] | None
    ) -> None:
        self._ledger, self._service, self._progress = ledger, service, progress
        self.reports: dict[str, dict[str, Any]] = {}
        self.faults: dict[str, ServiceError] = {}
        self.late: set[str] = set()
        self._done = 0

    def refresh(self) -> None:
        """Ask how the tasks stand. One that cannot be described is taken to be as it was."""
        ledger = self._ledger
        assert ledger.journal is not None
        unended = [pair for pair in ledger.uncollected() if pair[1].status not in ENDED]
        fresh: dict[str, dict[str, Any]] = {}
        with contextlib.suppress(ServiceError):
            fresh.update(task_lookup.describe(self._service, unended))
        self.reports |= fresh
        for task, receipt in unended:
            if (report := fresh.get(receipt.arn)) and report["status"] != FORGOTTEN:
                with _despite_the_disk():
                    ledger.update(task, as_reported(ledger.journal, task, receipt, report))

    def round(self) -> None:
        """Try to cancel each task that may still run, the dearest first."""
        waiting = [
            (task, receipt)
            for task, receipt in self._ledger.uncollected()
            if receipt.status not in _STOPPED and receipt.arn not in self.late
        ]
        queue, in_a_row = deque(sorted(waiting, key=lambda pair: self._rank(*pair))), 0
        total = self._done + len(queue)
        if queue and self._progress:
            self._progress(self._done, total)
        while queue and in_a_row < MOST_FAULTS:
            task, receipt = queue.popleft()
            try:
                self._cancel(task, receipt)
            except ServiceError as error:
                self.faults[receipt.arn], in_a_row = error, in_a_row + 1
                # Throttling is no fault of this task, so it keeps its turn.
                if error.code == "Throttling":
                    queue.appendleft((task, receipt))
            else:
                self.faults.pop(receipt.arn, None)
                self._done, in_a_row = self._done + 1, 0
                if self._progress:
                    self._progress(self._done, total)

    def _rank(self, task: Task, receipt: Receipt) -> tuple[bool, float, int]:
        """Order tasks dearest first, and last those that failed to cancel or are forgotten."""
        fault = self.faults.get(receipt.arn)
        resists = fault is not None and fault.code != "Throttling"
        return resists or self._is_forgotten(receipt), -(task.cost_usd or 0), -task.total_shots

    def _is_forgotten(self, receipt: Receipt) -> bool:
        return self.reports.get(receipt.arn, {}).get("status") == FORGOTTEN

    def _cancel(self, task: Task, receipt: Receipt) -> None:
        try:
            self._service.cancel(receipt.arn)
        except ServiceError as error:
            # A lost reply also makes a conflict, which the next description clears up.
            gone = error.code == "ResourceNotFound" and self._is_forgotten(receipt)
            if error.code != "Conflict" and not gone:
                raise
            self.late.add(receipt.arn)
        else:
            self.reports.pop(receipt.arn, None)
            with _despite_the_disk():
                self._ledger.update(task, replace(receipt, status="CANCELLING"))
