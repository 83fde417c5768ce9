"""What a job costs: the cheapest tasks that a device takes for its circuits, and their price."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vdmec.errors import BudgetError
from vdmec.targets.formats.braket_actions import MAX_ACTION_BYTES
from vdmec.targets.target import Target

#: Far more than any budget pays for, and few enough for a journal.
MAX_EXECUTABLES = 200_000
#: Follows a hint that offers `--shots`, since a job has only one goal.
SHOTS_INSTEAD = "--shots takes the place of any --precision, --accuracy or --budget."


class Order(NamedTuple):
    """A circuit, as far as its price depends on it.

    Attributes:
        shots: The shots that it needs.
        operations: What `billed_operations` gives for one of them.
        size: The bytes that it adds to a request.
        gates: Its native gates, which on some devices limit the shots of a task.
    """

    shots: int
    operations: float = 0.0
    size: int = 0
    gates: float = 0


class Batch(NamedTuple):
    """One task: some circuits, by their places among the orders, and the shots of each."""

    circuits: tuple[int, ...]
    shots: int


def billed_operations(
    pulses: float, two_qubit: float, qubits: float, resets: float, measured: float
) -> float:
    """Weigh a shot's operations as Quantinuum does. A qubit's first |0⟩ counts like a reset.

    `pulses` are the one-qubit gates other than Rz, which is done in software and is not billed.
    """
    return pulses + 10 * two_qubit + 5 * (qubits + resets + measured)


def shot_price(target: Target, operations: float) -> float:
    """Return the price of one shot, without its task's fee."""
    return target.shot_price + target.operation_price * operations


def batch_price(target: Target, orders: Sequence[Order], batch: Batch) -> float | None:
    """Return the price of one task in `target.currency`, if that is known before the run."""
    if target.currency is None:
        return None
    shots = (batch.shots * shot_price(target, orders[k].operations) for k in batch.circuits)
    return round(target.task_price + math.fsum(shots), 9)


def job_price(target: Target, orders: Sequence[Order]) -> float | None:
    """Return the price of circuits in `target.currency`, when they are booked as `batches`."""
    if target.currency is None:
        return None
    parts = [_parts(target, order) for order in orders]
    if target.set_circuits and sum(parts) <= MAX_EXECUTABLES:
        prices = (batch_price(target, orders, batch) for batch in batches(target, orders))
        return math.fsum(price or 0.0 for price in prices)
    # Each part is a task, so there is no need to list them. That also serves any number of shots.
    total = math.fsum(
        count * target.task_price
        + max(order.shots, count * target.min_shots) * shot_price(target, order.operations)
        for order, count in zip(orders, parts, strict=True)
    )
    return round(total, 9) if math.isfinite(total) else None


def batches(target: Target, orders: Sequence[Order]) -> list[Batch]:
    """Return the cheapest tasks that give each circuit at least the shots that it needs.

    A circuit's weight multiplies its mean, so shots beyond its own narrow the error bar and add
    no bias.
    """
    singles = sorted(_split(target, orders), key=lambda each: -each.shots)
    return list(_group(target, orders, singles)) if target.set_circuits else singles


def money(amount: float, target: Target) -> str:
    """Write an amount in a target's currency."""
    if target.currency == "USD":
        return f"${amount:,.{2 if amount < 100 else 0}f}"
    return f"{amount:,.0f} {target.currency}"


def least_shots_message(target: Target, asked: int, shots: Sequence[int]) -> str | None:
    """Say so if a device's least shots for a circuit raise the total above what was asked for."""
    total = sum(max(each, target.min_shots) for each in shots)
    # Shots that were raised when they were shared out are worth a word only if they show.
    if target.min_shots == 1 or total <= min(sum(shots), 1.05 * asked):
        return None
    return (
        f"{target.name} runs each circuit at least {target.min_shots:,} times, which raises the "
        f"shots from {asked:,} to {total:,}. The price counts them all."
    )


def _parts(target: Target, order: Order) -> int:
    return -(-order.shots // (target.most_shots(order.gates) or order.shots))


def _split(target: Target, orders: Sequence[Order]) -> Iterator[Batch]:
    """Cut each circuit's shots into the fewest equal parts that lie in the device's range."""
    parts = [_parts(target, order) for order in orders]
    if sum(parts) > MAX_EXECUTABLES:
        raise BudgetError(
            f"These shots take {sum(parts):,} runs on {target.name}, past the limit of "
            f"{MAX_EXECUTABLES:,}.",
            f"Compile with fewer --shots or --circuits, or a larger --precision. {SHOTS_INSTEAD}",
        )
    for index, (order, count) in enumerate(zip(orders, parts, strict=True)):
        each, extra = divmod(order.shots, count)
        for part in range(count):
            yield Batch((index,), max(each + (part < extra), target.min_shots))


def _group(target: Target, orders: Sequence[Order], singles: Sequence[Batch]) -> Iterator[Batch]:
    """Cut a list in order of falling shots into the program sets that cost least in all.

    Each member of a set gets the shots of its first, so one joins where those cost less than a fee.
    """
    # Where time is billed, no shot is added: a fee below one shot only breaks ties.
    fee, price = (target.task_price, target.shot_price) if target.currency else (0.5, 1.0)
    members = [single.circuits[0] for single in singles]
    sizes, count = [orders[member].size for member in members], len(singles)
    gates = [orders[member].gates for member in members]
    # The least cost of the members from each index on, and where the first of its sets ends.
    least, cut = [math.inf] * count + [0.0], [0] * count
    for start in reversed(range(count)):
        shots = singles[start].shots
        room = min(target.set_circuits or 1, (target.set_shots or shots * count) // shots)
        filled, gates_left = 0, (target.max_gate_shots or math.inf) / shots
        for end in range(start + 1, min(start + max(room, 1), count) + 1):
            filled += sizes[end - 1]
            gates_left -= gates[end - 1]
            if (filled > MAX_ACTION_BYTES or gates_left < 0) and end > start + 1:
                break
            if (cost := fee + price * shots * (end - start) + least[end]) <= least[start]:
                least[start], cut[start] = cost, end
    start = 0
    while start < count:
        yield Batch(tuple(members[start : cut[start]]), singles[start].shots)
        start = cut[start]
