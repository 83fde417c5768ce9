"""`--accuracy` and `--budget`: the search among budgets, methods and packing for the least price.

A longer run has less bias and a smaller overhead, but more noise, which takes shots to correct. So
each plan is judged by a sketch of its native circuits, mitigated as well as they can be.
"""

from __future__ import annotations

import bisect
import contextlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from vdmec.errors import BudgetError, InputError
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.methods.table import METHODS
from vdmec.mitigation.design import Design, merit
from vdmec.passes.sampling.settings import measure
from vdmec.passes.sampling.shot_plan import result_norms
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.objectives import FEWEST_COPIES, WORK
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import AUTO, Request
from vdmec.pipeline.stages import MITIGATE, Compilation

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
    """A plan, the options that gave it, and what its sketch promises."""

    options: dict[str, Any]
    plan: Compilation
    design: Design
    merit: tuple[int, float]


class Search:
    """Searches one program's plans on one target, for one goal or several."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._first = Plans(request)
        self._trials: dict[object, _Trial | None] = {}
        self._sketched: dict[object, Design] = {}
        self._misfits: list[dict[str, Any]] = []
        settings = measure(request.program)
        self._norm = max(float(n.sum()) for n in result_norms(request.program, settings).values())

    def nearest(self) -> tuple[Compilation, bool] | None:
        """Return the best plan that fits, if any does, and whether it meets the request's goal.

        Where no plan is within a budget, it is the cheapest.
        """
        request = self._request
        if found := self._search(request):
            return found.plan, not found.merit[0]
        # So fine an accuracy may leave no plan at all, where a coarser one shows what can be had.
        accuracy = request.accuracy or math.inf
        while found is None and accuracy < _POOR * self._norm:
            accuracy = min(max(30 * accuracy, 1e-6 * self._norm), _POOR * self._norm)
            found = self._search(replace(request, accuracy=accuracy))
        return (found.plan, False) if found else None

    def easiest(self) -> Plans:
        """Return the plans with the shortest circuits that the search tries."""
        aim = self._request.accuracy or _POOR * self._norm
        easiest = {"epsilon": self._epsilons(aim)[-1], "overhead": _FIRST_CAPS[-1]}
        opened = {name: value for name, value in easiest.items() if name in self._request.searched}
        return Plans(replace(self._request, **opened), self._first)  # type: ignore[arg-type]

    def reaching(self, accuracy: float) -> Compilation | None:
        """Return the cheapest plan for another accuracy, if that is within reach."""
        found = self._search(replace(self._request, accuracy=accuracy, budget=None, shots=None))
        return found.plan if found and not found.merit[0] else None

    def least_fixed(self) -> float:
        """Return the least error that no shots shrink, among the plans that were tried."""
        return min(trial.design.fixed for trial in self._trials.values() if trial)

    def _search(self, request: Request) -> _Trial | None:
        """Try a coarse grid of both budgets, walk on from its best, and then vary the rest."""
        target = request.target
        # Lanes are free where a shot has one price, unless they must be routed on worse qubits.
        packs = bool(target.shot_price) and not target.edges
        start: dict[str, Any] = {"pack": packs} if "pack" in request.searched else {}
        if request.sweep and request.minimize is None:
            start["minimize"] = FEWEST_COPIES
        if request.accuracy is None:
            # A budget has no scale for ε until some plan has shown what it buys.
            rough = self._best_of(request, self._grid(request, start, 0.03 * self._norm))
            aim = rough.design.accuracy if rough else _POOR * self._norm
        else:
            aim = request.accuracy
        request = replace(request, precision=0.8 * aim)
        best = self._best_of(request, self._grid(request, start, aim))
        for _ in range(6 if len(self._first.nodes) <= _FEW_NODES else 1):
            if best is None:
                return None
            best, last = self._best_of(request, self._near(request, best), best), best
            if best is last:
                break
        for others in (self._methods, self._circuit_counts):
            best = best and self._best_of(request, others(request, best), best)
        return best and self._with_best_packing(request, best)

    def _grid(
        self, request: Request, start: dict[str, Any], aim: float
    ) -> Iterator[dict[str, Any]]:
        epsilons = [{"epsilon": epsilon} for epsilon in self._epsilons(aim)]
        caps = [{"overhead": cap} for cap in _FIRST_CAPS]
        if not self._first.nodes:
            epsilons, caps = epsilons[:1], caps[:1]
        if "overhead" not in request.searched:
            caps = [{}]
        for epsilon in epsilons if "epsilon" in request.searched else [{}]:
            yield from self._hopeful(request, [start | epsilon | cap for cap in caps])

    def _epsilons(self, aim: float) -> list[float]:
        middle = round(math.log(min(aim / (self._norm or 1), 0.5), _STEP))
        return [_STEP ** (middle + step) for step in (-3, 0)]

    def _hopeful(self, request: Request, row: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Drop the first of some rising caps, if their runs are too long to be worth planning."""
        left = math.inf
        for place in reversed(range(len(row))):
            if trial := self._trial(request, row[place]):
                is_worse = request.accuracy and trial.merit[0] and trial.design.fixed > left
                left = trial.design.fixed
            else:
                is_worse = row[place] in self._misfits
            if is_worse:
                return row[place + 1 :]
        return row

    def _near(self, request: Request, trial: _Trial) -> Iterator[dict[str, Any]]:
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
        if has_error_rates(request.target):
            forms = (form for method in request.methods for form in method.forms.values())
            for shorter in range(1 + max(len(form.shorter) for form in forms)):
                yield from (each | {"shorter": shorter} for each in (options, capped))

    def _methods(self, request: Request, trial: _Trial) -> Iterator[dict[str, Any]]:
        if request.method == AUTO:
            yield from (trial.options | {"method": name} for name in METHODS)
        if request.minimize is None:
            yield from (trial.options | {"minimize": each} for each in (WORK, FEWEST_COPIES))

    def _circuit_counts(self, request: Request, trial: _Trial) -> Iterator[dict[str, Any]]:
        """Fewer drawn circuits add to the error, but each has a fee and the least shots."""
        if request.circuits is None and trial.plan.sketch.after(MITIGATE).sampling.draws:
            yield from (trial.options | {"circuits": count} for count in _CIRCUITS)

    def _with_best_packing(self, request: Request, best: _Trial) -> _Trial:
        """Try the other choice of packing, by the files themselves. Among equals, do not pack."""
        if "pack" not in best.options or request.target.currency is None:
            return best
        other = self._trial(request, best.options | {"pack": not best.options["pack"]})

        def by_files(trial: _Trial) -> tuple[int, float]:
            expected, doubt = forecast(trial.plan), 1 + 0.05 * trial.options["pack"]
            price, accuracy = expected.price or math.inf, expected.error.accuracy
            if request.budget and not trial.merit[0] and price > request.budget:
                # Files that cost more than was designed are cut back later, to about this.
                price, accuracy = request.budget, accuracy * math.sqrt(price / request.budget)
            missed, cost = merit(request.goal, trial.design.fixed, accuracy, price)
            return missed, cost * (doubt if request.accuracy else math.sqrt(doubt))

        ranked = [replace(each, merit=by_files(each)) for each in (best, other) if each]
        return min(ranked, key=lambda each: each.merit)

    def _best_of(
        self, request: Request, options: Iterable[dict[str, Any]], best: _Trial | None = None
    ) -> _Trial | None:
        trials = (best, *(self._trial(request, each) for each in options))
        return min(filter(None, trials), key=lambda each: each.merit, default=None)

    def _trial(self, request: Request, options: dict[str, Any]) -> _Trial | None:
        key = request.goal, request.precision, frozenset(({"shorter": 0} | options).items())
        if key not in self._trials:
            self._trials[key] = None
            # A plan that is over its budgets, too large to draw or too long to route is no plan.
            with contextlib.suppress(BudgetError, InputError):
                self._trials[key] = self._judged(replace(request, **options), options)
        return self._trials[key]

    def _judged(self, request: Request, options: dict[str, Any]) -> _Trial | None:
        plan = Plans(request, self._first).best()
        if plan.fit.misfit:
            self._misfits.append(options)
            return None
        # Budgets that differ a little often come to the same circuits.
        same = plan.lowering.skeleton.program.body, request.goal, request.pack, request.circuits
        if same not in self._sketched:
            design = plan.sketch.after(MITIGATE).design
            assert design, "a request with an accuracy or a budget is designed"
            self._sketched[same] = design
        design = self._sketched[same]
        ranked = merit(request.goal, design.fixed, design.accuracy, design.price)
        return _Trial(options, plan, design, ranked)
