"""An application's routes side by side, as `vdmec build` shows them."""

from dataclasses import asdict, dataclass
from typing import Any

from vdmec.apps.variants import rebuild, route_of, routes
from vdmec.display import Table, Tabular
from vdmec.errors import VdmecError
from vdmec.ir.program import Program
from vdmec.passes.analysis.costs import COPIES
from vdmec.pipeline.options import read_request
from vdmec.pipeline.request import Candidate
from vdmec.search.methods import Plans


@dataclass(frozen=True, slots=True)
class RouteCost:
    """A route's mean copies a shot and those of its longest circuit, with `resources`' defaults.

    Its `shots` reach the default precision for any state that keeps the promise.
    """

    copies: float
    longest: int
    shots: int

    @property
    def total(self) -> float:
        """The copies in the whole job."""
        return self.copies * self.shots


@dataclass(frozen=True)
class RouteChoice(Tabular):
    """Each route's cost or why it has none, the route that was `built`, and the option for it."""

    option: str
    built: str
    costs: dict[str, RouteCost | str]

    @property
    def cheapest(self) -> str | None:
        """The route with the fewest copies in all. A tie goes to the one that was taken."""
        totals = {r: cost.total for r, cost in self.costs.items() if isinstance(cost, RouteCost)}
        return min(totals, key=lambda r: (totals[r], r != self.built), default=None)

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        costs = {
            route: asdict(cost) if isinstance(cost, RouteCost) else {"refused": cost}
            for route, cost in self.costs.items()
        }
        return {"routes": costs, "cheapest": self.cheapest}

    def tables(self) -> list[Table]:
        """Return a row for each route."""
        rows, notes = [], []
        for route, cost in self.costs.items():
            name = f"{route} (built)" if route == self.built else route
            if isinstance(cost, RouteCost):
                counts = (f"{cost.copies:,.1f}", f"{cost.longest:,}", f"{cost.shots:.3g}")
                rows.append((name, *counts, f"{cost.total:.3g}"))
            else:
                rows.append((name, "-", "-", "-", "-"))
                notes.append(f"{route}: {cost}")
        if cheapest := self.cheapest:
            way = "" if cheapest == self.built else f" Build with {self.option} {cheapest}."
            notes.append(f"The cheapest is {cheapest}.{way}")
        columns = (self.option[2:], "copies a shot", "longest circuit", "shots", "copies in all")
        return [Table("The routes side by side", columns, rows, notes)]


def compare_routes(program: Program, option: str) -> RouteChoice | None:
    """Build a program by each of its application's routes, and count them. None if it has one."""
    built = route_of(program)

    def cost(route: str) -> RouteCost | str:
        try:
            request = read_request(program if route == built else rebuild(program, route=route), {})
            plan = Plans(Candidate.first(request)).best()
            copies, shots = plan.tally[COPIES], sum(plan.forecast().shots)
        except VdmecError as error:
            return error.cause
        return RouteCost(copies.mean, int(copies.max), shots)

    costs = {route: cost(route) for route in routes(program)}
    return RouteChoice(option, built, costs) if built and costs else None
