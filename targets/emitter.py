"""From circuits on wires to files that a target accepts as they are."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from vdmec.errors import BudgetError, InputError, suggest
from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.passes.wired import Block, Call, Loop, Step, Wired
from vdmec.targets import costs, pieces
from vdmec.targets.dialects import Dialect, as_gates, idle_gates
from vdmec.targets.pieces import Piece, Stencil
from vdmec.targets.synthesis import synthesise
from vdmec.targets.target import GateSet, Language, Target

if TYPE_CHECKING:
    from vdmec.targets.lattice import Lattice

#: The file name's ending for each format.
SUFFIX: dict[str, str] = {"qasm3": ".qasm", "braket": ".qasm", "tket": ".json"}

#: Braket has no TK2, and its managed simulators do not list a general one-qubit gate.
_ON_BRAKET: dict[GateSet, GateSet] = {"tk2": "zz", "cx": "cx-zyz"}
#: The native gates that a `qasm3` file must define.
_DEFINED: dict[GateSet, tuple[str, ...]] = {
    "gpi": ("gpi", "gpi2", "rzz"),
    "zz": ("r", "rzz"),
    "tk2": ("r", "can"),
}


@dataclass(frozen=True)
class Emitted:
    """One native circuit.

    Attributes:
        measured: The qubit of the file that each bit of `c` reads.
        qubits: How many qubits it uses.
        one_qubit_gates: Its native one-qubit gates.
        virtual_gates: Those among them that are Rz.
        two_qubit_gates: Its native two-qubit gates.
        resets: Its resets.
        depth: Its longest path of gates and resets.
    """

    measured: Qubits
    qubits: int
    one_qubit_gates: int
    virtual_gates: int
    two_qubit_gates: int
    resets: int
    depth: int
    _head: bytes = field(repr=False)
    _body: Piece = field(repr=False)
    _foot: bytes = field(repr=False)

    def chunks(self) -> Iterator[bytes]:
        """Yield the file, in chunks of bounded size."""
        yield self._head
        yield from pieces.chunks(self._body)
        yield self._foot


class Emitter:
    """Writes one compilation's circuits, and synthesises each distinct block once.

    Attributes:
        reuse: Whether the circuits may reset qubits.
    """

    def __init__(self, target: Target, language: Language) -> None:
        if language not in SUFFIX:
            raise InputError(f"Unknown format '{language}'.", suggest(str(language), SUFFIX))
        self.reuse = target.reset and language != "braket"
        if language == "braket":
            target = replace(target, gate_set=_ON_BRAKET.get(target.gate_set, target.gate_set))
        self._target = target
        self._dialect = Dialect.of(target, language)
        self._stencils: dict[Block, Stencil] = {}
        self._pieces: dict[Step, Piece] = {}

    def estimate_gates(self, gates: Iterable[Gate]) -> tuple[int, int]:
        """Estimate the one-qubit and two-qubit gates in this format, with no synthesis."""
        return costs.estimate_gates(self._target, gates)

    def estimate_pulses(self, one_qubit: float) -> float:
        """Estimate how many of so many one-qubit gates are other than Rz, in this format."""
        return costs.estimate_pulses(self._target, one_qubit)

    def block_gates(self, block: Block) -> int:
        """Return the native gates of a block, before any routing."""
        return len(self._stencil(block).gates)

    def emit(self, wired: Wired) -> Emitted:
        """Return a circuit in native gates, or raise `BudgetError` if the target is too small."""
        self._check("qubits", wired.width, self._target.qubits)
        if self._target.edges:
            parts, measured = self._lattice.lay(wired)
        else:
            parts = [self._pieces.get(step) or self._piece(step) for step in wired.steps]
            measured = wired.measured
        body = pieces.repeat(parts)
        qubits = sorted({*body.wires, *measured}) if self._dialect.physical else range(wired.width)
        if self._dialect.language == "braket" and (idle := set(qubits) - set(body.wires)):
            padding = self._literal(idle_gates(self._target.gate_set, sorted(idle)))
            body = pieces.repeat([*parts, padding])
        self._check("gates", body.one_qubit + body.two_qubit, self._target.max_gates)
        return Emitted(
            measured,
            len(qubits),
            body.one_qubit,
            body.virtual,
            body.two_qubit,
            body.resets,
            pieces.depth(body),
            self._dialect.head(qubits, len(measured), _DEFINED.get(self._target.gate_set, ())),
            body,
            self._dialect.foot(measured),
        )

    @functools.cached_property
    def _lattice(self) -> Lattice:
        from vdmec.targets.lattice import Lattice

        return Lattice(self._target, self._dialect)

    def _check(self, what: str, needed: int, limit: int | None) -> None:
        if limit is not None and needed > limit:
            raise BudgetError(
                f"A circuit needs {needed:,} {what}, and {self._target.name} allows {limit:,}.",
                "Raise --epsilon or --overhead, try --minimize copies, or choose another --target.",
            )

    def _stencil(self, block: Block) -> Stencil:
        if block not in self._stencils:
            self._stencils[block] = Stencil(
                synthesise(block.gates, self._target.gate_set), self._dialect
            )
        return self._stencils[block]

    def _literal(self, gates: list[Gate]) -> Piece:
        stencil = Stencil(gates, self._dialect)
        return pieces.stamp(stencil, range(max(stencil.qubits, default=0) + 1))

    def _piece(self, step: Step) -> Piece:
        if step in self._pieces:
            return self._pieces[step]
        match step:
            case Call():
                piece = pieces.stamp(self._stencil(step.block), step.wires)
            case Loop():
                piece = pieces.repeat([self._piece(inner) for inner in step.steps], step.count)
            case Reset() if self.reuse:
                piece = self._literal(as_gates(step))
            case _:
                raise ValueError("A circuit for this target and format must hold no reset.")
        self._pieces[step] = piece
        return piece
