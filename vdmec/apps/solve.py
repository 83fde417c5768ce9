"""The linear solver: an observable in the solution of Ax = b, with b given as copies.

The polar form A = B·W leaves a positive B to invert and a unitary to undo. That keeps b close to
the solution of By = b, which for an indefinite A it can be orthogonal to.
"""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev
from numpy.typing import ArrayLike

from vdmec import choices
from vdmec.apps.arguments import GivenInputs, Observables, StateLike, Values
from vdmec.apps.circuit_parts import assemble, data, flattened, product
from vdmec.apps.fitting.qsp_phases import reflection_angles
from vdmec.apps.route_options import check_option
from vdmec.arrays.synthesis import MAX_MATRIX_QUBITS, unitary_gates
from vdmec.errors import InputError
from vdmec.files import PathLike
from vdmec.ir.applications import as_error, record
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.modifiers import controlled
from vdmec.ir.nodes import DME, Body, Gate, Node, Prepare, Reflect, Reset, Swap
from vdmec.ir.observables import Readout
from vdmec.ir.program import Program
from vdmec.ir.promises.eigenvalues import as_kappa
from vdmec.limits import MAX_NODES
from vdmec.readers.numeric.array_files import read_array
from vdmec.readers.numeric.python_objects import as_array
from vdmec.readers.sweeps import SweepLike

#: A filter's value on the kernel. Phases are found quickly only if it is below 1.
_PEAK = 1 - 1e-4
#: The highest degree of one filter, which takes about ten million copies.
_MAX_DEGREE = 2000
#: The most that rounding in the phases and the gates adds to the error.
_ROUNDING = 1e-10
#: A matrix with a larger condition number is singular to rounding.
_SINGULAR = 1e14
_KAPPA = "It bounds the condition number: the largest singular value over the smallest."


@dataclass(frozen=True)
class _Filter:
    """The polynomial of degree 2·`order` that is least on [`gap`, 1] for its value at 0."""

    gap: float
    order: int

    @classmethod
    def leaking(cls, leak: float, kappa: float) -> "_Filter":
        """Return the shortest filter that keeps at most `leak` of singular values from 1/κ."""
        gap = min(1 / kappa, 0.999)
        degree = math.acosh(max(1 / leak, 1)) / math.atanh(gap)
        if degree > _MAX_DEGREE:
            raise InputError(
                f"The error cannot be reached: it needs a filter of degree {degree:,.5g}, past "
                f"the limit of {_MAX_DEGREE:,}.",
                "Allow a larger error, or precondition the matrix to lower kappa.",
            )
        return cls(gap, math.ceil(degree / 2))

    @property
    def leak(self) -> float:
        return 1 / math.cosh(2 * self.order * math.atanh(self.gap))

    def angles(self, *, shortest: bool) -> list[float]:
        if not self.order:
            return []
        # As a function of x² on [0, 1], T_k stands for T_2k(x).
        t = Chebyshev.basis(self.order, domain=[self.gap**2, 1])
        polynomial = np.zeros(2 * self.order + 1)
        polynomial[::2] = t.convert(domain=[0, 1]).coef
        polynomial *= _PEAK / float(t(0))
        return [float(theta) for theta in reflection_angles(polynomial, shortest=shortest)]


def solve(
    matrix: PathLike | ArrayLike,
    rhs: StateLike,
    kappa: float | None = None,
    error: float = choices.ERROR,
    *,
    schedule: str = "filter",
    observable: Observables = None,
    input: Values = None,
    sweep: SweepLike | None = None,
) -> Program:
    """Measure observables in the unit vector along the solution of Ax = b.

    Args:
        matrix: A, or its file: any invertible real or complex matrix, at any scale.
        rhs: b, a pure state.
        kappa: κ, a bound on A's largest singular value over its smallest. Left out, it is exact.
        error: The most that a result may be off by, for an observable of norm 1.
        schedule: `filter` projects once, and `zeno` follows a path of projections, which keeps
            more of the shots for a large κ and takes far more copies.
        observable: Results to add, by name.
        input: Values for the inputs of the states' circuits. Any that it leaves out stay open.
        sweep: One such input and its values. The program then runs as that curve.
    """
    given = GivenInputs(input, sweep)
    check_option(schedule, "schedule", SCHEDULES)
    kappa = None if kappa is None else as_kappa(kappa, _KAPPA)
    error = as_error(error, least=2 * _ROUNDING)
    b = given.pure_state(rhs, "b")
    a = _as_matrix(matrix, b.size)
    left, values, right = np.linalg.svd(a)
    condition = _condition_bound(values, kappa)
    encoding = _block_encoding(left, values / values[0])
    ancillas, filters, readout = _SCHEDULES[schedule](b.size, encoding, condition, error)
    body = (Prepare("b", data(b.size)), *filters, *unitary_gates((left @ right).conj().T))
    bound, entries = readout.error, flattened(a)
    call = record(
        "solve", ["b"], bound, matrix=entries, kappa=kappa, error=error, schedule=schedule
    )
    sizes = {"q": b.size, "ancilla": ancillas}
    return given.finish(assemble(call, sizes, {"b": b}, body, readout), observable)


def _as_matrix(source: PathLike | ArrayLike, size: int) -> Matrix:
    place = os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""
    matrix = read_array(place) if isinstance(source, str | os.PathLike) else as_array(source)
    if matrix.shape != (2**size,) * 2:
        raise InputError(
            f"The matrix has the shape {matrix.shape}, and b on {size} qubits needs a square of "
            f"side 2^{size}.",
            "To reach a power of two, pad A's diagonal with its norm, and b with zeros.",
            place=place,
        )
    if not np.isfinite(matrix).all():
        raise InputError("An entry of the matrix is not finite.")
    if size >= MAX_MATRIX_QUBITS:
        raise InputError(f"A matrix on {size} qubits is past the limit of {MAX_MATRIX_QUBITS - 1}.")
    return matrix


def _condition_bound(values: Reals, kappa: float | None) -> float:
    if not values[-1] > values[0] / _SINGULAR:
        raise InputError(
            f"The matrix is singular: its singular values run from {values[0]:.3g} down to "
            f"{values[-1]:.3g}.",
            "Ax = b has one solution only for an invertible A.",
        )
    condition = float(values[0] / values[-1])
    if kappa is not None and condition > kappa * (1 + 1e-6):
        raise InputError(
            f"The matrix breaks the promise of kappa = {kappa:g}: its condition number is "
            f"{condition:.7g}, so scaled to norm 1 it has a singular value below 1/kappa.",
            "Give a kappa of at least that, or leave kappa out.",
        )
    # The formulas divide by κ − 1.
    return max(kappa or 1, condition, 1 + 1e-12)


def _block_encoding(vectors: Matrix, values: Reals) -> Body:
    """Return gates for a unitary that is its own inverse, and is B where the next qubit is 0."""
    b, rest = ((vectors * v) @ vectors.conj().T for v in (values, np.sqrt(1 - values**2)))
    return unitary_gates(np.kron(b, [[1, 0], [0, -1]]) + np.kron(rest, [[0, 1], [1, 0]]))


def _angle(kappa: float) -> float:
    """Return the most that a positive matrix of this condition turns a vector (Kantorovich)."""
    return math.atan((kappa - 1) / (2 * math.sqrt(kappa)))


def _last_filter(
    angle: float, kappa: float, error: float, ancillas: range
) -> tuple[_Filter, Readout]:
    """Return the filter for a state within `angle` of the solution. θ left is 2·sin θ of error."""
    last = _Filter.leaking((error - _ROUNDING) / (2 * math.tan(angle)), kappa)
    bound = 2 * math.tan(angle) * last.leak + _ROUNDING
    return last, Readout(product("P0", ancillas), True, (_PEAK * math.cos(angle)) ** 2, bound)


def _check_length(uses: int, gates: int) -> None:
    if uses * gates > MAX_NODES:
        raise InputError(
            f"The error cannot be reached: {uses:,} uses of the matrix are past the limit of "
            f"{MAX_NODES:,} nodes.",
            "Allow a larger error, lower kappa, or use the schedule 'filter'.",
        )


def _filter_once(
    size: int, encoding: Body, kappa: float, error: float
) -> tuple[int, Body, Readout]:
    """Project b on the kernel of (1 − |b⟩⟨b|)·B, whose other singular values are at least 1/κ."""
    flag, z = ancillas = range(size, size + 2)
    last, readout = _last_filter(_angle(kappa), kappa, error, ancillas)
    _check_length(2 * last.order, len(encoding) + 2)
    body: list[Node] = []
    for k, theta in enumerate(last.angles(shortest=True)):
        body += (*encoding, Gate("rzz", (flag, z), (-2 * theta,)))
        if k % 2 == 0:
            body.append(DME("b", 2 * theta, data(size), ((flag, 0),), z))
    return len(ancillas), (Gate("h", (z,)), *body, Gate("h", (z,))), readout


def _zeno(size: int, encoding: Body, kappa: float, error: float) -> tuple[int, Body, Readout]:
    """Project on the solution for B(f) = 1 − f + f·B at each of M values of f (Lin and Tong).

    No qubit is measured on the way: `failed` stays at zero only if every step succeeds.
    """
    steps = math.ceil(4 * (math.log(kappa) / (1 - 1 / kappa)) ** 2)
    kappas = [kappa ** (j / steps) for j in range(1, steps + 1)]
    filters = [_Filter.leaking(1 / (162 * steps**2), each) for each in kappas[:-1]]
    overlap = (_PEAK * math.cos(_angle(kappas[0]))) ** steps - sum(f.leak for f in filters)
    flag, mix, half, z, side, failed, spare = ancillas = range(size, size + 7)
    last, readout = _last_filter(math.acos(overlap), kappa, error, ancillas[:-1])
    _check_length(2 * sum(each.order for each in (*filters, last)), len(encoding) + 9)

    block = ((flag, 0), (mix, 0), (half, 0))
    reflect = Reflect("b", data(size), ((half, 1), (side, 1)))
    opening = (Gate("h", (half,)), reflect)
    select = controlled(encoding, ((mix, 1),))
    note_failure = (
        Gate("x", (spare,)),
        Gate("x", (spare,), (), (*block, (z, 0), (failed, 0))),
        Swap((failed,), (spare,)),
        Reset((spare,)),
    )
    body: list[Node] = []
    for step, reached in zip((*filters, last), kappas, strict=True):
        f = min((1 - 1 / reached) / (1 - 1 / kappa), 1)
        into, back = (Gate("ry", (mix,), (s * math.asin(math.sqrt(f)),)) for s in (2, -2))
        # A block encoding of H(f) = |0⟩⟨1|⊗B(f)·(1 − |b⟩⟨b|) + h.c., and its own inverse.
        walk = (*opening, Gate("x", (side,)), into, *select, back, *reversed(opening))
        body.append(Gate("h", (z,)))
        for theta in step.angles(shortest=False):
            body += (*walk, Gate("rz", (z,), (2 * theta,)), Gate("rz", (z,), (-4 * theta,), block))
        body += (Gate("h", (z,)), *(() if step is last else note_failure))
    return len(ancillas), tuple(body), readout


_SCHEDULES = {"filter": _filter_once, "zeno": _zeno}
SCHEDULES = tuple(_SCHEDULES)
