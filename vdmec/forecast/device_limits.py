"""Whether a device holds a program's circuits, once the rare ones that it cannot are cut."""

import math
from dataclasses import dataclass, replace

from vdmec.forecast.plan_counts import PlanCounts
from vdmec.ir.keys import untie
from vdmec.ir.nodes import Body, Repeat
from vdmec.limits import MAX_QUBITS
from vdmec.passes.analysis.amounts import Amount, fresh_wires
from vdmec.passes.analysis.counter import Range
from vdmec.passes.sampling.allocate import Blocks
from vdmec.passes.sampling.wired import Call


@dataclass(frozen=True)
class Fit:
    """How a lowered program fits its target.

    Attributes:
        limits: The limits that some rare circuits pass. Those circuits are cut.
        cut: A bound on the absolute weight of the circuits that are cut.
        misfit: What it needs and what the target has, if it does not fit.
    """

    limits: tuple[tuple[Amount, int], ...] = ()
    cut: float = 0.0
    misfit: str | None = None

    def keeps(self, circuit: Repeat) -> bool:
        """Whether a drawn circuit stays, or is one of those that are cut."""
        return all(amount.of(circuit) <= most for amount, most in self.limits)


def check_fit(counts: PlanCounts, blocks: Blocks) -> Fit:
    """Hold a plan against its target's qubits and gates. What is cut counts as error."""
    target, emitter, settings = counts.emitter.target, counts.emitter, counts.settings
    width = target.qubits or (None if emitter.reuse else MAX_QUBITS)

    def gates(run: Body) -> int:
        return sum(emitter.block_gates(c.block) for c in blocks.split(run) if isinstance(c, Call))

    def amount_of(unit: str) -> Amount:
        if unit == "qubits":
            return fresh_wires(counts.in_gates(), counts.measured)
        return Amount(max(gates(setting.gates) for setting in settings), gates)

    fit = Fit()
    # The gates are only an estimate, so a limit on them is checked well before it is reached.
    for unit, most, need, slack in (
        ("qubits", width, counts.qubits, 1),
        ("gates", target.max_gates, counts.gates, 4),
    ):
        if most is None or need.max * slack <= most:
            continue
        hopeless = need.min > most * slack or need.mean > 10 * most
        amount = None if hopeless else amount_of(unit)
        body = untie(counts.in_gates().body) if amount else ()
        cut = fit.cut + (amount.weight_above(body, most) if amount else math.inf)
        if amount is None or counts.error + cut > counts.epsilon:
            if amount and need.max <= most:
                need = replace(need, max=amount.of(Repeat(1, body)))
            return Fit(misfit=_misfit(counts, unit, most, need))
        fit = Fit((*fit.limits, (amount, most)), cut) if cut > fit.cut else fit
    return fit


def _misfit(counts: PlanCounts, unit: str, most: int, need: Range) -> str:
    about = "about " if unit == "gates" else ""
    amount = f"{about}{need.max:,} {unit}"
    if need.min < need.max:
        amount = f"up to {amount} ({need.mean:,.0f} on average)"
    fresh = "" if about or counts.emitter.reuse else ", since each copy takes fresh ones"
    return f"A circuit needs {amount}{fresh}, and {counts.emitter.target.name} allows {most:,}."
