"""The vector that some gates make, which tests compare with an SDK's or with their own."""

from vdmec.ir.matrices import apply_gates, zero_state


def statevector(body, qubits):
    return apply_gates(zero_state(qubits), body).reshape(-1)
