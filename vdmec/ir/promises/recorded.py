"""The promises in a program's record, and what happens when other states are bound under them."""

from collections.abc import Mapping, Set
from functools import partial
from typing import TypeAlias

from vdmec.errors import InputError, warn
from vdmec.ir.applications import NO_BOUND, Application, as_real
from vdmec.ir.binding import open_states, uses_of_states
from vdmec.ir.nodes import Body
from vdmec.ir.promises import eigenvalues
from vdmec.ir.promises.eigenvalues import EigenvalueInterval, LeastEigenvalue, TopEigenvalue
from vdmec.ir.promises.pairs import UnitaryPairs, as_rounds
from vdmec.ir.states import State

Promise: TypeAlias = TopEigenvalue | LeastEigenvalue | EigenvalueInterval | UnitaryPairs
_States: TypeAlias = Mapping[str, State]

_APPLICATIONS = ("pca", "entropy", "fourier", "emulate", "solve", "evolve")
_AGAIN = "Build it again for this state."
#: These warnings point at the call of `Program.bind`.
_warn = partial(warn, stacklevel=3)


def promise_of(call: Application) -> Promise | None:
    """Return what an application was promised, or None if its error holds for every state."""
    given = call.arguments
    asked = as_real(given.get("error", call.error), "error")
    match call.name:
        case "pca":
            return TopEigenvalue(eigenvalues.as_noise_bound(given["noise_bound"]), asked)
        case "entropy":
            order = as_real(given.get("order", 1), "order")
            if "kappa" in given or not eigenvalues.is_exact(order):
                return LeastEigenvalue(eigenvalues.as_kappa(given["kappa"], ""), asked, order)
        case "fourier" if "terms" not in given:
            return EigenvalueInterval(*eigenvalues.as_interval(given["interval"]), call.error)
        case "emulate":
            return UnitaryPairs(as_rounds(given["rounds"], least=0), call.error)
    return None


def breach(call: Application, states: _States) -> InputError | None:
    """Return the error that says how a program's states break an application's promise, if so."""
    own = {role: states[name] for role, name in call.states.items()}
    try:
        if promise := promise_of(call):
            promise.check(own)
    except KeyError as error:
        raise InputError(f"Field 'applications' is damaged: '{call.name}' lacks {error}.") from None
    except InputError as error:
        renamed = [f"'{role}' is '{name}'" for role, name in call.states.items() if role != name]
        if renamed:
            error.cause += f" (For '{call.name}', {', '.join(renamed)}.)"
        return error
    return None


def check_binding(call: Application, old: _States, new: _States, changed: Set[str]) -> float | None:
    """Refuse new states that break a promise. For `pca`, return the error of its ratios instead.

    The two parts of those ratios are right for any state, and show what the filter does. So a
    broken promise only warns, and takes their bound away.
    """
    if call.name not in _APPLICATIONS:
        raise InputError(f"Field 'applications' is damaged: there is no '{call.name}'.")
    touched = sorted(changed & {*call.states.values()})
    if not touched or call.name in ("solve", "evolve"):
        return None
    if (broken := breach(call, new)) and call.name != "pca":
        together = " Bind states that belong together at once." * (len(call.states) > 1)
        broken.hint = f"{_AGAIN} {broken.hint}".strip() + together
        raise broken
    if broken:
        _warn(f"{broken.cause} The ratios lose their bound. {_AGAIN} {broken.hint}")
    for name in touched:
        # An open state is checked once it has its values.
        is_checked = open_states({name: new[name]}) or eigenvalues.is_known(new[name])
        if eigenvalues.is_known(old[name]) and not is_checked:
            _warn(
                f"The new '{name}' is opaque or too large to look at, so what '{call.name}' "
                "was promised of the old one is taken on trust."
            )
    return NO_BOUND if broken else call.error if call.name == "pca" else None


def warn_of_unused(body: Body, names: Set[str]) -> None:
    """Warn of newly bound states that no node uses."""
    for name in sorted(names - {node.state for node in uses_of_states(body if names else ())}):
        _warn(f"Binding '{name}' changes nothing: no DME, Reflect or Prepare node uses it.")


def warn_of_lost_promises() -> None:
    """Warn that states are bound under promises that are neither recorded nor can be inferred."""
    _warn(f"This application was saved without its promises, so none is checked. {_AGAIN}")
