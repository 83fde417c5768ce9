"""The checks of what the user promised: the only look that an application takes at a matrix.

A state that is opaque, or too large, is taken on trust.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.applications import BrokenPromiseError
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.states import State, matrix_qubits, square_root

#: A state is checked if its purification has at most this many amplitudes.
_MAX_AMPLITUDES = 2**18
#: Amplitudes that differ by less than this are equal, and its square is a weight of zero.
_AMPLITUDE = 1e-6


def check_top_eigenvalue(rho: State, noise_bound: float, error: float) -> None:
    """Refuse a state whose top eigenvalue is below 1 − `noise_bound`."""
    if not is_known(rho):
        return
    top = _spectrum(rho)[0][0]
    if top < 1 - noise_bound - _slack(error):
        raise BrokenPromiseError(
            f"The state breaks the promise of the noise bound {noise_bound:g}: its top eigenvalue "
            f"is {top:.10g}, below {1 - noise_bound:.10g}.",
            f"Give a noise bound of at least {_round_up(1 - top)}."
            if top > 0.5 + _slack(error)
            else "No noise bound below 1/2 fits it.",
            float(1 - top),
        )


def check_entropy(
    states: Mapping[str, State], kappa: float, error: float, order: float = 1
) -> None:
    """Refuse `rho`, and `sigma` if there is one, unless their logarithms are within reach."""
    # A low order magnifies a small eigenvalue, so fewer of them can pass for zero.
    unseen = min(error / 100, 1) ** (1 / order) if order else 0
    zero = max(min(_slack(error), unseen), _AMPLITUDE**2) if order < 1 else _slack(error)
    least = {name: _spectrum(each, zero)[0][-1] for name, each in states.items() if is_known(each)}
    # The kappa that the worst state needs serves the other too.
    for name in sorted(least, key=least.__getitem__):
        _check_kappa(float(least[name]), name, kappa, error)
    if "sigma" in states:
        _check_support(states["rho"], states["sigma"], error)


def _check_kappa(least: float, name: str, kappa: float, error: float) -> None:
    """Refuse a state with an eigenvalue between 0 and 1/κ."""
    if least < 1 / kappa - _slack(error):
        raise BrokenPromiseError(
            f"The state '{name}' breaks the promise of kappa = {kappa:g}: it has the eigenvalue "
            f"{least:.10g}, which is not zero and is below 1/kappa.",
            f"Give a kappa of at least {_round_up(1 / least)}.",
            1 / least,
        )


def _check_support(rho: State, sigma: State, error: float) -> None:
    """Refuse a ρ with weight where σ has none."""
    if not is_known(rho, sigma):
        return
    if (weight := _weight_outside(rho, _spectrum(sigma, _slack(error))[1])) > _slack(error):
        raise InputError(
            f"The relative entropy is infinite: 'rho' has the weight {weight:.3g} outside the "
            "support of 'sigma'.",
            "Give a 'sigma' whose support holds that of 'rho'.",
        )


def check_interval(rho: State, initial: State, low: float, high: float, error: float) -> None:
    """Refuse an initial state with weight on an eigenvalue of ρ outside [`low`, `high`]."""
    if not is_known(rho, initial):
        return
    slack = _slack(error)
    values, vectors = _spectrum(rho, slack)
    inside = (low - slack <= values) & (values <= high + slack)
    weight = _weight_outside(initial, vectors[:, inside])
    # The kernel of ρ lies outside those vectors, and is allowed if the interval holds zero.
    if weight - (low == 0) * _weight_outside(initial, vectors) > slack:
        raise InputError(
            f"The state breaks the promise of the interval [{low:g}, {high:g}]: it has an "
            "eigenvalue outside it, on which the initial state has weight.",
            f"Widen the interval. Its eigenvalues above 0 run from {values[-1]:.6g} to "
            f"{values[0]:.6g}.",
        )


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
    if is_known(initial) and (weight := _weight_outside(initial, _span(vectors))):
        raise InputError(
            f"The initial state has the weight {weight:.3g} outside the span of the inputs, where "
            "the pairs say nothing of the unitary.",
            "Add pairs, or give an initial state in that span.",
        )


def erasure_failures(inputs: Sequence[State]) -> Iterator[float] | None:
    """Yield the most that the emulator's erasure can fail by, after 0, 1, 2, … rounds.

    That is ‖D^T(P)‖. P projects on the part of the inputs' span that is orthogonal to the first
    input, and D is the mean over the other inputs φ of X ↦ A·X·A, with A = P − 2P|φ⟩⟨φ|P.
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

    return failures(identity)


def _slack(error: float) -> float:
    """Return how far rounding may take an eigenvalue past its bound: nothing beside the error."""
    return min(max(1e-5 * error, _AMPLITUDE**2), 1e-6)


def _check_overlaps(difference: Matrix | Reals, what: str) -> None:
    worst = np.abs(difference)
    if worst.max() > _AMPLITUDE:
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
        if sizes.max() < _AMPLITUDE:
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


def is_known(*states: State) -> bool:
    """Whether states can be looked at: none is opaque, or too large."""

    def amplitudes(state: State) -> float:
        if state.parts:
            return sum(amplitudes(part) for _, part in state.parts)
        return _MAX_AMPLITUDES + 1 if state.is_opaque else 2 ** min(matrix_qubits(state), 64)

    return all(amplitudes(state) <= _MAX_AMPLITUDES for state in states)


def _spectrum(state: State, zero: float = _AMPLITUDE**2) -> tuple[Reals, Matrix]:
    """Return the eigenvalues above `zero`, largest first, and their vectors as columns."""
    vectors, roots, _ = np.linalg.svd(square_root(state), full_matrices=False)
    kept = roots**2 > zero
    return roots[kept] ** 2, vectors[:, kept]


def _vectors(states: Sequence[State]) -> Matrix:
    return np.column_stack([_spectrum(state)[1][:, 0] for state in states])


def _span(columns: Matrix) -> Matrix:
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, sizes > _AMPLITUDE])


def _weight_outside(state: State, basis: Matrix) -> float:
    root = square_root(state)
    amplitude = float(np.linalg.norm(root - basis @ (basis.conj().T @ root)))
    return amplitude**2 if amplitude > _AMPLITUDE else 0.0


def _round_up(bound: float) -> str:
    """Write a bound to about four digits, so that the number shown is itself enough."""
    step = 10.0 ** (np.floor(np.log10(bound)) - 3)
    return f"{np.ceil(bound / step - 1e-9) * step:.4g}"
