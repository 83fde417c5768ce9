"""What `submit`, `status` and `cancel` return."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from vdmec.backends.braket.journal import Ledger, Task
from vdmec.backends.braket.outstanding import unbooked_shots
from vdmec.display import Table, Tabular, some
from vdmec.documents import to_plain

#: The status of a task that is in the journal and that the service does not have.
NOT_SENT = "NOT_SENT"
_MOST_ROWS = 20


@dataclass(frozen=True, slots=True)
class Quote(Tabular):
    """What one `submit` books.

    Attributes:
        device: The device's ARN.
        circuits: The circuits that it runs.
        tasks: The tasks, each of which pays a fee.
        shots: All their shots, those added to meet a minimum or to share a task included.
        cost_usd: Their price, or None on a device that is billed by time.
        earlier_tasks: The tasks that this bundle booked before.
        earlier_cost_usd: Their quoted price.
        booked: Whether the tasks are booked, and not only quoted.
    """

    device: str
    circuits: int
    tasks: int
    shots: int
    cost_usd: float | None
    earlier_tasks: int
    earlier_cost_usd: float | None
    booked: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return dict(to_plain(self))

    def in_short(self) -> str:
        """Return the tasks, shots and price in a phrase."""
        tasks = f"{self.tasks:,} task{'s' * (self.tasks != 1)}"
        return f"{tasks}, {self.shots:,} shots, {dollars(self.cost_usd)}"

    def tables(self) -> list[Table]:
        """Return the quote, or in short what was booked, since the quote was shown before."""
        if self.booked:
            note = "Follow it with `vdmec status`, and get the estimates with `vdmec collect`."
            return [Table(f"Booked {self.in_short()}.", notes=[note])]
        rows = [
            ("device", self.device),
            ("circuits", f"{self.circuits:,}"),
            ("tasks", f"{self.tasks:,}"),
            ("shots", f"{self.shots:,}"),
            ("cost", dollars(self.cost_usd)),
        ]
        if self.earlier_tasks:
            rows.append(("tasks booked before", f"{self.earlier_tasks:,}"))
            rows.append(("their cost", dollars(self.earlier_cost_usd)))
        if not self.tasks:
            note = "Every circuit is booked. To send failed ones again, use --retry-failed."
            return [Table("Nothing to book", rows=rows, notes=[note])]
        return [Table("Quote", rows=rows)]


@dataclass(frozen=True, slots=True)
class TaskStatus:
    """One task: Braket's status for it or NOT_SENT, and why any of it failed."""

    arn: str | None
    status: str
    circuits: tuple[str, ...]
    shots: int
    cost_usd: float | None
    collected: bool
    queue_position: str | None
    failure: str | None


@dataclass(frozen=True, slots=True)
class Status(Tabular):
    """The tasks of a bundle.

    Attributes:
        tasks: Each task in the journal.
        unbooked: The circuits that still have shots to be booked by `submit`.
        cost_usd: The quoted price of the tasks that exist, or None if they are billed by time.
    """

    tasks: tuple[TaskStatus, ...]
    unbooked: tuple[str, ...]
    cost_usd: float | None

    @property
    def states(self) -> dict[str, int]:
        """How many tasks have each status."""
        return dict(Counter(task.status for task in self.tasks))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {"states": self.states, **to_plain(self)}

    def tables(self) -> list[Table]:
        """Return the totals, and the first few tasks that failed or have not ended."""
        if not self.tasks:
            return [Table(notes=["Nothing has been submitted."])]
        totals = [(status, f"{count:,}") for status, count in self.states.items()]
        notes = [f"Quoted cost of the booked tasks: {dollars(self.cost_usd)}."]
        if self.unbooked:
            notes.append(f"Not booked yet: {some(self.unbooked)}. Run `vdmec submit`.")
        rows = [
            (
                task.arn.rpartition("/")[2],
                task.status,
                task.queue_position or "",
                task.failure or "",
            )
            for task in sorted(self.tasks, key=lambda task: not task.failure)
            if task.arn and (task.status != "COMPLETED" or task.failure)
        ]
        more = [f"And {len(rows) - _MOST_ROWS:,} more: see --json."] * (len(rows) > _MOST_ROWS)
        details = Table("", ("task", "status", "queue", "failure"), rows[:_MOST_ROWS], more)
        return [Table("", ("status", "tasks"), totals, notes), *([details] if rows else [])]


def summarise(ledger: Ledger, reports: Mapping[str, Mapping[str, Any]]) -> Status:
    """Return a bundle's status, given the service's latest description of tasks by token."""
    tasks = (_task_status(ledger, task, reports.get(task.token, {})) for task in ledger.tasks)
    return Status(tuple(tasks), tuple(unbooked_shots(ledger)), total_cost(ledger.booked()))


def _task_status(ledger: Ledger, task: Task, report: Mapping[str, Any]) -> TaskStatus:
    receipt = ledger.receipts.get(task.token)
    runs = receipt.runs if receipt else None
    failure = next((run.failure for run in runs or () if run.failure), None)
    return TaskStatus(
        arn=receipt.arn if receipt else None,
        status=report.get("status", receipt.status) if receipt else NOT_SENT,
        circuits=task.files,
        shots=task.total_shots,
        cost_usd=task.cost_usd,
        collected=runs is not None,
        queue_position=report.get("queueInfo", {}).get("position"),
        failure=report.get("failureReason") or failure,
    )


def total_cost(tasks: Iterable[Task]) -> float | None:
    """Add up quoted prices. The total is None if any of them is."""
    costs = [task.cost_usd for task in tasks]
    return None if None in costs else round(math.fsum(cost or 0 for cost in costs), 9)


def dollars(cost: float | None) -> str:
    """Show a price, rounded up to the cent so that it always passes as a cap."""
    if cost is None:
        return "billed by running time"
    return f"${math.ceil(round(cost * 100, 6)) / 100:,.2f}"
