"""A bundle's circuits as jobs within its device's shot limit, for users who send them by hand."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from vdmec.bundle.manifest import CircuitEntry, Manifest
from vdmec.targets.prices import Order, batch_price, batches, billed_operations
from vdmec.targets.table import MACHINES, match_row
from vdmec.targets.target import Target


@dataclass(frozen=True, slots=True)
class DeviceJob:
    """One run of one circuit.

    Attributes:
        name: The bundle's id, the circuit and the part. `estimate` takes results by this name.
        file: The circuit's file in the bundle.
        shots: How often to run it.
        price: What it costs in the target's currency, if that is known.
        circuit: The circuit, as pytket's. The jobs of one file share it.
        machine: Quantinuum's name for the machine that it was planned for, such as `H2-2`.
    """

    name: str
    file: str
    shots: int
    price: float | None
    circuit: Any = field(default=None, repr=False, compare=False)
    machine: str | None = None


def order_of(entry: CircuitEntry, size: int = 0) -> Order:
    """Return what a circuit's price depends on. `size` is the bytes that it adds to a request."""
    pulses = entry.one_qubit_gates - entry.virtual_gates
    sizes = pulses, entry.two_qubit_gates, entry.qubits, entry.resets, len(entry.measured)
    gates = entry.one_qubit_gates + entry.two_qubit_gates
    return Order(entry.shots, billed_operations(*sizes), size, gates)


def plan_jobs(bundle_id: str, manifest: Manifest, target: Target) -> list[DeviceJob]:
    """Cut each circuit's shots into the fewest equal jobs, in the order of the circuits."""
    # A bundle of the first release may know neither its device's shot limit nor its price.
    if target.max_shots is None:
        target = match_row(target.name) or target
    orders = [order_of(entry) for entry in manifest.circuits]
    parts: Counter[int] = Counter()
    jobs = []
    for batch in sorted(batches(target, orders), key=lambda batch: batch.circuits):
        (index,) = batch.circuits
        name, file = f"{bundle_id[:12]}-{index:04}-{parts[index]}", manifest.circuits[index].file
        price = batch_price(target, orders, batch)
        jobs.append(DeviceJob(name, file, batch.shots, price, machine=MACHINES.get(target.name)))
        parts[index] += 1
    return jobs
