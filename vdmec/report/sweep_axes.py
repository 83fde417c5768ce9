"""The table of what `--sweep` can vary, and how the program is made again at each value."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

from vdmec.apps.variants import changeable, origin, rebuild
from vdmec.errors import InputError
from vdmec.forecast.bias import epsilon_for, whole_bias
from vdmec.ir.nodes import DME, Reflect, walk
from vdmec.ir.program import Program
from vdmec.limits import MAX_QUBITS
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.request import Candidate, Request
from vdmec.report.figures import Costs
from vdmec.report.resized_program import opaque_sizes, resized
from vdmec.report.wording import amount

#: The names of an application's arguments begin with this.
APP = "app."
WHOLE_ERROR = "bias_bound"

_ERRORS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
_ARGUMENT_VALUES = {
    "error": _ERRORS,
    "noise_bound": (0.05, 0.1, 0.2, 0.3, 0.4),
    "kappa": (2.0, 4.0, 8.0, 16.0, 32.0),
    "time": (0.25, 0.5, 1.0, 2.0, 4.0, 8.0),
    "rounds": (1.0, 2.0, 4.0, 8.0),
    "max_copies": (4.0, 8.0, 16.0, 32.0, 64.0, 128.0),
}


@dataclass(frozen=True)
class Axis:
    """One thing that can be swept, for one request."""

    #: What `--sweep` calls it.
    name: str
    #: From a value to the request there. Its `InputError` makes that point a gap.
    at: Callable[[float], Request]
    #: The values to take if the user gives none.
    usual: tuple[float, ...] = ()
    #: The request's own value, if it has one.
    own: float | None = None
    #: A sentence on what varies and what stays, where that could be mistaken.
    scope: str | None = None
    #: Raises `InputError` for a value that can only be a slip. Any other is a gap.
    check: Callable[[float], object] = lambda _: None
    #: Whether its points are in closed form, and keep to one objective where nothing fits.
    #: Otherwise each is just what a report of its own would give.
    is_curve: bool = False


def axes_of(request: Request, cost: Costs | None = None) -> dict[str, Axis]:
    """Return what can be swept for a request, by name. Its `cost` places it among the values."""
    program = request.program
    axes = [
        _budget(request, "epsilon", _ERRORS, _only_epsilon(program)),
        _budget(request, "overhead", (1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0)),
        *(_argument(request, name) for name in changeable(program)),
    ]
    if _has_own_error(program):
        axes.append(_whole_error(request, cost.bias_bound if cost else None))
    if sizes := set(opaque_sizes(program).values()):
        axes.append(_qubits(request, sizes))
    return {axis.name: axis for axis in axes}


def _budget(
    request: Request, name: str, usual: tuple[float, ...], scope: str | None = None
) -> Axis:
    return Axis(
        name,
        lambda value: replace(request, **cast(Any, {name: value})),
        usual,
        None if request.goal.counts_noise else getattr(Candidate.first(request), name),
        scope,
        lambda value: read_request(request.program, cast(Options, {name: value})),
        is_curve=True,
    )


def _has_own_error(program: Program) -> bool:
    """Whether an application is approximate, and can be built again for another error."""
    return "error" in changeable(program) and whole_bias(program, 0).application_error > 0


def _only_epsilon(program: Program) -> str | None:
    if not (own := whole_bias(program, 0).application_error):
        return None
    stays = f"Only the lowering's ε varies: the application's own error stays at {amount(own)}."
    if _has_own_error(program):
        return f"{stays} --sweep {WHOLE_ERROR} varies both."
    if origin(program):
        return stays
    return f"{stays} To vary both, give a program that this version's 'vdmec build' made."


def _argument(request: Request, name: str) -> Axis:
    call = origin(request.program)
    own = call.arguments.get(name) if call else None
    epsilon = amount(Candidate.first(request).epsilon)
    stays = f"The application is built again at each value, and ε stays {epsilon}."
    if request.goal.counts_noise:
        stays = "The application is built again at each value, and the search is run again."

    def at(value: float) -> Request:
        return replace(request, program=rebuild(request.program, **cast(Any, {name: value})))

    return Axis(
        APP + name,
        at,
        _ARGUMENT_VALUES.get(name, ()),
        own if isinstance(own, float | int) else None,
        f"{stays} --sweep {WHOLE_ERROR} varies ε too." if name == "error" else stays,
    )


def _whole_error(request: Request, own: float | None) -> Axis:
    return Axis(
        WHOLE_ERROR,
        functools.partial(within, request, None),
        (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8),
        own,
        "The application is built again for half of each error, and the lowering's ε takes the "
        "rest. A route with nothing to lower takes all of it.",
        is_curve=True,
    )


def within(request: Request, route: str | None, bound: float) -> Request:
    """Return the request whose application and lowering together have a bias of at most `bound`."""
    call = origin(request.program)
    # The application's error is for an observable of norm 1, and the results may be larger.
    own = whole_bias(request.program, 0).application_error
    norm = own / call.error if call and call.error and own else 1.0
    program = rebuild(request.program, route=route, error=bound / norm / 2)
    if not _has_nodes(program):
        whole = rebuild(request.program, route=route, error=bound / norm)
        program = program if _has_nodes(whole) else whole
    return replace(request, program=program, epsilon=epsilon_for(program, bound))


def _has_nodes(program: Program) -> bool:
    return any(isinstance(node, DME | Reflect) for node in walk(program.body))


def _qubits(request: Request, sizes: set[int]) -> Axis:
    def check(value: float) -> None:
        if not (1 <= value <= MAX_QUBITS and value.is_integer()):
            raise InputError(f"qubits must be whole, from 1 to {MAX_QUBITS:,}, not {value:g}.")

    gates = "" if origin(request.program) else ", and the program's own gates stay as they are"
    return Axis(
        "qubits",
        lambda value: replace(request, program=resized(request.program, int(value))),
        (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0),
        min(sizes) if len(sizes) == 1 else None,
        f"Each opaque state takes that size{gates}. Preparing it counts as no gates.",
        check,
    )
