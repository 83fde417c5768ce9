"""What is known of a planned program in closed form, before any of its circuits is made."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from vdmec import choices
from vdmec.forecast.shot_sharing import Goal
from vdmec.ir.keys import untie
from vdmec.ir.nodes import Body, Choice, Qubits, Repeat, distinct
from vdmec.ir.program import Program, Register
from vdmec.ir.states import has_drawn_noise
from vdmec.passes.analysis.amounts import first_wires, used_qubits
from vdmec.passes.analysis.costs import ONE_QUBIT_GATES, RESETS, TWO_QUBIT_GATES
from vdmec.passes.analysis.counter import Range, Tally, one_of_each
from vdmec.passes.gadgets import gadgets
from vdmec.passes.sampling.paths import Paths, paths
from vdmec.passes.sampling.settings import Setting, measure
from vdmec.passes.sampling.shot_plan import Sampling, SamplingLimits, plan_sampling
from vdmec.targets.native import Emitter

#: Where circuits are free, up to this many for each setting are all listed exactly.
_LIST_ALL = 512
#: The same where each circuit pays a fee.
_LIST_ALL_PAID = 32
#: However many circuits are allowed, those beyond this many are drawn.
_LONGEST_LIST = 10_000


class Skeleton:
    """A lowered program with the right weights and counts, whose angles mean nothing.

    Nodes of different times then share their steps, so it is quick to make and to count. All the
    plans that come to the same skeleton share one.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self._odds: dict[int, Paths] = {}

    @cached_property
    def untied(self) -> Body:
        """Its body with no keyed choice, which is right only for counting."""
        return untie(self.program.body, keep_order=False)

    @cached_property
    def parts(self) -> Program:
        """Its plain nodes in no order, which is enough to see what it touches."""
        nodes = (n for n in distinct(self.program.body) if not isinstance(n, (Repeat, Choice)))
        return replace(self.program, body=tuple(nodes))

    def odds(self, most: int) -> Paths:
        """Return the odds of its circuits, listing at most so many."""
        if most not in self._odds:
            self._odds[most] = paths(self.untied, most, odds_only=True)
        return self._odds[most]


@dataclass(frozen=True)
class PlanCounts:
    """A planned program, counted.

    Attributes:
        skeleton: The program in copies, partial swaps and swaps.
        tally: What one shot takes.
        error: A bound on the diamond-norm error of the lowering.
        emitter: The target's emitter.
        gadget: The circuit for a partial swap.
        epsilon: The error that is allowed. What the lowering leaves may go on cutting circuits.
        goal: The shots, or the precision, that its circuits are drawn for.
        circuits: The most circuits for one setting, if that was given.
        in_gates: Gives the program at the level of gates, which most figures can do without.
    """

    skeleton: Skeleton
    tally: Tally
    error: float
    emitter: Emitter
    gadget: str
    epsilon: float
    goal: Goal
    circuits: int | None
    in_gates: Callable[[], Program]

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        """The measurement settings."""
        return measure(self.skeleton.program)

    @property
    def measured(self) -> set[int]:
        """The qubits that any setting measures."""
        return {qubit for setting in self.settings for qubit in setting.qubits}

    @cached_property
    def _used(self) -> tuple[Qubits, tuple[Register, ...]]:
        """The qubits that its circuits use, and the registers that its gadgets add."""
        parts = self.skeleton.parts
        added = gadgets(one_of_each(parts), self.gadget).registers[len(parts.registers) :]
        return used_qubits(parts, self.measured), added

    @property
    def alive(self) -> int:
        """The most qubits that are in use at once."""
        return sum(map(len, self._used))

    @cached_property
    def qubits(self) -> Range:
        """The width of a circuit, before routing and before anything is cut."""
        if self.emitter.reuse:
            return Range(self.alive, self.alive, self.alive)
        used, added = self._used
        base = first_wires(self.skeleton.program, used) + sum(r.role == "clean" for r in added)
        resets = self.tally[RESETS]
        return Range(base + resets.mean, base + resets.min, base + resets.max)

    @cached_property
    def gates(self) -> Range:
        """An estimate of the native gates of a circuit."""
        one, two = self.tally[ONE_QUBIT_GATES], self.tally[TWO_QUBIT_GATES]
        return Range(one.mean + two.mean, one.min + two.min, one.max + two.max)

    @cached_property
    def odds(self) -> Paths:
        """The odds of its circuits, without the circuits."""
        # Only a mixture or noise that is drawn for each copy gains choices on the way to gates.
        states = self.skeleton.program.states.values()
        if not any(state.parts or has_drawn_noise(state) for state in states):
            return self.skeleton.odds(self.longest_list)
        body = untie(self.in_gates().body, keep_order=False)
        return paths(body, self.longest_list, odds_only=True)

    @property
    def longest_list(self) -> int:
        """The most circuits that a setting may list with their exact weights."""
        return min(self.circuits or choices.CIRCUITS, _LONGEST_LIST)

    def sampling(self, paths: Paths, cut: float) -> Sampling:
        """Return how many circuits each setting lists and draws, given the weight that is `cut`."""
        paid = bool(self.emitter.target.task_price)
        list_all = _LIST_ALL_PAID if paid else _LIST_ALL
        # An exact lowering stays exact, whatever its circuits cost.
        not_worth_a_fee = self.epsilon / 1000 if paid and self.error else 0.0
        light = max(self.error / 100, not_worth_a_fee, 1e-15)
        limits = SamplingLimits(
            precision=self.goal.precision,
            shots=self.goal.shots,
            circuits=self.circuits or choices.CIRCUITS,
            list_all=min(self.circuits or list_all, choices.CIRCUITS),
            negligible=min(self.epsilon - self.error - cut, light),
            paid=paid,
        )
        return plan_sampling(self.skeleton.program, self.settings, paths, limits)
