"""The table of objectives. Minimising something new is adding a row.

An objective prices one shot, at c. A precision takes overhead² times as many shots, so a plan costs
overhead² × c. If each circuit's shots go as |w|/√c, that falls to (Σ|w|·√c)².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from vdmec.ir.nodes import Body
from vdmec.passes.analysis.costs import COPIES, ONE_QUBIT_GATES, RESETS, TWO_QUBIT_GATES
from vdmec.passes.analysis.counter import Tally
from vdmec.passes.analysis.logical import LogicalCounter
from vdmec.targets.native import Emitter
from vdmec.targets.prices import billed_operations, shot_price


class Shot(NamedTuple):
    """A lowered body and its tally, with the target's emitter and a fault-tolerant counter."""

    body: Body
    tally: Tally
    emitter: Emitter
    logical: LogicalCounter


@dataclass(frozen=True)
class Objective:
    """What plans are compared by.

    Attributes:
        name: What `--minimize` calls it.
        price: The price of an average shot.
        counts_shots: Whether more shots cost more. If not, the overhead only breaks ties.
        spare_copies: Whether to try the forms that spend gates to save copies.
        billed: Whether the price is the target's. Whole plans are then compared by their bill,
            fees included, and shots go to the circuits where they are cheap.
    """

    name: str
    price: Callable[[Shot], float]
    counts_shots: bool = True
    spare_copies: bool = False
    billed: bool = False

    def rank(self, shot: Shot, part: float) -> tuple[float, ...]:
        """Rank a node that has a `part` of the log-overhead, as if all nodes were like it."""
        shots, price = 2 * math.log(shot.tally.overhead) / part, self.price(shot)
        if self.counts_shots:
            return (shots + math.log(price or 1e-300),)
        return price, shots + math.log(shot.tally[TWO_QUBIT_GATES].mean or 1e-300)


def _money(shot: Shot) -> float:
    """Return dollars or HQC or, on a target that has no price, two-qubit gates."""
    tally, emitter = shot.tally, shot.emitter
    two_qubit = tally[TWO_QUBIT_GATES].mean
    if emitter.target.currency is None:
        return two_qubit
    pulses = tally[ONE_QUBIT_GATES].mean * emitter.gate_set.usual.pulses
    return shot_price(
        emitter.target, billed_operations(pulses, two_qubit, 1, tally[RESETS].mean, 1)
    )


WORK = Objective("work", lambda shot: shot.tally[TWO_QUBIT_GATES].mean)
FEWEST_COPIES = Objective(
    "copies", lambda shot: shot.tally[COPIES].mean, counts_shots=False, spare_copies=True
)
PRICE = Objective("price", _money, billed=True)
TOFFOLIS = Objective("toffolis", lambda shot: shot.logical.toffolis(shot.body).mean)

OBJECTIVES: dict[str, Objective] = {row.name: row for row in (WORK, FEWEST_COPIES, PRICE, TOFFOLIS)}
