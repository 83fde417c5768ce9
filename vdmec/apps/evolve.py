"""Hamiltonian simulation, with the Hamiltonian encoded in a state: ρ = (H + c)/tr(H + c)."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vdmec.apps.arguments import GivenInputs, Observables, StateLike, Values, common_size
from vdmec.apps.circuit_parts import assemble, data
from vdmec.errors import InputError
from vdmec.ir.applications import as_real, record
from vdmec.ir.gates import Matrix
from vdmec.ir.matrices import OPERATORS
from vdmec.ir.nodes import DME, Body, Gate, Prepare, Qubits
from vdmec.ir.observables import Factors, Operator, Readout, Term, parse_observable
from vdmec.ir.program import Program
from vdmec.ir.states import State
from vdmec.readers.sdk.parameters import parameter_values
from vdmec.readers.sweeps import SweepLike

#: Up to this many qubits H is diagonalised, which gives the least c and the shortest preparation.
_DENSE_QUBITS = 4
#: The time grows as 2^n, so past this no loop could hold the copies.
_MAX_QUBITS = 64


def evolve(
    state: StateLike | None = None,
    *,
    hamiltonian: str | None = None,
    time: float | None = None,
    initial: StateLike | None = None,
    observable: Observables = None,
    input: Values = None,
    sweep: SweepLike | None = None,
) -> Program:
    """Evolve a state under exp(−iρ·time) or exp(−iH·time), with no approximation of its own.

    Args:
        state: ρ, the state that acts as the Hamiltonian.
        hamiltonian: Instead of `state`, a sum such as ``"0.5 Z(q[0]) Z(q[1]) - X(q[0])"``.
        time: How long to evolve for. Left out, it is the program's input `time`.
        initial: The state to start from, if not |0…0⟩.
        observable: Results to add, by name.
        input: Values for the inputs of the states' circuits. Any that it leaves out stay open.
        sweep: One such input and its values. The program then runs as that curve.
    """
    given = GivenInputs(input, sweep)
    if (state is None) == (hamiltonian is None):
        raise InputError("Give either a Hamiltonian or a state to evolve under, and not both.")
    if time is None:
        given.values.declare(["time"])
        time = parameter_values(given.values.among(["time"]), ["time"]).get("time")
    time = None if time is None else as_real(time, "time")
    states = {} if initial is None else {"initial": given.state(initial)}
    states |= {} if state is None else {"rho": given.state(state)}
    call = record("evolve", states, 0.0, hamiltonian=hamiltonian, time=time)
    if time is None:
        time, call = 1.0, replace(call, inputs=("time",))
    if state is not None:
        size = common_size(states)
        qubits = data(size)
    else:
        terms, size = _read_hamiltonian(hamiltonian, states.get("initial"))
        qubits = tuple(sorted({qubit for term in terms for qubit, _ in term.factors}))
        if qubits:
            states["rho"], trace = _encode(terms, qubits)
            time *= trace
    start = [] if initial is None else [Prepare("initial", data(size))]
    body: Body = (*start, *([DME("rho", time, qubits)] if qubits else []))
    return given.finish(assemble(call, {"q": size}, states, body, Readout()), observable)


def _read_hamiltonian(text: object, initial: State | None) -> tuple[list[Term], int]:
    """Return the terms that are not constant, and the size of the data register."""
    if not isinstance(text, str):
        raise InputError(
            f"Give the Hamiltonian as text, not as a {type(text).__name__}.",
            "Write a sum such as '0.5 Z(q[0]) Z(q[1]) - X(q[0])'.",
        )
    named = [0]

    def find_qubit(label: str) -> int:
        index = re.fullmatch(r"q\s*\[\s*([0-9]{1,9})\s*\]", label)
        if not index:
            raise InputError(f"No qubit is named '{label}'.", "A Hamiltonian acts on q[0], q[1], …")
        named.append(int(index[1]))
        return named[-1]

    terms = [term for term in parse_observable(text, find_qubit).terms if term.factors]
    if initial is not None and max(named) >= initial.size:
        raise InputError(
            f"The Hamiltonian acts on q[{max(named)}], and the initial state has size "
            f"{initial.size}.",
            "Give an initial state that covers every qubit of the Hamiltonian.",
        )
    return terms, max(named) + 1 if initial is None else initial.size


def _encode(terms: Sequence[Term], qubits: Qubits) -> tuple[State, float]:
    """Return ρ on the qubits that H acts on, and tr(H + c)."""
    if len(qubits) > _MAX_QUBITS:
        raise InputError(
            f"A Hamiltonian on {len(qubits)} qubits is past the limit of {_MAX_QUBITS}.",
            "Encoded in a state, it needs a time that doubles with each qubit.",
        )
    if len(qubits) <= _DENSE_QUBITS:
        h = np.sum([_matrix(term, qubits) for term in terms], axis=0)
        shifted = h - np.linalg.eigvalsh(h)[0] * np.eye(len(h))
        # Projectors can add up to a constant, which has no state.
        if (trace := float(shifted.trace().real)) > 1e-6 * np.abs(h).max():
            return State.from_matrix(shifted / trace), trace
    parts = [part for term in terms for part in _positive_parts(term, qubits)]
    trace = sum(weight for weight, _ in parts)
    return State.mixture([(weight / trace, part) for weight, part in parts], sampled=True), trace


def _matrix(term: Term, qubits: Qubits) -> Matrix:
    factors = {qubit: OPERATORS[operator] for qubit, operator in term.factors}
    matrix = np.array([[term.coefficient]], dtype=np.complex128)
    for qubit in qubits:
        matrix = np.asarray(np.kron(matrix, factors.get(qubit, np.eye(2))))
    return matrix


def _positive_parts(term: Term, qubits: Qubits) -> Iterator[tuple[float, State]]:
    """Write a term, shifted by a constant, as a sum of states with positive weights.

    For projectors Π and Paulis P, h·Π⊗P + |h| = |h|·(Π⊗(1 ± P) + (1 − Π)), and 1 − Π is a sum
    over the first projector that fails.
    """
    factors = [(qubits.index(qubit), operator) for qubit, operator in term.factors]
    bits = [(qubit, operator == "P1") for qubit, operator in factors if operator in ("P0", "P1")]
    paulis = tuple((qubit, operator) for qubit, operator in factors if operator in ("X", "Y", "Z"))
    negative = term.coefficient < 0

    def part(fixed: Sequence[tuple[int, bool]], paulis: Factors) -> tuple[float, State]:
        weight = math.ldexp(abs(term.coefficient), len(qubits) - len(fixed))
        return weight, _stabiliser_state(len(qubits), dict(fixed), paulis, negative)

    if paulis or not negative:
        yield part(bits, paulis)
    if paulis or negative:
        yield from (part([*bits[:k], (q, not bit)], ()) for k, (q, bit) in enumerate(bits))


def _stabiliser_state(size: int, bits: dict[int, bool], paulis: Factors, negative: bool) -> State:
    """Return the even mixture of all states with these bits, and with P = −1 or +1."""
    ones = [qubit for qubit, bit in bits.items() if bit]
    parity = [qubit for qubit, _ in paulis[:1]]
    mixed = [qubit for qubit in range(size) if qubit not in bits and qubit not in parity]
    from_z: dict[Operator, tuple[str, ...]] = {"X": ("h",), "Y": ("h", "s"), "Z": ()}
    body: Body = (
        *(Gate("x", (qubit,)) for qubit in ones + negative * parity),
        *(Gate("h", (qubit,)) for qubit in mixed),
        *(Gate("cx", (qubit, size + k)) for k, qubit in enumerate(mixed)),
        *(Gate("cx", (qubit, *parity)) for qubit, _ in paulis[1:]),
        *(Gate(name, (qubit,)) for qubit, operator in paulis for name in from_z[operator]),
    )
    return State(size, body=body, env=len(mixed))
