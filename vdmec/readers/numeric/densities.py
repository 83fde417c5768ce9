"""From a vector or a matrix to a valid state: forgiving its rounding, or finding the nearest."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from vdmec.arrays.synthesis import count_qubits
from vdmec.errors import InputError
from vdmec.ir.gates import Matrix

Warn: TypeAlias = Callable[[str], None]

#: Any entry may be off by the first, as single precision is, and none by more than the second.
_LEAST_ROUNDING, _MOST_ROUNDING = 2e-7, 0.005
#: A correction above this earns a warning.
_NOTICEABLE = 1e-3
#: How far a solver's tolerance or sums in single precision may leave a norm or an eigenvalue.
_DRIFT = 2e-5
#: Data whose trace is further than this from 1 have a scale of their own, which is not guessed.
_MOST_TRACE_ERROR = 0.25
_NEAREST = (
    "For measured data, take the nearest state: FILE:nearest, or nearest=True in "
    "State.from_matrix or from_file."
)


def qubits_of_state(array: Matrix) -> int:
    """Return the qubits of a vector or a density matrix, and refuse any other shape."""
    if array.ndim not in (1, 2) or array.shape[0] != array.shape[-1]:
        raise InputError(
            f"An array of shape {array.shape} is not square, so it is no state.",
            "Give a vector, or a square density matrix.",
        )
    if len(array) < 2 or len(array).bit_count() != 1:
        raise InputError(
            f"A state's dimension is a power of two, from 2 up, and this one's is {len(array)}.",
            "Look for a missing entry or a stray heading, or pad the state with zeros.",
        )
    return count_qubits(array.shape)


def rounding_of(array: Matrix) -> float:
    """Return how far an entry may lie from the one meant: less than a unit in its last place."""
    parts = np.abs([array.real, array.imag]).ravel()
    parts = parts[parts > _LEAST_ROUNDING]
    if not parts.size or parts.max() > 2:
        return _LEAST_ROUNDING
    decades = np.floor(np.log10(parts))
    mantissas = parts / 10**decades
    digits = next((k for k in range(8) if np.abs(mantissas.round(k) - mantissas).max() < 1e-12), 8)
    unit = 10 ** (min(decades.max(), -1) - digits)
    return float(max(0.999 * min(unit, _MOST_ROUNDING), _LEAST_ROUNDING))


def unit_vector(vector: Matrix, warn: Warn, *, nearest: bool) -> Matrix:
    """Return the unit vector that rounded amplitudes stand for, or the `nearest` one to any."""
    _check_entries(vector)
    norm = float(np.linalg.norm(vector))
    if nearest:
        _report(abs(norm - 1), "norm", warn)
        return vector / norm
    slack = rounding_of(vector) * np.abs([vector.real, vector.imag]).sum()
    if abs(norm**2 - 1) > 2 * max(slack, _DRIFT):
        are_odds = np.all(vector.real >= 0) and abs(vector.sum() - 1) < _MOST_ROUNDING
        raise InputError(
            f"The vector is not normalised: its norm is {norm:.8g}, and a state's is 1.",
            "These look like probabilities: put them on the diagonal of a matrix."
            if are_odds
            else f"Divide it by its norm. {_NEAREST}",
        )
    _notice(abs(norm - 1), warn)
    return vector / norm


def density(matrix: Matrix, warn: Warn) -> Matrix:
    """Return the density matrix that rounded entries stand for."""
    _check_entries(matrix)
    slack = rounding_of(matrix)
    hint = _columns_hint(matrix)
    skew = np.abs(matrix - matrix.conj().T)
    if skew.max() > max((3 if slack < _NOTICEABLE / 2 else 1) * slack, _DRIFT):
        row, column = divmod(int(skew.argmax()), len(matrix))
        raise InputError(
            f"The matrix is not Hermitian: entry ({row}, {column}) is {matrix[row, column]:.8g}, "
            f"and entry ({column}, {row}) is {matrix[column, row]:.8g}.",
            hint or f"In a density matrix, each is the other's complex conjugate. {_NEAREST}",
        )
    trace = float(matrix.trace().real)
    if abs(trace - 1) > max(slack * np.count_nonzero(matrix.diagonal()), _DRIFT):
        raise InputError(
            f"The matrix has trace {trace:.8g}, and a density matrix has trace 1.",
            hint or f"Divide it by its trace. {_NEAREST}",
        )
    rho = (matrix + matrix.conj().T) / (2 * trace)
    values, vectors = np.linalg.eigh(rho)
    allowed = (slack * np.abs(vectors).sum(axis=0) ** 2).clip(_DRIFT, 4 * _MOST_ROUNDING)
    if np.any(values < -allowed):
        raise InputError(
            f"The matrix has the negative eigenvalue {values[0]:.4g}, so it is not positive "
            "semidefinite.",
            _NEAREST,
        )
    if values[0] < -1e-14:
        rho = (vectors * values.clip(0)) @ vectors.conj().T / values.clip(0).sum()
    _notice(float(np.abs(rho - matrix).max()), warn)
    return rho


def nearest_density(matrix: Matrix, warn: Warn, *, pure: bool) -> Matrix:
    """Return the state, or the `pure` state, that is nearest to a matrix in the Frobenius norm.

    It has the eigenvectors of the Hermitian part. The eigenvalues are all shifted by one amount and
    cut off at zero, so that they sum to 1.
    """
    _check_entries(matrix)
    if abs((trace := float(matrix.trace().real)) - 1) > _MOST_TRACE_ERROR:
        raise InputError(
            f"The matrix has trace {trace:.8g}, so the nearest state would not resemble it.",
            "Divide it by its trace first.",
        )
    values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    shift = np.max((np.cumsum(values[::-1]) - 1) / np.arange(1, len(values) + 1))
    weights = np.eye(len(values))[-1] if pure else (values - shift).clip(0)
    rho: Matrix = (vectors * weights) @ vectors.conj().T
    _report(float(np.linalg.norm(rho - matrix, "nuc")) / 2, "trace distance", warn)
    return rho


def pure_vector(rho: Matrix, rounding: float) -> Matrix:
    """Return the vector of a density matrix that is promised pure, as it was written."""
    values, vectors = np.linalg.eigh(rho)
    vector: Matrix = vectors[:, -1]
    projector = np.outer(vector, vector.conj())
    # Half a unit in the last place of each entry moves the top eigenvalue by at most this.
    slack = rounding / 2 * np.abs([projector.real, projector.imag]).sum()
    # Numbers that miss being a state by a solver's error may miss being pure by it too.
    has_drifted = max(-values[0], abs(values.sum() - 1)) > _LEAST_ROUNDING / 10
    if 1 - values[-1] > max(slack, _DRIFT * has_drifted):
        raise InputError(
            f"The state is promised pure, but it is mixed: its largest eigenvalue is "
            f"{values[-1]:.8g}.",
            "Drop the promise 'pure', or give the state as a vector.",
        )
    return vector


def _check_entries(array: Matrix) -> None:
    if not np.isfinite(array).all():
        raise InputError("An entry of the state is not finite: it is NaN or infinite.")
    if not 1e-100 < (largest := np.abs(array).max()) < 1e100:
        raise InputError(f"The largest entry is {largest:.3g}, so the norm or the trace is not 1.")


def _columns_hint(matrix: Matrix) -> str:
    if len(matrix) == 2 and not matrix.imag.any() and abs(np.linalg.norm(matrix) - 1) < 0.01:
        return (
            "If the rows are real and imaginary parts of amplitudes, write each as a+bj, or head "
            "the columns 're' and 'im'."
        )
    return ""


def _notice(change: float, warn: Warn) -> None:
    if change > _NOTICEABLE:
        warn(
            f"A state's numbers are coarsely rounded, and were moved by up to {change:.2g} to make "
            "them a state. Write more digits."
        )


def _report(distance: float, measure: str, warn: Warn) -> None:
    if distance > 1e-12:
        warn(
            f"The nearest state is taken, which moves the data by {distance:.3g} in {measure}. "
            "Error bars and bias bounds do not include that."
        )
