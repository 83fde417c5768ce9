"""The pieces of circuit that the applications share.

The data register `q` comes first, and the qubit that is tested comes straight after it.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from vdmec.ir.applications import Application
from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Body, Gate, PartialSwap, Qubits, Swap, walk
from vdmec.ir.observables import Observable, Operator, Readout, Term
from vdmec.ir.program import Program, Register
from vdmec.ir.states import State

#: The qubits of each register, by its name.
_Sizes = dict[str, int]


def assemble(
    call: Application, sizes: _Sizes, states: dict[str, State], body: Body, readout: Readout | None
) -> Program:
    """Return a call's program, with registers of these `sizes` and no results yet."""
    registers = tuple(Register(name, size) for name, size in sizes.items() if size)
    return Program(registers, body, states, readout=readout, applications=(call,))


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
