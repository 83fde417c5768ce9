"""The exact mean of each result of a program, with every choice taken as a weighted sum."""

import math
from collections.abc import Collection

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.matrices import OPERATORS
from vdmec.ir.observables import Factors, Operator
from vdmec.ir.program import Program, qubits_of
from vdmec.ir.validity import check_bound
from vdmec.limits import MAX_VECTOR_QUBITS
from vdmec.simulator.densities import TooLargeError, check_entries, others
from vdmec.simulator.engine import Engine, Exact
from vdmec.simulator.program_steps import ProgramSteps

#: Each product that is simulated apart walks the whole body. This many nodes take some seconds.
_MAX_WALKED = 10**7


def evaluate(program: Program, *, trace: float | None = None) -> dict[str, float]:
    """Return the exact mean of each of `program.means`, for a program at any stage of lowering.

    X of the sign qubit, if there is one, multiplies every term. An observable's constant is scaled
    by `trace`. That defaults to the mean of the identity, which in a lowered program is only within
    the lowering's error of the weights of the program as read.
    """
    check_bound(program)
    x: Operator = "X"
    sign = tuple((qubit, x) for qubit in qubits_of(program, lambda each: each.role == "sign"))
    products = {term.factors for mean in program.means for term in mean.observable.terms}
    known = {} if trace is None else {sign: trace}
    try:
        with np.errstate(over="raise", invalid="raise"):
            known |= _means(program, {each + sign for each in products} - known.keys())
    except RecursionError:
        raise InputError(
            "Loops and keyed choices are nested too deeply to simulate.",
            "Use fewer keys at a time.",
        ) from None
    except (FloatingPointError, np.linalg.LinAlgError):
        raise _overflow() from None
    values = {
        mean.name: math.fsum(t.coefficient * known[t.factors + sign] for t in mean.observable.terms)
        for mean in program.means
    }
    if not all(map(math.isfinite, values.values())):
        raise _overflow()
    return values


def _overflow() -> InputError:
    return InputError(
        "The exact value overflows: the program's weights or loop counts are too large.",
        "Use weights nearer to 1, or fewer rounds.",
    )


def _means(program: Program, products: Collection[Factors]) -> dict[Factors, float]:
    """Read all the products from one final state, or else each from its own past light cone."""
    check_entries(max(map(len, products), default=0), 1)
    steps, engine = ProgramSteps(program), Engine()

    def together(some: Collection[Factors]) -> dict[Factors, float]:
        machine = Exact()
        engine.run(machine, steps.ending_in(frozenset(q for each in some for q, _ in each)))
        return {each: _mean(machine, each) for each in some}

    if len({qubit for each in products for qubit, _ in each}) <= MAX_VECTOR_QUBITS:
        try:
            return together(products)
        except TooLargeError:
            if len(products) == 1:
                raise
    if len(products) * len(program.body) > _MAX_WALKED:
        raise TooLargeError(
            f"The results read too many qubits for one simulation, and their {len(products):,} "
            f"terms are too many to simulate apart, each through {len(program.body):,} operations.",
            "Name a few results with --observable; 'resources' and 'compile' have no such limit.",
        )
    return {each: together([each])[each] for each in sorted(products)}


def _mean(machine: Exact, product: Factors) -> float:
    state = machine.state
    alive = [(qubit, OPERATORS[name]) for qubit, name in product if qubit in state.qubits]
    untouched = (OPERATORS[name][0, 0].real for q, name in product if q not in state.qubits)
    if len(alive) <= 4:
        state = state.without(others(state, tuple(qubit for qubit, _ in alive)))
    return float(math.prod(untouched)) * state.mean(alive)
