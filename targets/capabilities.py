"""Reads a Braket capability document: what a device is, with the day's calibration."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import replace

from vdmec.documents import parse_json
from vdmec.errors import InputError
from vdmec.files import blaming
from vdmec.targets import capability_schema as schema
from vdmec.targets.capability_schema import read, refusal
from vdmec.targets.document_times import with_times
from vdmec.targets.table import USUAL, find_row, match_row
from vdmec.targets.target import UNCALIBRATED, Target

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
_VENDOR = re.compile(r"braket\.device_schema\.(\w+)\.\w+")
_SERVED_GATES = "gpi, gpi2 and zz, or rx, rz and cz"


def target_from_document(text: str, place: str, name: str | None = None) -> Target:
    """Return the target that a capability document describes.

    `name` is a name from the table, or an ARN. It says which device the document is of, which a
    document does not always say itself.
    """
    with blaming(place):
        data = parse_json(text, place)
        if isinstance(data, str) and data.lstrip().startswith("{"):
            # The SDK gives a document as text, which `json.dump` saves as one string.
            data = parse_json(data, place)
        if isinstance(data, dict) and isinstance(data.get("deviceCapabilities"), str):
            reply = read(schema.Wrapped, data)
            if reply.device_arn is not None and (name is None or name in USUAL):
                name = reply.device_arn
            data = parse_json(reply.device_capabilities, place)
        if not isinstance(data, dict):
            raise InputError("A capability document is a JSON object.", schema.FETCH)
        row = _identify(read(schema.Identity, data), name)
        target = _with_limits(row, read(schema.Limits, data))
        if not target.verbatim:
            return target
        if read(schema.Hardware, data).paradigm.connectivity.fully_connected:
            target = _with_typical_errors(target, read(schema.Uniform, data))
            return with_times(target, read(schema.Times, data), {})
        if not target.edges:
            raise refusal("paradigm.connectivity.fullyConnected", "true for trapped ions")
        lattice = read(schema.LatticeDocument, data)
        sites = {int(q): site for q, site in lattice.standardized.one_qubit_properties.items()}
        return with_times(_with_lattice(target, lattice), read(schema.Times, data), sites)


def _identify(document: schema.Identity, name: str | None) -> Target:
    """Return the row of the document's device, or one like it for a device that has none."""
    family = _family(document)
    is_arn = isinstance(name, str) and name.startswith("arn:")
    named = None if name is None else match_row(name) if is_arn else find_row(name)
    if named and named.vendor != family.vendor:
        raise InputError(
            f"The document is of a device by {family.vendor}, and the target is '{named.name}'.",
            "Leave --target out, or give that target's own document.",
        )
    if named and str(name).lower() not in USUAL:
        return named
    if name and is_arn:
        return replace(family, name=name.rpartition("/")[2].lower(), arn=name)
    own_name = document.provider.specs.name
    description = f"{own_name} {document.service.device_documentation}"
    for pattern, row in _DESCRIPTIONS.items():
        if re.search(pattern, description, re.IGNORECASE) and find_row(row).vendor == family.vendor:
            return find_row(row)
    if named and not own_name:
        return named
    return replace(family, name=f"{family.vendor}-{own_name or 'device'}".lower(), arn=None)


def _family(document: schema.Identity) -> Target:
    """Return the row whose native gates the document's device has."""
    native = document.paradigm.native_gate_set
    headers = document.braket_schema_header, document.paradigm.braket_schema_header
    if native is None and any("simulator" in header.name for header in headers):
        return find_row("sv1")
    for row in map(find_row, ("ionq", "rigetti")):
        if {gate.lower() for gate in native or ()} >= set(row.gates.names):
            return row
    named = _VENDOR.fullmatch(document.braket_schema_header.name)
    vendor = named[1] if named else ""
    # Annealers and analogue devices have no gates to list.
    if not native and (not vendor or vendor in USUAL):
        raise refusal("paradigm.nativeGateSet", _SERVED_GATES, missing=native is None)
    gates = f"Its 'paradigm.nativeGateSet' is {', '.join(native):.80}" if native else ""
    raise InputError(
        f"The document is of a device{f' by {vendor!r}' if vendor else ''} that vdmec does not "
        f"serve. {gates or 'It has no native gates'}, and vdmec emits {_SERVED_GATES}.",
        "Leave out --device, and choose a target from those that 'vdmec targets' lists.",
    )


def _with_limits(target: Target, document: schema.Limits) -> Target:
    """Add the qubits, the shot limits, the prices and the date."""
    service, sets = document.service, document.action.sets
    if len(service.shots_range) != 2:
        raise refusal("service.shotsRange", "the fewest and the most shots")
    fewest, most = max(1, service.shots_range[0]), service.shots_range[1]
    enough = f"a whole number from {fewest:,}"
    if most < fewest:
        raise refusal("service.shotsRange[1]", enough)
    if sets and sets.maximum_total_shots < fewest:
        raise refusal("action.braket.ir.openqasm.program_set.maximumTotalShots", enough)
    target = replace(
        target,
        qubits=document.paradigm.qubit_count,
        as_of=service.updated_at[:10],
        min_shots=fewest,
        max_shots=most,
        set_circuits=sets.maximum_executables if sets else None,
        set_shots=sets.maximum_total_shots if sets else None,
        note="" if target.arn else "Give its ARN as --target to submit to it.",
    )
    if (cost := service.device_cost) is None:
        if target.currency:
            raise refusal("service.deviceCost", "a price and its unit", missing=True)
        return target
    if cost.unit == "shot":
        return replace(target, currency="USD", shot_price=cost.price)
    return replace(target, currency=None, task_price=0.0, shot_price=0.0, minute_price=cost.price)


def _with_typical_errors(target: Target, document: schema.Uniform) -> Target:
    """Add the errors of a device that gives one figure for all its qubits."""

    def error(
        mean: float | None, found: Sequence[schema.Measured], usual: float | None
    ) -> float | None:
        return _error(mean) if mean is not None else _error(found[0].fidelity) if found else usual

    own, standard = document.provider.fidelity, document.standardized
    if own.two_qubit.mean is None and not standard.two_qubit_gate_fidelity:
        target = replace(target, note=f"{target.note} {UNCALIBRATED}".strip())
    return replace(
        target,
        edges=(),
        sites=(),
        one_qubit_error=error(
            own.one_qubit.mean, standard.single_qubit_fidelity, target.one_qubit_error
        ),
        two_qubit_error=error(
            own.two_qubit.mean, standard.two_qubit_gate_fidelity, target.two_qubit_error
        ),
        readout_error=error(own.spam.mean, standard.readout_fidelity, target.readout_error),
    )


def _with_lattice(target: Target, document: schema.LatticeDocument) -> Target:
    """Add the live edges and each qubit's errors. An edge with no calibration counts as dead."""
    from vdmec.targets.routing.chip import connected_qubits

    graph, calibration = document.paradigm.connectivity.connectivity_graph, document.standardized
    wired = {frozenset((int(a), int(b))) for a, near in graph.items() for b in near}
    errors: dict[tuple[int, int], float] = {}
    for label, edge in calibration.two_qubit_properties.items():
        a, b = sorted(map(int, label.split("-")))
        if a == b:
            raise refusal(f"standardized.twoQubitProperties.{label}", "an edge named by two qubits")
        if {a, b} in wired:
            errors[a, b] = max(_cz_error(edge), errors.get((a, b), 0.0))
    edges = tuple(sorted((*pair, error) for pair, error in errors.items() if 1 - error > _DEAD))
    if not edges:
        path = (
            "standardized.twoQubitProperties"
            if wired
            else "paradigm.connectivity.connectivityGraph"
        )
        raise refusal(path, "at least one live edge")
    figures = calibration.one_qubit_properties
    sites = tuple(sorted(_site(int(label), site, target) for label, site in figures.items()))
    return replace(
        target,
        qubits=len(connected_qubits(edges)),
        edges=edges,
        sites=sites,
        one_qubit_error=_median([error for _, error, _ in sites], target.one_qubit_error),
        two_qubit_error=_median([error for _, _, error in edges], None),
        readout_error=_median([error for _, _, error in sites], target.readout_error),
    )


def _cz_error(edge: schema.Edge) -> float:
    of_cz = (each for each in edge.two_qubit_gate_fidelity if each.gate_name.lower() in ("", "cz"))
    return next((_error(each.fidelity) for each in of_cz), 1.0)


def _site(qubit: int, site: schema.Site, typical: Target) -> tuple[int, float, float]:
    errors = {each.fidelity_type.name: _error(each.fidelity) for each in site.one_qubit_fidelity}
    return (
        qubit,
        errors.get("RANDOMIZED_BENCHMARKING", typical.one_qubit_error or 0.0),
        errors.get("READOUT", typical.readout_error or 0.0),
    )


def _error(fidelity: float) -> float:
    return round(1 - fidelity, 8)


def _median(errors: list[float], otherwise: float | None) -> float | None:
    return round(statistics.median(errors), 8) if errors else otherwise
