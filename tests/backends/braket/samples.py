"""Capability documents of made-up devices, and small bundles for them that need no compiler."""

import itertools
import math

from tests.backends.braket.standin import PROGRAM as ACTION
from tests.backends.braket.standin import SET
from tests.bundle.samples import PROGRAM, entry, manifest, term
from vdmec.compiled.bundle import Bundle
from vdmec.documents import to_plain
from vdmec.targets.lookup import find_target

ARNS = {name: find_target(name).arn for name in ("ionq", "rigetti", "sv1")}
#: The bits of `c` read these qubits. The stand-in returns its columns in ascending order.
MEASURED = (2, 0, 1)


def document(schema, shots, price, paradigm, unit="shot", **more):
    operations = ["cnot", "cz", "h", "rx", "ry", "rz", "x"]
    return {
        "braketSchemaHeader": {"name": f"braket.device_schema.{schema}", "version": "1"},
        "service": {"shotsRange": shots, "deviceCost": {"price": price, "unit": unit}},
        "action": {ACTION: {"supportedOperations": operations}},
        "paradigm": paradigm,
        **more,
    }


def ionq():
    paradigm = {
        "qubitCount": 36,
        "nativeGateSet": ["GPI", "GPI2", "ZZ"],
        "connectivity": {"fullyConnected": True, "connectivityGraph": {}},
    }
    return document("ionq.ionq_device_capabilities", [100, 5000], 0.08, paradigm)


def rigetti(edges=((0, 1), (1, 2), (2, 3)), dead=()):
    graph = {}
    for a, b in itertools.chain(edges, map(reversed, edges)):
        graph.setdefault(str(a), []).append(str(b))
    paradigm = {
        "qubitCount": len(graph),
        "nativeGateSet": ["rx", "rz", "cz", "barrier"],
        "connectivity": {"fullyConnected": False, "connectivityGraph": graph},
    }
    pairs = {
        f"{a}-{b}": {"twoQubitGateFidelity": [{"fidelity": 0.5 if (a, b) in dead else 0.99}]}
        for a, b in edges
    }
    found = document(
        "rigetti.rigetti_device_capabilities",
        [10, 50_000],
        0.000425,
        paradigm,
        standardized={"twoQubitProperties": pairs},
    )
    found["action"][SET] = {"maximumExecutables": 100, "maximumTotalShots": 200_000}
    return found


def sv1():
    schema = "simulators.gate_model_simulator_device_capabilities"
    found = document(schema, [0, 100_000], 0.075, {"qubitCount": 34}, unit="minute")
    return demanding(found, "requiresAllQubitsMeasurement", "requiresContiguousQubitIndices")


def demanding(found, *rules):
    found["action"][ACTION] |= dict.fromkeys(rules, True)
    return found


def source(device, index):
    """Return a circuit that flips qubit k if bit k of index + 1 is set."""
    qubit = "q[{}]" if device == "sv1" else "${}"
    q = [qubit.format(k) for k in range(3)]
    flip, idle, pair = {
        "ionq": ("gpi(0.0)", "gpi(0.5) {0};\ngpi(0.5) {0};", "zz(0.25)"),
        "rigetti": (f"rx({math.pi})", "rz(0.5) {0};", "cz"),
        "sv1": ("x", "rz(0.5) {0};", "cz"),
    }[device]
    gates = [idle.format(q[2]), f"{pair} {q[0]}, {q[1]};"]
    gates += [f"{flip} {q[k]};" for k in range(3) if (index + 1) >> k & 1]
    head, foot = (["qubit[3] q;"], [])
    if device != "sv1":
        head, foot = ["#pragma braket verbatim", "box{"], ["}"]
    measures = [f"c[{bit}] = measure {q[k]};" for bit, k in enumerate(MEASURED)]
    return "\n".join(["OPENQASM 3.0;", "bit[3] c;", *head, *gates, *foot, *measures, ""])


def make_bundle(folder, device, shots, /, **changes):
    """Save a bundle whose circuit i has the weight i + 1 in Z of each bit, named a, b and c."""
    circuits = [
        entry(
            index,
            {name: [term(index + 1.0, [bit])] for bit, name in enumerate("abc")},
            shots=each,
            measured=MEASURED,
        )
        for index, each in enumerate(shots)
    ]
    target = find_target(device)
    fields = {"target": target.name, "language": "braket", "device": to_plain(target)}
    described = manifest(circuits, **fields | changes)
    bundle = Bundle.build(described, PROGRAM, lambda index: [source(device, index).encode()])
    bundle.save(folder)
    return Bundle.load(folder)


def rewritten(bundle, folder, edit):
    """Save a bundle like this one, with `edit` applied to the text of each circuit."""
    texts = [edit(bundle.text(index)).encode() for index in range(len(bundle.circuits))]
    Bundle.build(bundle.manifest, bundle.program, lambda index: [texts[index]]).save(folder)
    return Bundle.load(folder)


def expected(size):
    """Return the results of a `make_bundle` of so many circuits."""
    return {
        name: sum(number * (-1) ** (number >> qubit & 1) for number in range(1, size + 1))
        for name, qubit in zip("abc", MEASURED, strict=True)
    }
