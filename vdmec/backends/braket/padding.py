"""What is added to a circuit as it is sent, for a device with rules on its qubits.

Nothing is renumbered, and the new bits come after the circuit's own. Results say which qubit each
column reads, so the extra columns drop out when they are read.
"""

import re
from dataclasses import dataclass

from vdmec.documents import STRICT
from vdmec.targets.formats.dialects import Dialect
from vdmec.targets.formats.parsing import read_circuit
from vdmec.targets.synthesis.gate_set import GateSet

_BITS = re.compile(r"\bbit\s*\[\d+\]")
#: The end of the verbatim box, or else the first measurement.
_END_OF_GATES = re.compile(r"\}|\bc\s*\[")


@dataclass(frozen=True, slots=True)
class Padding:
    """The rules that a circuit is made to keep.

    Attributes:
        measure_all: Every qubit that it uses is measured.
        contiguous: Every qubit from 0 to its last has a gate.
    """

    __pydantic_config__ = STRICT

    measure_all: bool = False
    contiguous: bool = False


def pad(text: str, padding: Padding, gate_set: GateSet, place: str) -> str:
    """Return a circuit in Braket's format that keeps the rules, and gives the same bits of `c`."""
    if padding == Padding():
        return text
    flat = read_circuit(text, "braket", place)
    busy = {qubit for op in flat.distinct for qubit in op.qubits}
    idle = set(range(flat.qubits[-1] + 1)) - busy if padding.contiguous else set()
    unread = sorted((busy | idle) - set(flat.measured)) if padding.measure_all else []
    if not idle and not unread:
        return text
    code = re.sub("//.*", "", text).rstrip() + "\n"
    dialect = Dialect("braket", physical="$" in code)
    gates = "".join(dialect.template(g) % g.qubits for g in gate_set.idle_gates(sorted(idle)))
    code = _END_OF_GATES.sub(lambda end: gates + end[0], code, count=1)
    code = _BITS.sub(f"bit[{len(flat.measured) + len(unread)}]", code)
    names = (f"${qubit}" if dialect.physical else f"q[{qubit}]" for qubit in unread)
    bits = enumerate(names, len(flat.measured))
    return code + "".join(f"c[{bit}] = measure {name};\n" for bit, name in bits)
