"""What synthesis needs to know of a set of native gates, and what it will roughly come to."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Gate, Qubits


class Turn(NamedTuple):
    """A one-qubit unitary that is not yet written as gates."""

    qubit: int
    matrix: Matrix


Op: TypeAlias = Turn | Gate
#: One-qubit gates in the order that they run, each as its name and its angles.
Pulses: TypeAlias = list[tuple[str, tuple[float, ...]]]
#: The angles of XX, YY and ZZ.
Angles: TypeAlias = Sequence[float]


@dataclass(frozen=True)
class UsualCounts:
    """What synthesis usually comes to, for counting without it.

    Attributes:
        two_qubit: The native two-qubit gates for each two-qubit row of the gate table.
        per_gate: The one-qubit gates that come with each of those.
        per_qubit: The one-qubit gates that come with each qubit of a block.
        pulses: The part of the one-qubit gates that are other than Rz.
        most_on_a_pair: The most two-qubit gates that any run on one pair needs.
    """

    two_qubit: Mapping[str, int]
    per_gate: float
    per_qubit: float
    pulses: float = 1.0
    most_on_a_pair: float = math.inf


@dataclass(frozen=True, eq=False)
class GateSet:
    """A set of native gates, and the way to write any gate in them, up to a global phase.

    Attributes:
        name: What a target calls it.
        names: Its gates, as its vendor calls them.
        rows: Its gates, as rows of the gate table.
        turn: Writes Rz(φ)·Ry(θ)·Rz(λ), given θ in (0, π], φ and λ, as pulses and then a turn about
            Z, whose angle it returns. That turn commutes with CZ and ZZ, so it can be put off.
        last_turn: Follows pulses by such a turn, where it can be put off no longer.
        interaction: Writes a `can` gate on a pair, whose angles lie in (−π/2, π/2].
        usual: What all that usually comes to.
        idle: Gates that do nothing.
        cx: Writes a CX, if there is a shorter way than as an interaction.
        keeps_cx: Whether to keep every CX of the gates' definitions, so that counts are exact.
        smallest_angle: The smallest angle of an interaction.
        verbatim: Whether Braket takes these gates in a verbatim box.
        on_braket: The gate set that stands in for it in Braket's format, which lacks some gates.
        caveat: What to say beside the price of a job in these gates.
    """

    name: str
    names: tuple[str, ...]
    rows: tuple[str, ...]
    turn: Callable[[float, float, float], tuple[Pulses, float]]
    last_turn: Callable[[Pulses, float], Pulses]
    interaction: Callable[[Qubits, Angles], Iterable[Op]]
    usual: UsualCounts
    idle: tuple[tuple[str, tuple[float, ...]], ...] = (("id", ()),)
    cx: Callable[[Qubits], Iterable[Op]] | None = None
    keeps_cx: bool = False
    smallest_angle: float = 0.0
    verbatim: bool = False
    on_braket: str | None = None
    caveat: str = ""

    def idle_gates(self, qubits: Iterable[int]) -> list[Gate]:
        """Return gates that do nothing to these qubits. Braket loses a qubit that has no gate."""
        return [Gate(name, (qubit,), angles) for qubit in qubits for name, angles in self.idle]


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
