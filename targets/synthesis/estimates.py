"""About how many native gates some gates come to, with no synthesis."""

from collections.abc import Iterable

from vdmec.ir.nodes import Gate
from vdmec.targets.synthesis.gate_set import GateSet

#: About how much routing multiplies the CZ of gates that close a triangle, which a lattice lacks.
_ROUTING = 2.0


def estimate_gates(
    gates: Iterable[Gate], gate_set: GateSet, routed: bool = False
) -> tuple[int, int]:
    """Estimate the native one-qubit and two-qubit gates of uncontrolled gates on 1 or 2 qubits.

    The second figure is exact where the native gate is CX.
    """
    usual = gate_set.usual
    runs: list[int] = []
    latest: dict[int, int] = {}
    partners: dict[int, set[int]] = {}
    turned: set[int] = set()
    for gate in gates:
        # A `can` gate that is native as it stands needs no change of basis.
        if gate.name != "can" or gate.name not in gate_set.rows:
            turned.update(gate.qubits)
        if len(gate.qubits) == 2:
            a, b = gate.qubits
            partners.setdefault(a, set()).add(b)
            partners.setdefault(b, set()).add(a)
            if a not in latest or latest[a] != latest.get(b):
                latest[a] = latest[b] = len(runs)
                runs.append(0)
            runs[latest[a]] += usual.two_qubit[gate.name]
    two_qubit: float = sum(min(run, usual.most_on_a_pair) for run in runs)
    if routed and any(near & partners[b] for near in partners.values() for b in near):
        two_qubit *= _ROUTING
    return round(usual.per_gate * two_qubit + usual.per_qubit * len(turned)), round(two_qubit)
