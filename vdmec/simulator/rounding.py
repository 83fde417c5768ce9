"""How far floating-point rounding can move an exact value, which `verify` must allow for."""

import sys
from statistics import fmean

from vdmec.errors import InputError
from vdmec.ir.keys import untie
from vdmec.ir.nodes import DME, Body, Choice, Prepare, Reflect, Repeat
from vdmec.ir.program import Program
from vdmec.ir.states import State
from vdmec.passes.analysis.weights import size

#: The error of one operation, and that of the first and last steps, in units of the last place.
_EACH, _ONCE = 4, 2000
#: The largest allowance that leaves a check worth making, as a share of the program's own weight.
_MOST = 1e-3


def rounding_error(operations: float, weight: float) -> float:
    """Allow for rounding in so many operations, on outcomes that are multiplied by `weight`.

    A repeated gate makes the same error each time, so errors add up and do not average out.
    """
    return sys.float_info.epsilon * (_ONCE + _EACH * operations) * weight


def program_rounding(program: Program, own_weight: float) -> float:
    """Allow for rounding in `evaluate`, for an observable of norm 1, or refuse if too much."""
    preparations = {name: _preparation(state) for name, state in program.states.items()}
    operations = _operations(untie(program.body, keep_order=False), preparations)
    allowance = rounding_error(operations, size(program.body))
    if not allowance <= _MOST * own_weight:
        raise InputError(
            f"The program is too long to verify in double precision: rounding in about "
            f"{operations:.2g} operations could move a result by {allowance:.2g}.",
            "Try shorter times or fewer rounds; 'resources' has no such limit.",
        )
    return allowance


def _preparation(state: State) -> float:
    parts = (_preparation(part) for _, part in state.parts)
    return 1 + max(parts, default=_operations(state.body or (), {}))


def _operations(body: Body, preparations: dict[str, float]) -> float:
    """Count operations, with the branches of a choice averaged by the sizes of their weights."""
    total = 0.0
    for node in body:
        match node:
            case Repeat():
                total += node.count * (1 + _operations(node.body, preparations))
            case Choice():
                counts = [_operations(branch.body, preparations) for branch in node.branches]
                total += 1 + fmean(counts, [abs(branch.weight) for branch in node.branches])
            case DME():
                total += (1 + abs(node.time)) * preparations[node.state]
            case Prepare() | Reflect():
                total += preparations[node.state]
            case _:
                total += 1
    return total
