"""Vectors, density matrices and unitaries as gates, exact to about 1e-12 and with few CX.

The first qubit is the most significant index. Inputs are taken to be what they claim: a unit
vector, a density matrix, a unitary.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from vdmec.arrays.isometries import (
    NOISE,
    MatrixGate,
    count_cx,
    cx,
    is_diagonal,
    isometry_steps,
    open_ry_steps,
    rz_steps,
)
from vdmec.errors import InputError
from vdmec.ir.gates import Matrix, euler_angles
from vdmec.ir.nodes import Body, Gate, Qubits

#: Qubits of a matrix that is turned into gates. A vector may have twice as many.
MAX_MATRIX_QUBITS = 8


def vector_gates(vector: ArrayLike) -> Body:
    """Return gates that turn |0…0⟩ into a unit vector, global phase included."""
    amplitudes = np.asarray(vector, dtype=np.complex128)
    return _merge(_vector(amplitudes, tuple(range(count_qubits(amplitudes.shape)))))


def density_gates(matrix: ArrayLike) -> tuple[Body, int]:
    """Return gates that purify a density matrix, and how many last qubits they leave to discard."""
    rho = np.asarray(matrix, dtype=np.complex128)
    size = count_qubits(rho.shape)
    env = _bits_for(np.linalg.eigvalsh(rho))
    factors = [(qubits, part / part.trace()) for qubits, part in matrix_factors(rho)]
    if sum(_bits_for(np.linalg.eigvalsh(part)) for _, part in factors) != env:
        factors = [(tuple(range(size)), rho)]
    steps, used = [], size
    for qubits, part in factors:
        extra = tuple(range(used, used + _bits_for(np.linalg.eigvalsh(part))))
        steps += _purification(part, qubits, extra)
        used += len(extra)
    return _merge(steps), env


def unitary_gates(matrix: ArrayLike) -> Body:
    """Return gates whose product is a unitary matrix, global phase included."""
    whole = np.asarray(matrix, dtype=np.complex128)
    if count_qubits(whole.shape) == 0:
        return (Gate("gphase", (), (float(np.angle(whole[0, 0])),)),)
    steps = []
    for qubits, part in matrix_factors(whole):
        part = part / np.linalg.norm(part[0])
        if is_diagonal(part):
            steps += _diagonal(part.diagonal(), qubits)
        else:
            steps += isometry_steps(part, qubits, exact=True)[0]
    return _merge(steps)


def isometry_gates(columns: Matrix) -> Body:
    """Return gates that turn |j⟩ of the last qubits, with the others in |0⟩, into column j."""
    qubits = tuple(range(len(columns).bit_length() - 1))
    steps, phases = isometry_steps(columns, qubits)
    inputs = qubits[-(len(phases).bit_length() - 1) :]
    ways = (_diagonal(phases, inputs) + steps, isometry_steps(columns, qubits, exact=True)[0])
    return _merge(min(ways, key=count_cx))


def without_phase(body: Body) -> Body:
    """Drop the global phase of some gates, which a state or a channel does not feel."""
    return tuple(node for node in body if not (isinstance(node, Gate) and node.name == "gphase"))


def count_qubits(shape: tuple[int, ...]) -> int:
    """Return the qubits of a vector or a square matrix, and refuse one too large to synthesise."""
    qubits = shape[0].bit_length() - 1
    kind, limit = ("vector", 2) if len(shape) == 1 else ("matrix", 1)
    if qubits > limit * MAX_MATRIX_QUBITS:
        raise InputError(
            f"A {kind} on {qubits} qubits is past the limit of {limit * MAX_MATRIX_QUBITS} for "
            "turning it into gates.",
            "Give a circuit instead.",
        )
    return qubits


def _bits_for(weights: ArrayLike) -> int:
    """Return how many qubits can number the weights that are more than noise."""
    return (int(np.sum(np.asarray(weights) > NOISE)) - 1).bit_length()


def _factors(tensor: Matrix) -> list[tuple[Qubits, Matrix]]:
    """Split a tensor into as many factors as it has, each with its axes, up to a positive scale."""
    peak = np.unravel_index(np.abs(tensor).argmax(), tensor.shape)

    def through_peak(axes: Qubits) -> Matrix:
        return tensor[
            tuple(slice(None) if k in axes else slice(at, at + 1) for k, at in enumerate(peak))
        ]

    # A slice of a product is a product, so the factors can be grown one axis at a time.
    groups: list[Qubits] = []
    for axis in range(tensor.ndim):
        seen = tuple(range(axis + 1))
        apart = []
        for group in groups:
            rest = tuple(k for k in seen if k not in group)
            product = through_peak(group) * through_peak(rest) / tensor[peak]
            if np.linalg.norm(product - through_peak(seen)) < NOISE * np.linalg.norm(product):
                apart.append(group)
        groups = [*apart, tuple(k for k in seen if not any(k in group for group in apart))]
    phase = tensor[peak] / abs(tensor[peak])
    return [(g, through_peak(g).squeeze() / (phase if k else 1)) for k, g in enumerate(groups)]


def matrix_factors(matrix: Matrix, side: int = 2) -> list[tuple[Qubits, Matrix]]:
    """Split a matrix, with `side` values of an index for each qubit, into a Kronecker product."""
    size = round(math.log(len(matrix), side))
    pairs = np.arange(2 * size).reshape(2, -1).T.ravel()
    paired = matrix.reshape((side,) * 2 * size).transpose(pairs)
    factors = []
    for qubits, part in _factors(paired.reshape((side**2,) * size)):
        order = np.arange(2 * len(qubits)).reshape(-1, 2).T.ravel()
        rows_first = part.reshape((side,) * len(order)).transpose(order)
        factors.append((qubits, rows_first.reshape(side ** len(qubits), -1)))
    return factors


def _diagonal(entries: Matrix, qubits: Qubits) -> list[MatrixGate]:
    if len(qubits) == 1:
        return [MatrixGate(np.diag(entries), qubits)]
    angles = np.angle(entries[1::2] / entries[::2])
    rest = _diagonal(entries[::2] * np.exp(0.5j * angles), qubits[:-1])
    return rest + rz_steps(angles, qubits[:-1], qubits[-1])


def _vector(vector: Matrix, qubits: Qubits) -> list[MatrixGate]:
    """Prepare each factor of a vector by the cheaper of two methods."""
    steps = []
    for axes, factor in _factors(vector.reshape((2,) * len(qubits))):
        part, wires = factor.ravel() / np.linalg.norm(factor), tuple(qubits[k] for k in axes)
        best = _qubit_by_qubit(part, wires)
        if count_cx(best) >= len(wires):
            best = min(best, _by_schmidt(part, wires), key=count_cx)
        steps += best
    return steps


def _qubit_by_qubit(vector: Matrix, qubits: Qubits) -> list[MatrixGate]:
    """Turn each qubit under the control of those before it, which suits sparse vectors."""
    if len(qubits) == 1:
        zero, one = vector
        return [MatrixGate(np.array([[zero, -one.conjugate()], [one, zero.conjugate()]]), qubits)]
    pairs = vector.reshape((2,) * len(qubits))
    table = _without_idle_controls(pairs)
    controls = tuple(qubit for k, qubit in enumerate(qubits[:-1]) if table.shape[k] == 2)
    zero, one = table[..., 0], table[..., 1]
    # A sign goes into the turn about Y, so that a real vector needs no turn about Z.
    relative = np.where(np.minimum(abs(zero), abs(one)) > NOISE / len(vector), one * zero.conj(), 1)
    signs = np.where(relative.real < 0, -1, 1)
    phi, theta = np.angle(signs * relative), 2 * signs * np.arctan2(abs(one), abs(zero))
    rest = pairs[..., 0] * np.cos(theta / 2) * np.exp(0.5j * phi)
    rest += pairs[..., 1] * np.sin(theta / 2) * np.exp(-0.5j * phi)
    return [
        *_qubit_by_qubit(rest.ravel(), qubits[:-1]),
        *reversed(open_ry_steps(theta.ravel(), controls, qubits[-1])[0]),
        *rz_steps(phi.ravel(), controls, qubits[-1]),
    ]


def _without_idle_controls(pairs: Matrix) -> Matrix:
    """Shrink to length 1 each axis on which the direction of the last qubit does not depend."""
    for axis in range(pairs.ndim - 1):
        zero, one = np.split(pairs, 2, axis)
        norms = np.linalg.norm([zero, one], axis=-1)
        cross = np.abs(zero[..., 0] * one[..., 1] - zero[..., 1] * one[..., 0])
        if np.all(cross <= NOISE / math.sqrt(pairs.size) * norms.max(axis=0)):
            pairs = np.where((norms[0] >= norms[1])[..., None], zero, one)
    return pairs


def _by_schmidt(vector: Matrix, qubits: Qubits) -> list[MatrixGate]:
    """Prepare a vector across a cut (Plesch and Brukner, arXiv:1003.5760), at the rank it has."""
    for cut in range(len(qubits) - 1, (len(qubits) - 1) // 2, -1):
        left, weights, right = np.linalg.svd(vector.reshape(2**cut, -1), full_matrices=False)
        bits = max(_bits_for(weights), 1)
        left, weights, right = left[:, : 2**bits], weights[: 2**bits], right[: 2**bits].T
        if bits < len(qubits) - cut:
            last, phases = isometry_steps(right, qubits[cut:])
            return _vector((left * weights * phases).ravel(), qubits[:cut] + qubits[-bits:]) + last
    last, phases = isometry_steps(right, qubits[cut:])
    return _entangle(left, weights * phases, qubits[:cut], qubits[cut:]) + last


def _entangle(columns: Matrix, weights: Matrix, qubits: Qubits, others: Qubits) -> list[MatrixGate]:
    """Prepare Σ weights[j]·(column j)⊗|j⟩."""
    last, phases = isometry_steps(columns, qubits)
    sources = qubits[-len(others) :]
    return _vector(weights * phases, sources) + list(map(cx, sources, others)) + last


def _purification(rho: Matrix, qubits: Qubits, env: Qubits) -> list[MatrixGate]:
    if len(env) == len(qubits) and is_diagonal(rho):
        values, vectors = rho.diagonal().real, np.eye(len(rho), dtype=np.complex128)
    else:
        values, vectors = np.linalg.eigh(rho if rho.imag.any() else rho.real)
        values, vectors = values[::-1][: 2 ** len(env)], vectors[:, ::-1][:, : 2 ** len(env)] + 0j
    weights = np.sqrt(np.where(values > NOISE, values, 0)) + 0j
    # No gate need act on the discarded qubits, which pays unless the rank is low.
    ways = [_entangle(vectors, weights, qubits, env)] if len(env) >= max(len(qubits) - 1, 1) else []
    if not ways or len(qubits) <= 4:
        ways.append(_vector((vectors * weights).ravel(), qubits + env))
    return min(ways, key=count_cx)


def _merge(steps: list[MatrixGate]) -> Body:
    """Multiply each run of one-qubit steps into one gate, and gather their phases in another."""
    gates: list[Gate] = []
    waiting: dict[int, Matrix] = {}
    phases: list[float] = []

    def flush(qubit: int) -> None:
        if (matrix := waiting.pop(qubit, None)) is not None:
            theta, phi, lam, phase = euler_angles(matrix)
            phases.append(phase)
            if abs(theta) > NOISE / 100 or abs(math.remainder(phi + lam, math.tau)) > NOISE / 100:
                gates.append(Gate("u", (qubit,), (theta, phi, lam)))

    for matrix, qubits in steps:
        if len(qubits) == 1:
            waiting[qubits[0]] = matrix @ waiting[qubits[0]] if qubits[0] in waiting else matrix
        else:
            flush(qubits[0])
            flush(qubits[1])
            gates.append(Gate("cx", qubits))
    for qubit in sorted(waiting):
        flush(qubit)
    phase = math.remainder(math.fsum(phases), math.tau)
    return (*gates, Gate("gphase", (), (phase,))) if abs(phase) > NOISE / 100 else tuple(gates)
