"""What a bundle holds and what it will cost, as `compile` reports it."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from vdmec.bundle.manifest import CircuitEntry, Manifest
from vdmec.compiled.device_jobs import order_of
from vdmec.display import Table
from vdmec.documents import to_plain
from vdmec.forecast.bundle_noise import largest_noise_bound
from vdmec.forecast.job_warnings import (
    device_doubts,
    draw_floor_message,
    unspent_message,
)
from vdmec.targets.formats.braket_actions import size_of
from vdmec.targets.prices import Order, job_price
from vdmec.targets.table import MACHINES
from vdmec.targets.target import Target

_SIZES = {
    "copies": "copies",
    "qubits": "qubits",
    "one_qubit_gates": "one-qubit gates",
    "two_qubit_gates": "two-qubit gates",
    "resets": "resets",
    "depth": "depth",
}


def summarise(manifest: Manifest, target: Target, text: Callable[[int], str]) -> dict[str, Any]:
    """Return a bundle's figures. A size is the mean over shots, and the least and most."""
    circuits = manifest.circuits
    shots = sum(entry.shots for entry in circuits)

    def spread(name: str) -> dict[str, float]:
        sizes = [getattr(entry, name) for entry in circuits]
        total = sum(size * entry.shots for size, entry in zip(sizes, circuits, strict=True))
        mean = total / max(shots, 1)
        return {"mean": mean, "min": min(sizes, default=0), "max": max(sizes, default=0)}

    def order(index: int, entry: CircuitEntry) -> Order:
        in_sets = target.set_circuits and target.currency
        return order_of(entry, size_of(text(index)) if in_sets else 0)

    def fidelity(e: CircuitEntry) -> float | None:
        pulses = e.one_qubit_gates - e.virtual_gates
        each = target.fidelity(pulses, e.two_qubit_gates, len(e.measured))
        return None if each is None else each ** (1 / e.side_by_side) * e.shots / shots

    fidelities = [each for each in map(fidelity, circuits) if each is not None]
    price = job_price(target, [order(*each) for each in enumerate(circuits)])
    return {
        "target": manifest.target,
        "language": manifest.language,
        "method": manifest.method,
        "seed": manifest.seed,
        "circuits": len(circuits),
        "settings": len(manifest.settings),
        "shots": shots,
        "precision": manifest.precision,
        "draw_floor": manifest.draw_floor,
        "overhead": manifest.overhead,
        "bias_bound": max(entry.bias_bound for entry in manifest.observables.values()),
        "noise_bound": largest_noise_bound(manifest),
        "accuracy": manifest.accuracy,
        "is_upper_bound": manifest.is_upper_bound,
        "mitigate": manifest.mitigate,
        "side_by_side": spread("side_by_side"),
        **{name: spread(name) for name in _SIZES},
        "price": price,
        "currency": target.currency,
        "fidelity": math.fsum(fidelities) if fidelities else None,
        "messages": list(_messages(manifest, target, price)),
        **({"machine": MACHINES[target.name]} if target.name in MACHINES else {}),
        **({"sweep": to_plain(manifest.sweep)} if manifest.sweep else {}),
    }


def _messages(manifest: Manifest, target: Target, price: float | None) -> Iterator[str]:
    if message := draw_floor_message(manifest):
        yield message
    yield from device_doubts(manifest, target)
    yield from manifest.cautions
    if message := unspent_message(manifest.budget, price, manifest.precision, manifest.accuracy):
        yield message
    limits = [target.most_shots(order_of(entry).gates) or math.inf for entry in manifest.circuits]
    if over := [
        most for each, most in zip(manifest.circuits, limits, strict=True) if each.shots > most
    ]:
        way = "'vdmec submit' splits them" if target.arn else "Bundle.to_jobs() splits them"
        yield (
            f"Circuits with more than {min(over):,} shots, the most for one job on {target.name}: "
            f"{len(over):,} of {len(manifest.circuits):,}. {way}."
        )


def summary_tables(manifest: Manifest, figures: dict[str, Any], path: Path | None) -> list[Table]:
    """Lay out for reading the `figures` that `summarise` gave."""
    own = max((f.error for f in manifest.formulas.values() if not f.covers_parts), default=0)
    besides = f", and up to {own:.2g} in a ratio from the application" if own else ""
    rows = [
        ("target", f"{manifest.target} ({manifest.language})"),
        ("method", manifest.method),
        ("seed", str(manifest.seed)),
        ("circuits", f"{figures['circuits']:,}"),
        ("shots", f"{figures['shots']:,}"),
        ("precision", f"{manifest.precision:.3g}"),
        ("overhead", f"{manifest.overhead:.5g}"),
        ("bias bound", f"{figures['bias_bound']:.2g}{besides}"),
    ]
    if sweep := manifest.sweep:
        ends = f"{min(sweep.values):g} to {max(sweep.values):g}"
        rows.insert(2, ("sweep", f"{len(sweep.values):,} values of {sweep.name}, from {ends}"))
    if "machine" in figures:
        rows.insert(1, ("machine", figures["machine"]))
    if figures["noise_bound"] is not None:
        rows.append(("noise bound", f"{figures['noise_bound']:.2g}"))
        rows.append(("mitigation", manifest.mitigate))
    if manifest.accuracy is not None:
        bound = "at most about {:.2g}, an upper bound on the error to expect"
        form = bound if manifest.is_upper_bound else "{:.2g}, the expected error in all"
        rows.append(("accuracy", form.format(manifest.accuracy)))
    if is_packed := figures["side_by_side"]["max"] > 1:
        rows.append(("packing", f"{figures['side_by_side']['mean']:.1f} circuits in a shot"))
    if (price := figures["price"]) is not None:
        dollars = f"${price:,.2f}"
        rows.append(("price", dollars if figures["currency"] == "USD" else f"{price:,.1f} HQC"))
    if figures["fidelity"] is not None:
        rows.append(("fidelity", f"roughly {figures['fidelity']:.2f} a shot"))
    sizes = [
        (
            label,
            *(f"{figures[name][key]:,.1f}".removesuffix(".0") for key in ("mean", "min", "max")),
        )
        for name, label in _SIZES.items()
    ]
    return [
        Table(f"Bundle {path}" if path else "Bundle (not saved)", rows=rows),
        Table(
            "",
            ("one shot, all lanes" if is_packed else "one shot", "mean", "least", "most"),
            sizes,
            figures["messages"],
        ),
    ]
