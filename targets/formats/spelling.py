"""What each format calls the gates and the registers. The writers and the readers share this.

A circuit's bits are in the register `c` and, if that would be too wide, in `c1` and so on.
Everywhere else in vdmec they are one row, in that order.
"""

import re
from collections.abc import Iterable

from vdmec.targets.target import Language

_SAME = ("x", "y", "z", "h", "s", "t", "rx", "ry", "rz", "cz", "swap", "gpi", "gpi2")
_COMMON = {name: name for name in _SAME} | {"rxx": "xx", "ryy": "yy", "rzz": "zz"}

#: From a row of the gate table to its name. tket's angles are in half-turns.
SPELLING: dict[Language, dict[str, str]] = {
    "qasm3": _COMMON
    | {name: name for name in ("id", "sdg", "tdg", "sx", "sxdg", "p", "cx")}
    | {"u": "u3", "r": "phasedx", "can": "tk2"},
    "braket": _COMMON
    | {"id": "i", "sdg": "si", "tdg": "ti", "sx": "v", "sxdg": "vi", "p": "phaseshift"}
    | {"cx": "cnot", "u": "U", "r": "prx"},
    "tket": {name: name.upper() for name in (*_SAME, "sx", "cx")}
    | {name: name.capitalize() for name in ("sdg", "tdg", "rx", "ry", "rz")}
    | {"id": "noop", "sxdg": "SXdg", "p": "U1", "u": "U3", "r": "PhasedX", "can": "TK2"}
    | {"rxx": "XXPhase", "ryy": "YYPhase", "rzz": "ZZPhase"},
}

#: The gates that `stdgates.inc` lacks. qiskit-qasm3-import binds parameters in alphabetical order.
DEFINITIONS = {
    "sxdg": "gate sxdg w { rx(-pi/2) w; }",
    "gpi": "gate gpi(a) w { rz(-a) w; x w; rz(a) w; }",
    "gpi2": "gate gpi2(a) w { rz(-a) w; rx(pi/2) w; rz(a) w; }",
    "r": "gate phasedx(a, b) w { rz(-b) w; rx(a) w; rz(b) w; }",
    "rxx": "gate xx(a) v, w { cx v, w; rx(a) v; cx v, w; }",
    "ryy": "gate yy(a) v, w { cy v, w; ry(a) v; cy v, w; }",
    "rzz": "gate zz(a) v, w { cx v, w; rz(a) w; cx v, w; }",
    "can": (
        "gate tk2(a, b, d) v, w { sdg w; cx w, v; rz(d - pi/2) v; ry(pi/2 - a) w; cx v, w; "
        "ry(b - pi/2) w; cx w, v; s v; }"
    ),
}


#: Matches the name of any register of bits.
REGISTER = r"c(?:[1-9][0-9]{0,3})?"


def registers(bits: int, widest: int | None) -> dict[str, int]:
    """Return the size of each register, for a device that takes none above `widest` bits."""
    step = widest or bits or 1
    return {f"c{start // step or ''}": min(step, bits - start) for start in range(0, bits, step)}


def places(sizes: dict[str, int]) -> list[tuple[str, int]]:
    """Return each bit's register, and its index there."""
    return [(name, index) for name, size in sizes.items() for index in range(size)]


def in_order(names: Iterable[str]) -> list[str]:
    """Pick a circuit's own registers from some names, in the order of their bits."""
    own = {name for name in names if re.fullmatch(REGISTER, name)}
    return sorted(own, key=lambda name: int(name[1:] or 0))
