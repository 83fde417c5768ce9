"""Variants of an application's program: the same job by another route, error or size.

Each is made by calling the application again, with the arguments that the program records.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from vdmec.apps.circuit_parts import unflattened
from vdmec.apps.emulate import emulate
from vdmec.apps.entropy import ENTROPY_ROUTES, entropy
from vdmec.apps.evolve import evolve
from vdmec.apps.fourier import FOURIER_ROUTES, fourier, recorded_function
from vdmec.apps.pca import FILTERS, pca
from vdmec.apps.route_options import DIRECT
from vdmec.apps.solve import SCHEDULES, solve
from vdmec.errors import InputError, suggest
from vdmec.ir.applications import Application
from vdmec.ir.observables import Observable, Readout, Term
from vdmec.ir.program import NORMALISER, Program, add_observable, is_normalised
from vdmec.ir.states import State

_Keywords = dict[str, Any]
_States = Mapping[str, State]


@dataclass(frozen=True)
class _Recipe:
    """How to call an application's function, `build`, from a program's record of it.

    `keywords` turns the recorded arguments and the states into its keywords, and `numbers` names
    those that may be changed. `routes` are its ways of doing the same job, the default first, and
    `route_option` is the argument that picks one.
    """

    build: Callable[..., Program]
    keywords: Callable[[_Keywords, _States], _Keywords]
    numbers: tuple[str, ...]
    routes: tuple[str, ...] = ()
    route_option: str = "route"


def _with_states(**roles: str) -> Callable[[_Keywords, _States], _Keywords]:
    return lambda given, states: given | {key: states.get(role) for key, role in roles.items()}


def _fourier(given: _Keywords, states: _States) -> _Keywords:
    function = recorded_function(given)
    rest = {key: value for key, value in given.items() if key not in ("terms", "chebyshev")}
    return rest | {"function": function, "state": states["rho"], "initial": states.get("initial")}


def _emulate(given: _Keywords, states: _States) -> _Keywords:
    pairs = [(states[f"in{k + 1}"], states[f"out{k + 1}"]) for k in range(len(states) // 2)]
    # If an error was asked for, the recorded rounds were worked out from it, and will be again.
    rounds = {"rounds": None} if given.get("error") is not None else {}
    return given | rounds | {"pair": pairs, "initial": states["initial"]}


def _solve(given: _Keywords, states: _States) -> _Keywords:
    entries = unflattened(given["matrix"])
    return given | {"matrix": entries.reshape(math.isqrt(len(entries)), -1), "rhs": states["b"]}


_RECIPES = {
    "pca": _Recipe(
        pca, _with_states(state="rho"), ("error", "noise_bound", "max_copies"), FILTERS, "filter"
    ),
    "entropy": _Recipe(
        entropy,
        _with_states(state="rho", relative_to="sigma"),
        ("error", "kappa", "max_copies"),
        ENTROPY_ROUTES,
    ),
    "fourier": _Recipe(fourier, _fourier, ("error", "max_copies"), FOURIER_ROUTES),
    "evolve": _Recipe(evolve, _with_states(state="rho", initial="initial"), ("time",)),
    "emulate": _Recipe(emulate, _emulate, ("error", "rounds", "gap")),
    "solve": _Recipe(solve, _solve, ("error", "kappa"), SCHEDULES, "schedule"),
}


def origin(program: Program) -> Application | None:
    """Return the call that made a whole program, unless it has no record or was changed since."""
    match program.applications:
        case (call,) if call.alone and call.name in _RECIPES:
            return call
    return None


def routes(program: Program) -> tuple[str, ...]:
    """Return the ways in which a program's application can do its job, the default first."""
    call = origin(program)
    # A Rényi entropy, and a series that the user gave term by term, have only one.
    if not call or call.arguments.keys() & {"order", "terms"}:
        return ()
    return _RECIPES[call.name].routes


def route_option(call: Application) -> str:
    """Return the name of the argument that picks an application's route."""
    return _RECIPES[call.name].route_option


def route_of(program: Program) -> str | None:
    """Return the one of `routes` that a program took."""
    call = origin(program)
    route = call.arguments.get(route_option(call)) if call else None
    return route if isinstance(route, str) else None


def changeable(program: Program) -> tuple[str, ...]:
    """Return the names of the numbers that `rebuild` can change."""
    call = origin(program)
    numbers = _RECIPES[call.name].numbers if call and "terms" not in call.arguments else ()
    return tuple(name for name in numbers if name != "max_copies" or route_of(program) == DIRECT)


def rebuild(
    program: Program, *, route: str | None = None, qubits: int | None = None, **numbers: float
) -> Program:
    """Return what a program's application gives for other arguments, with the same results.

    Args:
        program: A program that has an `origin`.
        route: Another of its `routes`.
        qubits: Another size for its states, which must all be opaque.
        numbers: New values for any that are `changeable`.
    """
    if not (call := origin(program)):
        raise InputError(
            "The program cannot be built again: it is not one application alone, or it was saved "
            "without its arguments.",
            "Make it with 'vdmec build', or with vdmec.apps.",
        )
    recipe, known = _RECIPES[call.name], changeable(program)
    known += ("max_copies",) if route == DIRECT else ()
    for name in numbers.keys() - known:
        raise InputError(f"'{call.name}' has no argument '{name}' to change.", suggest(name, known))
    given: _Keywords = {**call.arguments, **numbers}
    given |= {name: _whole(numbers[name]) for name in numbers.keys() & {"rounds", "max_copies"}}
    if "rounds" in numbers:
        given["error"] = numbers.get("error")
    if route is not None:
        if not routes(program):
            raise InputError(f"This '{call.name}' has only one route.")
        given[recipe.route_option] = route
        if route != DIRECT:
            given.pop("max_copies", None)
    states: _States = {role: program.states[name] for role, name in call.states.items()}
    if qubits is not None:
        states = _resized(states, _whole(qubits), call)
    try:
        built = recipe.build(**recipe.keywords(given, states))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"Field 'applications' is damaged: {error}.") from None
    return _with_results(built, program)


def _whole(number: float) -> Any:
    """Return 3.0, as a sweep gives it, as 3. The application refuses other fractions."""
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _resized(states: _States, size: int, call: Application) -> _States:
    if call.arguments.keys() & {"hamiltonian", "matrix"}:
        raise InputError(f"The size of this '{call.name}' is fixed by its matrix.")
    for name, state in states.items():
        if not state.is_opaque or state.pending:
            raise InputError(
                f"The state '{name}' is not opaque, so its size cannot be changed.",
                "Build the program with State.opaque.",
            )
    return {name: State.opaque(size, pure=state.pure) for name, state in states.items()}


def _with_results(built: Program, old: Program) -> Program:
    """Add the results that the user gave to the `old` program, read through the new readout."""
    readout, find_qubit = old.readout or Readout(), built.find_qubit
    normalised = {ratio.top: ratio.name for ratio in old.ratios if is_normalised(ratio)}
    own = {NORMALISER, *(mean.name for mean in built.means)}
    for mean in old.means:
        if mean.name not in own:
            plain = _without(readout.factor, mean.observable)
            observable = plain.relabelled(lambda qubit: find_qubit(old.labels[qubit]))
            built = add_observable(built, normalised.get(mean.name, mean.name), observable)
    ratios = (ratio for ratio in old.ratios if ratio.top not in normalised or not ratio.floor)
    return replace(built, ratios=(*built.ratios, *ratios))


def _without(factor: Observable, product: Observable) -> Observable:
    """Return O, from its product with a readout's factor."""
    lead = max(factor.terms, key=lambda term: len(term.factors))
    if not lead.coefficient:
        raise InputError("The program cannot be built again: its results are all exactly zero.")
    return Observable.of(
        Term(term.coefficient / lead.coefficient, tuple({*term.factors} - {*lead.factors}))
        for term in product.terms
        if {*lead.factors} <= {*term.factors}
    )
