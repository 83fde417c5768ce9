"""The pieces of circuit that the applications share.

The data register `q` comes first, and the qubit that is tested comes straight after it.
"""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vdmec.apps.arguments import Observables
from vdmec.apps.fitting.swap_series import SwapRun, SwapSeries
from vdmec.errors import InputError
from vdmec.ir.applications import Application
from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import (
    DME,
    Body,
    Branch,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Qubits,
    Repeat,
    Swap,
    walk,
)
from vdmec.ir.observables import Logarithm, Mean, Observable, Operator, Readout, Term
from vdmec.ir.program import Program, Register
from vdmec.ir.states import State
from vdmec.ir.validity import check_program


def assemble(
    call: Application,
    sizes: Mapping[str, int],
    states: Mapping[str, State],
    body: Body,
    readout: Readout | None,
    observable: Observables,
    means: tuple[Mean, ...] = (),
    logarithms: tuple[Logarithm, ...] = (),
) -> Program:
    """Return a call's program, with registers of these `sizes`, its own results and the user's."""
    registers = tuple(Register(name, size) for name, size in sizes.items() if size)
    program = Program(registers, body, dict(states), means, (), readout, (call,), logarithms)
    check_program(program)
    if not isinstance(observable, Mapping | None):
        raise InputError(
            f"'observable' maps names to values, and cannot be a {type(observable).__name__}.",
            "Give observables by name, as in observable={'z': 'Z(q[0])'}.",
        )
    for name, text in (observable or {}).items():
        program = program.observe(name, text)
    return program


def product(operator: Operator, qubits: Iterable[int]) -> Observable:
    """Return one operator on each of some qubits."""
    return Observable((Term(1.0, tuple((qubit, operator) for qubit in qubits)),))


def data(size: int) -> Qubits:
    """Return the qubits of the data register."""
    return tuple(range(size))


def spare(size: int) -> Qubits:
    """Return the qubits that hold each fresh copy, for a route that makes its own swaps."""
    return tuple(range(size + 1, 2 * size + 1))


def spare_size(body: Body) -> int:
    """Return how many `spare` qubits a body needs."""
    return max((len(n.right) for n in walk(body) if isinstance(n, Swap | PartialSwap)), default=0)


def hadamard_tests(
    state: str, size: int, terms: Mapping[float, complex], *, commuting: bool
) -> list[Branch]:
    """Return, for each term c·exp(−iρt), a branch of weight |c|.

    From |+⟩, the mean of X⊗O is then Re tr[O·c·exp(−iρt)·σ]. If O or σ is `commuting` with ρ, a
    two-sided node of half the time does as well as a controlled one.
    """

    def test(time: float, phase: float) -> Body:
        if commuting:
            node = DME(state, -time / 2, data(size), z_qubit=size)
        else:
            node = DME(state, time, data(size), controls=((size, 1),))
        return (*([node] if time else []), *([Gate("rz", (size,), (phase,))] if phase else []))

    return [Branch(abs(c), test(t, cmath.phase(c))) for t, c in terms.items()]


def swap_tests(state: str, size: int, series: SwapSeries) -> list[Branch]:
    """Return a branch for each run of a series g. From |+⟩, X⊗O has the mean Re tr[O·g(ρ)·σ]."""
    copy, control = spare(size), ((size, 1),)

    def test(run: SwapRun, c: complex) -> Branch:
        swap: Node = PartialSwap(run.angle, data(size), copy, control)
        if run.angle == math.pi / 2:
            # A whole swap takes fewer gates, and lacks only a factor of −i.
            swap, c = Swap(data(size), copy, control), c * (-1j) ** (run.swaps % 4)
        swaps = [Repeat(run.swaps, (Prepare(state, copy), swap))] if run.swaps else []
        turn = [Gate("rz", (size,), (phase,))] if (phase := cmath.phase(c)) else []
        return Branch(abs(c), (*swaps, *turn))

    return [test(run, c) for run, c in series.terms.items()]


def draw_tests(size: int, tests: Sequence[Branch]) -> Body:
    """Draw one Hadamard test for each circuit, with the odds that need the fewest copies."""
    return (Gate("h", (size,)), *([Choice(tuple(tests), by_cost=True)] if tests else []))


def alternate(qubit: int, phases: Iterable[float], signal: Body) -> Body:
    """Return signal processing's sequence: exp(iφX) for each phase, with `signal` between them."""
    turns = (Gate("rx", (qubit,), (-2 * float(phase),)) for phase in phases)
    return tuple(node for turn in turns for node in (*signal, turn))[len(signal) :]


def flattened(numbers: ArrayLike) -> tuple[float, ...]:
    """Return complex numbers as a record keeps them: each real part, then its imaginary one."""
    return tuple(np.array(numbers, dtype=np.complex128).ravel().view(np.float64).tolist())


def unflattened(parts: object) -> Matrix:
    """Return the complex numbers that were `flattened`, in one row."""
    return np.array(parts, dtype=np.float64).view(np.complex128)
