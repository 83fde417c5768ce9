"""The channels that Braket's noise pragmas name."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vdmec.arrays.channels import kraus_channel, pauli_channel, pauli_strings
from vdmec.errors import InputError, suggest
from vdmec.ir.nodes import Body


class _Row(NamedTuple):
    qubits: int
    params: int
    channel: Callable[..., Body]


def _errors(strings: Sequence[str], odds: Sequence[float]) -> Body:
    """Apply Pauli errors with their probabilities, and otherwise nothing."""
    return pauli_channel([("I" * len(strings[0]), 1 - sum(odds)), *zip(strings, odds, strict=True)])


def _evenly(*strings: str) -> _Row:
    """Return the channel that shares one probability among some errors."""
    return _Row(len(strings[0]), 1, lambda p: _errors(strings, [p / len(strings)] * len(strings)))


def _damping(gamma: float, ground: float = 1.0) -> Body:
    down = np.array([[[1, 0], [0, math.sqrt(1 - gamma)]], [[0, math.sqrt(gamma)], [0, 0]]])
    up = down[:, ::-1, ::-1]
    return kraus_channel([*(math.sqrt(ground) * down), *(math.sqrt(1 - ground) * up)], 1)


_CHANNELS = {
    "bit_flip": _evenly("X"),
    "phase_flip": _evenly("Z"),
    "pauli_channel": _Row(1, 3, lambda *odds: _errors("XYZ", odds)),
    "depolarizing": _evenly("X", "Y", "Z"),
    "two_qubit_depolarizing": _evenly(*pauli_strings(2)[1:]),
    "two_qubit_dephasing": _evenly("IZ", "ZI", "ZZ"),
    "amplitude_damping": _Row(1, 1, _damping),
    "generalized_amplitude_damping": _Row(1, 2, _damping),
    "phase_damping": _Row(1, 1, lambda gamma: _errors("Z", [(1 - math.sqrt(1 - gamma)) / 2])),
}


def named_channel(name: str, params: Sequence[float], qubits: int) -> Body:
    """Return the channel of any noise pragma but ``kraus``."""
    if name not in _CHANNELS:
        raise InputError(f"Unknown noise '{name}'.", suggest(name, [*_CHANNELS, "kraus"]))
    row = _CHANNELS[name]
    if (len(params), qubits) != (row.params, row.qubits):
        raise InputError(
            f"The noise '{name}' takes {row.params} probabilities and {row.qubits} qubits, "
            f"not {len(params)} and {qubits}."
        )
    for param in params:
        if not 0 <= param <= 1:
            raise InputError(f"The noise '{name}' takes probabilities from 0 to 1, not {param:g}.")
    return row.channel(*params)
