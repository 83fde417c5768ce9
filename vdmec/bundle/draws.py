"""The circuits that each measurement setting drew at random, and bounds on a draw's weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from vdmec.bundle.manifest import CircuitEntry, Manifest, Source, sources_of
from vdmec.bundle.terms import Terms, norm, scaled
from vdmec.ir.formulas import Formula
from vdmec.ir.gates import Reals
from vdmec.passes.sampling.shot_plan import LEAST_DRAWS

_Members: TypeAlias = dict[int, CircuitEntry | Source]


@dataclass(frozen=True, slots=True)
class Draws:
    """The draws of one setting. A draw adds its weight × the mean of `terms` to each observable.

    Attributes:
        circuits: The indices of the circuits that were drawn.
        counts: How often each was.
        total: All the draws. One that was too large for the device has no circuit, and adds 0.
        terms: Each observable's terms, for a weight of 1.
        largest: A bound on the size of one draw's weight.
        mean: A bound on the mean of that size, over all that could have been drawn.
        spread: A bound on its standard deviation.
    """

    circuits: list[int]
    counts: Reals
    total: int
    terms: dict[str, Terms]
    largest: float
    mean: float
    spread: float

    @property
    def least_planned(self) -> int:
        """The fewest draws that the plan, and so the manifest's draw floor, can have counted on."""
        return max(len(self.circuits), min(LEAST_DRAWS, self.total))


def drawn_settings(manifest: Manifest) -> list[Draws]:
    """Return the draws of each setting that drew."""
    members: dict[int, _Members] = {}
    for index, entry in enumerate(sources_of(manifest)):
        if manifest.settings[entry.setting].draws:
            members.setdefault(entry.setting, {})[index] = entry
    stated = [_as_stated(manifest, setting, each) for setting, each in members.items()]
    if all(stated):
        return [each for each in stated if each]
    seen = [_as_seen(each, manifest.settings[setting].draws) for setting, each in members.items()]
    if (excess := _floor_excess(manifest, seen)) > 1:
        return [replace(each, largest=math.inf, mean=excess, spread=excess) for each in seen]
    return seen


def _as_stated(manifest: Manifest, index: int, members: _Members) -> Draws | None:
    """Take the weights from the compiler's own figures, which early bundles lack."""
    setting = manifest.settings[index]
    largest, rms, mean = setting.largest, setting.rms, setting.mean
    heaviest = max(members.values(), key=lambda entry: abs(entry.weight or 0))
    if largest is None or rms is None or mean is None or not heaviest.weight:
        return None
    spread = math.sqrt(max(rms - mean, 0)) * math.sqrt(rms + mean)
    terms = {name: scaled(each, 1 / heaviest.weight) for name, each in heaviest.terms.items()}
    return Draws(*_drawn(members), setting.draws, setting.terms or terms, largest, mean, spread)


def _as_seen(members: _Members, total: int) -> Draws:
    """Take every draw to weigh what the heaviest did, as they do unless a choice sets its odds."""
    drawn = [entry for entry in members.values() if entry.draws]
    each_draw = [
        {name: scaled(terms, 1 / entry.draws) for name, terms in entry.terms.items()}
        for entry in drawn
    ]
    heaviest = max(each_draw, key=lambda terms: sum(map(norm, terms.values())), default={})
    return Draws(*_drawn(members), total, heaviest, largest=1.0, mean=1.0, spread=0.0)


def _drawn(members: _Members) -> tuple[list[int], Reals]:
    counts = {index: entry.draws for index, entry in members.items() if entry.draws}
    return list(counts), np.array(list(counts.values()), dtype=np.float64)


def _floor_excess(manifest: Manifest, seen: Sequence[Draws]) -> float:
    """Return the manifest's draw floor over the largest that the weights `seen` can explain.

    Above 1, some circuit that was not drawn must be heavier than any that was.
    """

    def floors(name: str) -> list[float]:
        return [d.total * norm(d.terms.get(name, ())) / math.sqrt(d.least_planned) for d in seen]

    def planned(formula: Formula) -> float:
        at_floor = dict.fromkeys(formula.parts, 0.0) | {formula.guard: formula.floor or 0}
        slopes = formula.carry(at_floor).slopes.items()
        return math.sqrt(2) * sum(abs(slope) * sum(floors(name)) for name, slope in slopes)

    means = (math.hypot(*floors(name)) for name in manifest.observables)
    # Where a formula's guard has a promised floor, the plan is for the formula itself.
    formulas = (planned(formula) for formula in manifest.formulas.values() if formula.floor)
    explained = max((*means, *formulas)) * (1 + 1e-6)
    return manifest.draw_floor / explained if explained else 0.0
