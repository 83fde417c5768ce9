"""Small bundles that are written out in full here, so that their tests need no compiler."""

import json

from vdmec.bundle.manifest import (
    BitTerm,
    CircuitEntry,
    Manifest,
    ObservableEntry,
    RatioEntry,
    SettingEntry,
)
from vdmec.compiled.bundle import Bundle
from vdmec.ir.program import Program, Register

PROGRAM = Program((Register("q", 3),)).observe("z", "Z(q[0])")
FIRST, SECOND = "circuits/0000.qasm", "circuits/0001.qasm"


def term(weight, bits=(0,), zero=()):
    return BitTerm(weight, tuple(bits), tuple(zero))


def entry(
    index, terms, *, shots=100, draws=0, setting=0, measured=(0,), two_qubit_gates=0, weight=None
):
    return CircuitEntry(
        file=f"circuits/{index:04}.qasm",
        setting=setting,
        shots=shots,
        draws=draws,
        terms={name: tuple(listed) for name, listed in terms.items()},
        measured=measured,
        copies=index,
        qubits=3,
        one_qubit_gates=1,
        two_qubit_gates=two_qubit_gates,
        resets=0,
        depth=1,
        weight=weight,
    )


def manifest(circuits, *, draws=(0,), **changes):
    names = {name: None for circuit in circuits for name in circuit.terms}
    fields = {
        "id": "",
        "target": "generic",
        "language": "qasm3",
        "seed": 7,
        "overhead": 1.5,
        "observables": {name: ObservableEntry(0.0, 0.001) for name in names},
        "ratios": {},
        "circuits": tuple(circuits),
        "settings": tuple(SettingEntry("Z", each) for each in draws),
        "method": "vdme",
        "precision": 0.01,
        "draw_floor": 0.0,
    }
    return Manifest(**fields | changes)


def qasm(flipped):
    """Flip one of three qubits, and read them into c in the order 2, 0, 1."""
    return (
        f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\nx q[{flipped}];\n'
        "c[0] = measure q[2];\nc[1] = measure q[0];\nc[2] = measure q[1];\n"
    )


#: What the two circuits of `sample_bundle` give on every shot, c[0] first, and so its results.
OUTCOMES = {FIRST: "100", SECOND: "010"}
VALUES = {"a": -1.25 - 0.25, "b": 1.25 + 0.25, "c": 1.25 - 0.25, "r": -1.5}


def sample_bundle(render=None, size=2, **changes):
    """Return a bundle whose values all change if bits or circuits are taken in a wrong order."""
    circuits = [
        entry(i, {name: [term(w, [bit])] for bit, name in enumerate("abc")}, measured=(2, 0, 1))
        for i, w in enumerate([1.25, -0.25, 0.5][:size])
    ]
    described = manifest(circuits, **{"ratios": {"r": RatioEntry("a", "c")}} | changes)
    return Bundle.build(described, PROGRAM, render or (lambda i: [qasm([2, 0, 1][i]).encode()]))


def counts_document(bundle, /, **changes):
    counts = {file: {bits: 100} for file, bits in OUTCOMES.items()}
    return {"format": 1, "bundle": bundle.id, "bit_order": "c0-first", "counts": counts} | changes


def values(estimates):
    return {name: estimate.value for name, estimate in estimates.items()}


def edit_manifest(folder, path, value):
    """Set the field at a dotted path in a saved manifest; `...` deletes it."""
    document = holder = json.loads((folder / "manifest.json").read_text())
    *steps, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    for step in steps:
        holder = holder[step]
    if value is ...:
        del holder[last]
    else:
        holder[last] = value
    (folder / "manifest.json").write_text(json.dumps(document))
