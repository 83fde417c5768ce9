"""Hadamard tests, which measure a function of a state by one of its terms in each circuit."""

import cmath
import math
from collections.abc import Mapping, Sequence

from vdmec.apps.circuit_parts import data, spare
from vdmec.apps.fitting.swap_series import SwapRun, SwapSeries
from vdmec.ir.nodes import DME, Body, Branch, Choice, Gate, PartialSwap, Prepare, Repeat, Swap


def hadamard_tests(
    state: str, size: int, terms: Mapping[float, complex], *, commuting: bool
) -> list[Branch]:
    """Return, for each term c·exp(−iρt), a branch of weight |c|.

    From |+⟩, the mean of X⊗O is then Re tr[O·c·exp(−iρt)·σ]. If O or σ is `commuting` with ρ, a
    two-sided node of half the time does as well as a controlled one.
    """

    def test(time: float, phase: float) -> Body:
        if commuting:
            node = DME(state, -time / 2, data(size), z_qubit=size)
        else:
            node = DME(state, time, data(size), controls=((size, 1),))
        return (*([node] if time else []), *([Gate("rz", (size,), (phase,))] if phase else []))

    return [Branch(abs(c), test(t, cmath.phase(c))) for t, c in terms.items()]


def swap_tests(state: str, size: int, series: SwapSeries) -> list[Branch]:
    """Return a branch for each run of a series g. From |+⟩, X⊗O has the mean Re tr[O·g(ρ)·σ]."""
    copy, control = spare(size), ((size, 1),)

    def test(run: SwapRun, c: complex) -> Branch:
        swap: Swap | PartialSwap = PartialSwap(run.angle, data(size), copy, control)
        if run.angle == math.pi / 2:
            # A whole swap takes fewer gates, and lacks only a factor of −i.
            swap, c = Swap(data(size), copy, control), c * (-1j) ** (run.swaps % 4)
        swaps = [Repeat(run.swaps, (Prepare(state, copy), swap))] if run.swaps else []
        turn = [Gate("rz", (size,), (phase,))] if (phase := cmath.phase(c)) else []
        return Branch(abs(c), (*swaps, *turn))

    return [test(run, c) for run, c in series.terms.items()]


def draw_tests(size: int, tests: Sequence[Branch]) -> Body:
    """Draw one Hadamard test for each circuit, with the odds that need the fewest copies."""
    return (Gate("h", (size,)), *([Choice(tuple(tests), by_cost=True)] if tests else []))
