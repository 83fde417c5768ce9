"""The text of the three formats: a file's head, its gates, and its foot."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.targets.formats.spelling import DEFINITIONS, SPELLING, places, registers
from vdmec.targets.target import Language, Target

#: The file name's ending for each format.
SUFFIX: dict[str, str] = {"qasm3": ".qasm", "braket": ".qasm", "tket": ".json"}
#: What is written like a gate, and is not in the gate table.
_DIRECTIVES = ("reset", "barrier")


@dataclass(frozen=True)
class Dialect:
    """A format, as one target uses it.

    Attributes:
        language: The format.
        physical: Whether qubits are the device's own, and so not declared as a register.
        widest: The most bits in one register, if there is a limit.
    """

    language: Language
    physical: bool
    widest: int | None = None

    @classmethod
    def of(cls, target: Target, language: Language) -> "Dialect":
        """Return how a target's files are written in a format."""
        if language == "braket":
            # Braket reports the measurements of one register only.
            return cls(language, target.verbatim)
        return cls(language, bool(target.edges), target.max_register_bits)

    def head(self, qubits: Sequence[int], bits: int, gates: Collection[str]) -> bytes:
        """Return what precedes the gates, for a file that uses these qubits and gates, or fewer."""
        sizes = registers(bits, self.widest)
        if self.language == "tket":
            units = [json.loads(self._qubit % qubit) for qubit in qubits]
            fields = {
                "phase": "0.0",
                "qubits": units,
                "bits": [[name, [index]] for name, index in places(sizes)],
                "created_qubits": [],
                "discarded_qubits": [],
                "implicit_permutation": [[unit, unit] for unit in units],
            }
            return f'{json.dumps(fields, separators=(",", ":"))[:-1]},"commands":[\n'.encode()
        lines = ["OPENQASM 3.0;"]
        if self.language == "qasm3":
            lines.append('include "stdgates.inc";')
            lines += [text for name, text in DEFINITIONS.items() if name in gates]
        lines += [f"bit[{size}] {name};" for name, size in sizes.items()]
        if not self.physical:
            lines.append(f"qubit[{qubits[-1] + 1}] q;")
        elif self.language == "braket":
            lines += ["#pragma braket verbatim", "box{"]
        return "".join(f"{line}\n" for line in lines).encode()

    def template(self, gate: Gate) -> str:
        """Return a gate's line, with `%d` for each of its qubits. So too a reset or a barrier."""
        name = gate.name if gate.name in _DIRECTIVES else SPELLING[self.language][gate.name]
        if self.language == "tket":
            name = name.capitalize() if name in _DIRECTIVES else name
            angles = ",".join(f'"{float(angle) / math.pi!r}"' for angle in gate.params)
            params = f',"params":[{angles}]' if angles else ""
            if gate.name == "barrier":
                params = f',"signature":{json.dumps(["Q"] * len(gate.qubits))}'
            qubits = ",".join([self._qubit] * len(gate.qubits))
            return f'{{"op":{{"type":"{name}"{params}}},"args":[{qubits}]}},\n'
        params = f"({', '.join(repr(float(a)) for a in gate.params)})" if gate.params else ""
        return f"{name}{params} {', '.join([self._qubit] * len(gate.qubits))};\n"

    def foot(self, measured: Qubits) -> bytes:
        """Return the measurements, and the end of the file."""
        qubits = [self._qubit % qubit for qubit in measured]
        reads = zip(qubits, places(registers(len(measured), self.widest)), strict=True)
        if self.language == "tket":
            commands = (
                f'{{"op":{{"type":"Measure"}},"args":[{qubit},["{name}",[{index}]]]}}'
                for qubit, (name, index) in reads
            )
            return (",\n".join(commands) + "\n]}\n").encode()
        box = "}\n" if self.language == "braket" and self.physical else ""
        lines = (f"{name}[{index}] = measure {qubit};\n" for qubit, (name, index) in reads)
        return (box + "".join(lines)).encode()

    @property
    def _qubit(self) -> str:
        if self.language == "tket":
            return '["node",[%d]]' if self.physical else '["q",[%d]]'
        return "$%d" if self.physical else "q[%d]"


def as_gates(op: Gate | Reset) -> list[Gate]:
    """Return an operation as what `Dialect.template` takes, with one reset for each qubit."""
    return [op] if isinstance(op, Gate) else [Gate("reset", (qubit,)) for qubit in op.qubits]


def without_can(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Write each `can` gate as XX, YY and ZZ, for the libraries that lack it."""
    for gate in gates:
        if gate.name == "can":
            axes = zip(("rxx", "ryy", "rzz"), gate.params, strict=True)
            yield from (Gate(name, gate.qubits, (angle,)) for name, angle in axes if angle)
        else:
            yield gate
