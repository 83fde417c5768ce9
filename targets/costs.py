"""Estimates for a circuit on a target: its gates before it is synthesised, and its fidelity."""

import math
from collections.abc import Iterable

from vdmec.ir.nodes import Gate
from vdmec.targets.target import GateSet, Target

#: The native two-qubit gates for one gate as CX or CZ, and as partial-angle ZZ.
_FULL_ANGLE = {"cx": 1, "cz": 1, "rxx": 2, "ryy": 2, "rzz": 2, "swap": 3, "can": 3}
_PARTIAL_ANGLE = _FULL_ANGLE | {"rxx": 1, "ryy": 1, "rzz": 1}
#: The most that any run of gates on one pair needs, once it is synthesised anew.
_MOST_ON_A_PAIR: dict[GateSet, int] = {"gpi": 3, "zz": 3, "tk2": 1, "cz": 3}
#: About how many native one-qubit gates come with each native two-qubit gate, and with each qubit.
_ONE_QUBIT_GATES: dict[GateSet, tuple[float, float]] = {
    "cx": (0.9, 0.7),
    "cx-zyz": (1.3, 0.6),
    "gpi": (2.2, 2.0),
    "zz": (1.3, 1.6),
    "tk2": (1.3, 2.0),
    "cz": (3.0, 2.0),
}
#: About what part of those are pulses, where the others are Rz.
_PULSES: dict[GateSet, float] = {"zz": 0.8, "tk2": 0.58, "cz": 0.6}
#: About how much routing multiplies the CZ of gates that close a triangle, which a lattice lacks.
_ROUTING = 2.0


def estimate_gates(target: Target, gates: Iterable[Gate]) -> tuple[int, int]:
    """Estimate the native one-qubit and two-qubit gates of uncontrolled gates on 1 or 2 qubits.

    The second figure is exact where the native gate is CX.
    """
    prices = _PARTIAL_ANGLE if target.gate_set in ("gpi", "zz", "tk2") else _FULL_ANGLE
    most = _MOST_ON_A_PAIR.get(target.gate_set, math.inf)
    runs: list[int] = []
    latest: dict[int, int] = {}
    partners: dict[int, set[int]] = {}
    turned: set[int] = set()
    for gate in gates:
        # A TK2 is a `can` gate as it stands, so its qubits need no change of basis.
        if (gate.name, target.gate_set) != ("can", "tk2"):
            turned.update(gate.qubits)
        for qubit in gate.qubits:
            partners.setdefault(qubit, set()).update(set(gate.qubits) - {qubit})
        if len(gate.qubits) == 2:
            a, b = gate.qubits
            if a not in latest or latest[a] != latest.get(b):
                latest[a] = latest[b] = len(runs)
                runs.append(0)
            runs[latest[a]] += prices[gate.name]
    two_qubit = sum(min(run, most) for run in runs)
    if target.edges and any(near & partners[b] for near in partners.values() for b in near):
        two_qubit *= _ROUTING
    per_gate, per_qubit = _ONE_QUBIT_GATES[target.gate_set]
    return round(per_gate * two_qubit + per_qubit * len(turned)), round(two_qubit)


def estimate_pulses(target: Target, one_qubit: float) -> float:
    """Estimate how many of a circuit's native one-qubit gates are other than Rz."""
    return one_qubit * _PULSES.get(target.gate_set, 1.0)


def fidelity(target: Target, pulses: float, two_qubit: float, measured: int) -> float | None:
    """Return the product of the typical fidelities of a circuit's gates and measurements."""
    if target.two_qubit_error is None:
        return None
    return (
        math.pow(1 - (target.one_qubit_error or 0.0), pulses)
        * math.pow(1 - target.two_qubit_error, two_qubit)
        * math.pow(1 - (target.readout_error or 0.0), measured)
    )
