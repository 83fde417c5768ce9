"""What a bundle still has to book, as priced tasks."""

import math
import secrets
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from vdmec.backends.braket.journal import Ledger, Task
from vdmec.targets.prices import Batch, Order, batch_price, batches
from vdmec.targets.target import Target


def outstanding(
    ledger: Ledger, target: Target, size: Callable[[str], int], retry_failed: bool
) -> list[Task]:
    """Return the tasks to send: those of an interrupted `submit`, under their tokens, then new."""
    resumed = [
        replace(task, cost_usd=_price(target, task.total_shots))
        for task in ledger.unconfirmed()
        if _takes(target, task)
    ]
    needs = unbooked_shots(ledger, resumed, retry_failed)
    return resumed + plan(needs, target, size)


def unbooked_shots(
    ledger: Ledger, resumed: Sequence[Task] = (), retry_failed: bool = False
) -> dict[str, int]:
    """Return the shots that no task covers. A failed one covers its own, unless it is retried."""
    needs = Counter({entry.file: entry.shots for entry in ledger.manifest.circuits})
    for task in [*ledger.booked(), *resumed]:
        for file in task.files:
            needs[file] -= task.shots
    if retry_failed:
        for task, file, run in ledger.runs():
            needs[file] += 0 if run.counts else task.shots
    return +needs


def plan(needs: Mapping[str, int], target: Target, size: Callable[[str], int]) -> list[Task]:
    """Return new tasks that give each file its shots. `size` gives its bytes in an action."""
    files = list(needs)
    orders = [Order(needs[file], size=size(file) if target.set_circuits else 0) for file in files]
    return [
        Task(
            token=secrets.token_hex(16),
            files=tuple(files[index] for index in batch.circuits),
            shots=batch.shots,
            program_set=target.set_circuits is not None,
            cost_usd=batch_price(target, orders, batch),
            arn=None,
        )
        for batch in batches(target, orders)
    ]


def _price(target: Target, shots: int) -> float | None:
    return batch_price(target, [Order(shots)], Batch((0,), shots))


def _takes(target: Target, task: Task) -> bool:
    """Whether a task that was planned earlier is inside the device's limits of today."""
    return target.min_shots <= task.shots <= (target.max_shots or math.inf) and (
        not task.program_set
        or (
            len(task.files) <= (target.set_circuits or 0)
            and task.total_shots <= (target.set_shots or math.inf)
        )
    )
