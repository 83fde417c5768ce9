"""What a manifest must satisfy beyond the types of its fields."""

import re
from collections.abc import Iterator
from typing import TypeAlias

from vdmec.bundle.manifest import CircuitEntry, Manifest, Source, at_point, curve_names, sources_of
from vdmec.errors import InputError

#: The largest count of shots, draws or gates.
MAX_COUNT = 2**63 - 1

_CIRCUIT_FILE = re.compile(r"circuits/\w[\w.-]*", re.ASCII)
_TALLIES = ("draws", "copies", "qubits", "one_qubit_gates", "two_qubit_gates", "resets", "depth")
#: The fields that store formulas, each with the fields of its entries that name a mean.
_FORMULA_FIELDS = {"ratios": ("top", "bottom"), "logarithms": ("of",)}

#: Pairs of a field's name and what is wrong with it.
_Faults: TypeAlias = Iterator[tuple[str, str]]


def check_manifest(manifest: Manifest, place: str) -> None:
    """Name the first field that is out of range or contradicts another."""
    for faults in (_result_faults, _sweep_faults, _circuit_faults, _lane_faults, _draw_faults):
        for name, fault in faults(manifest):
            raise damaged(name, fault, place)


def damaged(name: str, fault: str, place: str) -> InputError:
    """Return the error for one field of a manifest."""
    hint = "Restore the file, or compile the bundle again."
    return InputError(f"Field '{name}' is damaged: {fault}.", hint, place=place)


def _result_faults(manifest: Manifest) -> _Faults:
    yield from _negative("", manifest, "overhead", "precision", "draw_floor", "accuracy")
    if not 0 <= (manifest.enough_circuits or 0) <= MAX_COUNT:
        yield "enough_circuits", f"it must be from 0 to {MAX_COUNT:,}"
    for index, setting in enumerate(manifest.settings):
        yield from _negative(f"settings[{index}].", setting, "largest", "rms", "mean")
    if not manifest.observables:
        yield "observables", "a bundle has at least one"
    for name, entry in manifest.observables.items():
        yield from _negative(f"observables.{name}.", entry, "bias_bound", "error", "noise_bound")
    taken = dict.fromkeys(manifest.observables, "an observable")
    for field, parts in _FORMULA_FIELDS.items():
        for name, entry in getattr(manifest, field).items():
            yield from _negative(f"{field}.{name}.", entry, "floor", "error")
            if name in taken:
                yield f"{field}.{name}", f"{taken[name]} has the same name"
            taken[name] = "another result"
            for part in parts:
                if (mean := getattr(entry, part)) not in manifest.observables:
                    yield f"{field}.{name}.{part}", f"no observable is named {mean!r}"


def _sweep_faults(manifest: Manifest) -> _Faults:
    if manifest.sweep is None:
        return
    points = range(len(manifest.sweep.values))
    for names in (getattr(manifest, field) for field in ("observables", *_FORMULA_FIELDS)):
        if {at_point(name, k) for name in curve_names(names) for k in points} != set(names):
            yield "sweep", "each result must have one name, NAME@K, for each of its values"


def _negative(prefix: str, entry: object, *names: str) -> _Faults:
    for name in names:
        if (getattr(entry, name, 0) or 0) < 0:
            yield prefix + name, "it cannot be negative"


def _circuit_faults(manifest: Manifest) -> _Faults:
    if manifest.settings and not manifest.circuits:
        yield "circuits", "it is empty, and there are settings to measure"
    files: set[str] = set()
    for index, entry in enumerate(manifest.circuits):
        if entry.file.lower() in files:
            yield f"circuits[{index}].file", f"{entry.file!r} is listed twice"
        files.add(entry.file.lower())
        for name, fault in _entry_faults(entry, manifest):
            yield f"circuits[{index}].{name}", fault


def _entry_faults(entry: CircuitEntry, manifest: Manifest) -> _Faults:
    if not _CIRCUIT_FILE.fullmatch(entry.file):
        yield "file", f"{entry.file!r} is not a plain name inside the bundle's folder 'circuits'"
    for name, least in (("shots", 2), ("side_by_side", 1), *((name, 0) for name in _TALLIES)):
        if not least <= getattr(entry, name) <= MAX_COUNT:
            yield name, f"it must be from {least} to {MAX_COUNT:,}"
    width = len(entry.measured)
    if not width or min(entry.measured) < 0 or len(set(entry.measured)) < width:
        yield "measured", "it must list one or more qubits, each once"
    yield from _term_faults(entry, manifest, width)


def _term_faults(entry: CircuitEntry | Source, manifest: Manifest, width: int) -> _Faults:
    if not 0 <= entry.setting < len(manifest.settings):
        yield "setting", f"there is no setting {entry.setting}"
    for name, terms in entry.terms.items():
        if name not in manifest.observables:
            yield f"terms.{name}", f"no observable is named {name!r}"
        for index, term in enumerate(terms):
            for part, bits in (("bits", term.bits), ("zero", term.zero)):
                if bits and (min(bits) < 0 or max(bits) >= width or len(set(bits)) < len(bits)):
                    fault = f"the bits are 0 to {width - 1}, each once"
                    yield f"terms.{name}[{index}].{part}", fault


def _lane_faults(manifest: Manifest) -> _Faults:
    if not manifest.sources:
        return
    shares, room = [0.0] * len(manifest.sources), [MAX_COUNT] * len(manifest.sources)
    for index, entry in enumerate(manifest.circuits):
        if entry.terms or entry.draws:
            yield f"circuits[{index}].terms", "in format 2, terms and draws belong to the sources"
        rates = entry.misread
        if rates and (len(rates) != len(entry.measured) or not 0 <= min(rates) <= max(rates) < 0.5):
            yield f"circuits[{index}].misread", "it needs a rate from 0 to under 0.5 for each bit"
        for lane in entry.lanes:
            if not (0 <= lane.source < len(shares) and 0 <= lane.first_bit < len(entry.measured)):
                yield f"circuits[{index}].lanes", "a lane's source or first bit does not exist"
            shares[lane.source] += lane.share
            room[lane.source] = min(room[lane.source], len(entry.measured) - lane.first_bit)
    for index, source in enumerate(manifest.sources):
        if abs(shares[index] - 1) > 1e-9 or source.draws < 0:
            yield f"sources[{index}]", "its lanes' shares must add up to 1, and its draws be whole"
        for name, fault in _term_faults(source, manifest, room[index]):
            yield f"sources[{index}].{name}", fault
    calibrations = [entry for entry in manifest.circuits if entry.prepares is not None]
    measured = {qubit for entry in manifest.circuits for qubit in entry.measured}
    if calibrations and (
        sorted(entry.prepares or 0 for entry in calibrations) != [0, 1]
        or any(set(entry.measured) != measured for entry in calibrations)
    ):
        yield "circuits", "calibration takes one circuit for 0 and one for 1, on every qubit read"


def _draw_faults(manifest: Manifest) -> _Faults:
    drawn = [0] * len(manifest.settings)
    for entry in sources_of(manifest):
        drawn[entry.setting] += entry.draws
    for index, (setting, least) in enumerate(zip(manifest.settings, drawn, strict=True)):
        if not least <= setting.draws <= MAX_COUNT:
            yield f"settings[{index}].draws", f"its circuits' own 'draws' add up to {least}"
        if setting.draws == 1:
            yield f"settings[{index}].draws", "one draw has no spread to make an error bar from"
