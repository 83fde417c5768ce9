"""Vectors and matrices from Python objects: the one place where an SDK's qubit order is converted.

Every argument that takes an array goes through `as_array`.
"""

import os
import re
from typing import Any

import numpy as np

from vdmec.errors import InputError, warn
from vdmec.ir.gates import Matrix
from vdmec.readers.origins import comes_from, packages_of, refuse_foreign_object, sdk_errors

#: Packages whose arrays are only numbers, and have no order of qubits of their own.
_PLAIN = re.compile(
    "builtins|array|collections|numpy|scipy|pandas|polars|xarray|h5py|dask|sympy|mpmath|"
    "autograd|torch|jax|jaxlib|tensorflow|cupy"
)
#: What gives away an SDK's object, in the name of its package, its class or an attribute.
_QUANTUM = re.compile(
    "^q[a-z]+$|qubit|quil|quantum|cudaq|projectq|wire|amplitude|wave|state|density|ket$|operator|"
    "pauli|hamilton",
    re.IGNORECASE,
)
#: A compact operator or state is not written out past this size.
_MAX_EXPANDED_QUBITS = 12


def as_array(source: Any) -> Matrix:
    """Return an object's numbers, with its first qubit as the most significant index."""
    with sdk_errors(f"This {type(source).__name__} cannot be written as an array"):
        if "qiskit" in packages_of(source):
            return _from_qiskit(source)
        if comes_from(source, "qutip", "Qobj"):
            return from_qobj(source.full(), source.type)
        array = _numbers(source)
    # One qubit has no order.
    if max(array.shape, default=0) > 2:
        has_rows = array.ndim > 1 and isinstance(source, list | tuple)
        _check_plain(source[0] if has_rows else source)
    return array


def is_sdk_state(source: object) -> bool:
    """Whether an object is a state of Qiskit's or QuTiP's."""
    return comes_from(source, "qiskit", "QuantumState") or comes_from(source, "qutip", "Qobj")


def from_qobj(data: Any, kind: str) -> Matrix:
    """Return what the data of a QuTiP object of some type stand for. Its order is ours."""
    if kind not in ("ket", "bra", "oper"):
        raise InputError(
            f"This QuTiP object is of the type '{kind}', and no ket, bra or operator.",
            "Turn a vectorised state back with qutip.vector_to_operator.",
        )
    array = _numbers(data)
    return array.conj() if kind == "bra" else array


def _from_qiskit(source: Any) -> Matrix:
    for name in ("dims", "input_dims", "output_dims"):
        if hasattr(source, name) and set(dims := getattr(source, name)()) - {2}:
            raise InputError(f"This object is not made of qubits, but of dimensions {dims}.")
    is_dense = comes_from(source, "qiskit", "Statevector", "DensityMatrix", "Operator")
    if not is_dense and (getattr(source, "num_qubits", 0) or 0) > _MAX_EXPANDED_QUBITS:
        raise InputError(
            f"This {type(source).__name__} is past the limit of {_MAX_EXPANDED_QUBITS} qubits for "
            "writing it out as an array."
        )
    if comes_from(source, "qiskit", "StabilizerState"):
        from qiskit.quantum_info import Statevector

        source = Statevector(source.clifford.to_circuit())
    elif comes_from(source, "qiskit", "SparseObservable"):
        from qiskit.quantum_info import SparsePauliOp

        source = SparsePauliOp.from_sparse_observable(source)
    elif not hasattr(source, "__array__"):
        raise _no_array(source)
    array = _numbers(source)
    if any(side.bit_count() != 1 for side in array.shape):
        raise _no_array(source)
    # Qiskit's first qubit is the least significant index, so each index has its bits reversed.
    bits = ([2] * (side.bit_length() - 1) for side in array.shape)
    return array[np.ix_(*(np.arange(2 ** len(each)).reshape(each).T.ravel() for each in bits))]


def _numbers(source: Any) -> Matrix:
    if isinstance(source, str | os.PathLike):
        raise _no_array(source)
    try:
        return np.array(source.toarray() if hasattr(source, "toarray") else source, np.complex128)
    except (TypeError, ValueError, OverflowError, RuntimeError, LookupError):
        refuse_foreign_object(source)
        raise _no_array(source) from None


def _no_array(source: object) -> InputError:
    return InputError(
        f"This {type(source).__name__} is not a vector or a square matrix of numbers.",
        "Give a list, or a square array with rows of one length. For a state, there are also "
        "State.from_file and State.from_circuit.",
    )


def _check_plain(source: object) -> None:
    """Refuse an SDK's object whose order is not known, and warn of any other unknown class."""
    package, name = packages_of(source)[0], type(source).__name__
    if _PLAIN.fullmatch(package) or comes_from(source, "pennylane", "tensor"):
        return
    # A subclass of a list or of an array is told by what it adds.
    bases = zip(type(source).__mro__, packages_of(source), strict=False)
    added = set(dir(source)).difference(*(dir(b) for b, home in bases if _PLAIN.fullmatch(home)))
    is_quantum = any(_QUANTUM.search(word) for word in (package, name, *added) if word[:1] != "_")
    cause = f"The order of the qubits in a {name} from '{package}' is not known."
    hint = (
        "If its first qubit is the most significant index, give its numbers as a NumPy array. If "
        "it is the least significant, as in Qiskit and pyQuil, wrap that array in Qiskit's "
        "Statevector, DensityMatrix or Operator."
    )
    if is_quantum and package != "__main__":
        raise InputError(cause, hint)
    warn(f"{cause} It is read as a bare array. {hint}", stacklevel=3)
