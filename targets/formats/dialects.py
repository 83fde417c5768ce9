"""The text of the three formats: a file's head, its gates, and its foot."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.targets.formats.spelling import DEFINITIONS, SPELLING
from vdmec.targets.target import Language, Target

#: The file name's ending for each format.
SUFFIX: dict[str, str] = {"qasm3": ".qasm", "braket": ".qasm", "tket": ".json"}


@dataclass(frozen=True)
class Dialect:
    """A format, as one target uses it.

    Attributes:
        language: The format.
        physical: Whether qubits are the device's own, and so not declared as a register.
    """

    language: Language
    physical: bool

    @classmethod
    def of(cls, target: Target, language: Language) -> "Dialect":
        """Return how a target's files are written in a format."""
        return cls(language, target.verbatim if language == "braket" else bool(target.edges))

    def head(self, qubits: Sequence[int], bits: int, gates: Collection[str]) -> bytes:
        """Return what precedes the gates, for a file that uses these qubits and gates, or fewer."""
        if self.language == "tket":
            units = [json.loads(self._qubit % qubit) for qubit in qubits]
            fields = {
                "phase": "0.0",
                "qubits": units,
                "bits": [["c", [bit]] for bit in range(bits)],
                "created_qubits": [],
                "discarded_qubits": [],
                "implicit_permutation": [[unit, unit] for unit in units],
            }
            return f'{json.dumps(fields, separators=(",", ":"))[:-1]},"commands":[\n'.encode()
        lines = ["OPENQASM 3.0;"]
        if self.language == "qasm3":
            lines.append('include "stdgates.inc";')
            lines += [text for name, text in DEFINITIONS.items() if name in gates]
        lines.append(f"bit[{bits}] c;")
        if not self.physical:
            lines.append(f"qubit[{qubits[-1] + 1}] q;")
        elif self.language == "braket":
            lines += ["#pragma braket verbatim", "box{"]
        return "".join(f"{line}\n" for line in lines).encode()

    def template(self, gate: Gate) -> str:
        """Return a gate's line, with `%d` for each of its qubits. A reset counts as a gate here."""
        if self.language == "tket":
            name = "Reset" if gate.name == "reset" else SPELLING["tket"][gate.name]
            angles = ",".join(f'"{float(angle) / math.pi!r}"' for angle in gate.params)
            params = f',"params":[{angles}]' if angles else ""
            qubits = ",".join([self._qubit] * len(gate.qubits))
            return f'{{"op":{{"type":"{name}"{params}}},"args":[{qubits}]}},\n'
        name = "reset" if gate.name == "reset" else SPELLING[self.language][gate.name]
        params = f"({', '.join(repr(float(a)) for a in gate.params)})" if gate.params else ""
        return f"{name}{params} {', '.join([self._qubit] * len(gate.qubits))};\n"

    def foot(self, measured: Qubits) -> bytes:
        """Return the measurements, and the end of the file."""
        qubits = [self._qubit % qubit for qubit in measured]
        if self.language == "tket":
            commands = (
                f'{{"op":{{"type":"Measure"}},"args":[{qubit},["c",[{bit}]]]}}'
                for bit, qubit in enumerate(qubits)
            )
            return (",\n".join(commands) + "\n]}\n").encode()
        box = "}\n" if self.language == "braket" and self.physical else ""
        lines = (f"c[{bit}] = measure {qubit};\n" for bit, qubit in enumerate(qubits))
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
