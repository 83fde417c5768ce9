"""The exact mean of a bundle's files."""

from collections.abc import Callable, Sequence

import numpy as np

from vdmec.bundle.bundle import Bundle
from vdmec.bundle.manifest import BitTerm, Manifest
from vdmec.ir.gates import Reals
from vdmec.simulator.circuit_steps import CircuitSteps
from vdmec.simulator.engine import Engine, Exact
from vdmec.simulator.rounding import rounding_error
from vdmec.simulator.steps import in_rounds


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
