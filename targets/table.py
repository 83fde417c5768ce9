"""The table of targets. Adding a device is adding a row."""

from __future__ import annotations

import re
from dataclasses import replace

from vdmec.errors import InputError, suggest
from vdmec.targets import cepheus
from vdmec.targets.gate_sets import GATE_SETS
from vdmec.targets.target import Target
from vdmec.targets.timing import Timing

_FORTE = Target(
    name="ionq-forte-enterprise-1",
    vendor="IonQ",
    gate_set="gpi",
    language="braket",
    as_of="2026-05-03",
    qubits=36,
    max_gates=2_000,
    min_shots=100,
    max_shots=5_000,
    arn="arn:aws:braket:us-east-1::device/qpu/ionq/Forte-Enterprise-1",
    currency="USD",
    task_price=0.30,
    shot_price=0.08,
    one_qubit_error=1e-4,
    two_qubit_error=7.5e-3,
    readout_error=4.5e-3,
    timing=Timing("serial", 63e-6, 650e-6, t1=188.0, t2=0.95),
)
_H2_TIMING = Timing(
    "layers", 0.0, 0.03, memory_error=1.2e-4, detuning=0.043, guesses=("two_qubit",)
)
_H2 = Target(
    name="quantinuum-h2",
    vendor="Quantinuum",
    gate_set="zz",
    language="tket",
    as_of="2026-12",
    qubits=56,
    max_shots=10_000,
    reset=True,
    currency="HQC",
    task_price=5.0,
    operation_price=1 / 5_000,
    one_qubit_error=2.8e-5,
    two_qubit_error=8.3e-4,
    readout_error=9.35e-4,
    note="The errors are H2-2's. The price is that of a job with no options, by a formula of 2023.",
    angle_error=(1.518, 0.241),
    timing=_H2_TIMING,
)
_SV1 = Target(
    name="sv1",
    vendor="Amazon",
    gate_set="cx-zyz",
    language="braket",
    as_of="2026-12",
    qubits=34,
    arn="arn:aws:braket:::device/quantum-simulator/amazon/sv1",
    note="A simulator, billed by running time. Its shot limits are read when you submit.",
)

TARGETS: tuple[Target, ...] = (
    Target("generic", "any", "cx", "qasm3", "always", reset=True, note="No limits and no noise."),
    replace(
        _FORTE,
        name="ionq-forte-1",
        arn="arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1",
        note="The figures are Forte-Enterprise-1's.",
    ),
    _FORTE,
    _H2,
    replace(
        _H2,
        name="quantinuum-h2-1",
        one_qubit_error=1.89e-5,
        two_qubit_error=1.05e-3,
        readout_error=9.95e-4,
        timing=replace(_H2_TIMING, memory_error=2.0e-4),
        note="The errors are H2-1's, and taken to fall with a ZZ's angle as H2-2's do. "
        "The price is that of a job with no options, by a formula of 2023.",
    ),
    replace(
        _H2,
        name="quantinuum-h2-tk2",
        gate_set="tk2",
        angle_error=None,
        note=GATE_SETS["tk2"].caveat,
    ),
    replace(
        _H2,
        name="quantinuum-helios",
        qubits=98,
        one_qubit_error=2.5e-5,
        two_qubit_error=7.9e-4,
        readout_error=3.3e-4,
        angle_error=None,
        timing=replace(_H2_TIMING, memory_error=6.0e-4),
        note="A job must state its max_cost. The shot limit is from a second-hand source.",
    ),
    Target(
        name="rigetti-cepheus-1",
        vendor="Rigetti",
        gate_set="cz",
        language="braket",
        as_of="2026-05-05",
        qubits=105,
        min_shots=10,
        max_shots=50_000,
        arn="arn:aws:braket:us-west-1::device/qpu/rigetti/Cepheus-1-108Q",
        set_circuits=100,
        set_shots=200_000,
        currency="USD",
        task_price=0.30,
        shot_price=0.000425,
        one_qubit_error=1.6e-3,
        two_qubit_error=1.05e-2,
        readout_error=4.1e-2,
        edges=cepheus.EDGES,
        sites=cepheus.SITES,
        timing=Timing(
            "parallel",
            40e-9,
            60e-9,
            t1=26e-6,
            t2=10.7e-6,
            lifetimes=cepheus.LIFETIMES,
            driven=2.08,
            barriers=True,
            guesses=("one_qubit", "two_qubit"),
        ),
        note="Its best edges change daily, so compile with --device and today's document.",
    ),
    _SV1,
    replace(
        _SV1,
        name="dm1",
        qubits=17,
        arn="arn:aws:braket:::device/quantum-simulator/amazon/dm1",
    ),
)

#: Each vendor's usual device.
USUAL = {
    "ionq": "ionq-forte-enterprise-1",
    "quantinuum": "quantinuum-h2",
    "rigetti": "rigetti-cepheus-1",
}
#: What Quantinuum's own service calls the machine whose figures a row has.
MACHINES = {
    "quantinuum-h2": "H2-2",
    "quantinuum-h2-1": "H2-1",
    "quantinuum-h2-tk2": "H2-2",
    "quantinuum-helios": "Helios-1",
}
_SHORT = {
    "cepheus": "rigetti-cepheus-1",
    "h2-2": "quantinuum-h2",
    "quantinuum-h2-2": "quantinuum-h2",
}


def find_row(name: str) -> Target:
    """Return the row with this name or ARN. Case, hyphens and the vendor's name are optional."""
    if not isinstance(name, str):
        raise InputError(f"A target is given by its name, not as {type(name).__name__}.")
    if row := match_row(name):
        return row
    if name.lower().endswith(".json"):
        raise InputError(f"Unknown target '{name}'.", "Give a capability document as --device.")
    hint = suggest(name, (each for each in _names() if not each.startswith("arn:")))
    raise InputError(f"Unknown target '{name}'.", f"{hint} 'vdmec targets' lists them.")


def match_row(name: str) -> Target | None:
    """Return the row that `find_row` would, or None."""
    return {_plain(each): row for each, row in _names().items()}.get(_plain(name))


def _plain(name: str) -> str:
    return re.sub(r"[\s_.:/-]", "", name.lower())


def _names() -> dict[str, Target]:
    rows = {row.name: row for row in TARGETS}
    names = rows | {short: rows[name] for short, name in (USUAL | _SHORT).items()}
    for row in TARGETS:
        names[row.name.removeprefix(f"{row.vendor.lower()}-")] = row
        if row.arn:
            names[row.arn] = names[row.arn.rpartition("/")[2].lower()] = row
    return names
