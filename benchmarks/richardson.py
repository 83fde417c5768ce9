"""What Mitiq's extrapolation costs on the unmitigated circuits, as the peer of `--accuracy`.

Mitiq folds each gate 1, 3 and 5 times, and gives Richardson's weights. It is helped in two ways:
its readout is perfect, and its shots are shared as well as they can be.
"""

import importlib.util
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import vdmec
from benchmarks.device import hidden_device
from vdmec.ir.gates import Reals, gate_matrix
from vdmec.ir.modifiers import inverse
from vdmec.ir.nodes import Gate, Reset
from vdmec.simulator.noise import Noise
from vdmec.simulator.sampler import Sampler
from vdmec.targets.formats.parsing import Flat
from vdmec.targets.prices import Order, billed_operations, job_price, money, shot_price

SCALES = (1, 3, 5)


def price(
    program: Any,
    target: str,
    truth: dict[str, float],
    accuracy: float,
    drifts: Sequence[float],
    devices: Iterable[int],
) -> str:
    """Return the price of an accuracy, or the error that is left if that is out of reach."""
    if importlib.util.find_spec("mitiq") is None:
        return "not installed"
    from mitiq.zne.inference import RichardsonFactory

    unit = np.eye(len(SCALES))
    weights = np.array([RichardsonFactory.extrapolate(SCALES, row) for row in unit])
    bundle = vdmec.compile(program, target=target, seed=0)
    folded = [[_folded(bundle.circuit(k), s) for s in SCALES] for k in range(len(bundle.circuits))]
    errors = []
    for drift, device in itertools.product(drifts, devices):
        noise = hidden_device(bundle.target, drift, device)
        sampler = Sampler(Noise(noise.kraus, lambda _: (0.0, 0.0)))
        errors.append([_value(bundle, n, folded, weights, sampler) - x for n, x in truth.items()])
    left = np.square(errors).reshape(len(drifts), -1, len(truth)).mean(axis=1).max(axis=0)
    if left.max() >= accuracy**2:
        return f"out of reach: {math.sqrt(left.max()):.3f}"
    orders = [
        order
        for name, squared in zip(truth, left, strict=True)
        for order in _orders(bundle, name, weights, accuracy**2 - squared)
    ]
    return money(job_price(bundle.target, orders) or math.nan, bundle.target)


def _folded(flat: Flat, scale: int) -> Flat:
    """Have Mitiq fold each run of gates between resets."""
    import cirq
    from mitiq.zne.scaling import fold_all

    class Native(cirq.Gate):  # type: ignore[misc]
        def __init__(self, gate: Gate) -> None:
            self.gate = gate

        def _num_qubits_(self) -> int:
            return len(self.gate.qubits)

        def _unitary_(self) -> Any:
            return gate_matrix(self.gate)

        def __pow__(self, power: int) -> "Native":
            (inverted,) = inverse((self.gate,))
            assert power == -1
            assert isinstance(inverted, Gate)
            return Native(inverted)

    ops: list[Gate | Reset] = []
    for kind, run in itertools.groupby(flat.ops, type):
        listed = list(run)
        if kind is Gate:
            gates = (g for g in listed if isinstance(g, Gate))
            circuit = cirq.Circuit(Native(g).on(*map(cirq.LineQubit, g.qubits)) for g in gates)
            listed = [op.gate.gate for op in fold_all(circuit, scale).all_operations()]
        ops += listed
    return replace(flat, ops=ops)


def _value(
    bundle: vdmec.Bundle, name: str, folded: list[list[Flat]], weights: Reals, sampler: Sampler
) -> float:
    """Return the extrapolated mean of a product of Paulis, given endless shots."""
    total = 0.0
    for entry, flats in zip(bundle.circuits, folded, strict=True):
        for term in entry.terms.get(name, ()):
            for weight, flat in zip(weights, flats, strict=True):
                mean = weight * term.weight
                for bits, chances in sampler.file_outcomes(flat):
                    rows = np.array(list(itertools.product((1, -1), repeat=len(bits))))
                    mean *= rows[:, np.isin(bits, term.bits)].prod(axis=1) @ np.asarray(chances)
                total += mean
    return total


def _orders(bundle: vdmec.Bundle, name: str, weights: Reals, variance: float) -> list[Order]:
    """Return the cheapest shots of one result's circuits that give a variance."""
    sizes, operations, lengths = [], [], []
    for entry in (each for each in bundle.circuits if name in each.terms):
        for weight, scale in zip(weights, SCALES, strict=True):
            sizes.append(abs(weight * entry.terms[name][0].weight))
            gates = (
                scale * (entry.one_qubit_gates - entry.virtual_gates),
                scale * entry.two_qubit_gates,
            )
            lengths.append(sum(gates) + entry.virtual_gates)
            operations.append(
                billed_operations(*gates, entry.qubits, entry.resets, len(entry.measured))
            )
    roots = np.sqrt([shot_price(bundle.target, each) for each in operations])
    shots = np.ceil(sizes / roots * (sizes @ roots) / variance)
    return [
        Order(int(n), each, gates=g) for n, each, g in zip(shots, operations, lengths, strict=True)
    ]
