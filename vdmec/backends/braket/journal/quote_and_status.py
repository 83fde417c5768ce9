"""The `Quote` that `submit` returns, and the `Status` that `status` and `cancel` return."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.records import ENDED, FORGOTTEN, Receipt, Task
from vdmec.backends.braket.journal.unbooked import unbooked_shots
from vdmec.display import Table, Tabular, some
from vdmec.documents import to_plain

#: The status of a task that `submit` did not reach, and of one that was sent and not heard of.
NOT_SENT, UNKNOWN = "NOT_SENT", "UNKNOWN"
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
        unknown_tasks: The tasks that may exist besides, since their requests got no answer.
        unknown_cost_usd: Their quoted price.
        resent_tasks: The lost tasks that this books again, and so may be paid for twice.
        limit_left_usd: What the device's spending limit leaves, if one is known.
        reservation: The ARN of the reservation that the tasks run in, if any.
        accuracy: The error to expect of the bundle's worst result, unless it is an early bundle.
        noise_bound: The largest noise bound among its results, if the device lists its errors.
        is_upper_bound: Whether `accuracy` is only an upper bound on the error to expect.
    """

    device: str
    circuits: int
    tasks: int
    shots: int
    cost_usd: float | None
    earlier_tasks: int
    earlier_cost_usd: float | None
    booked: bool = False
    unknown_tasks: int = 0
    unknown_cost_usd: float | None = 0.0
    resent_tasks: int = 0
    limit_left_usd: float | None = None
    reservation: str | None = None
    accuracy: float | None = None
    noise_bound: float | None = None
    is_upper_bound: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return dict(to_plain(self))

    def in_short(self) -> str:
        """Return the tasks, shots and price in a phrase."""
        return f"{_tasks(self.tasks)}, {self.shots:,} shots, {dollars(self.cost_usd)}"

    def tables(self) -> list[Table]:
        """Return the quote, or in short what was booked, since the quote was shown before."""
        notes = _unknown_notes(self.unknown_tasks, self.unknown_cost_usd)
        if self.booked:
            title = f"{'Sent' if self.unknown_tasks else 'Booked'} {self.in_short()}."
            follow = "Follow it with `vdmec status`, and get the estimates with `vdmec collect`."
            return [Table(title, notes=[*notes, follow])]
        rows = [
            ("device", self.device),
            ("circuits", f"{self.circuits:,}"),
            ("tasks", f"{self.tasks:,}"),
            ("shots", f"{self.shots:,}"),
            ("cost", dollars(self.cost_usd)),
        ]
        error = "expected error, at most" if self.is_upper_bound else "expected error"
        figures = {error: self.accuracy, "noise bound": self.noise_bound}
        rows += [(name, f"{value:.2g}") for name, value in figures.items() if value is not None]
        if self.earlier_tasks:
            rows.append(("tasks booked before", f"{self.earlier_tasks:,}"))
            rows.append(("their cost", dollars(self.earlier_cost_usd)))
        if self.limit_left_usd is not None:
            rows.append(("spending limit leaves", dollars(self.limit_left_usd)))
        if self.resent_tasks:
            notes.append(f"This books {_tasks(self.resent_tasks)} again, and may pay twice.")
        if self.reservation:
            rows.append(("reservation", self.reservation))
            notes.append("The cost is the price on demand. A reservation is billed by its time.")
        if not self.tasks:
            notes.append("Every circuit was sent. To book failed ones again, use --retry-failed.")
        return [Table("Quote" if self.tasks else "Nothing to book", rows=rows, notes=notes)]


@dataclass(frozen=True, slots=True)
class TaskStatus:
    """One task: Braket's status for it or NOT_SENT, UNKNOWN or FORGOTTEN, and why it failed."""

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
        live_tasks: Those that have not ended, and so may still run and be billed.
        live_cost_usd: Their quoted price.
        unknown_tasks: The tasks that may exist besides, since their requests got no answer.
        unknown_cost_usd: Their quoted price.
    """

    tasks: tuple[TaskStatus, ...]
    unbooked: tuple[str, ...]
    cost_usd: float | None
    live_tasks: int
    live_cost_usd: float | None
    unknown_tasks: int
    unknown_cost_usd: float | None

    @property
    def states(self) -> dict[str, int]:
        """How many tasks have each status."""
        return dict(Counter(task.status for task in self.tasks))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {"states": self.states, **to_plain(self)}

    def liabilities(self) -> list[str]:
        """Say what may still be billed."""
        live = f"Still live: {_tasks(self.live_tasks)}, {dollars(self.live_cost_usd)}."
        if "CANCELLING" in self.states:
            live += " A task that is CANCELLING may yet run."
        unknown = _unknown_notes(self.unknown_tasks, self.unknown_cost_usd)
        said = [*[live] * bool(self.live_tasks), *self.doubts(), *unknown]
        return said or ["Nothing is still live."]

    def doubts(self) -> list[str]:
        """Say which tasks the service does not find, although they were never seen to end."""
        if not (missing := [task for task in self.tasks if task.status == FORGOTTEN]):
            return []
        return [
            f"Braket does not find {_tasks(len(missing))}, quoted at "
            f"{dollars(total_cost(missing))}. It forgets a task after 90 days, and `vdmec collect` "
            "then looks in S3. A younger task may still be live: ask again in a few minutes."
        ]

    def tables(self) -> list[Table]:
        """Return the first few tasks that failed or have not ended, and the totals."""
        if not self.tasks:
            return [Table(notes=["Nothing has been submitted."])]
        totals = [(status, f"{count:,}") for status, count in self.states.items()]
        notes = [f"Quoted cost of the booked tasks: {dollars(self.cost_usd)}."]
        if self.unbooked:
            notes.append(f"Not booked yet: {some(self.unbooked)}. Run `vdmec submit`.")
        notes += self.liabilities()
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
        return [*([details] if rows else []), Table("", ("status", "tasks"), totals, notes)]


def summarise(ledger: Ledger, reports: Mapping[str, Mapping[str, Any]]) -> Status:
    """Return a bundle's status, given the service's latest description of tasks by ARN."""
    rows: list[TaskStatus] = []
    for task in ledger.tasks:
        outcome = ledger.outcome(task)
        rows += (_row(task, each, reports.get(each.arn, {})) for each in outcome.receipts)
        if not outcome.receipts:
            status = UNKNOWN if outcome.sends else NOT_SENT
            rows.append(replace(_row(task, Receipt("", status), {}), arn=None))
    booked, unanswered = [row for row in rows if row.arn], ledger.unanswered()
    live = [row for row in booked if row.status not in {*ENDED, FORGOTTEN}]
    return Status(
        tasks=tuple(rows),
        unbooked=tuple(unbooked_shots(ledger)),
        cost_usd=total_cost(booked),
        live_tasks=len(live),
        live_cost_usd=total_cost(live),
        unknown_tasks=len(unanswered),
        unknown_cost_usd=total_cost(unanswered),
    )


def _row(task: Task, receipt: Receipt, report: Mapping[str, Any]) -> TaskStatus:
    failure = next((run.failure for run in receipt.runs or () if run.failure), None)
    return TaskStatus(
        arn=receipt.arn,
        status=receipt.status if receipt.status in ENDED else report.get("status", receipt.status),
        circuits=task.files,
        shots=task.total_shots,
        cost_usd=task.cost_usd,
        collected=receipt.runs is not None,
        queue_position=report.get("queueInfo", {}).get("position"),
        failure=report.get("failureReason") or failure,
    )


def unknown_warning(ledger: Ledger) -> str:
    """Say which circuits wait on an UNKNOWN task, if any do, and the way on."""
    if not (tasks := ledger.unknown()):
        return ""
    files = sorted({file for task in tasks for file in task.files})
    return (
        f"UNKNOWN: {_tasks(len(tasks))}, for {some(files, 5)}. The service gave no answer, and no "
        "search has shown a task. Every command searches again. If none shows in a few minutes, "
        "run `vdmec submit --resend-unknown`."
    )


def _unknown_notes(count: int, cost: float | None) -> list[str]:
    note = f"Sent without an answer, and may exist: {_tasks(count)}, {dollars(cost)}."
    return [note] if count else []


def _tasks(count: int) -> str:
    return f"{count:,} task{'s' * (count != 1)}"


def total_cost(tasks: Iterable[Task | TaskStatus]) -> float | None:
    """Add up quoted prices. The total is None if any of them is."""
    costs = [task.cost_usd for task in tasks]
    return None if None in costs else round(math.fsum(cost or 0 for cost in costs), 9)


def dollars(cost: float | None) -> str:
    """Show a price, rounded up to the cent so that it always passes as a cap."""
    if cost is None:
        return "billed by running time"
    return f"${math.ceil(round(cost * 100, 6)) / 100:,.2f}"
