"""The exact mean of a bundle's files, and how far their draw may have moved it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vdmec.bundle.bundle import Bundle
from vdmec.bundle.manifest import BitTerm, Manifest
from vdmec.ir.gates import Reals
from vdmec.simulator.circuit_steps import CircuitSteps
from vdmec.simulator.engine import Engine, Exact
from vdmec.simulator.rounding import rounding_error
from vdmec.simulator.steps import in_rounds

#: The most often that the draw of a sound bundle moves one result past its allowance.
FALSE_ALARMS = 1e-5


def circuit_means(
    bundle: Bundle, progress: Callable[[int, int], None] | None = None
) -> dict[str, Reals]:
    """Return what each circuit adds to each observable, given endless shots."""
    entries = bundle.circuits
    means = {name: np.zeros(len(entries)) for name in bundle.manifest.observables}
    circuits, engine = CircuitSteps(), Engine()
    for index, entry in enumerate(entries):
        flat, machine = bundle.circuit(index), Exact()
        engine.run(machine, in_rounds(circuits.of(flat), ()))
        machine.hold(flat.measured)
        chances = machine.state.diagonal(flat.measured).reshape((2,) * len(flat.measured))
        for name, terms in entry.terms.items():
            means[name][index] = sum(_term_mean(term, chances) for term in terms)
        if progress:
            progress(index + 1, len(entries))
    return means


def _term_mean(term: BitTerm, chances: Reals) -> float:
    for bit in range(chances.ndim):
        one = 0 if bit in term.zero else (-1) ** term.bits.count(bit)
        chances = chances[0] + one * chances[1]
    return term.weight * float(chances)


def _reach(terms: Sequence[BitTerm]) -> float:
    """Return the most that one circuit's terms can add to an observable."""
    return sum(abs(term.weight) for term in terms)


def files_rounding(manifest: Manifest, name: str) -> float:
    """Allow for rounding in `circuit_means`, and in the angles that the files spell out."""
    return sum(
        rounding_error(entry.one_qubit_gates + entry.two_qubit_gates, _reach(entry.terms[name]))
        for entry in manifest.circuits
        if name in entry.terms
    )


def draw_allowance(manifest: Manifest, name: str, means: Reals) -> float:
    """Bound how far the draw moves an observable, but for a chance of `FALSE_ALARMS`.

    It is the lesser of Hoeffding's bound and Maurer and Pontil's empirical Bernstein bound. Both
    need only the range of one draw, which is taken from the largest weight drawn, so a rare branch
    that happened not to come up raises no alarm.
    """
    settings: dict[int, list[tuple[int, float, float]]] = {}
    for entry, mean in zip(manifest.circuits, means.tolist(), strict=True):
        if entry.draws and name in entry.terms:
            drawn = entry.draws, mean / entry.draws, _reach(entry.terms[name]) / entry.draws
            settings.setdefault(entry.setting, []).append(drawn)
    squares = bernstein = 0.0
    for setting, circuits in settings.items():
        total = manifest.settings[setting].draws
        draws, values, reaches = np.array(circuits).T
        # A draw too large for the device has no circuit, and adds 0.
        variance = max(0, draws @ values**2 - (draws @ values) ** 2 / total) / (total - 1)
        log = math.log(8 * len(settings) / FALSE_ALARMS)
        bernstein += math.sqrt(2 * total * variance * log)
        bernstein += 14 / 3 * reaches.max() * log * total / (total - 1)
        squares += total * reaches.max() ** 2
    return float(min(bernstein, math.sqrt(2 * squares * math.log(4 / FALSE_ALARMS))))
