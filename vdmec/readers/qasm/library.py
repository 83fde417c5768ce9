"""The gates that SDKs and include files name, as rows of the gate table, global phase included."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import pi

from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate, relabel_gate


@dataclass(frozen=True, eq=False)
class NamedGate:
    """A gate with a name in some dialect, which takes `params` angles and so many `qubits`.

    `build` is its row of the gate table, or turns its angles into gates on qubits 0, 1, …
    """

    params: int
    qubits: int
    build: str | Callable[..., Sequence[Gate]]

    def on(self, params: Sequence[float], qubits: Sequence[int]) -> tuple[Gate, ...]:
        """Return its gates for these angles, on these qubits."""
        if isinstance(self.build, str):
            return (Gate(self.build, tuple(qubits), tuple(params)),)
        return tuple(relabel_gate(gate, qubits.__getitem__) for gate in self.build(*params))


def _row(name: str, controls: int = 0) -> NamedGate:
    """Name a row of the gate table, with controls on the qubits before its own."""
    row = GATES[name]
    if not controls:
        return NamedGate(row.params, row.qubits, name)
    held = tuple((qubit, 1) for qubit in range(controls))
    own = tuple(range(controls, controls + row.qubits))
    return NamedGate(row.params, controls + row.qubits, lambda *a: (Gate(name, own, a, held),))


def _fixed(qubits: int, *gates: Gate) -> NamedGate:
    return NamedGate(0, qubits, lambda: gates)


def _one(name: str, qubit: int, *angles: float) -> Gate:
    return Gate(name, (qubit,), angles)


def _cx(control: int, target: int) -> Gate:
    return Gate("cx", (control, target))


def _phase(angle: float) -> tuple[Gate, ...]:
    return (Gate("gphase", (), (angle,)),) if angle else ()


def _special_u(theta: float, phi: float, lam: float) -> tuple[Gate, ...]:
    """Return the Euler rotation of determinant 1."""
    return (_one("u", 0, theta, phi, lam), *_phase(-(phi + lam) / 2))


def _cu(theta: float, phi: float, lam: float, gamma: float) -> tuple[Gate, ...]:
    return (_one("p", 0, gamma), Gate("u", (1,), (theta, phi, lam), ((0, 1),)))


def _xx_yy(xx: float, yy: float) -> tuple[Gate, ...]:
    """Return rxx and ryy together, in two CX where `can` would take three."""
    into, back = ([_one(name, 0), _one(name, 1)] for name in ("sx", "sxdg"))
    return (*into, _cx(0, 1), _one("rx", 0, xx), _one("rz", 1, yy), _cx(0, 1), *back)


def _turned(angles: Sequence[float], *gates: Gate) -> tuple[Gate, ...]:
    """Return gates whose axes are turned about Z, by an angle for each qubit."""
    turns = [(qubit, angle) for qubit, angle in enumerate(angles) if angle]
    return (*(_one("rz", q, -a) for q, a in turns), *gates, *(_one("rz", q, a) for q, a in turns))


def _pswap(angle: float) -> tuple[Gate, ...]:
    return (Gate("can", (0, 1), (pi / 2, pi / 2, pi / 2 + angle)), *_phase(pi / 4 + angle / 2))


def _phase_on(first: int, second: int) -> NamedGate:
    """Name a phase on one basis state of two qubits."""
    flip = () if second else (_one("x", 1),)
    return NamedGate(1, 2, lambda a: (*flip, Gate("p", (1,), (a,), ((0, first),)), *flip))


def _t_ladder(target: int, *controls: int) -> tuple[Gate, ...]:
    """Return T and T† in turn on a target, with a CX from each control between them."""
    gates = [_one("t", target)]
    for index, control in enumerate(controls):
        gates += [_cx(control, target), _one("t" if index % 2 else "tdg", target)]
    return tuple(gates)


_H1, _H2, _H3 = (_one("h", qubit) for qubit in (1, 2, 3))
_RC3X_END = (_H3, *_t_ladder(3, 2), _H3)
_RC3X = _fixed(4, *_RC3X_END, _cx(0, 3), *_t_ladder(3, 1, 0, 1), *_RC3X_END)
_QISKIT_ROWS = "id x y z h s sdg t tdg sx sxdg rx ry rz p u r cx cz swap rxx ryy rzz"
_QISKIT_CONTROLLED = "y h s sdg sx p rx ry rz swap"

#: Qiskit's standard gates and those of qelib1.inc, with Qiskit's matrices.
QISKIT: dict[str, NamedGate] = {
    **{name: _row(name) for name in _QISKIT_ROWS.split()},
    **{f"c{name}": _row(name, 1) for name in _QISKIT_CONTROLLED.split()},
    "global_phase": _row("gphase"),
    "u0": NamedGate(1, 1, lambda _: ()),
    "u1": _row("p"),
    "u2": NamedGate(2, 1, lambda phi, lam: (_one("u", 0, pi / 2, phi, lam),)),
    "u3": _row("u"),
    "cu1": _row("p", 1),
    "cu3": _row("u", 1),
    "cu": NamedGate(4, 2, _cu),
    "ccx": _row("x", 2),
    "ccz": _row("z", 2),
    "c3x": _row("x", 3),
    "c4x": _row("x", 4),
    "c3sx": _row("sx", 3),
    "c3sqrtx": _row("sx", 3),
    "rccx": _fixed(3, _H2, *_t_ladder(2, 1, 0, 1), _H2),
    "rc3x": _RC3X,
    "rcccx": _RC3X,
    "dcx": _fixed(2, _cx(0, 1), _cx(1, 0)),
    "ecr": _fixed(2, _one("s", 0), _one("sx", 1), _cx(0, 1), _one("x", 0), *_phase(-pi / 4)),
    "iswap": _fixed(2, _one("s", 0), _one("s", 1), _one("h", 0), _cx(0, 1), _cx(1, 0), _H1),
    "rzx": NamedGate(1, 2, lambda a: (_H1, Gate("rzz", (0, 1), (a,)), _H1)),
    "xx_plus_yy": NamedGate(2, 2, lambda a, beta: _turned((-beta, 0), *_xx_yy(a / 2, a / 2))),
    "xx_minus_yy": NamedGate(2, 2, lambda a, beta: _turned((0, beta), *_xx_yy(a / 2, -a / 2))),
}

_BRAKET_SHARES = "x y z h s t rx ry rz cy cz swap iswap ecr cswap"
_BRAKET_SPELLS = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "U": "u",
    "prx": "r",
    "phaseshift": "p",
    "cphaseshift": "cp",
    "cnot": "cx",
    "ccnot": "ccx",
    "cv": "csx",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
}

#: Braket's gates by their OpenQASM names, with Braket's matrices.
BRAKET: dict[str, NamedGate] = {
    **{name: QISKIT[name] for name in _BRAKET_SHARES.split()},
    **{name: QISKIT[other] for name, other in _BRAKET_SPELLS.items()},
    **{name: _row(name) for name in ("gphase", "gpi", "gpi2")},
    "cphaseshift00": _phase_on(0, 0),
    "cphaseshift01": _phase_on(0, 1),
    "cphaseshift10": _phase_on(1, 0),
    "pswap": NamedGate(1, 2, _pswap),
    "xy": NamedGate(1, 2, lambda a: _xx_yy(-a / 2, -a / 2)),
    "ms": NamedGate(3, 2, lambda a, b, theta: _turned((a, b), Gate("rxx", (0, 1), (theta,)))),
}

#: What OpenQASM 3 may call: stdgates.inc as specified, and the names that only an SDK has.
OPENQASM_3: dict[str, NamedGate] = {
    **QISKIT,
    **BRAKET,
    "U": NamedGate(3, 1, lambda theta, *a: (_one("u", 0, theta, *a), *_phase(theta / 2))),
    "u2": NamedGate(2, 1, lambda phi, lam: _special_u(pi / 2, phi, lam)),
    "u3": NamedGate(3, 1, _special_u),
    "CX": QISKIT["cx"],
    "phase": QISKIT["p"],
    "cphase": QISKIT["cp"],
}

#: The include files of OpenQASM 2: qelib1.inc as Qiskit and tket extend it, and hqslib1.inc.
INCLUDED_2: dict[str, NamedGate] = {
    **QISKIT,
    "U": QISKIT["u"],
    "CX": QISKIT["cx"],
    "Rz": QISKIT["rz"],
    "U1q": QISKIT["r"],
    "RZZ": QISKIT["rzz"],
    "ZZ": _fixed(2, Gate("rzz", (0, 1), (pi / 2,))),
    "Rxxyyzz": _row("can"),
    # Waits and scheduling hints leave the ideal circuit as it is.
    "delay": QISKIT["u0"],
    "sleep": QISKIT["u0"],
    **{f"{hint}{size}": _fixed(size) for hint in ("order", "group") for size in range(2, 21)},
}

#: What OpenQASM 2 may call: those, and what PennyLane and Qibo write without defining it.
OPENQASM_2: dict[str, NamedGate] = {
    **INCLUDED_2,
    **{name: BRAKET[name] for name in ("gphase", "prx", "gpi", "gpi2", "ms")},
    "csxdg": _row("sxdg", 1),
    "fswap": _fixed(2, Gate("swap", (0, 1)), Gate("cz", (0, 1))),
    "id": _fixed(0),  # On any number of qubits.
}

#: In Qibo's files, the Euler rotation has determinant 1, which shows under a control.
QIBO: dict[str, NamedGate] = {
    **OPENQASM_2,
    "cu3": NamedGate(3, 2, lambda theta, phi, lam: _cu(theta, phi, lam, -(phi + lam) / 2)),
}
