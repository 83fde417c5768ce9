"""The search among plans, for the cheapest that meets its budgets and fits its target."""

from __future__ import annotations

import bisect
from dataclasses import replace

from vdmec.errors import BudgetError
from vdmec.ir.program import Program
from vdmec.methods.table import METHODS
from vdmec.passes.analysis.costs import COPIES
from vdmec.passes.analysis.weights import size
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.objectives import FEWEST_COPIES, WORK, Objective
from vdmec.pipeline.request import AUTO, Request
from vdmec.pipeline.stages import PLAN, Compilation, OverBudgetError

#: The options that are tried, in turn, for a program that does not fit. The last is the easiest.
_EASIER: tuple[dict[str, float], ...] = (
    *({"overhead": cap} for cap in (2.0, 3.0, 5.0, 10.0)),
    {"epsilon": 0.01},
    *({"epsilon": 0.01, "overhead": cap} for cap in (3.0, 10.0)),
    {"epsilon": 0.1, "overhead": 30},
)


class Plans:
    """One request's plans, by each method and objective. Each is made at most once.

    Plans `like` others are for the same program, target and format, and share their work.
    One that a wider search has `chosen` is the best.
    """

    def __init__(self, request: Request, like: Plans | None = None) -> None:
        if not 1e-100 < size(request.program.body) < 1e100:
            raise BudgetError(
                "The program's own weights multiply to a size beyond 1e±100.", "Rescale them."
            )
        self.request = request
        self._start: Compilation = like._start.varied(request) if like else Compilation(request)
        self.nodes = self._start.nodes
        self.chosen: Compilation | None = None
        self._done: dict[tuple[str, Objective], Compilation | None] = {}

    def by(self, method: str, objective: Objective) -> Compilation | None:
        """Plan by one method, or with `auto` by each node's best. None if over budget."""
        if (method, objective) not in self._done:
            request = replace(self.request, method=method, minimize=objective)
            compilation = self._start.varied(request)
            if request.sweep and request.shares and not any(m.shares for m in request.methods):
                compilation = Compilation(request.swept(request.sweep))
            try:
                compilation.after(PLAN)
                self._done[method, objective] = compilation
            except OverBudgetError:
                self._done[method, objective] = None
        return self._done[method, objective]

    def ranked(self, method: str, objective: Objective = WORK) -> list[Compilation]:
        """Return the plans that a method allows, from the cheapest."""
        methods = [method]
        if method == AUTO:
            # A method that cannot share a sweep's circuits is no match for one that can.
            names = [
                each.name for each in METHODS.values() if each.shares or not self.request.shares
            ]
            methods = [*names, AUTO][: None if len(self.nodes) > 1 else -1 if self.nodes else 1]
        return sorted(filter(None, (self.by(each, objective) for each in methods)), key=_cost)

    def best(self, method: str | None = None) -> Compilation:
        """Return the cheapest plan that fits the target or, if none does, the narrowest."""
        if self.chosen and method is None:
            return self.chosen
        method, asked, tried = method or self.request.method, self.request.minimize, []
        # Unless the user has said otherwise, fewer copies are worth more gates if they fit.
        for objective in [asked] if asked else [WORK, FEWEST_COPIES]:
            for compilation in self.ranked(method, objective):
                if compilation.fit.misfit is None:
                    return compilation
                tried.append(compilation)
        if not tried:
            raise BudgetError(*self.over_budget(method))
        return min(tried, key=lambda compilation: compilation.lowering.qubits.max)

    def over_budget(self, method: str) -> tuple[str, str]:
        """Return why a method has no plan, and which budget to relax."""
        request = self.request
        subject = "No method" if method == AUTO else f"No plan by {method}"
        cause = (
            f"{subject} stays within the error {request.epsilon:g} and the overhead "
            f"{request.overhead:.10g}."
        )
        relaxed = {
            "Raise --epsilon.": replace(request, epsilon=1.0),
            "Raise --overhead.": replace(request, overhead=max(request.overhead, 10)),
            "Raise --epsilon and --overhead.": replace(request, epsilon=1.0, overhead=1e3),
        }
        for hint, easier in relaxed.items():
            if Plans(easier).ranked(method):
                return cause, hint
        return cause, (
            "No --epsilon or --overhead is enough: the times are too long for double precision."
        )

    def way_to_fit(self) -> str:
        """Return what would make the program fit, found by trying it."""
        route = self._route_that_fits()
        return " ".join(
            filter(None, (self._values_that_fit(), route, self._options_that_fit(route)))
        )

    def _route_that_fits(self) -> str | None:
        """Say how to build an application so that it fits."""
        from vdmec.search.route_advice import route_that_fits

        def fits(program: Program) -> bool:
            return Plans(replace(self.request, program=program)).best().fit.misfit is None

        return None if self.request.sweep else route_that_fits(self.request.program, fits)

    def _values_that_fit(self) -> str | None:
        """Say how far a sweep fits, from its smallest values up."""
        if (sweep := self.request.sweep) is None:
            return None
        order = sorted(range(len(sweep.values)), key=lambda point: abs(sweep.values[point]))

        def is_too_long(count: int) -> bool:
            plans = Plans(self.request.swept(sweep.only(order[:count]), apart=self.request.apart))
            return not plans.ranked(self.request.method) or bool(plans.best().fit.misfit)

        if not (count := bisect.bisect(range(1, len(order)), False, key=is_too_long)):
            return None
        return f"The sweep fits up to {sweep.name} = {sweep.values[order[count - 1]]:g}."

    def _options_that_fit(self, route: str | None) -> str:
        request = self.request
        opened = replace(request, method=AUTO, gadget="parity", minimize=None)
        changed = [
            f"--{n} auto" for n in ("method", "gadget") if vars(request)[n] != vars(opened)[n]
        ]
        if request.minimize and not request.minimize.spare_copies:
            changed.append(f"--minimize {FEWEST_COPIES.name}")
        others = "another --target"
        if request.target.reset and not self._start.emitter.reuse:
            others = f"--format qasm3 or tket, which reuse qubits, or {others}"

        def raised(easier: dict[str, float]) -> dict[str, float]:
            return {name: value for name, value in easier.items() if value > vars(request)[name]}

        def fits(easier: dict[str, float]) -> bool:
            plans = Plans(replace(opened, **raised(easier)))  # type: ignore[arg-type]
            return bool(plans.ranked(AUTO)) and plans.best().fit.misfit is None

        # Tight budgets are slow to plan, and none of them fits if the easiest does not.
        if self.nodes and fits(_EASIER[-1]):
            given = raised(next(filter(fits, ({}, *_EASIER))))
            flags = [*changed, *(f"--{name} {value:g}" for name, value in given.items())]
            if flags:
                return f"It fits with {' '.join(flags)}. Or choose {others}."
        if route:
            return f"Or choose {others}."
        return (
            "No --overhead, --epsilon or --minimize that is of use makes it fit. "
            f"Make the program smaller, or choose {others}."
        )


def _cost(compilation: Compilation) -> list[float]:
    """Return what a whole plan costs by its objective, and then what breaks a tie."""
    objective, tally = compilation.request.objective, compilation.tally
    body = compilation.lowering.skeleton.program.body
    price = objective.price(compilation.tools.shot(body, tally))
    costs = [tally.overhead * tally.overhead * price, tally[COPIES].mean]
    if not objective.counts_shots:
        costs = [price, tally.work]
    if objective.billed:
        costs.insert(0, forecast(compilation).price or 0.0)
    # Rounding must not decide between equals: the first listed is the plainest.
    return [float(f"{cost:.9e}") for cost in costs]
