"""Where a filter pays, on hidden noisy devices: python -m benchmarks.filters.

A circuit prepares a state, the device's noise spoils it, and each approach tries to recover one
Pauli string's clean value. Means are exact, so an error holds no shot noise. Shots are planned
for the same standard error.
"""

import itertools
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import vdmec
from benchmarks.device import hidden_device
from benchmarks.printing import print_table
from vdmec.search.route_advice import most_copies
from vdmec.simulator.bundle_means import circuit_means
from vdmec.simulator.sampler import Sampler
from vdmec.targets.prices import money

#: For each target, the qubits and the CX gates of each state. Any circuit on two qubits is
#: compiled to at most three two-qubit gates, so one depth stands for all. Deeper circuits on four
#: qubits take many minutes to simulate.
STATES = {
    "h2": [(2, 3), (3, 10), (3, 60), (3, 180), (4, 10), (4, 60)],
    "ionq": [(2, 3), (3, 4), (3, 10), (3, 20), (3, 30), (4, 4), (4, 10)],
}
#: The device's errors are these multiples of the listed ones, which is all that the compiler knows.
DRIFTS = (0.7, 1.4)
PRECISION = 0.01
FILTER_ERROR = 0.01
#: Each approach's `--mitigate`, and its filter.
APPROACHES: dict[str, tuple[str, ...]] = {
    "no filter": ("readout",),
    "extrapolation": ("all",),
    "distillation": ("gadgets", "distillation"),
    "direct": ("gadgets", "direct"),
    "direct, not folded": ("readout", "direct"),
}


def layered(size: int, gates: int) -> vdmec.Circuit:
    """Return random turns and CX gates along a line."""
    rng, circuit = np.random.default_rng([size, gates]), vdmec.Circuit(size)
    for step in range(gates):
        first = step % (size - 1)
        for qubit in (first, first + 1):
            circuit.ry(rng.uniform(0, math.pi), qubit)
        circuit.cx(first, first + 1)
    return circuit


def largest_pauli(circuit: vdmec.Circuit, size: int) -> tuple[str, float]:
    """Return the Pauli string with the largest clean value, and that value."""
    words = itertools.islice(itertools.product("IXYZ", repeat=size), 1, None)
    texts = [" ".join(f"{p}(q[{k}])" for k, p in enumerate(word)) for word in words]
    values = vdmec.verify(circuit, observable={text: text for text in texts})
    return max(((text, values[text].ideal or 0) for text in texts), key=lambda pair: abs(pair[1]))


def error(bundle: vdmec.Bundle, truth: float) -> float:
    """Return the root-mean-square error of the exact mean, over one device at each drift."""
    misses = []
    for seed, drift in enumerate(DRIFTS):
        sampler = Sampler(hidden_device(bundle.target, drift, seed))
        means = {k: v.sum() for k, v in circuit_means(bundle, sampler=sampler).items()}
        misses.append(
            (means["o"] if "o" in means else means["o.top"] / means["readout.norm"]) - truth
        )
    return float(np.sqrt(np.mean(np.square(misses))))


def row(target: str, size: int, gates: int) -> Sequence[str]:
    """Return the error and the price of each approach for one state."""
    circuit = layered(size, gates)
    text, truth = largest_pauli(circuit, size)
    state = vdmec.State.from_circuit(circuit)
    plain = vdmec.Circuit(size).prepare(state, range(size))
    options: dict[str, Any] = {"target": target, "observable": {"o": text}, "precision": PRECISION}
    # The chance of an error in the state's own gates, if they are 1.5 times as bad as listed.
    eta = 1 - (vdmec.resources(plain, **options).fidelity or 1) ** 1.5

    def filtered(filter: str, max_copies: int | None = None) -> vdmec.Program:
        return vdmec.apps.pca(state, eta, FILTER_ERROR, filter=filter, max_copies=max_copies)

    def cell(mitigate: str, filter: str | None = None) -> str:
        def fits(program: vdmec.Program) -> bool:
            return vdmec.resources(program, mitigate=mitigate, **options).misfit is None

        program = filtered(filter) if filter else plain.program()
        if filter == "direct" and not fits(program):
            program = filtered(filter, most_copies(partial(filtered, filter), fits))
        if not fits(program):
            return "does not fit"
        bundle = vdmec.compile(program, mitigate=mitigate, seed=0, **options)
        return f"{error(bundle, truth):.3f}, {money(bundle.to_dict()['price'], bundle.target)}"

    return (str(size), str(gates), f"{eta:.2f}", *(cell(*how) for how in APPROACHES.values()))


def main() -> None:
    """Print a table for each target."""
    for target, states in STATES.items():
        rows = [row(target, size, gates) for size, gates in states]
        print_table((f"qubits on {target}", "CX", "η", *APPROACHES), rows)
        print()


if __name__ == "__main__":
    main()
