"""Reads the times in a capability document. One that cannot be used gives way to a typical one."""

import statistics
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vdmec.display import some
from vdmec.targets import capability_schema as schema
from vdmec.targets.target import Target
from vdmec.targets.timing import UNTIMED, Timing

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
#: A time so many times longer or shorter than is usual for its kind of device is absurd.
_ABSURD = 100
#: One bad qubit may fall further. Cepheus has had a T2 of 0.086 µs, where 10.7 is usual.
_ABSURD_IN_A_QUBIT = 10_000
#: Each time of a whole device, with its key among the vendor's own figures and its name in a note.
_TIMES = {
    "one_qubit": ("1Q", "the one-qubit gate's time"),
    "two_qubit": ("2Q", "the two-qubit gate's time"),
    "t1": ("T1", "T1"),
    "t2": ("T2", "T2"),
}


def with_times(target: Target, document: schema.Times, sites: Mapping[int, schema.Site]) -> Target:
    """Put a document's times in the place of the built-in ones, and note those that it lacks."""
    if (usual := target.timing) is None:
        return target
    qubits = sorted({*sites, *(qubit for edge in target.edges for qubit in edge[:2])})
    vendors = document.provider.timing if isinstance(document.provider.timing, dict) else {}
    found: dict[str, Any] = {}
    own: dict[str, dict[int, float]] = {}
    lacking = []
    for name, (key, label) in _TIMES.items():
        typical = getattr(usual, name)
        own[name] = _of_each_qubit(sites, name, typical) if name in ("t1", "t2") else {}
        middle = statistics.median(own[name].values()) if own[name] else None
        given = middle, getattr(document.standardized, name), vendors.get(key)
        if time := next(filter(None, (_seconds(each, typical) for each in given)), None):
            found[name] = time
        # That a vendor publishes no such time is no fault of the document.
        elif name not in usual.guesses or given != (None, None, None):
            lacking.append(label)
        if own[name] and (others := [str(qubit) for qubit in qubits if qubit not in own[name]]):
            lacking.append(f"{label} of qubit{'s' * (len(others) > 1)} {some(others, 6)}")
    if driven := _driven(sites):
        found["driven"] = driven
    unsure = [*_TIMES, "driven"] if usual.driven > 1 else list(_TIMES)
    timing = replace(
        usual,
        **found,
        barriers="barrier" in (gate.lower() for gate in document.paradigm.native_gate_set or ()),
        guesses=tuple(name for name in unsure if name not in found),
    )
    timing = replace(timing, lifetimes=_lifetimes(own["t1"], own["t2"], timing))
    note = f"{target.note} {UNTIMED}: {'; '.join(lacking)}.".strip() if lacking else target.note
    return replace(target, timing=timing, note=note)


def _seconds(given: Any, typical: float, shorter: float = _ABSURD) -> float | None:
    """Read a number of seconds, or a value and its unit, to three digits. None if it is absurd."""
    parts = given if isinstance(given, dict) else {"value": given}
    value, unit = parts.get("value"), _SECONDS.get(str(parts.get("unit") or "s").lower())
    if unit is None or isinstance(value, bool) or not isinstance(value, int | float):
        return None
    is_sound = typical / shorter / unit <= value <= typical * _ABSURD / unit
    return float(f"{value * unit:.3g}") if is_sound else None


def _of_each_qubit(sites: Mapping[int, schema.Site], name: str, typical: float) -> dict[int, float]:
    """Return the qubits' sound T1 or T2. If most are absurdly short, the unit is wrong for all."""
    read = {q: _seconds(getattr(s, name), typical, _ABSURD_IN_A_QUBIT) for q, s in sites.items()}
    times = {qubit: time for qubit, time in read.items() if time}
    return times if times and _seconds(statistics.median(times.values()), typical) else {}


def _lifetimes(
    t1: Mapping[int, float], t2: Mapping[int, float], typical: Timing
) -> tuple[tuple[int, float, float], ...]:
    return tuple(
        (qubit, t1.get(qubit, typical.t1 or 0.0), t2.get(qubit, typical.t2 or 0.0))
        for qubit in sorted({*t1, *t2})
    )


def _driven(sites: Mapping[int, schema.Site]) -> float | None:
    """Return the median one-qubit error with all qubits driven, over that with one driven alone."""
    kinds = "RANDOMIZED_BENCHMARKING", "SIMULTANEOUS_RANDOMIZED_BENCHMARKING"
    errors = (
        {each.fidelity_type.name: 1 - each.fidelity for each in site.one_qubit_fidelity}
        for site in sites.values()
    )
    if not (both := [each for each in errors if each.keys() >= set(kinds)]):
        return None
    alone, together = (statistics.median(each[kind] for each in both) for kind in kinds)
    return max(1.0, round(together / alone, 2)) if 0 < together < _ABSURD * alone else None
