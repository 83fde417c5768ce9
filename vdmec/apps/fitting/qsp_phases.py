"""Phases for quantum signal processing.

Phases φ_0 … φ_d stand for U(x) = exp(iφ_0 Z) W exp(iφ_1 Z) … W exp(iφ_d Z), where
W = exp(iX·arccos x). A polynomial is given by its Chebyshev coefficients. It must be even or odd,
and below 1 in size on [−1, 1].
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebadd, chebroots, chebval
from numpy.typing import NDArray

from vdmec.errors import InputError
from vdmec.ir.gates import Reals

_MAX_NEWTON_STEPS = 60
#: Past this degree the search for a shorter solution is slow, and gains less than a fifth.
_MAX_SEARCHED_DEGREE = 128
_MAX_SLID_PHASES = 33
_STARTS = 12


def symmetric_phases(polynomial: Reals) -> Reals:
    """Return phases that read the same in both directions, with Im ⟨0|U|0⟩ = P."""
    order = np.arange(len(polynomial))
    # Column j says where the j-th free phase stands: twice, or once if it is the middle one.
    mirror = np.eye(order[-1] // 2 + 1)[np.minimum(order, order[::-1])]
    phases = _newton(polynomial, np.zeros(len(order)), mirror)
    if phases is None:
        raise InputError(
            f"The error cannot be reached: no phases were found at degree {order[-1]}.",
            "Allow a larger error.",
        )
    return phases


def reflection_angles(polynomial: Reals, *, shortest: bool = False) -> Reals:
    """Return θ_1 … θ_d in [−π/2, π/2] with Re ⟨0|exp(iθ_d Z) R … exp(iθ_1 Z) R|0⟩ = ±P.

    P is even, and R = [[x, √(1 − x²)], [√(1 − x²), −x]]. There are many solutions: `shortest`
    looks for the one with the least Σ|θ_k| over odd k.
    """
    phases = symmetric_phases(polynomial)
    if shortest and len(phases) - 1 <= _MAX_SEARCHED_DEGREE:
        split = _best_split(polynomial)
        starts = [split, _slide(polynomial, split)] if len(split) <= _MAX_SLID_PHASES else [split]
        solved = (_newton(polynomial, start, np.eye(len(start))) for start in starts)
        phases = min([phases, *(each for each in solved if each is not None)], key=_length)
    # W is R between two turns of −π/4, and the two outer phases act on |0⟩ alone, so they add.
    return _wrap(np.append(phases[1:-1] - math.pi / 2, phases[0] + phases[-1]))


def _odd_angles(phases: Reals) -> Reals:
    return _wrap(phases[..., 1::2] - math.pi / 2)


def _length(phases: Reals) -> float:
    return float(np.abs(_odd_angles(phases)).sum())


def _newton(polynomial: Reals, phases: Reals, freedom: Reals) -> Reals | None:
    """Move the phases along the columns of `freedom` until Im ⟨0|U|0⟩ = P, to rounding."""
    for _ in range(_MAX_NEWTON_STEPS):
        miss, slopes = _miss(polynomial, phases)
        if np.abs(miss).max() < 2e-15 * (len(phases) + 3):
            return phases
        phases = phases - freedom @ np.linalg.lstsq(slopes @ freedom, miss)[0]
    return None


def _slide(polynomial: Reals, phases: Reals) -> Reals:
    """Shorten a solution along the continuum of solutions that it lies on."""
    from scipy.optimize import minimize

    def slope(trial: Reals) -> Reals:
        signs = np.zeros(len(trial))
        signs[1::2] = np.sign(_odd_angles(trial))
        return signs

    miss = functools.partial(_miss, polynomial)
    solves: Any = {"type": "eq", "fun": lambda x: miss(x)[0], "jac": lambda x: miss(x)[1]}
    # By symmetry the split solutions are saddle points, so start a little to one side.
    aside = phases + 0.1 * np.sin(np.arange(len(phases)) ** 2)
    slid = minimize(_length, aside, jac=slope, constraints=solves, method="SLSQP").x
    return np.asarray(slid) if np.isfinite(slid).all() else phases


def _best_split(polynomial: Reals) -> Reals:
    """Search the solutions, which differ in how 1 − P² is split into |B|².

    As a polynomial in z = exp(2i·arccos x), B takes each root of 1 − P² from inside the unit
    circle, or else its mirror image. Flip one root at a time while that shortens the solution.
    """
    even = polynomial[::2]
    cosines = np.concatenate([chebroots(chebadd(even, [s])) for s in (1, -1)]).astype(complex)
    cosines = cosines[cosines.imag >= 0, None]
    roots = cosines + np.sqrt(cosines - 1) * np.sqrt(cosines + 1)
    z = np.exp(2j * math.pi * np.arange(len(polynomial)) / len(polynomial))
    outer, inner = (
        np.log(z - r) + (cosines.imag > 0) * np.log(z - r.conj()) for r in (roots, 1 / roots)
    )
    a = np.concatenate([even[:0:-1] / 2, even[:1], even[1:] / 2])

    def solve(flips: Reals) -> tuple[Reals, Reals]:
        logs = flips @ inner + (1 - flips) @ outer
        b = np.fft.fft(np.exp(logs - logs.real.max(axis=1, keepdims=True))).real
        b *= math.sqrt(1 - a @ a) / np.linalg.norm(b, axis=1, keepdims=True)
        phases, lost = _strip_layers(np.broadcast_to(a, b.shape), b)
        length = np.abs(_odd_angles(phases)).sum(axis=1)
        return phases, np.where(lost < 1e-8, length, math.inf)

    def descend(flips: Reals) -> tuple[float, Reals]:
        while True:
            neighbours = np.abs(flips - np.eye(len(flips) + 1, len(flips), -1))
            phases, lengths = solve(neighbours)
            if (best := lengths.argmin()) == 0 or lengths[best] > lengths[0] - 1e-9:
                return float(lengths[0]), phases[0]
            flips = neighbours[best]

    # The starts are fixed, so that the same input always gives the same program.
    starts = np.random.default_rng(0).integers(2, size=(_STARTS, len(roots))).astype(float)
    starts[0] = 0
    _, phases = min(map(descend, starts), key=lambda found: found[0])
    phases[0] += math.pi / 2
    return phases


def _strip_layers(a: Reals, b: Reals) -> tuple[Reals, Reals]:
    """Return the phases with Re ⟨0|U|0⟩ = A for each pair of rows, and how much rounding lost."""
    phases, lost = [], np.zeros(len(a))
    while a.shape[1] > 1:
        phase = np.angle((a[:, -1] + 1j * b[:, -1]) ** 2 + (b[:, 0] - 1j * a[:, 0]) ** 2) / 2
        turned = (a + 1j * b) * np.exp(-1j * phase)[:, None]
        lost += np.abs(turned.real[:, 0]) + np.abs(turned.imag[:, -1])
        a, b = turned.real[:, 1:], turned.imag[:, :-1]
        phases.append(phase)
    return np.array([np.arctan2(b[:, 0], a[:, 0]), *phases[::-1]]).T, lost


def _wrap(angles: Reals) -> Reals:
    """Reduce angles by multiples of π, each of which only flips the sign of U."""
    return (angles + math.pi / 2) % math.pi - math.pi / 2


def _miss(polynomial: Reals, phases: Reals) -> tuple[Reals, Reals]:
    """Return Im ⟨0|U|0⟩ − P at enough points to fix it, and its derivative by each phase."""
    count = (len(phases) + 1) // 2
    x = np.cos((2 * np.arange(count) + 1) * math.pi / (4 * count))
    sine = 1j * np.sqrt(1 - x**2)
    turns = np.exp(1j * np.multiply.outer(phases, [[1], [-1]]))

    def sweep(steps: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """Return the vector that enters each turn. Every factor is its own transpose."""
        vectors = np.zeros((len(steps), 2, len(x)), dtype=np.complex128)
        vectors[0, 0] = 1
        for k, turn in enumerate(steps[:-1]):
            turned = turn * vectors[k]
            vectors[k + 1] = x * turned + sine * turned[::-1]
        return vectors

    paths = sweep(turns) * turns * sweep(turns[::-1])[::-1]
    return paths[0].sum(axis=0).imag - chebval(x, polynomial), (paths[:, 0] - paths[:, 1]).real.T
