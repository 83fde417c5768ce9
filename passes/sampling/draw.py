"""Draw: list the heavy circuits exactly, sample the rest, and merge equal ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Repeat
from vdmec.passes.sampling.paths import Paths
from vdmec.passes.sampling.shot_plan import Sampling


@dataclass(frozen=True, eq=False)
class Drawn:
    """A circuit with no choice left.

    Attributes:
        circuit: Its gates, as a tree of loops.
        weight: What its mean is multiplied by: in a sweep, an array with that at each point.
        odds: The probability that it stands for, which its shots are in proportion to.
        draws: How often it was drawn, or 0 if it was listed.
    """

    circuit: Repeat
    weight: Reals | float
    odds: float
    draws: int


def draw(
    paths: Paths, sampling: Sampling, rng: np.random.Generator, fits: Callable[[Repeat], bool]
) -> tuple[list[Drawn], int]:
    """Return one setting's circuits and its draws. One that does not fit is not drawn again."""
    listed: dict[int, Drawn] = {}
    for rank, odds in enumerate(paths.odds[: sampling.listed].tolist()):
        circuit, factor, curve = paths.listed(rank)
        same = listed.get(id(circuit), Drawn(circuit, 0.0, 0.0, 0))
        listed[id(circuit)] = Drawn(
            circuit, same.weight + factor * odds * curve, same.odds + odds, 0
        )
    rest = _draw_rest(paths, sampling, rng)
    draws = sum(len(factors) for _, _, factors in rest)
    share = float(paths.tails[sampling.listed]) / max(draws, 1)
    drawn = (
        Drawn(each, share * math.fsum(f) * curve, share * len(f), len(f)) for each, curve, f in rest
    )
    kept = [each for each in (*listed.values(), *drawn) if fits(each.circuit)]
    # Weights that cancel leave nothing to run, but a setting keeps one circuit.
    return [each for each in kept if np.any(each.weight)] or kept[:1], draws


def _draw_rest(
    paths: Paths, sampling: Sampling, rng: np.random.Generator
) -> list[tuple[Repeat, Reals | float, list[float]]]:
    """Draw until there are enough draws, or until one would be a circuit too many.

    Stopping there does not depend on the order of the draws before, so their mean is unbiased.
    """
    # Draws merge only if their factors agree in size and sign, or their spread would be lost.
    merged: dict[tuple[int, str, bytes], tuple[Repeat, Reals | float, list[float]]] = {}
    for _ in range(sampling.wanted):
        circuit, factor, curve = paths.draw(rng, sampling.listed)
        key = (
            id(circuit),
            f"{factor:.9e}",
            b"" if isinstance(curve, float) else curve.round(9).tobytes(),
        )
        if key not in merged and len(merged) == sampling.draws:
            break
        merged.setdefault(key, (circuit, curve, []))[2].append(factor)
    return list(merged.values())
