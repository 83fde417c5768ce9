"""The promise on which `emulate` rests: pairs of states that fix a unitary, in a few rounds."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.applications import LEAST_ERROR, NO_BOUND, as_error, as_real
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.promises.eigenvalues import AMPLITUDE, is_known, spectrum, weight_outside
from vdmec.ir.states import State

#: This many rounds take hundreds of millions of copies a shot.
MAX_ROUNDS = 1000


@dataclass(frozen=True)
class UnitaryPairs:
    """The promise that `in1`, `out1`, … fix a unitary, which `rounds` apply to within `error`."""

    rounds: int
    error: float

    def check(self, states: Mapping[str, State]) -> None:
        """Refuse states that break it."""
        pairs = range(1, max(len(states) // 2, 1) + 1)
        inputs, outputs = ([states[f"{side}{k}"] for k in pairs] for side in ("in", "out"))
        check_pairs(inputs, outputs, states["initial"])
        if true := self.excess(inputs):
            raise InputError(
                f"The inputs break the promise of the error {self.error:.3g}: they converge more "
                f"slowly, and {self.rounds} rounds leave up to {true:.3g}."
            )

    def excess(self, inputs: Sequence[State]) -> float | None:
        """Return the error that the rounds leave for some inputs, if it is above the promise."""
        errors = round_errors(inputs)
        true = next(itertools.islice(errors, self.rounds, None)) if errors else 0.0
        return true if true > self.error + LEAST_ERROR else None


def as_rounds(rounds: object, least: int = 1) -> int:
    """Return a number of rounds that is within the limit."""
    if not isinstance(rounds, Integral) or not least <= int(rounds) <= MAX_ROUNDS:
        raise InputError(f"The rounds must be a whole number from {least} to {MAX_ROUNDS:,}.")
    return int(rounds)


def check_pairs(inputs: Sequence[State], outputs: Sequence[State], initial: State) -> None:
    """Refuse pairs that fix no one unitary on their span, and an initial state outside it."""
    if not is_known(*inputs):
        return
    vectors = _vectors(inputs)
    before = vectors.conj().T @ vectors
    if is_known(*outputs):
        images = _vectors(outputs)
        after = images.conj().T @ images
        _check_overlaps(np.abs(before) - np.abs(after), "size")
        _check_overlaps(before - _align(after, before, _spanning_tree(before)), "phase")
    _spanning_tree(before)
    if is_known(initial) and (weight := weight_outside(initial, _span(vectors))):
        raise InputError(
            f"The initial state has the weight {weight:.3g} outside the span of the inputs, where "
            "the pairs say nothing of the unitary.",
            "Add pairs, or give an initial state in that span.",
        )


def round_errors(inputs: Sequence[State]) -> Iterator[float] | None:
    """Yield the most that the emulator's output can be off by, after 0, 1, 2, … rounds.

    After T rounds its erasure fails by at most ‖D^T(P)‖. P projects on the part of the inputs' span
    that is orthogonal to the first input, and D is the mean over the other inputs φ of X ↦ A·X·A,
    with A = P − 2P|φ⟩⟨φ|P.
    """
    if not is_known(*inputs):
        return None
    vectors = _vectors(inputs)
    rest = vectors[:, 1:] - np.outer(vectors[:, 0], vectors[:, 0].conj() @ vectors[:, 1:])
    parts = rest.T @ _span(rest).conj()
    identity = np.eye(parts.shape[1], dtype=np.complex128)
    steps = identity - 2 * parts[:, :, None] * parts.conj()[:, None, :]

    def failures(left: Matrix) -> Iterator[float]:
        while True:
            yield float(np.linalg.eigvalsh(left).max(initial=0))
            left = (steps @ left @ steps).sum(axis=0) / max(len(steps), 1)

    return map(output_error, failures(identity))


def output_error(failure: float) -> float:
    """Bound the trace norm of the output's error, when the erasure fails by at most `failure`.

    With E the operator whose mean is the chance of failure, the output is σ − Eσ − σE plus two
    positive terms of trace tr[Eσ] each, all under U.
    """
    return min(NO_BOUND, 4 * failure + LEAST_ERROR)


def _check_overlaps(difference: Matrix | Reals, what: str) -> None:
    worst = np.abs(difference)
    if worst.max() > AMPLITUDE:
        first, second = sorted(int(k) + 1 for k in np.unravel_index(worst.argmax(), worst.shape))
        raise InputError(
            f"No unitary maps these pairs: in pairs {first} and {second}, the overlap of the "
            f"inputs differs in {what} from that of the outputs, by {worst.max():.3g}.",
            "A unitary keeps every overlap. Check which output belongs to which input.",
        )


def _spanning_tree(overlaps: Matrix) -> dict[int, int]:
    """Link each input but the first to an earlier-linked one, along the largest overlaps."""
    parents: dict[int, int] = {}
    while len(linked := [0, *parents]) < len(overlaps):
        sizes = np.abs(overlaps[linked])
        sizes[:, linked] = -1
        row, child = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
        if sizes.max() < AMPLITUDE:
            raise InputError(
                f"The pairs do not determine the unitary: no chain of overlapping inputs links "
                f"pair {child + 1} to pair 1, so their relative phase is unknown.",
                "Add a pair whose input overlaps both, and is orthogonal to neither.",
            )
        parents[child] = linked[row]
    return parents


def _align(after: Matrix, before: Matrix, parents: Mapping[int, int]) -> Matrix:
    """Choose the outputs' global phases so that the overlaps along a tree match the inputs'."""
    angles = np.zeros(len(after))
    for child, parent in parents.items():
        turn = before[parent, child] * after[parent, child].conjugate()
        angles[child] = angles[parent] + np.angle(turn)
    return np.asarray(after * np.exp(1j * (angles - angles[:, None])))


def _vectors(states: Sequence[State]) -> Matrix:
    return np.column_stack([spectrum(state)[1][:, 0] for state in states])


def _span(columns: Matrix) -> Matrix:
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, sizes > AMPLITUDE])


def count_rounds(
    inputs: Sequence[State], rounds: int | None, error: float | None, gap: float | None
) -> tuple[int, float]:
    """Return the rounds to take and their error, from the `rounds` or the `error` asked for."""
    promised = None if gap is None else map(output_error, _promised_failures(inputs, gap))
    errors = promised or round_errors(inputs)
    if error is None:
        count = as_rounds(rounds)
        bound = next(itertools.islice(errors, count, None)) if errors else NO_BOUND
    elif errors is None:
        raise InputError(
            "The rounds for an error depend on the inputs' overlaps, and these inputs are opaque, "
            "wait for values, or are too large to look at.",
            "Promise a spectral gap with 'gap', or give the rounds.",
        )
    else:
        count, bound = _least_rounds(errors, as_error(error))
    if promised and (true := UnitaryPairs(count, bound).excess(inputs)):
        raise InputError(
            f"The inputs break the promise of the gap {gap:g}: {count} rounds leave an error of "
            f"up to {true:.3g}, and not {bound:.3g}.",
            "Leave the gap out, and it is computed.",
        )
    return count, bound


def _least_rounds(errors: Iterator[float], error: float) -> tuple[int, float]:
    for count, bound in enumerate(itertools.islice(errors, MAX_ROUNDS + 1)):
        if bound <= error:
            return count, bound
    raise InputError(
        f"The error cannot be reached: {MAX_ROUNDS:,} rounds leave up to {bound:.3g}.",
        "Allow a larger error, or add inputs that are neither near the first nor orthogonal to it.",
    )


def _promised_failures(inputs: Sequence[State], gap: float) -> Iterator[float]:
    """Yield √(d − 1)·λ⊥^T, for the d dimensions that the inputs can span."""
    if not 0 < as_real(gap, "gap") <= 1:
        raise InputError(f"The gap must be above 0 and at most 1, not {gap:g}.")
    dimension = min(len(inputs), 1 << inputs[0].size)
    return (math.sqrt(dimension - 1) * (1 - gap) ** rounds for rounds in itertools.count())
