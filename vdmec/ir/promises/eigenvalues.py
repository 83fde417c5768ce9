"""Promises about a state's eigenvalues, on which `pca`, `entropy` and `fourier` rest.

Each has a `check`, which takes the states by the application's names for them. It is the only look
that an application takes at a matrix. A state that is opaque, or too large, is taken on trust.
A promise's `error` is the application's, and sets how far rounding may take a state past a bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.applications import BrokenPromiseError, as_real
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.states import State, matrix_qubits, square_root

#: 1 − ε₁: the least that the paper's filters keep of the top eigenvector.
KEPT = 0.9
#: Amplitudes that differ by less than this are equal, and its square is a weight of zero.
AMPLITUDE = 1e-6
#: A state is checked if its purification has at most this many amplitudes.
_MAX_AMPLITUDES = 2**18


@dataclass(frozen=True)
class TopEigenvalue:
    """The promise that the top eigenvalue of `rho` is at least 1 − `noise_bound`."""

    noise_bound: float
    error: float

    def check(self, states: Mapping[str, State]) -> None:
        """Refuse a state that breaks it."""
        if not is_known(states["rho"]):
            return
        top, least = spectrum(states["rho"])[0][0], 1 - self.noise_bound
        if top < least - _slack(self.error):
            raise BrokenPromiseError(
                f"The state breaks the promise of the noise bound {self.noise_bound:g}: its top "
                f"eigenvalue is {top:.10g}, below {least:.10g}.",
                f"Give a noise bound of at least {_round_up(1 - top)}."
                if top > 0.5 + _slack(self.error)
                else "No noise bound below 1/2 fits it.",
                float(1 - top),
            )


@dataclass(frozen=True)
class LeastEigenvalue:
    """The promise that each eigenvalue is 0 or at least 1/`kappa`, for an entropy of some `order`.

    If there is a state `sigma`, its support must also hold that of `rho`.
    """

    kappa: float
    error: float
    order: float

    def check(self, states: Mapping[str, State]) -> None:
        """Refuse states that break it."""
        zero = slack = _slack(self.error)
        if self.order < 1:
            # A low order magnifies a small eigenvalue, so fewer of them can pass for zero.
            unseen = min(self.error / 100, 1) ** (1 / self.order) if self.order else 0
            zero = max(min(slack, unseen), AMPLITUDE**2)
        least = {name: float(spectrum(s, zero)[0][-1]) for name, s in states.items() if is_known(s)}
        # The kappa that the worst state needs serves the other too.
        name = min(least, key=least.__getitem__, default="")
        if name and least[name] < 1 / self.kappa - slack:
            raise BrokenPromiseError(
                f"The state '{name}' breaks the promise of kappa = {self.kappa:g}: it has the "
                f"eigenvalue {least[name]:.10g}, which is not zero and is below 1/kappa.",
                f"Give a kappa of at least {_round_up(1 / least[name])}.",
                1 / least[name],
            )
        if "sigma" not in states or not is_known(states["rho"], states["sigma"]):
            return
        if (weight := weight_outside(states["rho"], spectrum(states["sigma"], slack)[1])) > slack:
            raise InputError(
                f"The relative entropy is infinite: 'rho' has the weight {weight:.3g} outside the "
                "support of 'sigma'.",
                "Give a 'sigma' whose support holds that of 'rho'.",
            )


@dataclass(frozen=True)
class EigenvalueInterval:
    """The promise that `initial` has weight only on eigenvalues of `rho` from `low` to `high`."""

    low: float
    high: float
    error: float

    def check(self, states: Mapping[str, State]) -> None:
        """Refuse states that break it. With no `initial`, `rho` stands for both."""
        rho, initial = states["rho"], states.get("initial", states["rho"])
        if not is_known(rho, initial):
            return
        low, high, slack = self.low, self.high, _slack(self.error)
        values, vectors = spectrum(rho, slack)
        inside = (low - slack <= values) & (values <= high + slack)
        weight = weight_outside(initial, vectors[:, inside])
        # The kernel of ρ lies outside those vectors, and is allowed if the interval holds zero.
        if weight - (low == 0) * weight_outside(initial, vectors) > slack:
            raise InputError(
                f"The state breaks the promise of the interval [{low:g}, {high:g}]: it has an "
                "eigenvalue outside it, on which the initial state has weight.",
                f"Widen the interval. Its eigenvalues above 0 run from {values[-1]:.6g} to "
                f"{values[0]:.6g}.",
            )


def as_noise_bound(value: object) -> float:
    """Return η, the most weight that a state has outside its top eigenvector."""
    eta = as_real(value, "noise bound")
    if not 0 <= eta < 0.5:
        raise InputError(
            f"The noise bound must be at least 0 and below 1/2, not {eta:g}.",
            "It promises a top eigenvalue of at least 1 - bound, which only above 1/2 is apart "
            "from the others.",
        )
    return eta


def as_kappa(value: object, meaning: str) -> float:
    """Return κ, which is at least 1. `meaning` says what it bounds."""
    kappa = as_real(value, "bound kappa")
    if kappa < 1:
        raise InputError(f"kappa must be at least 1, not {kappa:g}.", meaning)
    return kappa


def as_interval(interval: Any) -> tuple[float, float]:
    """Return the ends of an interval of eigenvalues."""
    ends = [as_real(end, "interval's end") for end in interval] if np.ndim(interval) == 1 else []
    if len(ends) != 2 or not 0 <= ends[0] <= ends[1] <= 1:
        raise InputError(f"The interval must be (low, high) inside [0, 1], not {interval!r}.")
    return ends[0], ends[1]


def is_exact(order: float) -> bool:
    """Whether tr ρ^order is measured exactly, by a cycle of copies, and so needs no promise."""
    return order > 1 and order.is_integer()


def is_known(*states: State) -> bool:
    """Whether states can be looked at: none is opaque, or too large."""

    def amplitudes(state: State) -> float:
        if state.parts:
            return sum(amplitudes(part) for _, part in state.parts)
        return _MAX_AMPLITUDES + 1 if state.is_opaque else 2 ** min(matrix_qubits(state), 64)

    return all(amplitudes(state) <= _MAX_AMPLITUDES for state in states)


def spectrum(state: State, zero: float = AMPLITUDE**2) -> tuple[Reals, Matrix]:
    """Return the eigenvalues above `zero`, largest first, and their vectors as columns."""
    vectors, roots, _ = np.linalg.svd(square_root(state), full_matrices=False)
    kept = roots**2 > zero
    return roots[kept] ** 2, vectors[:, kept]


def weight_outside(state: State, basis: Matrix) -> float:
    """Return a state's weight outside the span of some orthonormal columns."""
    root = square_root(state)
    amplitude = float(np.linalg.norm(root - basis @ (basis.conj().T @ root)))
    return amplitude**2 if amplitude > AMPLITUDE else 0.0


def _slack(error: float) -> float:
    """Return how far rounding may take an eigenvalue past its bound: nothing beside the error."""
    return min(max(1e-5 * error, AMPLITUDE**2), 1e-6)


def _round_up(bound: float) -> str:
    """Write a bound to about four digits, so that the number shown is itself enough."""
    step = 10.0 ** (np.floor(np.log10(bound)) - 3)
    return f"{np.ceil(bound / step - 1e-9) * step:.4g}"
