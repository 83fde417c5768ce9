"""Costs side by side: by method, by target, and as a budget varies."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, cast

from vdmec.errors import BudgetError, InputError, suggest
from vdmec.methods.table import METHODS
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import AUTO, Request
from vdmec.pipeline.stages import Compilation
from vdmec.report.costing import figures_of
from vdmec.report.figures import PUBLISHED, Comparison, Figures, OverBudget, Point, Sweep
from vdmec.targets.table import TARGETS
from vdmec.targets.target import Target

SweepLike: TypeAlias = str | Mapping[str, Iterable[float]]

#: What each budget is swept over, unless the user gives values.
SWEEP_VALUES = {
    "epsilon": (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8),
    "overhead": (1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0),
}
_MOST_VALUES = 200
_SWEEP_HINT = "Give epsilon or overhead, alone or with values: --sweep epsilon=1e-2,1e-4,1e-6."


def by_method(plans: Plans, chosen: Figures) -> Comparison:
    """Return what each `--method` would cost. `auto` has a row of its own if its nodes differ."""
    asked = chosen.method if plans.request.method == AUTO else plans.request.method
    costs = {
        name: chosen if name == asked else _cost(*way) for name, way in _methods(plans).items()
    }
    return costs if _nodes_differ(costs) else _without_auto(costs)


def sweep_over(request: Request, parameter: str, values: Sequence[float]) -> Sweep:
    """Return each method's cost at each value of a budget."""
    tables = []
    for value in values:
        ways = _methods(Plans(replace(request, **cast(Any, {parameter: value}))))
        tables.append({name: _cost(*way, _steadiest) for name, way in ways.items()})
    if not any(map(_nodes_differ, tables)):
        tables = list(map(_without_auto, tables))
    return Sweep(parameter, tuple(map(Point, values, tables)))


def by_target(request: Request, chosen: Figures) -> Comparison:
    """Return the cost on every listed target, each in its own format, and on the one chosen."""

    def on(target: Target) -> Figures | OverBudget:
        moved = replace(request, target=target, language=target.language)
        return chosen if target.name == chosen.target else _cost(Plans(moved), request.method)

    return {target.name: on(target) for target in TARGETS} | {chosen.target: chosen}


def _methods(plans: Plans) -> dict[str, tuple[Plans, str]]:
    """Return, for each row of the comparison, what lowers it and by which method."""
    rows = {name: (plans, name) for name in [AUTO] * (len(plans.nodes) > 1) + [*METHODS]}
    if plans.request.gadget != "two-ancilla":
        rows[PUBLISHED] = Plans(replace(plans.request, gadget="two-ancilla")), "vdme"
    return rows


def _steadiest(plans: Plans, method: str) -> Compilation:
    """Return the best lowering. If none fits, the cheapest keeps a curve to one objective."""
    best = plans.best(method)
    cheapest = plans.ranked(method, plans.request.objective)
    return cheapest[0] if best.fit.misfit and cheapest else best


def _cost(
    plans: Plans, method: str, pick: Callable[[Plans, str], Compilation] = Plans.best
) -> Figures | OverBudget:
    try:
        return figures_of(pick(plans, method))
    except BudgetError as error:
        return OverBudget(f"{error.cause} {error.hint}".rstrip())


def _nodes_differ(costs: Comparison) -> bool:
    return isinstance(auto := costs.get(AUTO), Figures) and auto.method == AUTO


def _without_auto(costs: Comparison) -> Comparison:
    return {name: cost for name, cost in costs.items() if name != AUTO}


def read_sweep(sweep: SweepLike, request: Request) -> tuple[str, Sequence[float]]:
    """Return the budget that a sweep varies, and its values, each checked as its option is."""
    name, given = _split_sweep(sweep)
    parameter = "epsilon" if name == "error" else name
    if parameter not in SWEEP_VALUES:
        raise InputError(f"--sweep cannot vary '{name}'.", suggest(name, SWEEP_VALUES))
    if given is None:
        return parameter, SWEEP_VALUES[parameter]
    if not 0 < len(given) <= _MOST_VALUES:
        count = f"more than {_MOST_VALUES}" if given else "no"
        raise InputError(f"--sweep has {count} values.", _SWEEP_HINT)
    try:
        values = list(dict.fromkeys(map(float, given)))
        for value in values:
            read_request(request.program, cast(Options, {parameter: value}))
    except InputError as error:
        raise InputError(f"In --sweep, {error.cause.removeprefix('--')}", _SWEEP_HINT) from None
    except (TypeError, ValueError, OverflowError):
        listed = ",".join(map(str, given))
        raise InputError(f"--sweep takes numbers, not '{listed}'.", _SWEEP_HINT) from None
    return parameter, values


def _split_sweep(sweep: SweepLike) -> tuple[str, list[Any] | None]:
    if isinstance(sweep, str) and sweep.strip():
        name, equals, text = sweep.partition("=")
        return name.strip().lower(), text.replace(",", " ").split() if equals else None
    if isinstance(sweep, Mapping) and len(sweep) == 1:
        ((name, values),) = sweep.items()
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        return str(name), list(values) if is_list else [values]
    raise InputError("--sweep must name one budget to vary.", _SWEEP_HINT)
