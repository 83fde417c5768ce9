"""What each format calls the rows of the gate table. The writers and the readers share this."""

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
