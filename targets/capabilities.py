"""Reads a Braket capability document: what a device is, with the day's calibration."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from vdmec.documents import parse_json
from vdmec.errors import InputError
from vdmec.limits import MAX_QUBITS
from vdmec.targets.table import USUAL, find_row, match_row
from vdmec.targets.target import Target

#: A document has no ARN, so its device is told by what its description says. First match wins.
_DESCRIPTIONS = {
    "forte.enterprise": "ionq-forte-enterprise-1",
    "forte": "ionq-forte-1",
    "cepheus-1-108q": "rigetti-cepheus-1",
    "state.vector": "sv1",
    "density.matrix": "dm1",
}
#: Rigetti reports this fidelity for an edge that does not work.
_DEAD = 0.5
_FETCH = "Fetch the document again: it is `AwsDevice(arn).properties.json()`."


@dataclass(frozen=True)
class _Field:
    """A value of the document, which knows its own name for when it turns out damaged."""

    value: Any
    path: str
    place: str

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> _Field:
        value = self._expect(dict, "an object").get(key) if self else None
        return _Field(value, f"{self.path}.{key}".removeprefix("."), self.place)

    def __iter__(self) -> Iterator[_Field]:
        for index, item in enumerate(self._expect(list, "a list")):
            yield _Field(item, f"{self.path}[{index}]", self.place)

    def entries(self) -> Iterator[tuple[str, _Field]]:
        return ((key, self[key]) for key in self._expect(dict, "an object"))

    def text(self) -> str:
        return str(self._expect(str, "text"))

    def flag(self) -> bool:
        return bool(self._expect(bool, "true or false"))

    def count(self, least: int, most: int = 2**63 - 1) -> int:
        if type(self.value) is not int or not least <= self.value <= most:
            self.refuse(f"a whole number from {least:,} to {most:,}")
        return self.value

    def number(self, most: int) -> float:
        if type(self.value) not in (int, float) or not 0 <= self.value <= most:
            self.refuse(f"a number from 0 to {most:,}")
        return float(self.value)

    def qubit(self, label: Any) -> int:
        if not re.fullmatch(r"[0-9]{1,4}", str(label)):
            self.refuse("qubits named by their numbers")
        return int(label)

    def refuse(self, expected: str) -> NoReturn:
        cause = f"Field '{self.path}' is {'damaged' if self else 'missing'}: expected {expected}."
        raise InputError(cause, _FETCH, place=self.place)

    def _expect(self, kind: type, expected: str) -> Any:
        if not isinstance(self.value, kind):
            self.refuse(expected)
        return self.value


def target_from_document(text: str, place: str, name: str | None = None) -> Target:
    """Return the target that a capability document describes.

    `name` is a name from the table, or an ARN. It says which device the document is of, which a
    document does not always say itself.
    """
    data = parse_json(text, place)
    # What GetDevice returns holds the document as a string, beside the ARN.
    if isinstance(data, dict) and isinstance(data.get("deviceCapabilities"), str):
        arn = _Field(data, "", place)["deviceArn"]
        if arn and (name is None or name in USUAL):
            name = arn.text()
        data = parse_json(data["deviceCapabilities"], place)
    if not isinstance(data, dict):
        raise InputError("A capability document is a JSON object.", _FETCH, place=place)
    document = _Field(data, "", place)
    target = _with_service(_identify(document, name), document)
    qubits = document["paradigm"]["qubitCount"].count(1, MAX_QUBITS)
    if not target.verbatim:
        return replace(target, qubits=qubits)
    if document["paradigm"]["connectivity"]["fullyConnected"].flag():
        return _with_typical_errors(replace(target, qubits=qubits, edges=(), sites=()), document)
    if not target.edges:
        document["paradigm"]["connectivity"]["fullyConnected"].refuse("true for trapped ions")
    return _with_lattice(target, document)


def _identify(document: _Field, name: str | None) -> Target:
    """Return the row of the document's device, or one like it for a device that has none."""
    family = _family(document)
    is_arn = isinstance(name, str) and name.startswith("arn:")
    named = None if name is None else match_row(name) if is_arn else find_row(name)
    if named and named.vendor != family.vendor:
        raise InputError(
            f"The document is of a device by {family.vendor}, and the target is '{named.name}'.",
            "Leave --target out, or give that target's own document.",
            place=document.place,
        )
    if named and str(name).lower() not in USUAL:
        return named
    own_name = document["provider"]["specs"]["name"]
    if name and is_arn:
        return replace(family, name=name.rpartition("/")[2].lower(), arn=name)
    description = f"{own_name.value} {document['service']['deviceDocumentation'].value}"
    for pattern, row in _DESCRIPTIONS.items():
        if re.search(pattern, description, re.IGNORECASE) and find_row(row).vendor == family.vendor:
            return find_row(row)
    if named and not own_name:
        return named
    label = own_name.text() if own_name else "device"
    return replace(family, name=f"{family.vendor}-{label}".lower(), arn=None)


def _family(document: _Field) -> Target:
    """Return the row whose native gates the document's device has."""
    native = document["paradigm"]["nativeGateSet"]
    schemas = (
        part["braketSchemaHeader"]["name"].value for part in (document, document["paradigm"])
    )
    if not native and any("simulator" in str(schema) for schema in schemas):
        return find_row("sv1")
    names = {gate.text().lower() for gate in native}
    for row in map(find_row, ("ionq", "rigetti")):
        if names >= set(row.gates.names):
            return row
    return native.refuse("gpi, gpi2 and zz, or rx, rz and cz; vdmec emits no other native gates")


def _with_service(target: Target, document: _Field) -> Target:
    """Add the shot limits, the prices and the date."""
    service = document["service"]
    if len(shots := list(service["shotsRange"])) != 2:
        service["shotsRange"].refuse("the fewest and the most shots")
    fewest = max(1, shots[0].count(0))
    if not document["action"]["braket.ir.openqasm.program"]:
        document["action"]["braket.ir.openqasm.program"].refuse("a device that takes OpenQASM")
    sets = document["action"]["braket.ir.openqasm.program_set"]
    target = replace(
        target,
        as_of=service["updatedAt"].text()[:10] if service["updatedAt"] else "undated",
        min_shots=fewest,
        max_shots=shots[1].count(fewest),
        set_circuits=sets["maximumExecutables"].count(1) if sets else None,
        set_shots=sets["maximumTotalShots"].count(fewest) if sets else None,
        note="" if target.arn else "Give its ARN as --target to submit to it.",
    )
    cost = service["deviceCost"]
    if not cost and target.currency is None:
        return target
    price, unit = cost["price"].number(10**6), cost["unit"].text()
    if unit == "minute":
        return replace(target, currency=None, task_price=0.0, shot_price=0.0, minute_price=price)
    if unit != "shot":
        cost["unit"].refuse("'shot' or 'minute'")
    return replace(target, currency="USD", shot_price=price)


def _with_typical_errors(target: Target, document: _Field) -> Target:
    """Add the errors of a device that gives one figure for all its qubits."""

    def error(provided: str, standardized: str, otherwise: float | None) -> float | None:
        if mean := document["provider"]["fidelity"][provided]["mean"]:
            return _error(mean)
        if entries := document["standardized"][standardized]:
            return next((_error(entry["fidelity"]) for entry in entries), otherwise)
        return otherwise

    return replace(
        target,
        one_qubit_error=error("1Q", "singleQubitFidelity", target.one_qubit_error),
        two_qubit_error=error("2Q", "twoQubitGateFidelity", target.two_qubit_error),
        readout_error=error("spam", "readoutFidelity", target.readout_error),
    )


def _with_lattice(target: Target, document: _Field) -> Target:
    """Add the live edges and each qubit's errors. An edge with no calibration counts as dead."""
    from vdmec.targets.routing.chip import connected_qubits

    graph = document["paradigm"]["connectivity"]["connectivityGraph"]
    wired = {
        frozenset((near.qubit(label), other.qubit(other.value)))
        for label, near in graph.entries()
        for other in near
    }
    calibration = document["standardized"]["twoQubitProperties"]
    errors: dict[tuple[int, int], float] = {}
    for label, entry in calibration.entries():
        if len(pair := sorted({entry.qubit(each) for each in label.split("-")})) != 2:
            entry.refuse("an edge named by two qubits")
        if frozenset(pair) in wired:
            errors[pair[0], pair[1]] = max(_cz_error(entry), errors.get((pair[0], pair[1]), 0.0))
    edges = tuple(sorted((*pair, error) for pair, error in errors.items() if 1 - error > _DEAD))
    if not edges:
        (calibration if wired else graph).refuse("at least one live edge")
    figures = document["standardized"]["oneQubitProperties"]
    sites = (
        tuple(sorted(_site(label, entry, target) for label, entry in figures.entries()))
        if figures
        else ()
    )
    return replace(
        target,
        qubits=len(connected_qubits(edges)),
        edges=edges,
        sites=sites,
        one_qubit_error=_median([error for _, error, _ in sites], target.one_qubit_error),
        two_qubit_error=_median([error for _, _, error in edges], None),
        readout_error=_median([error for _, _, error in sites], target.readout_error),
    )


def _cz_error(edge: _Field) -> float:
    entries = edge["twoQubitGateFidelity"]
    of_cz = (entry for entry in entries if str(entry["gateName"].value or "cz").lower() == "cz")
    return next((_error(entry["fidelity"]) for entry in of_cz), 1.0)


def _site(label: str, site: _Field, typical: Target) -> tuple[int, float, float]:
    errors = {
        entry["fidelityType"]["name"].text(): _error(entry["fidelity"])
        for entry in site["oneQubitFidelity"]
    }
    return (
        site.qubit(label),
        errors.get("RANDOMIZED_BENCHMARKING", typical.one_qubit_error or 0.0),
        errors.get("READOUT", typical.readout_error or 0.0),
    )


def _error(fidelity: _Field) -> float:
    return round(1 - fidelity.number(1), 8)


def _median(errors: list[float], otherwise: float | None) -> float | None:
    return round(statistics.median(errors), 8) if errors else otherwise
