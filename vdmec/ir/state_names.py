"""How states get their names, whichever way a program is made."""

import itertools
import re
from collections.abc import Collection, Mapping

from vdmec.ir.states import State, as_state


def name_state(
    states: dict[str, State], state: State, wish: str = "rho", avoid: Collection[str] = ()
) -> str:
    """Return a state's name among `states`, and add it if it is new.

    A state is known by its identity: two that look alike are still two, and are bound apart.
    """
    for name in (wish, *states):
        if name not in avoid and name in states and states[name] is state:
            return name
    stem = "rho" if re.fullmatch(r"rho\d*", wish) else wish
    numbered = (f"{stem}{number or ''}" for number in itertools.count())
    name = next(name for name in itertools.chain([wish], numbered) if name not in states)
    states[name] = as_state(state)
    return name


def merge_states(
    states: dict[str, State], others: Mapping[str, State], first: Collection[str]
) -> dict[str, str]:
    """Add another program's states, and return their new names. The `first` choose first.

    Two names there stay two names here, even if they hold one state.
    """
    names: dict[str, str] = {}
    for name in sorted(others, key=lambda name: name not in first):
        names[name] = name_state(states, others[name], name, names.values())
    return names
