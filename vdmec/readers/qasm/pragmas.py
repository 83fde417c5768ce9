"""vdmec's pragmas, which name results, and Braket's, which give unitaries and noise channels."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from openqasm3 import ast

from vdmec.arrays.channels import check_channel_size, kraus_channel, pauli_channel, pauli_strings
from vdmec.errors import InputError, suggest
from vdmec.files import blaming
from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Body, Qubits
from vdmec.ir.observables import parse_observable
from vdmec.ir.program import Program, add_observable
from vdmec.readers.noise import ChannelNode
from vdmec.readers.qasm.directives import PRAGMAS, content, noise_error, pass_over
from vdmec.readers.qasm.gates import Gates
from vdmec.readers.qasm.limits import MAX_RESULTS
from vdmec.readers.qasm.parsing import parse_value
from vdmec.readers.qasm.powers import check_matrix_size, matrix_gates
from vdmec.readers.qasm.values import real

_FORMS = {
    "vdmec.observable": "Write 'pragma vdmec.observable NAME = 0.5 Z(q[0]) Z(q[1]) - X(q[0])'.",
    "vdmec.ratio": "Write 'pragma vdmec.ratio NAME = TOP / BOTTOM', naming two observables.",
}
_BRAKET = ("result", "verbatim", "unitary", "noise")
_UNITARY = re.compile(r"\(\[\[([^()]*)\]\]\)(.+)")
_UNITARY_FORM = "Write '#pragma braket unitary([[0, -1im], [1im, 0]]) q[0]'."

_NOISE = re.compile(r"(\w+) ?\((.*)\) ?([^()]+)")
_NOISE_FORM = "Write '#pragma braket noise bit_flip(0.1) q[0]'."
_KRAUS_FORM = "Write '#pragma braket noise kraus([[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]) q[0]'."
_ENTRY_FORM = "Write a matrix as [[0, -1im], [0.6 + 0.8im, 0]]."


class Pragmas:
    """Reads pragmas. Results wait for the end of the file, when every qubit is known."""

    def __init__(self, gates: Gates) -> None:
        self._gates, self._evaluator, self._context = gates, gates.evaluator, gates.context
        self._results: dict[str, list[tuple[str, str, str]]] = {kind: [] for kind in PRAGMAS}
        self.met_braket_pragma = False

    def read(self, node: ast.Pragma) -> None:
        """Act on a pragma, or keep it for later."""
        keyword, _, rest = " ".join(content(node.command).split()).partition(" ")
        if keyword == "braket":
            self._braket(rest)
        elif keyword in PRAGMAS:
            name, _, definition = (part.strip() for part in rest.partition("="))
            if not name or not definition:
                raise InputError("A result needs a name, '=' and a definition.", _FORMS[keyword])
            self._results[keyword].append((self._context.place, name, definition))
            if sum(map(len, self._results.values())) > MAX_RESULTS:
                raise InputError(f"The program is past the limit of {MAX_RESULTS:,} results.")
        elif re.match(r"noise", rest):
            raise noise_error("pragma")
        else:
            pass_over(self._context, "pragma", keyword, PRAGMAS)

    def with_results(self, program: Program) -> Program:
        """Add the results that the pragmas name."""
        results = Program(program.registers)
        for place, name, definition in self._results["vdmec.observable"]:
            with blaming(place):
                observable = parse_observable(definition, lambda label: self._qubit(program, label))
                results = add_observable(results, name, observable)
        for place, name, definition in self._results["vdmec.ratio"]:
            with blaming(place):
                if len(parts := definition.split("/")) != 2:
                    raise InputError("A ratio has one '/'.", _FORMS["vdmec.ratio"])
                results = results.ratio(name, *map(str.strip, parts))
        return replace(program, means=results.means, ratios=results.ratios)

    def _qubit(self, program: Program, label: str) -> int:
        """Find a qubit by its own name, or else through an alias or an index such as n - 1."""
        try:
            return program.find_qubit(label)
        except InputError as unknown:
            try:
                (qubit,) = self._evaluator.qubits(parse_value(label))
                return program.find_qubit(self._context.circuit.labels[qubit])
            except (InputError, ValueError):
                raise unknown from None

    def _braket(self, text: str) -> None:
        self.met_braket_pragma = True
        kind = re.split(r"\W", text, maxsplit=1)[0]
        if kind not in _BRAKET:
            raise InputError(f"Unknown Braket pragma '{kind}'.", suggest(kind, _BRAKET))
        if ";" in text:
            raise InputError(
                "A pragma takes up the rest of its line, so a statement there would be lost.",
                "Put the statement on a line of its own.",
            )
        if kind == "unitary":
            self._unitary(text.removeprefix(kind).replace(" ", ""))
        elif kind == "noise":
            self._noise(text.removeprefix(kind).strip())

    def _targets(self, text: str) -> Qubits:
        qubits = tuple(qubit for each in _listed(text) for qubit in self._evaluator.qubits(each))
        self._gates.check_operands(qubits)
        return qubits

    def _noise(self, text: str) -> None:
        context = self._context
        context.meter.spend(1000 + len(text))
        if not (found := _NOISE.fullmatch(text)):
            raise InputError("A 'noise' pragma needs a name, numbers and qubits.", _NOISE_FORM)
        name, given, qubits = found[1], found[2], self._targets(found[3])
        if name == "kraus":
            check_channel_size(len(qubits))
            context.meter.spend(10 * 16 ** len(qubits))
            channel = kraus_channel(_matrices(given, 2 ** len(qubits)), len(qubits))
            context.meter.spend(100 * len(channel))
        else:
            odds = [real(self._evaluator.quantity(p), "A probability") for p in _listed(given)]
            channel = _named_channel(name, odds, len(qubits))
        context.circuit.add((ChannelNode(qubits, channel=channel, place=context.place),))

    def _unitary(self, text: str) -> None:
        self._context.meter.spend(1000 + len(text))
        if not (found := _UNITARY.fullmatch(text)):
            raise InputError("A 'unitary' pragma needs a matrix and qubits.", _UNITARY_FORM)
        qubits = self._targets(found[2])
        check_matrix_size(len(qubits))
        matrix = _matrix(found[1], 2 ** len(qubits))
        self._context.circuit.add(matrix_gates(matrix, qubits, self._context.meter))


class _NoiseKind(NamedTuple):
    qubits: int
    params: int
    channel: Callable[..., Body]


def _errors(strings: Sequence[str], odds: Sequence[float]) -> Body:
    """Apply Pauli errors with their probabilities, and otherwise nothing."""
    return pauli_channel([("I" * len(strings[0]), 1 - sum(odds)), *zip(strings, odds, strict=True)])


def _evenly(*strings: str) -> _NoiseKind:
    """Return the channel that shares one probability among some errors."""
    count = len(strings)
    return _NoiseKind(len(strings[0]), 1, lambda p: _errors(strings, [p / count] * count))


def _damping(gamma: float, ground: float = 1.0) -> Body:
    down = np.array([[[1, 0], [0, math.sqrt(1 - gamma)]], [[0, math.sqrt(gamma)], [0, 0]]])
    up = down[:, ::-1, ::-1]
    return kraus_channel([*(math.sqrt(ground) * down), *(math.sqrt(1 - ground) * up)], 1)


_CHANNELS = {
    "bit_flip": _evenly("X"),
    "phase_flip": _evenly("Z"),
    "pauli_channel": _NoiseKind(1, 3, lambda *odds: _errors("XYZ", odds)),
    "depolarizing": _evenly("X", "Y", "Z"),
    "two_qubit_depolarizing": _evenly(*pauli_strings(2)[1:]),
    "two_qubit_dephasing": _evenly("IZ", "ZI", "ZZ"),
    "amplitude_damping": _NoiseKind(1, 1, _damping),
    "generalized_amplitude_damping": _NoiseKind(1, 2, _damping),
    "phase_damping": _NoiseKind(1, 1, lambda gamma: _errors("Z", [(1 - math.sqrt(1 - gamma)) / 2])),
}


def _named_channel(name: str, params: Sequence[float], qubits: int) -> Body:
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


def _listed(text: str) -> list[ast.Expression]:
    listed = parse_value(f"{{{text}}}")
    if not isinstance(listed, ast.ArrayLiteral):
        raise InputError(f"Cannot read '{text[:40]}' as a list with commas.")
    return listed.values


def _matrices(text: str, size: int) -> list[Matrix]:
    text = text.replace(" ", "")
    if not (text.startswith("[[") and text.endswith("]]")):
        raise InputError("The noise 'kraus' takes a list of matrices.", _KRAUS_FORM)
    return [_matrix(each, size) for each in text[2:-2].split("]],[[")]


def _matrix(text: str, size: int) -> Matrix:
    rows = [row.split(",") for row in text.replace("im", "j").replace("+-", "-").split("],[")]
    if {len(rows), *map(len, rows)} != {size}:
        raise InputError(f"The matrix must be {size} by {size}, to fit the qubits that follow it.")
    try:
        return np.array([[complex(entry) for entry in row] for row in rows])
    except ValueError:
        raise InputError("An entry of the matrix is not a number.", _ENTRY_FORM) from None
