"""Short ways to read a program and to look at what it means."""

import numpy as np
import pytest

from tests.vectors import statevector
from vdmec.errors import InputError
from vdmec.files import blaming
from vdmec.ir.matrices import unitary
from vdmec.ir.states import state_from_gates
from vdmec.ir.validity import check_program
from vdmec.readers.input_values import InputValues
from vdmec.readers.qasm import load_qasm

#: One line, so that the first line of a test's own text is line 1 too.
HEADER = 'OPENQASM 3.0; include "stdgates.inc"; '


def read_qasm(text, *, place="<qasm>", folder=None, inputs=None):
    """Read a text as OpenQASM, even if `vdmec.load` would take it for a path or for JSON."""
    values = InputValues.of(inputs)
    loaded = load_qasm(text, values, place, folder)
    with blaming(place):
        values.check_all_used()
    return loaded.as_it_stands()


def read(text, header=HEADER, **options):
    program = read_qasm(header + text, place="f.qasm", **options)
    check_program(program)
    return program


def matrix(text, header=HEADER, **options):
    program = read(text, header, **options)
    return unitary(program.body, len(program.labels))


def refusal(text, header=HEADER, **options):
    with pytest.raises(InputError) as caught:
        read_qasm(header + text, place="f.qasm", **options)
    return caught.value


def z_values(program):
    size = len(program.labels)
    state = state_from_gates(program.body, size)
    weights = np.abs(statevector(state.body, size + state.env)) ** 2
    ones = (weights.reshape(2**qubit, 2, -1)[:, 1].sum() for qubit in range(size))
    return {label: 1 - 2 * one for label, one in zip(program.labels, ones, strict=True)}


def assert_equal_up_to_phase(actual, expected, atol=1e-9):
    overlap = np.vdot(actual, expected)
    np.testing.assert_allclose(actual * overlap / abs(overlap), expected, atol=atol)
