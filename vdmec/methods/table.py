"""The table of methods. Adding a method is adding a row."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from vdmec.methods import curves, fitted, lmr, pure, recipes, signed, vdme
from vdmec.methods.recipes import Recipes
from vdmec.methods.schemes import Scheme


@dataclass(frozen=True, eq=False)
class Form:
    """One way to make one kind of node.

    Attributes:
        solve: From a time, an error and a log-overhead to a scheme inside both, if there is one.
            A form for a sweep takes a tuple of times.
        fallback: The form to take where this one has no scheme.
        physical: Whether its overhead is always 1.
        shorter: Forms for the same node on a noisy device, whose runs are ever shorter on average.
    """

    solve: Callable[[Any, float, float], Scheme | None]
    fallback: str | None = None
    physical: bool = False
    shorter: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method:
    """A way to lower nodes.

    Attributes:
        name: What `--method` calls it.
        forms: Its own forms, by names that no other method uses.
        recipes: The ways in which it makes a node out of forms, its own or another method's.
        exact: Whether it has no error on a pure state.
        most_nodes: It is too slow for more distinct nodes than these. Its forms' fallbacks are not.
        shares: Whether its recipes take a node with several times, and share circuits among them.
    """

    name: str
    forms: Mapping[str, Form]
    recipes: Recipes
    exact: bool = True
    most_nodes: int | None = None
    shares: bool = False


_CURVES = {
    f"signed-lmr/{length}curve{kind}": Form(functools.partial(solver, short=bool(length)))
    for length in ("", "short-")
    for kind, solver in (
        ("", curves.any_state),
        ("-pure", curves.pure_state),
        ("-two-sided", curves.two_sided),
    )
}


def _fitted(name: str, solver: Callable[..., Scheme | None], fallback: str) -> dict[str, Form]:
    shorter = {
        f"{name}/{length}": Form(functools.partial(solver, decay=decay), fallback=name)
        for length, decay in fitted.DECAYS.items()
    }
    return {name: Form(solver, fallback, shorter=tuple(shorter)), **shorter}


#: Among equals, `auto` takes the first.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "signed-lmr",
            {
                "signed-lmr": Form(signed.any_state),
                "signed-lmr/two-sided": Form(signed.two_sided),
                "signed-lmr/pure": Form(pure.one_sweep),
                "signed-lmr/pure-two-sided": Form(functools.partial(signed.two_sided, exact=True)),
                "signed-lmr/three-sweeps": Form(pure.three_sweeps),
                **_CURVES,
            },
            recipes.signed_runs("signed-lmr", "signed-lmr/pure"),
            shares=True,
        ),
        Method(
            "fitted-lmr",
            _fitted("fitted-lmr", fitted.any_state, "signed-lmr")
            | _fitted("fitted-lmr/pure", fitted.pure_state, "signed-lmr/pure"),
            recipes.signed_runs("fitted-lmr", "fitted-lmr/pure"),
            most_nodes=100,
            shares=True,
        ),
        Method(
            "vdme",
            {"vdme": Form(vdme.any_state), "vdme/pure": Form(vdme.pure_state)},
            recipes.whole("vdme", "vdme/pure"),
        ),
        Method(
            "lmr",
            {"lmr": Form(lmr.conventional, physical=True)},
            recipes.side_by_side("lmr"),
            exact=False,
        ),
    )
}


def owner(form: str) -> Method:
    """Return the method that a form belongs to."""
    for method in METHODS.values():
        if form in method.forms:
            return method
    raise KeyError(form)


def solve(form: str, time: float | curves.Times, epsilon: float, log_cap: float) -> Scheme | None:
    """Return a form's scheme for a time, or None if it has none inside both budgets."""
    return _solve(owner(form).forms[form], time, epsilon, log_cap)


@functools.lru_cache(maxsize=2**16)
def _solve(form: Form, time: float | curves.Times, epsilon: float, log_cap: float) -> Scheme | None:
    if epsilon < 1e-100 or (log_cap <= 0 and not form.physical):
        return None
    return form.solve(time, epsilon, log_cap)
