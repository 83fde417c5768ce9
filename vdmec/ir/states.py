"""States: what is known of ρ, which is its size and a way to make a copy."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vdmec.documents import STRICT
from vdmec.errors import InputError
from vdmec.files import PathLike
from vdmec.ir.gates import Matrix
from vdmec.ir.mixed_matrices import has_choices, root_of, root_qubits
from vdmec.ir.modifiers import controlled
from vdmec.ir.nodes import Body, Choice, Gate, Node, Repeat, Reset, operands, relabel, walk
from vdmec.ir.open_inputs import OpenCircuit
from vdmec.limits import MAX_QUBITS, MAX_VECTOR_QUBITS

#: How far 1 − tr ρ² may be from zero in a state that is promised pure.
_IMPURITY = 1e-10
#: A circuit's promise of purity is checked up to this many qubits, and trusted beyond.
_CHECKED_QUBITS = 20


@dataclass(frozen=True)
class State:
    """A quantum state that is available as copies. Build one with the class methods.

    Attributes:
        size: Its number of qubits.
        pure: The user's promise that it is pure. It is never inferred.
        body: Gates on `size` + `env` qubits that make a copy from |0…0⟩, if it has them. A
            `Choice` among them is Pauli noise, with its probabilities as weights.
        env: How many of those qubits, the last ones, are discarded.
        parts: For a mixture that is drawn anew for each copy, its probabilities and states.
        pending: The same for a mixture that becomes one circuit, while a part is still opaque.
        circuit: Its circuit, while that has inputs with no value. Until then it counts as opaque.
    """

    size: int
    pure: bool = False
    body: Body | None = None
    env: int = 0
    parts: tuple[tuple[float, State], ...] = ()
    pending: tuple[tuple[float, State], ...] = ()
    circuit: OpenCircuit | None = None
    __pydantic_config__ = STRICT

    @classmethod
    def from_circuit(
        cls,
        circuit: Any,
        *,
        env: int = 0,
        pure: bool = False,
        measured: bool = False,
        noise_model: Any = None,
        input: Mapping[Any, Any] | None = None,
    ) -> State:
        """Take what a circuit makes of |0…0⟩, with its last `env` qubits discarded.

        The circuit is anything that `vdmec.load` reads, and may hold Qiskit's or Braket's noise.
        If `measured`, only the qubits that it measures are kept, in the order of their bits, and
        `env` counts the last of those. A `noise_model` of Qiskit Aer adds its errors to a Qiskit
        circuit as Aer would, but for those of measurement and readout.

        `input` has values for the circuit's inputs or parameters. Any that it leaves out stay open,
        and get their values from `input` or `sweep` when the program is run.
        """
        from vdmec.readers.states import Reading, input_values, state_from_circuit

        with input_values(input) as inputs:
            return state_from_circuit(circuit, Reading(env, pure, measured), inputs, noise_model)

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        *,
        env: int = 0,
        pure: bool = False,
        measured: bool = False,
        nearest: bool = False,
        input: Mapping[Any, Any] | None = None,
    ) -> State:
        """Read a circuit, a vector or a density matrix, and discard its last `env` qubits.

        `measured` and `input` are as in `from_circuit`, and `nearest` as in `from_matrix`.
        """
        from vdmec.readers.states import Reading, input_values, state_from_file

        with input_values(input) as inputs:
            return state_from_file(path, Reading(env, pure, measured, nearest), inputs)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, *, pure: bool = False, nearest: bool = False) -> State:
        """Take a density matrix, or a vector, which is a promise of purity.

        The first qubit is the most significant index. Qiskit's objects are converted from their own
        order. If `nearest`, numbers that are not quite a state, as tomography gives, are replaced
        by the nearest state, and a warning says how far that moved them.
        """
        from vdmec.readers.states import Reading, state_from_array

        return state_from_array(matrix, Reading(0, pure, nearest=nearest))

    @classmethod
    def mixture(cls, parts: Iterable[tuple[float, State]], *, sampled: bool = False) -> State:
        """Mix states of one size, given as pairs of a probability and a state.

        The mixture becomes one purified circuit. If `sampled`, each copy is instead one of the
        states, drawn at compile time, which takes fewer gates but more circuits. An opaque
        part is bound later as ``NAME.K``, where K counts the parts from 0.
        """
        pairs = pairs_of(parts, "a probability and a state")
        mixed = tuple((p, as_state(state)) for p, state in pairs)
        check_mixture(mixed)
        total = sum(probability for probability, _ in mixed)
        mixed = tuple((float(p / total), state) for p, state in mixed if p > 0)
        return cls(mixed[0][1].size, parts=mixed) if sampled else purify(mixed)

    @classmethod
    def opaque(cls, size: int, *, pure: bool = False) -> State:
        """Stand for a state of `size` qubits that can be counted now, and is bound later."""
        check_size(size, 0)
        return cls(int(size), pure)

    @property
    def is_opaque(self) -> bool:
        """Whether there is no way yet to make a copy."""
        return self.body is None and not self.parts


def is_bound(state: State) -> bool:
    """Whether a copy can be made: neither the state nor any of its parts is opaque."""
    return not state.is_opaque and all(is_bound(part) for _, part in state.parts)


def is_pending(state: State) -> bool:
    """Whether a state, or a part of it, is a mixture that waits to be purified."""
    return bool(state.pending) or any(is_pending(part) for _, part in state.parts)


def stored(state: State) -> State:
    """Return a state as a file holds it, with no object of an SDK's in it or in its parts."""
    return replace(
        state,
        parts=tuple((p, stored(part)) for p, part in state.parts),
        pending=tuple((p, stored(part)) for p, part in state.pending),
        circuit=state.circuit and state.circuit.stored(),
    )


def has_drawn_noise(state: State) -> bool:
    """Whether a state's circuit, or that of a part, holds a choice of Pauli gates."""
    parts = state.parts or state.pending
    return has_choices(state.body or ()) or any(has_drawn_noise(part) for _, part in parts)


def as_state(state: object) -> State:
    """Refuse anything but a `State`."""
    if not isinstance(state, State):
        raise InputError(
            f"Expected a State, not a {type(state).__name__}.",
            "Make one with State.from_matrix, from_circuit, from_file, mixture or opaque.",
        )
    return state


def pairs_of(given: Any, what: str) -> list[tuple[Any, Any]]:
    """Refuse anything but a list of pairs."""
    try:
        return [(first, second) for first, second in given]
    except (TypeError, ValueError):
        raise InputError(f"Expected a list of pairs, each of {what}.") from None


def check_size(size: int, env: int) -> None:
    """Refuse a state with no qubits, or with too many."""
    if not all(isinstance(number, int | np.integer) for number in (size, env)):
        raise InputError(f"A state's size and env are whole numbers, not {size!r} and {env!r}.")
    if size < 1 or env < 0:
        raise InputError(
            f"A state of {size + env} qubits cannot discard env={env}: it must keep at least one."
        )
    if size + env > MAX_QUBITS:
        raise InputError(f"A state of {size + env:,} qubits is past the limit of {MAX_QUBITS:,}.")


def check_mixture(parts: Sequence[tuple[float, State]]) -> None:
    """Refuse parts that are not a probability distribution over states of one size."""
    probabilities = [probability for probability, _ in parts]
    valid = all(isinstance(p, numbers.Real) and p >= 0 for p in probabilities)
    if not (valid and math.isclose(sum(probabilities), 1)):
        raise InputError(
            f"A mixture's probabilities must be at least 0 and sum to 1, not {probabilities}."
        )
    if len(sizes := sorted({state.size for _, state in parts})) > 1:
        raise InputError(f"A mixture's states must have one size, and these have {sizes} qubits.")


def check_form(state: State) -> None:
    """Refuse a state that is more than one of a circuit, a mixture and an open circuit."""
    if parts := state.parts or state.pending:
        check_mixture(parts)
        if state.body is not None or state.size != parts[0][1].size:
            raise InputError("A mixture has the size of its parts, and no body of its own.")
    if state.pending and (state.parts or all(is_bound(part) for _, part in parts)):
        raise InputError("A mixture that is 'pending' has an opaque part, and no 'parts'.")
    if state.circuit and (parts or state.body is not None or not state.circuit.inputs):
        raise InputError("A state with a 'circuit' has inputs, and no body or parts.")


def state_from_gates(body: Body, qubits: int, *, env: int = 0, pure: bool = False) -> State:
    """Make the state that gates and resets on `qubits` qubits leave in all but the last `env`."""
    check_size(qubits - env, env)
    gates, extra = _without_resets(body, qubits)
    check_state_body(gates)
    state = State(qubits - env, pure, gates, env + extra)
    check_purity(state)
    return state


def _without_resets(body: Body, qubits: int) -> tuple[Body, int]:
    """Move each stretch of a qubit that ends in a reset to a new qubit, which is discarded."""
    width = qubits
    wires = {qubit: qubit for qubit in range(qubits)}
    backwards: list[Node] = []
    for node in reversed(body):
        if isinstance(node, Reset):
            for qubit in node.qubits:
                wires.pop(qubit, None)
            continue
        for qubit in operands(node):
            if qubit not in wires:
                wires[qubit], width = width, width + 1
        backwards += relabel((node,), wires.__getitem__) if width > qubits else (node,)
    return tuple(reversed(backwards)), width - qubits


def check_state_body(body: Body) -> None:
    """Refuse a state's circuit that holds anything but gates, loops and Pauli noise."""
    for node in walk(body):
        if isinstance(node, Choice):
            _check_pauli_noise(node)
        elif not isinstance(node, Gate | Repeat):
            raise InputError(
                f"A state's circuit cannot hold this {node.kind} node.",
                "Prepare a state with gates alone, and keep any reset outside loops.",
            )


def _check_pauli_noise(choice: Choice) -> None:
    weights = [branch.weight for branch in choice.branches]
    is_plain = choice.key is None and not choice.by_cost
    is_pauli = all(
        isinstance(node, Gate) and node.name in ("x", "y", "z") and not node.controls
        for branch in choice.branches
        for node in branch.body
    )
    is_drawn_by_weight = all(branch.probability is None for branch in choice.branches)
    is_channel = math.isclose(sum(weights), 1) and min(weights) > 0
    if not (is_plain and is_pauli and is_drawn_by_weight and is_channel):
        raise InputError(
            "A state's circuit cannot hold this choice node.",
            "A choice there is Pauli noise: gates x, y and z, with positive weights that sum to 1, "
            "and no key or probabilities. For other gates, use State.mixture.",
        )


def check_purity(state: State) -> None:
    """Refuse a promise of purity that the state's source contradicts."""
    if state.pure and has_drawn_noise(state):
        raise InputError(
            "The state is promised pure, but its circuit holds noise.",
            "Drop the promise 'pure', or remove the noise.",
        )
    if not state.pure or not is_bound(state) or (state.body is not None and not state.env):
        return
    if matrix_qubits(state) > _CHECKED_QUBITS:
        return
    root = square_root(state)
    gram = root.conj().T @ root if root.shape[1] < root.shape[0] else root @ root.conj().T
    # A very long loop drifts from unit norm, which says nothing of purity.
    purity = float(np.sum(np.abs(gram) ** 2) / np.trace(gram).real ** 2)
    if purity < 1 - _IMPURITY:
        raise InputError(
            f"The state is promised pure, but it is mixed: tr ρ² = {purity:.10g}.",
            "Drop the promise 'pure', or give a state that is.",
        )


def matrix_qubits(state: State) -> float:
    """Return log₂ of the amplitudes that `square_root` needs, for a state or its largest part."""
    if state.parts:
        return max(matrix_qubits(part) for _, part in state.parts)
    return root_qubits(state.body or (), state.size, state.env)


def square_root(state: State) -> Matrix:
    """Return a matrix A with ρ = A·A†. Only checks and exact evaluation may call this."""
    if state.parts:
        return np.hstack([math.sqrt(p) * square_root(part) for p, part in state.parts])
    if state.body is None:
        raise InputError("An opaque state has no matrix.", "Bind it with --state NAME=FILE.")
    if matrix_qubits(state) > MAX_VECTOR_QUBITS:
        counted = ", with its noise counted as more," if has_choices(state.body) else ""
        raise InputError(
            f"A state made on {state.size + state.env} qubits{counted} is past the limit of "
            f"{MAX_VECTOR_QUBITS} for computing its matrix."
        )
    return root_of(state.body, state.size, state.env)


def density_matrix(state: State) -> Matrix:
    """Return ρ. Only checks and exact evaluation may call this."""
    root = square_root(state)
    return root @ root.conj().T


def purify(parts: Sequence[tuple[float, State]]) -> State:
    """Return a mixture as one circuit, in which a discarded register selects the part to make."""
    from vdmec.arrays.purification import purified
    from vdmec.arrays.synthesis import vector_gates

    if not all(is_bound(state) for _, state in parts):
        return State(parts[0][1].size, pending=tuple(parts))
    states = [purify(state.parts) if state.parts else purified(state) for _, state in parts]
    size, env = states[0].size, max(state.env for state in states)
    selector = range(size + env, size + env + (len(states) - 1).bit_length())
    amplitudes = np.zeros(2 ** len(selector), dtype=np.complex128)
    amplitudes[: len(parts)] = np.sqrt([probability for probability, _ in parts])
    body = relabel(vector_gates(amplitudes), selector.__getitem__) if selector else ()
    for index, state in enumerate(states):
        bits = ((qubit, index >> (selector[-1] - qubit) & 1) for qubit in selector)
        body += controlled(state.body or (), tuple(bits))
    return State(size, body=body, env=env + len(selector))
