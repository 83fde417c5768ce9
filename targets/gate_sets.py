"""The table of gate sets. Adding a set of native gates is adding a row."""

import functools
from dataclasses import replace

from vdmec.targets.synthesis import entanglers, rotations
from vdmec.targets.synthesis.gate_set import GateSet, UsualCounts

#: The native two-qubit gates for one gate as CX or CZ, and as partial-angle ZZ.
FULL_ANGLE = {"cx": 1, "cz": 1, "rxx": 2, "ryy": 2, "rzz": 2, "swap": 3, "can": 3}
PARTIAL_ANGLE = FULL_ANGLE | {"rxx": 1, "ryy": 1, "rzz": 1}

_CX = GateSet(
    name="cx",
    names=("cx", "one-qubit gates"),
    rows=("cx", "u"),
    turn=rotations.in_u,
    last_turn=rotations.last_rz,
    interaction=entanglers.by_cx,
    usual=UsualCounts(FULL_ANGLE, 0.9, 0.7),
    keeps_cx=True,
    # Braket's managed simulators do not list a general one-qubit gate.
    on_braket="cx-zyz",
)
_ZZ = GateSet(
    name="zz",
    names=("PhasedX", "Rz", "ZZPhase"),
    rows=("r", "rz", "rzz"),
    turn=rotations.in_phased_x,
    last_turn=rotations.last_rz,
    interaction=entanglers.by_zz,
    usual=UsualCounts(PARTIAL_ANGLE, 1.3, 1.6, pulses=0.8, most_on_a_pair=3),
    smallest_angle=entanglers.SMALLEST_ZZ,
)

GATE_SETS: dict[str, GateSet] = {
    row.name: row
    for row in (
        _CX,
        replace(
            _CX,
            name="cx-zyz",
            names=("cnot", "one-qubit gates"),
            rows=("cx", "ry", "rz"),
            turn=rotations.in_ry,
            usual=UsualCounts(FULL_ANGLE, 1.3, 0.6),
        ),
        GateSet(
            name="gpi",
            names=("gpi", "gpi2", "zz"),
            rows=("gpi", "gpi2", "rzz"),
            turn=rotations.in_gpi,
            last_turn=rotations.last_gpi,
            interaction=functools.partial(entanglers.by_zz, positive=True),
            usual=UsualCounts(PARTIAL_ANGLE, 2.2, 2.0, most_on_a_pair=3),
            idle=(("gpi", (0.0,)),) * 2,
            verbatim=True,
        ),
        _ZZ,
        replace(
            _ZZ,
            name="tk2",
            names=("PhasedX", "Rz", "TK2"),
            rows=("r", "rz", "can"),
            interaction=entanglers.by_tk2,
            usual=UsualCounts(PARTIAL_ANGLE, 1.3, 2.0, pulses=0.58, most_on_a_pair=1),
            on_braket="zz",
            caveat="The job must ask for native TK2, with target_2qb_gate='TK2' in its "
            "QuantinuumConfig. The price is unconfirmed: it counts a TK2 as one two-qubit gate, "
            "and so does the error.",
        ),
        GateSet(
            name="cz",
            names=("rx", "rz", "cz"),
            rows=("rx", "rz", "cz"),
            turn=rotations.in_rx,
            last_turn=rotations.last_rz,
            interaction=entanglers.by_cz,
            usual=UsualCounts(FULL_ANGLE, 3.0, 2.0, pulses=0.6, most_on_a_pair=3),
            idle=(("rz", (0.0,)),),
            cx=entanglers.cx_as_cz,
            verbatim=True,
        ),
    )
}
