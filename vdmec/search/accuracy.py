"""`--accuracy` and `--budget`: the search among budgets, methods and packing for the least price.

A longer run has less bias and a smaller overhead, but more noise, which takes shots to correct. So
each plan is judged by a sample of its native circuits, mitigated as well as they can be.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from vdmec.errors import BudgetError, InputError, VdmecError
from vdmec.forecast.design import Design
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.forecast.shot_sharing import Goal
from vdmec.methods.table import METHODS
from vdmec.passes.sampling.settings import measure
from vdmec.passes.sampling.shot_plan import result_norms
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.objectives import FEWEST_COPIES, WORK
from vdmec.pipeline.request import AUTO, Candidate
from vdmec.pipeline.stages import MITIGATE
from vdmec.search.methods import Plans

_CAPS = (1.03, 1.07, 1.13, 1.2, 1.3, 1.42, 1.55, 1.7, 1.9, 2.2, 2.6, 3.2, 4.0, 5.5, 8.0, 13.0, 25.0)
_FIRST_CAPS = _CAPS[3::3]
#: ε goes in powers of this.
_STEP = 2**0.5
_CIRCUITS = (40, 120, 400, 2_000)
#: With more distinct nodes than these, planning is slow, and fewer plans are tried.
_FEW_NODES = 6
#: The accuracy to aim at with a budget, as a part of the results' size, if no finer one fits.
_POOR = 0.3


@dataclass(frozen=True)
class _Trial:
    """A plan, the options that gave it, and what its sample promises."""

    options: dict[str, Any]
    plan: Compilation
    design: Design
    rank: tuple[int, float]


class AccuracySearch:
    """Searches one program's plans on one target, for one goal or several.

    Attributes:
        refusal: The first reason that a plan could not be made, if there was any.
    """

    def __init__(self, start: Candidate) -> None:
        self.refusal: VdmecError | None = None
        self._start = start
        self._first = Plans(start)
        self._trials: dict[object, _Trial | None] = {}
        self._designs: dict[object, Design] = {}
        self._misfits: list[dict[str, Any]] = []
        settings = measure(start.program)
        self._norm = max(float(n.sum()) for n in result_norms(start.program, settings).values())

    def nearest(self) -> tuple[Compilation, bool] | None:
        """Return the best plan that fits, if any does, and whether it meets the request's goal.

        Where no plan is within a budget, it is the cheapest.
        """
        start = self._start
        if found := self._search(start):
            return found.plan, not found.rank[0]
        # So fine an accuracy may leave no plan at all, where a coarser one shows what can be had.
        accuracy = start.request.goal.accuracy or math.inf
        while found is None and accuracy < _POOR * self._norm:
            accuracy = min(max(30 * accuracy, 1e-6 * self._norm), _POOR * self._norm)
            found = self._search(self._aiming_at(accuracy))
        return (found.plan, False) if found else None

    def easiest(self) -> Plans:
        """Return the plans with the shortest circuits that the search tries."""
        aim = self._start.request.goal.accuracy or _POOR * self._norm
        easiest = {"epsilon": self._epsilons(aim)[-1], "overhead": _FIRST_CAPS[-1]}
        opened = {
            name: value
            for name, value in easiest.items()
            if vars(self._start.request)[name] is None
        }
        return Plans(replace(self._start, **opened), self._first)  # type: ignore[arg-type]

    def reaching(self, accuracy: float) -> Compilation | None:
        """Return the cheapest plan for another accuracy, if that is within reach."""
        found = self._search(self._aiming_at(accuracy))
        return found.plan if found and not found.rank[0] else None

    def _aiming_at(self, accuracy: float) -> Candidate:
        return replace(self._start, request=replace(self._start.request, goal=Goal(accuracy)))

    def least_fixed(self) -> float:
        """Return the least error that no shots shrink, among the plans that were tried."""
        return min(trial.design.fixed for trial in self._trials.values() if trial)

    def _search(self, start: Candidate) -> _Trial | None:
        """Try a coarse grid of both budgets, walk on from its best, and then vary the rest."""
        target = start.request.target
        # Lanes are free where a shot has one price, unless they must be routed on worse qubits.
        packs = bool(target.shot_price) and not target.edges
        fixed: dict[str, Any] = {"pack": packs} if start.request.pack is None else {}
        if start.request.sweep and start.minimize is None:
            fixed["minimize"] = FEWEST_COPIES
        if start.request.goal.accuracy is None:
            # A budget has no scale for ε until some plan has shown what it buys.
            rough = self._best_of(start, self._grid(start, fixed, 0.03 * self._norm))
            aim = rough.design.accuracy if rough else _POOR * self._norm
        else:
            aim = start.request.goal.accuracy
        start = replace(start, precision=0.8 * aim)
        best = self._best_of(start, self._grid(start, fixed, aim))
        for _ in range(6 if len(self._first.nodes) <= _FEW_NODES else 1):
            if best is None:
                return None
            best, last = self._best_of(start, self._near(start, best), best), best
            if best is last:
                break
        for others in (self._methods, self._circuit_counts):
            best = best and self._best_of(start, others(start, best), best)
        return best and self._with_best_packing(start, best)

    def _grid(
        self, start: Candidate, fixed: dict[str, Any], aim: float
    ) -> Iterator[dict[str, Any]]:
        epsilons = [{"epsilon": epsilon} for epsilon in self._epsilons(aim)]
        caps = [{"overhead": cap} for cap in _FIRST_CAPS]
        if not self._first.nodes:
            epsilons, caps = epsilons[:1], caps[:1]
        if start.request.overhead is not None:
            caps = [{}]
        for epsilon in epsilons if start.request.epsilon is None else [{}]:
            yield from self._worth_trying(start, [fixed | epsilon | cap for cap in caps])

    def _epsilons(self, aim: float) -> list[float]:
        middle = round(math.log(min(aim / (self._norm or 1), 0.5), _STEP))
        return [_STEP ** (middle + step) for step in (-3, 0)]

    def _worth_trying(self, start: Candidate, row: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Skip the lowest overhead caps, if they force runs so long that noise swamps them."""
        left = math.inf
        for place in reversed(range(len(row))):
            if trial := self._trial(start, row[place]):
                is_worse = (
                    start.request.goal.accuracy and trial.rank[0] and trial.design.fixed > left
                )
                left = trial.design.fixed
            else:
                is_worse = row[place] in self._misfits
            if is_worse:
                return row[place + 1 :]
        return row

    def _near(self, start: Candidate, trial: _Trial) -> Iterator[dict[str, Any]]:
        options = trial.options
        if "epsilon" in options:
            power = round(math.log(options["epsilon"], _STEP))
            powers = (power + step for step in (-2, -1, 1, 2) if power + step < 0)
            yield from (options | {"epsilon": _STEP**each} for each in powers)
        capped = options
        if "overhead" in options:
            # Caps above the plan's own overhead would all give the same plan.
            place = bisect.bisect_left(_CAPS, min(options["overhead"], trial.plan.tally.overhead))
            yield from (options | {"overhead": cap} for cap in _CAPS[max(place - 2, 0) : place + 3])
            capped = options | {"overhead": _CAPS[max(place - 1, 0)]}
        if has_error_rates(start.request.target):
            forms = (form for method in start.methods for form in method.forms.values())
            for shorter in range(1 + max(len(form.shorter) for form in forms)):
                yield from (each | {"shorter": shorter} for each in (options, capped))

    def _methods(self, start: Candidate, trial: _Trial) -> Iterator[dict[str, Any]]:
        if start.method == AUTO:
            yield from (trial.options | {"method": name} for name in METHODS)
        if start.minimize is None:
            yield from (trial.options | {"minimize": each} for each in (WORK, FEWEST_COPIES))

    def _circuit_counts(self, start: Candidate, trial: _Trial) -> Iterator[dict[str, Any]]:
        """Fewer drawn circuits add to the error, but each has a fee and the least shots."""
        if start.circuits is None and trial.plan.sample.after(MITIGATE).job.sampling.draws:
            yield from (trial.options | {"circuits": count} for count in _CIRCUITS)

    def _with_best_packing(self, start: Candidate, best: _Trial) -> _Trial:
        """Try the other choice of packing, by the files themselves. Among equals, do not pack."""
        if "pack" not in best.options or start.request.target.currency is None:
            return best
        other = self._trial(start, best.options | {"pack": not best.options["pack"]})

        goal = start.request.goal

        def by_files(trial: _Trial) -> tuple[int, float]:
            expected, doubt = trial.plan.forecast(), 1 + 0.05 * trial.options["pack"]
            price, accuracy = expected.price or math.inf, expected.errors.worst.accuracy
            if goal.budget and not trial.rank[0] and price > goal.budget:
                # Files that cost more than was designed are cut back later, to about this.
                price, accuracy = goal.budget, accuracy * math.sqrt(price / goal.budget)
            missed, cost = goal.rank(trial.design.fixed, accuracy, price)
            return missed, cost * (doubt if start.request.goal.accuracy else math.sqrt(doubt))

        ranked = [replace(each, rank=by_files(each)) for each in (best, other) if each]
        return min(ranked, key=lambda each: each.rank)

    def _best_of(
        self, start: Candidate, options: Iterable[dict[str, Any]], best: _Trial | None = None
    ) -> _Trial | None:
        trials = (best, *(self._trial(start, each) for each in options))
        return min(filter(None, trials), key=lambda each: each.rank, default=None)

    def _trial(self, start: Candidate, options: dict[str, Any]) -> _Trial | None:
        key = start.request.goal, start.precision, frozenset(({"shorter": 0} | options).items())
        if key not in self._trials:
            self._trials[key] = None
            # A plan that is over its budgets, too large to draw or too long to route is no plan.
            try:
                self._trials[key] = self._judged(replace(start, **options), options)
            except (BudgetError, InputError) as error:
                self.refusal = self.refusal or error
        return self._trials[key]

    def _judged(self, start: Candidate, options: dict[str, Any]) -> _Trial | None:
        plan = Plans(start, self._first).best()
        if plan.fit.misfit:
            self._misfits.append(options)
            return None
        # Budgets that differ a little often come to the same circuits.
        same = plan.counts.skeleton.program.body, start.request.goal, start.pack, start.circuits
        if same not in self._designs:
            self._designs[same] = plan.sample.after(MITIGATE).design
        return _Trial(options, plan, self._designs[same], self._designs[same].rank)
