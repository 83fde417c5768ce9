"""Purify: a state's Pauli noise, otherwise drawn for each copy, becomes gates on more qubits."""

from dataclasses import replace

from vdmec.arrays.purification import purified
from vdmec.ir.program import Program


def purify(program: Program) -> Program:
    """Return a program whose copies are each made by one circuit, however noisy they are."""
    return replace(program, states={name: purified(s) for name, s in program.states.items()})
