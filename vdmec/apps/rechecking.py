"""Checking an application's promises again, for states that are bound after it was built."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

from vdmec.apps.arguments import as_kappa, as_noise_bound, as_real
from vdmec.apps.emulator import as_rounds, check_rounds
from vdmec.apps.entropies import is_exact
from vdmec.apps.functions import as_interval
from vdmec.apps.promises import (
    check_entropy,
    check_interval,
    check_pairs,
    check_top_eigenvalue,
    is_known,
)
from vdmec.errors import InputError, VdmecWarning
from vdmec.ir.applications import Application, as_parts
from vdmec.ir.binding import open_states
from vdmec.ir.nodes import DME, Prepare, Reflect, walk
from vdmec.ir.program import NORMALISER, Program, applications_of, rests_on_promises
from vdmec.ir.states import State, is_bound

#: An application's states, by its own names for them.
_States: TypeAlias = Mapping[str, State]
_Check: TypeAlias = Callable[[Application, _States], None]

#: The whole span of an observable of norm 1: as an error, it claims nothing.
_NO_BOUND = 2.0
_AGAIN = "Build it again for this state."


def _asked(call: Application) -> float:
    """Return the error that was asked for, which sets how far rounding may take a state."""
    return as_real(call.arguments.get("error", call.error), "error")


def _pca(call: Application, states: _States) -> None:
    eta = as_noise_bound(call.arguments["noise_bound"])
    check_top_eigenvalue(states["rho"], eta, _asked(call))


def _entropy(call: Application, states: _States) -> None:
    order = as_real(call.arguments.get("order", 1), "order")
    if "kappa" in call.arguments or not is_exact(order):
        check_entropy(states, as_kappa(call.arguments["kappa"], ""), _asked(call), order)


def _fourier(call: Application, states: _States) -> None:
    if "terms" in call.arguments:
        return
    low, high = as_interval(call.arguments["interval"])
    check_interval(states["rho"], states.get("initial", states["rho"]), low, high, call.error)


def _emulate(call: Application, states: _States) -> None:
    pairs = range(1, max(len(states) // 2, 1) + 1)
    inputs, outputs = ([states[f"{side}{k}"] for k in pairs] for side in ("in", "out"))
    check_pairs(inputs, outputs, states["initial"])
    check_rounds(inputs, as_rounds(call.arguments["rounds"], least=0), call.error)


#: The check of each application's promises. Those that have none hold for every state.
_CHECKS: dict[str, _Check | None] = {
    "pca": _pca,
    "entropy": _entropy,
    "fourier": _fourier,
    "emulate": _emulate,
    "solve": None,
    "evolve": None,
}


def recheck(before: Program, after: Program) -> Program:
    """Return a program with new states, unless they break a promise that its results rest on."""
    changed = {name for name, state in after.states.items() if state is not before.states[name]}
    calls = applications_of(before)
    if strangers := changed.difference(*(call.states.values() for call in calls)):
        # A state that an application made for itself would be lost in building it again.
        after = replace(after, applications=as_parts(after.applications))
    for name in sorted(_unused(after, strangers)):
        _warn(f"Binding '{name}' changes nothing: no DME, Reflect or Prepare node uses it.")
    is_forgotten = rests_on_promises(before) and not calls
    if is_forgotten and any(is_bound(after.states[name]) for name in changed):
        _warn(f"This application was saved without its promises, so none is checked. {_AGAIN}")
    for call in calls:
        if call.name not in _CHECKS:
            raise InputError(f"Field 'applications' is damaged: there is no '{call.name}'.")
        check, touched = _CHECKS[call.name], changed.intersection(call.states.values())
        if not (check and touched):
            continue
        broken = _broken(check, call, after)
        if call.name == "pca":
            # The two parts of its ratios are right for any state, and show what the filter does.
            after = _with_error(after, _NO_BOUND if broken else call.error)
            if broken:
                after = replace(after, applications=calls)
                _warn(f"{broken.cause} The ratios lose their bound. {_AGAIN} {broken.hint}")
        elif broken:
            together = " Bind states that belong together at once." * (len(call.states) > 1)
            broken.hint = f"{_AGAIN} {broken.hint}".strip() + together
            raise broken
        for name in sorted(touched):
            # An open state is checked once it has its values.
            is_open = open_states({name: after.states[name]})
            if is_known(before.states[name]) and not (is_open or is_known(after.states[name])):
                _warn(
                    f"The new '{name}' is opaque or too large to look at, so what '{call.name}' "
                    "was promised of the old one is taken on trust."
                )
    return after


def check_promises(program: Program) -> None:
    """Refuse a program whose states break a promise, as building it for them would."""
    for call in program.applications:
        if (check := _CHECKS[call.name]) and (broken := _broken(check, call, program)):
            raise broken


def _broken(check: _Check, call: Application, program: Program) -> InputError | None:
    """Return the error that names a broken promise, if there is one."""
    states = {role: program.states[name] for role, name in call.states.items()}
    try:
        check(call, states)
    except KeyError as error:
        raise InputError(f"Field 'applications' is damaged: '{call.name}' lacks {error}.") from None
    except InputError as error:
        renamed = [f"'{role}' is '{name}'" for role, name in call.states.items() if role != name]
        if renamed:
            error.cause += f" (For '{call.name}', {', '.join(renamed)}.)"
        return error
    return None


def _with_error(program: Program, error: float) -> Program:
    """Set the error of a normalised readout, and of the ratios that were read through it."""
    readout = program.readout
    if readout is None or not readout.normalise or readout.error == error:
        return program
    # A top's term with nothing but the readout's factor is the constant, which has no error.
    norms = {
        mean.name: sum(
            abs(term.coefficient)
            for term in mean.observable.terms
            if len(term.factors) > len(readout.factor.qubits)
        )
        for mean in program.means
    }
    ratios = tuple(
        replace(r, error=error * norms[r.top]) if r.bottom == NORMALISER and r.floor else r
        for r in program.ratios
    )
    return replace(program, ratios=ratios, readout=replace(readout, error=error))


def _unused(program: Program, names: set[str]) -> set[str]:
    nodes = walk(program.body if names else ())
    return names - {node.state for node in nodes if isinstance(node, Prepare | DME | Reflect)}


def _warn(message: str) -> None:
    warnings.warn(message, VdmecWarning, stacklevel=4)
