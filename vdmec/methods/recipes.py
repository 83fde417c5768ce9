"""The ways in which each method can make a node out of the forms that it has."""

import functools
from collections.abc import Callable
from typing import TypeAlias

from vdmec.ir.nodes import DME, Body, Gate, Plan, stretched, with_plan

#: From a node, whether its state is pure, and whether copies are dearer than gates, to bodies that
#: equal the node. Their own nodes each name a form, and have no budget yet.
Recipes: TypeAlias = Callable[[DME, bool, bool], list[Body]]


def whole(any_state: str, pure_state: str) -> Recipes:
    """Return the recipe of forms that take every kind of node as it is."""
    return lambda node, pure, _: [(_by(pure_state if pure else any_state, node),)]


def side_by_side(form: str) -> Recipes:
    """Return the recipe of a form that takes controls, but no two-sided node."""
    return lambda node, *_: [tuple(_by(form, side) for side in _one_sided(node))]


def signed_runs(any_state: str, pure_state: str) -> Recipes:
    """Return the recipes of forms for one-sided nodes, which signed LMR's other forms complete."""

    def recipes(node: DME, pure: bool, spare_copies: bool) -> list[Body]:
        forms = [pure_state if pure else any_state]
        if pure and spare_copies:
            forms.append("signed-lmr/three-sweeps")
        two_sided = "signed-lmr/pure-two-sided" if pure else "signed-lmr/two-sided"
        if node.times:
            shared = "signed-lmr/short-curve" if spare_copies else "signed-lmr/curve"
            forms, two_sided = [f"{shared}-pure" if pure else shared], f"{shared}-two-sided"
        found: list[Body] = []
        if node.z_qubit is not None:
            found.append((_by(two_sided, node),))
        if node.z_qubit is None or pure:
            found += (tuple(_by(form, side) for side in _one_sided(node)) for form in forms)
        if len(node.controls) == 1:
            found.append(_without_control(node, forms[0], two_sided))
        return found

    return recipes


def _by(form: str, node: DME) -> DME:
    return with_plan(node, _bare(form))


@functools.cache
def _bare(form: str) -> Plan:
    return Plan(form, 0.0, 0.0)


def _one_sided(node: DME) -> tuple[DME, ...]:
    """Write a two-sided node as negctrl(T) and ctrl(−T)."""
    if (z := node.z_qubit) is None:
        return (node,)
    return tuple(
        stretched(node, sign, controls=(*node.controls, (z, value)), z_qubit=None, plan=None)
        for value, sign in enumerate((1, -1))
    )


def _without_control(node: DME, plain: str, two_sided: str) -> Body:
    """Write a control's projector as (1 ± Z)/2, which leaves two nodes on one qubit fewer."""
    ((control, value),) = node.controls
    first = stretched(node, 0.5, controls=())
    second = _by(two_sided, stretched(node, -0.5 if value else 0.5, controls=(), z_qubit=control))
    if node.z_qubit is None:
        return (_by(plain, first), second)
    product = Gate("cx", (node.z_qubit, control))
    return (_by(two_sided, first), product, second, product)
