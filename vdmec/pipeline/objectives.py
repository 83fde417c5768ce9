"""The table of objectives. Minimising something new is adding a row.

An objective prices one shot, at c. A precision takes overhead² times as many shots, so a plan costs
overhead² × c. If each circuit's shots go as |w|/√c, that falls to (Σ|w|·√c)².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from vdmec.passes.analysis.costs import COPIES, ONE_QUBIT_GATES, RESETS, TWO_QUBIT_GATES
from vdmec.passes.analysis.counter import Tally
from vdmec.targets.native import Emitter
from vdmec.targets.prices import billed_operations, shot_price


@dataclass(frozen=True)
class Objective:
    """What plans are compared by.

    Attributes:
        name: What `--minimize` calls it.
        price: The price of an average shot, on the target of an emitter.
        counts_shots: Whether more shots cost more. If not, the overhead only breaks ties.
        spare_copies: Whether to try the forms that spend gates to save copies.
        billed: Whether the price is the target's. Whole plans are then compared by their bill,
            fees included, and shots go to the circuits where they are cheap.
    """

    name: str
    price: Callable[[Tally, Emitter], float]
    counts_shots: bool = True
    spare_copies: bool = False
    billed: bool = False

    def rank(self, tally: Tally, part: float, emitter: Emitter) -> tuple[float, ...]:
        """Rank a node that has a `part` of the log-overhead, as if all nodes were like it."""
        shots, price = 2 * math.log(tally.overhead) / part, self.price(tally, emitter)
        if self.counts_shots:
            return (shots + math.log(price or 1e-300),)
        return price, shots + math.log(tally[TWO_QUBIT_GATES].mean or 1e-300)


def _money(tally: Tally, emitter: Emitter) -> float:
    """Return dollars or HQC or, on a target that has no price, two-qubit gates."""
    two_qubit = tally[TWO_QUBIT_GATES].mean
    if emitter.target.currency is None:
        return two_qubit
    pulses = tally[ONE_QUBIT_GATES].mean * emitter.gate_set.usual.pulses
    return shot_price(
        emitter.target, billed_operations(pulses, two_qubit, 1, tally[RESETS].mean, 1)
    )


WORK = Objective("work", lambda tally, _: tally[TWO_QUBIT_GATES].mean)
FEWEST_COPIES = Objective(
    "copies", lambda tally, _: tally[COPIES].mean, counts_shots=False, spare_copies=True
)
PRICE = Objective("price", _money, billed=True)

OBJECTIVES: dict[str, Objective] = {row.name: row for row in (WORK, FEWEST_COPIES, PRICE)}
