import copy
import json

import pytest

from tests.reference import SHARED, needs_shared
from tests.targets.circuits import emit, line_of_copies
from vdmec.errors import InputError
from vdmec.targets.capabilities import target_from_document
from vdmec.targets.formats.parsing import read_circuit
from vdmec.targets.lookup import find_target

ACTION = {"braket.ir.openqasm.program": {}}
SERVICE = {"shotsRange": [10, 900], "deviceCost": {"price": 0.5, "unit": "shot"}}


def edge(fidelity):
    return {"twoQubitGateFidelity": [{"gateName": "CZ", "fidelity": fidelity}]}


LATTICE = {
    "service": SERVICE | {"updatedAt": "2027-01-02T03:04:05+00:00"},
    "action": ACTION
    | {"braket.ir.openqasm.program_set": {"maximumExecutables": 7, "maximumTotalShots": 800}},
    "paradigm": {
        "qubitCount": 5,
        "nativeGateSet": ["rx", "rz", "cz"],
        "connectivity": {
            "fullyConnected": False,
            "connectivityGraph": {"0": ["1", "2"], "1": ["2"], "2": ["7"], "7": ["9"]},
        },
    },
    "standardized": {
        "twoQubitProperties": {
            "1-0": edge(0.99),
            "1-2": edge(0.97),
            "2-7": edge(0.5),
            "7-9": edge(0.98),
            "0-9": edge(0.999),
        },
        "oneQubitProperties": {
            "1": {"oneQubitFidelity": [{"fidelityType": {"name": "READOUT"}, "fidelity": 0.9}]}
        },
    },
}
IONS = {
    "service": SERVICE,
    "action": ACTION,
    "paradigm": {
        "qubitCount": 20,
        "nativeGateSet": ["GPI", "GPI2", "ZZ"],
        "connectivity": {"fullyConnected": True},
    },
    "provider": {"fidelity": {"2Q": {"mean": 0.98}}},
}
SIMULATOR = {
    "braketSchemaHeader": {"name": "braket.device_schema.simulators.gate_model_simulator"},
    "service": {"shotsRange": [0, 1000], "deviceCost": {"price": 0.075, "unit": "minute"}},
    "action": ACTION,
    "paradigm": {"qubitCount": 17},
}


def read(document, name=None):
    return target_from_document(json.dumps(document), "device.json", name)


def fields(value, path=()):
    """Yield the path of every value inside a document."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from fields(value[key], (*path, key))


def changed(document, path, value):
    document = inner = copy.deepcopy(document)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return document


def test_only_wired_calibrated_live_edges_count():
    target = read(LATTICE)
    assert target.edges == ((0, 1, 0.01), (1, 2, 0.03), (7, 9, 0.02))
    assert (target.qubits, target.as_of, target.measurement_error(1)) == (3, "2027-01-02", 0.1)
    assert (target.min_shots, target.max_shots, target.shot_price) == (10, 900, 0.5)
    assert (target.set_circuits, target.set_shots) == (7, 800)
    text = emit(target, "braket", line_of_copies(1))[1]
    assert {q for op in read_circuit(text, "braket", "file").ops for q in op.qubits} == {0, 1, 2}


def test_a_document_overrides_the_row_and_keeps_what_only_the_row_knows():
    target = read(IONS, "forte-1")
    assert (target.qubits, target.two_qubit_error, target.set_circuits) == (20, 0.02, None)
    assert (target.max_gates, target.task_price) == (2_000, 0.30)
    assert target.arn.endswith("/Forte-1")


def test_a_device_is_never_given_the_arn_of_another():
    other = changed(LATTICE, ["provider"], {"specs": {"name": "Lyra-2"}})
    assert read(LATTICE).arn is None
    assert (read(other, "rigetti").name, read(other, "rigetti").arn) == ("rigetti-lyra-2", None)
    arn = "arn:aws:braket:us-west-1::device/qpu/rigetti/Lyra-2"
    assert read(other, arn).arn == arn
    assert read({"deviceArn": arn, "deviceCapabilities": json.dumps(other)}).arn == arn


def test_a_simulator_is_billed_by_time_and_takes_at_least_one_shot():
    target = read(SIMULATOR, find_target("dm1").arn)
    assert (target.name, target.qubits, target.min_shots) == ("dm1", 17, 1)
    assert (target.currency, target.minute_price, target.verbatim) == (None, 0.075, False)


def test_the_document_of_the_sdks_own_simulator_is_read():
    from braket.default_simulator import StateVectorSimulator

    properties = StateVectorSimulator().properties
    target = target_from_document(properties.json(), "device.json", find_target("sv1").arn)
    assert (target.name, target.currency) == ("sv1", None)
    assert target.max_shots == properties.service.shotsRange[1]


def test_a_document_of_another_vendor_than_the_target_is_refused():
    with pytest.raises(InputError, match="by IonQ, and the target is 'rigetti-cepheus-1'"):
        read(IONS, "rigetti")


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        (["paradigm"], None, "'paradigm.nativeGateSet' is missing"),
        (["paradigm", "qubitCount"], "many", "'paradigm.qubitCount' is damaged"),
        (["paradigm", "nativeGateSet"], ["prx", "cz"], "'paradigm.nativeGateSet'"),
        (["service", "shotsRange"], [900, 10], r"'service.shotsRange\[1\]'"),
        (["service", "deviceCost", "price"], float("nan"), "'service.deviceCost.price'"),
        (["service", "deviceCost"], None, "'service.deviceCost' is missing"),
        (["service", "shotsRange"], [True, 9], r"'service.shotsRange\[0\]' is damaged"),
        (["paradigm", "connectivity"], [], "'paradigm.connectivity' is damaged: expected an obj"),
        (["paradigm", "connectivity", "connectivityGraph", "a"], [], "Graph.a' .* their numbers"),
        (["standardized", "twoQubitProperties", "1-1"], edge(0.9), "1-1' .* by two qubits"),
        (["standardized"], None, "'standardized.twoQubitProperties' is missing"),
        (
            ["standardized", "twoQubitProperties", "1-2"],
            edge(1.5),
            r"1-2.twoQubitGateFidelity\[0\]",
        ),
    ],
)
def test_a_damaged_field_is_named(path, value, named):
    with pytest.raises(InputError, match=f"^device.json: .*{named}"):
        read(changed(LATTICE, path, value))


@pytest.mark.parametrize("document", [LATTICE, IONS, SIMULATOR], ids=["lattice", "ions", "sim"])
def test_no_damage_to_any_field_ends_in_a_traceback(document):
    refused = 0
    for path in fields(document):
        for value in (None, "x", -1, 10**400, [], [[]], {}, True):
            try:
                read(changed(document, path, value))
            except InputError:
                refused += 1
    assert refused > 50


@needs_shared
@pytest.mark.parametrize(
    ("file", "name"), [("ionq_forte_enterprise", "ionq"), ("rigetti", "rigetti")]
)
def test_the_built_in_rows_agree_with_the_vendors_documents(file, name):
    row = find_target(name)
    found = find_target(device=SHARED / "devices" / f"{file}_device_capabilities.json")
    for field, value in vars(row).items():
        if field in ("edges", "sites"):
            assert sum(getattr(found, field), ()) == pytest.approx(sum(value, ()), abs=5.1e-5)
        elif field != "note" and not field.startswith("_"):
            assert getattr(found, field) == pytest.approx(value, abs=5.1e-5), field


@pytest.mark.parametrize("encode", [dict, json.dumps], ids=["object", "string"])
@pytest.mark.parametrize(
    ("vendor", "gates"),
    [
        ("iqm", ["cz", "prx"]),
        ("aqt", ["prx", "xx", "rz"]),
        ("ionq", ["GPI", "GPI2", "MS"]),
        ("rigetti", ["rx", "rz", "iswap"]),
        ("quera", None),
        ("dwave", None),
    ],
)
def test_a_sound_document_of_another_kind_of_device_is_not_called_damaged(vendor, gates, encode):
    header = {"name": f"braket.device_schema.{vendor}.{vendor}_device_capabilities"}
    document = changed(IONS, ["paradigm", "nativeGateSet"], gates) | {"braketSchemaHeader": header}
    with pytest.raises(InputError, match=f"by '{vendor}' that vdmec does not serve") as caught:
        read(encode(document))
    assert "damaged" not in str(caught.value)


def test_a_document_that_was_saved_as_one_string_is_read():
    assert read(json.dumps(IONS)).two_qubit_error == 0.02
