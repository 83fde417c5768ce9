"""The shots that no task covers yet, and the priced tasks that would cover them."""

import math
import secrets
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from vdmec.backends.braket.circuit_texts import CircuitTexts
from vdmec.backends.braket.device import Device
from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.records import Task
from vdmec.targets.prices import Batch, Order, batch_price, batches
from vdmec.targets.target import Target


@dataclass(frozen=True, slots=True)
class Rebooking:
    """What the user has asked to book a second time.

    Attributes:
        failed: The circuits that are known to have failed, or to have been cancelled.
        unknown: The tasks that were sent and have left no trace, with the service or in S3.
    """

    failed: bool = False
    unknown: bool = False


#: Book nothing again: a task that was sent counts as booked, even if it failed or was lost.
ONCE = Rebooking()


@dataclass(frozen=True, slots=True)
class TasksToSend:
    """The tasks to send, and the tokens of the lost tasks whose circuits they take over."""

    tasks: Sequence[Task] = ()
    replaced: frozenset[str] = frozenset()


def tasks_to_send(
    ledger: Ledger, device: Device, texts: CircuitTexts, again: Rebooking
) -> TasksToSend:
    """Return what to send: tasks that were planned before, under their tokens, then new ones."""
    target = device.target
    repeats = [
        task for task in ledger.unknown() if again.unknown and _can_repeat(ledger, task, device)
    ]
    # A task that may exist is repeated whole, since only its own token can stop a second booking.
    unsent = [task for task in ledger.unsent() if _is_short_enough(task, target, texts)]
    resumed = [
        replace(task, cost_usd=_price(target, task.total_shots))
        for task in (*repeats, *unsent)
        if _takes(target, task)
    ]
    needs = Counter(unbooked_shots(ledger, again))
    for task in resumed:
        for file in task.files:
            needs[file] -= task.shots
    lost = {task.token for task in ledger.lost() if again.unknown}
    replaced = frozenset(lost - {task.token for task in resumed})
    return TasksToSend(resumed + plan(+needs, target, texts.size, texts.gates), replaced)


def unbooked_shots(ledger: Ledger, again: Rebooking = ONCE) -> dict[str, int]:
    """Return the shots that no task covers. A task covers its own, unless it is booked again."""
    needs = Counter({entry.file: entry.shots for entry in ledger.manifest.circuits})
    for task in ledger.tasks:
        outcome = ledger.outcome(task)
        if not outcome.sends or (outcome.is_lost and (task.replaced or again.unknown)):
            continue
        for index, file in enumerate(task.files):
            if not (again.failed and outcome.has_failed(index)):
                needs[file] -= task.shots
    return +needs


def plan(
    needs: Mapping[str, int],
    target: Target,
    size: Callable[[str], int],
    gates: Callable[[str], int] = lambda _: 0,
) -> list[Task]:
    """Return new tasks that give each file its shots, from its bytes in an action and its gates."""
    files = list(needs)
    orders = [
        Order(needs[file], size=size(file) if target.set_circuits else 0, gates=gates(file))
        for file in files
    ]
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


def _can_repeat(ledger: Ledger, task: Task, device: Device) -> bool:
    """Whether the same request can be made again, and has a chance of being accepted."""
    assert ledger.journal is not None
    same = ledger.journal.request(task).reservation == device.reservation
    return same and not ledger.outcome(task).invalid


def _is_short_enough(task: Task, target: Target, texts: CircuitTexts) -> bool:
    return task.shots * sum(map(texts.gates, task.files)) <= (target.max_gate_shots or math.inf)


def _takes(target: Target, task: Task) -> bool:
    """Whether a task that was planned earlier is inside the device's limits of today."""
    return target.min_shots <= task.shots <= (target.max_shots or math.inf) and (
        not task.program_set
        or (
            len(task.files) <= (target.set_circuits or 0)
            and task.total_shots <= (target.set_shots or math.inf)
        )
    )
