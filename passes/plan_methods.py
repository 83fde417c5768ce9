"""Plan: share the error and overhead budgets among the nodes, and pick each node's form.

Both budgets add up as logarithms: ln(1 + ε) and ln α. A node of time T needs about T²/ln α
copies, so the fewest in all come from shares in proportion to |T|. What a node leaves unused
passes on to the larger ones.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

from vdmec.ir.nodes import DME, Body, Choice, Gate, Node, Plan, Repeat, map_bodies, walk, with_plan
from vdmec.ir.program import Program
from vdmec.methods.table import Method, owner, solve
from vdmec.passes.analysis.fold import Fold
from vdmec.passes.analysis.weights import size
from vdmec.passes.expansions.scratch import Scratch
from vdmec.passes.fuse import Approximation, fuse
from vdmec.passes.lower import Lowerer

#: However short a node is, it needs room for rounding, so it shares the error as if this long.
_LEAST_ERROR_NEED = 0.01


@dataclass(frozen=True, slots=True)
class Budget:
    """An error and an overhead, both as logarithms."""

    error: float = 0.0
    overhead: float = 0.0

    def __mul__(self, factor: float) -> Budget:
        return Budget(self.error * factor, self.overhead * factor)

    def __add__(self, other: Budget) -> Budget:
        return Budget(self.error + other.error, self.overhead + other.overhead)


@dataclass(frozen=True)
class Preference:
    """What a node's recipes are chosen among, and by.

    Attributes:
        methods: The methods to take recipes from.
        rank: From a lowered node, and its part of the program's log-overhead, to a key that is
            least for the best.
        spare_copies: Whether to try the forms that spend gates to save copies.
        shorter: Which of a form's `shorter` forms to take in its place, counted from 1.
    """

    methods: Sequence[Method]
    rank: Callable[[Body, float], tuple[float, ...]]
    spare_copies: bool
    shorter: int = 0


class _OverBudgetError(Exception):
    """Some node has no form inside its share of the budgets."""


def plan(
    program: Program, epsilon: float, overhead: float, preference: Preference
) -> Approximation | None:
    """Give each node the best of some methods, or return None if the budgets cannot be met."""
    own = size(program.body)
    whole = Budget(math.log1p(epsilon / own), math.log(overhead))
    try:
        body, used = _Planner(program, whole, preference).share(program.body, whole)
    except _OverBudgetError:
        return None
    return Approximation(replace(program, body=body), min(own * math.expm1(used.error), epsilon))


def total_time(program: Program) -> float:
    """Return the most that the times of a program's nodes add up to in one shot."""
    return _needs().of(fuse(program).program.body).overhead


def _needs() -> Fold[Budget]:
    """Return a fold that gives what a body's shares are in proportion to."""

    def leaves(run: Body) -> list[Budget]:
        return [_need_of(node) for node in run if isinstance(node, DME)]

    return Fold(leaves, lambda each: sum(each, Budget()), operator.mul, lambda _, each: _most(each))


def _need_of(node: DME) -> Budget:
    return Budget(max(abs(node.time), _LEAST_ERROR_NEED), abs(node.time))


def _most(budgets: Sequence[Budget]) -> Budget:
    errors, overheads = [each.error for each in budgets], [each.overhead for each in budgets]
    return Budget(max(errors, default=0.0), max(overheads, default=0.0))


class _Planner:
    def __init__(self, program: Program, whole: Budget, preference: Preference) -> None:
        self.program = program
        self.whole = whole
        self.preference = preference
        self.distinct = len({_kind(node) for node in walk(program.body) if isinstance(node, DME)})
        self.needs = _needs()
        self.lowerer = Lowerer(Scratch(program), skeleton=True)
        self.favourites: dict[Hashable, int] = {}

    def share(self, body: Body, budget: Budget) -> tuple[Body, Budget]:
        """Plan a body within a budget, and return how much of it was used."""
        if len(body) == 1 and isinstance(only := body[0], DME) and only.time:
            return self._node(only, budget)
        needs = {k: self._need(n) for k, n in enumerate(body) if not isinstance(n, Gate)}
        # Nodes that differ only in their qubits get one plan, and so one set of gadgets.
        groups: dict[Hashable, list[int]] = {}
        for index in sorted(needs, key=lambda index: needs[index].overhead):
            if needs[index].overhead:
                groups.setdefault(_kind(body[index]) or index, []).append(index)
        still_needed = [Budget()]
        for members in reversed(groups.values()):
            still_needed.append(still_needed[-1] + needs[members[0]] * len(members))
        planned: list[Body] = [(node,) for node in body]
        used = Budget()
        for members in groups.values():
            need, rest = needs[members[0]], still_needed.pop()
            each = Budget(
                (budget.error - used.error) * (need.error / rest.error),
                (budget.overhead - used.overhead) * (need.overhead / rest.overhead),
            )
            for index in members:
                planned[index], spent = self._node(body[index], each)
                used += spent
        return tuple(node for part in planned for node in part), used

    def _need(self, node: Node) -> Budget:
        return _need_of(node) if isinstance(node, DME) else self.needs.of((node,))

    def _node(self, node: Node, budget: Budget) -> tuple[Body, Budget]:
        match node:
            case DME(plan=None):
                return self._best(node, budget)
            case DME(plan=Plan(form=form)):
                forms = (form, *owner(form).forms[form].shorter)
                return self._by_form(node, forms[: self.preference.shorter + 1][-1], budget)
            case Repeat():
                body, spent = self.share(node.body, budget * (1 / node.count))
                return (Repeat(node.count, body),), spent * node.count
        # One branch of a choice runs at a time, so each may use the whole share.
        assert isinstance(node, Choice)
        shares = [self.share(branch.body, budget) for branch in node.branches]
        planned = iter(body for body, _ in shares)
        return (map_bodies(node, lambda _: next(planned)),), _most([spent for _, spent in shares])

    def _by_form(self, node: DME, form: str | None, budget: Budget) -> tuple[Body, Budget]:
        """Plan a node by a form or, where that has nothing, by the one that it falls back on."""
        while form is not None:
            method, plan = owner(form), Plan(form, math.expm1(budget.error), budget.overhead)
            in_time = self.distinct <= (method.most_nodes or math.inf)
            if in_time and (
                scheme := solve(form, node.times or node.time, plan.epsilon, plan.log_overhead)
            ):
                spent = Budget(math.log1p(scheme.error), max(scheme.log_overhead, 0.0))
                return (with_plan(node, plan),), spent
            form = method.forms[form].fallback
        raise _OverBudgetError

    def _best(self, node: DME, budget: Budget) -> tuple[Body, Budget]:
        """Plan a node by the best of its recipes. Nodes of about the same size pick alike."""
        pure = self.program.states[node.state].pure
        methods, spare_copies = self.preference.methods, self.preference.spare_copies
        methods = [each for each in methods if each.shares or not node.times]
        options = [recipe for each in methods for recipe in each.recipes(node, pure, spare_copies)]
        sizes = (abs(node.time), budget.overhead, budget.error)
        alike = (_kind(node, timed=False), *(x > 0 and round(4 * math.log2(x)) for x in sizes))
        favourite = 0 if len(options) == 1 else self.favourites.get(alike)
        if favourite is not None and (found := self._try(options[favourite], budget)):
            return found
        tried = {k: found for k, body in enumerate(options) if (found := self._try(body, budget))}
        if not tried:
            raise _OverBudgetError
        self.favourites[alike] = min(tried, key=lambda k: self._cost(tried[k][0], budget))
        return tried[self.favourites[alike]]

    def _try(self, recipe: Body, budget: Budget) -> tuple[Body, Budget] | None:
        try:
            return self.share(recipe, budget)
        except _OverBudgetError:
            return None

    def _cost(self, body: Body, budget: Budget) -> tuple[float, ...]:
        """Rank a planned node as if the whole program were made of nodes like it."""
        part = budget.overhead / self.whole.overhead if budget.overhead > 0 else 1.0
        return self.preference.rank(self.lowerer.body(body), part)


def _kind(node: Node, *, timed: bool = True) -> Hashable:
    """Return all that a `DME` node's plan depends on, or None for any other node."""
    if isinstance(node, DME):
        time = node.times or (timed and node.time)
        return node.state, time, len(node.controls), node.z_qubit is None, node.plan
    return None
