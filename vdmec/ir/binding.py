"""Putting states in the place of others, or of a mixture's opaque parts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from vdmec.errors import InputError, suggest
from vdmec.ir.nodes import DME, Body, Prepare, Reflect, walk
from vdmec.ir.states import State, as_state, check_purity, is_bound, purify

StateUse = Prepare | DME | Reflect


def uses_of_states(body: Body) -> Iterator[StateUse]:
    """Yield the nodes that take copies of a state, at any depth."""
    return (node for node in walk(body) if isinstance(node, StateUse))


def find_state(states: Mapping[str, State], name: str) -> State:
    """Return the state with a name, or for ``NAME.K``, that part of an unfinished mixture."""
    if name in states:
        return states[name]
    known = dict(states)
    for whole, state in states.items():
        known |= _parts(whole, state)
    if name not in known:
        raise InputError(f"No state is named '{name}'.", suggest(str(name), known))
    return known[name]


def open_states(states: Mapping[str, State]) -> dict[str, State]:
    """Return the states, and the parts of mixtures, whose circuits have inputs with no value."""
    parts = (part for name, state in states.items() for part in _parts(name, state).items())
    return {name: state for name, state in (*states.items(), *parts) if state.circuit}


def names_to_bind(name: str, state: State) -> list[str]:
    """Return what must be bound before a copy of a state can be made."""
    if is_bound(state):
        return []
    parts = _parts(name, state)
    missing = [each for each, part in parts.items() if part.is_opaque and not part.pending]
    return missing if any(map(is_bound, parts.values())) else [name]


def bind_states(states: Mapping[str, State], given: Mapping[str, State]) -> dict[str, State]:
    """Return the states with those that are given in their places."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"States are bound by name, and cannot be given as a {type(given).__name__}.",
            "Write bind({'rho': state}).",
        )
    new = {
        name: _fit(name, find_state(states, name), as_state(each)) for name, each in given.items()
    }
    parts = {name: state for name, state in new.items() if name not in states}
    for name in parts:
        for whole in (whole for whole in new if name.startswith(f"{whole}.")):
            raise InputError(f"Both '{whole}' and its part '{name}' are given.", "Keep one.")
    return {name: new.get(name) or _fill(name, state, parts) for name, state in states.items()}


def _parts(name: str, state: State) -> dict[str, State]:
    """Return the parts, at any depth, of a mixture that is not yet bound."""
    found: dict[str, State] = {}
    for index, (_, part) in enumerate(() if is_bound(state) else state.parts or state.pending):
        found |= {f"{name}.{index}": part, **_parts(f"{name}.{index}", part)}
    return found


def _fill(name: str, state: State, parts: Mapping[str, State]) -> State:
    """Return a mixture with some of its parts replaced, purified if it only waited for those."""
    if not any(each.startswith(f"{name}.") for each in parts):
        return state
    mixed = tuple(
        (p, parts.get(f"{name}.{index}") or _fill(f"{name}.{index}", part, parts))
        for index, (p, part) in enumerate(state.parts or state.pending)
    )
    filled = replace(state, parts=mixed) if state.parts else replace(purify(mixed), pure=state.pure)
    check_purity(filled)
    return filled


def _fit(name: str, old: State, state: State) -> State:
    """Return a state that can stand for another. One that was promised pure keeps that promise."""
    if state.size != old.size:
        raise InputError(
            f"The state '{name}' has {old.size} qubits, and the one given has {state.size}.",
            "Give a state of that size; ':env=K' discards the last K qubits of a file.",
        )
    if (missing := names_to_bind(name, old)) not in ([], [name]):
        raise InputError(
            f"The state '{name}' is a mixture of known and opaque parts, so the one given could be "
            "a part or the whole.",
            f"Bind {' and '.join(map(repr, missing))} to keep the known parts. To replace the "
            "whole, build the program with one opaque state.",
        )
    if old.pure and not state.pure:
        state = replace(state, pure=True)
        check_purity(state)
    return state
