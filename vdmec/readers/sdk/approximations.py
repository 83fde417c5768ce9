"""Qiskit gates whose definition, which is what runs, differs from the matrix that is simulated."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator, PauliList, SparseObservable
from qiskit.synthesis import MatrixExponential, SuzukiTrotter

from vdmec.readers.qasm.limits import MAX_MATRIX_QUBITS

#: A smaller difference in an entry is taken for the rounding of a synthesis.
_TOLERANCE = 1e-8
#: The Pauli matrix that each projector of a `SparseObservable` is a function of.
_AXES = {"+": "X", "-": "X", "r": "Y", "l": "Y", "0": "Z", "1": "Z"}


def approximation(op: Any) -> str:
    """Return a caveat if a gate's definition is not its matrix, and else nothing."""
    is_small = op.num_qubits <= MAX_MATRIX_QUBITS
    if not isinstance(op, library.PauliEvolutionGate):
        if is_small and hasattr(op, "__array__") and _differs(op):
            return (
                f"'{op.name}' is read as its definition, which differs from the matrix that "
                "Qiskit's Statevector and Operator use. For that matrix, give UnitaryGate(gate)."
            )
        return ""
    if _is_exact(op) or (is_small and not _differs(op)):
        return ""
    return (
        f"A PauliEvolutionGate is read as its {type(op.synthesis).__name__} product formula, as a "
        f"device runs it. That {'differs' if is_small else 'may differ'} from the exact "
        "exponential, which Qiskit's Statevector and Operator use, and no bound includes the "
        "difference. Give synthesis=SuzukiTrotter(reps=N) to make it smaller, or on up to "
        f"{MAX_MATRIX_QUBITS} qubits synthesis=MatrixExponential(), which QPY cannot save, to "
        "remove it."
    )


def _differs(op: Any) -> bool:
    # A gate with a free parameter or a DMEGate inside has no matrix to compare.
    with suppress(TypeError, QiskitError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy remarks on Qiskit's choice of sparse format.
        return bool(np.abs(Operator(op.definition).data - op.to_matrix()).max() > _TOLERANCE)
    return False


def _is_exact(op: Any) -> bool:
    """Whether an evolution's synthesis is exact for a reason that needs no matrix."""
    if isinstance(op.synthesis, MatrixExponential) or op.time == 0:
        return True
    parts = op.operator if isinstance(op.operator, list) else [op.operator]
    terms = [term for part in parts for term in SparseObservable(part).to_sparse_list() if term[2]]
    if not isinstance(op.synthesis, SuzukiTrotter):
        return False
    if len(terms) < 2:
        return True
    # The terms commute if all their factors do: each one's Pauli string, and each projector.
    factors = set()
    for letters, qubits, _ in terms:
        sites = list(zip(qubits, letters, strict=True))
        factors.add(tuple(site for site in sites if site[1] not in _AXES))
        factors.update(((qubit, _AXES[letter]),) for qubit, letter in sites if letter in _AXES)
    paulis = PauliList(
        ["".join(each.get(q, "I") for q in range(op.num_qubits)) for each in map(dict, factors)]
    )
    return all(paulis.commutes(each).all() for each in paulis)
