"""From circuits on wires to circuits in a target's own gates, on its own qubits."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from vdmec.errors import BudgetError, InputError, suggest
from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import Block, Call, Rewrite, Step, Wired
from vdmec.targets.circuit_sizes import GateCounts, Meter
from vdmec.targets.formats.dialects import SUFFIX, Dialect
from vdmec.targets.formats.writer import Writer
from vdmec.targets.prices import billed_operations
from vdmec.targets.synthesis.blocks import synthesise
from vdmec.targets.synthesis.gate_set import estimate_gates
from vdmec.targets.target import Language, Target

if TYPE_CHECKING:
    from vdmec.targets.routing.lattice import Lattice

#: The width that is packed into, on a target that has no limit.
_ANY_WIDTH = 32


class Size(NamedTuple):
    """What one shot of a native circuit takes."""

    qubits: int
    counts: GateCounts
    measured: int

    @property
    def operations(self) -> float:
        """Its operations, as they are billed."""
        pulses, two_qubit, resets = self.counts.pulses, self.counts.two_qubit, self.counts.resets
        return billed_operations(pulses, two_qubit, self.qubits, resets, self.measured)


class Emitter:
    """Makes, measures and writes one compilation's native circuits for a target and a format.

    Attributes:
        target: The target.
        gate_set: Its gates in this format.
        reuse: Whether the circuits may reset qubits.
        packed_width: The qubits that circuits side by side may take together.
    """

    def __init__(self, target: Target, language: Language) -> None:
        if language not in SUFFIX:
            raise InputError(f"Unknown format '{language}'.", suggest(str(language), SUFFIX))
        self.target = target
        self.gate_set = target.gates_in(language)
        self.reuse = target.reset and language != "braket"
        self.packed_width = target.qubits or _ANY_WIDTH
        if language == "braket" and target.max_register_bits:
            # Braket reads only one register.
            self.packed_width = min(self.packed_width, target.max_register_bits)
        self._dialect = Dialect.of(target, language)
        self._block = functools.cache(self._synthesise)
        self._in_native_gates = Rewrite(self._native_step)
        self._lattice = functools.lru_cache(16)(self._new_lattice)
        self._meter = Meter()
        self._sizes: dict[Wired, Size] = {}
        self._writer = Writer(self._dialect, self.gate_set.rows)

    def estimate_gates(self, gates: Iterable[Gate]) -> tuple[int, int]:
        """Estimate the native one-qubit and two-qubit gates of some gates, with no synthesis."""
        return estimate_gates(gates, self.gate_set, routed=bool(self.target.edges))

    def block_gates(self, block: Block) -> int:
        """Return the native gates of a block, before any routing."""
        return len(self._block(block).gates)

    def native(self, circuit: Wired, avoided: frozenset[int] = frozenset()) -> Wired:
        """Return a circuit in native gates, or raise `BudgetError` if the target is too small.

        On a lattice, it keeps clear of the `avoided` qubits and their neighbours.
        """
        self._check("qubits", circuit.width, self.target.qubits)
        if self.target.edges:
            circuit = self._lattice(avoided).lay(circuit)
        else:
            steps = self._in_native_gates.of(circuit.steps)
            circuit = Wired(circuit.width, steps, circuit.measured)
        circuit = self.padded(circuit)
        self._check("gates", self._meter.counts(circuit.steps).gates, self.target.max_gates)
        return circuit

    def padded(self, circuit: Wired) -> Wired:
        """Give each qubit of a native circuit a gate, where the format would otherwise lose it."""
        if self._dialect.language != "braket":
            return circuit
        idle = sorted(set(self.qubits(circuit)) - self._meter.wires(circuit.steps))
        if not idle:
            return circuit
        padding = Block(len(idle), tuple(self.gate_set.idle_gates(range(len(idle)))))
        return Wired(circuit.width, (*circuit.steps, Call(padding, tuple(idle))), circuit.measured)

    def qubits(self, circuit: Wired) -> Sequence[int]:
        """Return the qubits of a native circuit's file, in ascending order."""
        if self._dialect.physical:
            return sorted(self._meter.wires(circuit.steps).union(circuit.measured))
        return range(circuit.width)

    def size(self, circuit: Wired) -> Size:
        """Count a native circuit's qubits and operations."""
        if circuit not in self._sizes:
            counts = self._meter.counts(circuit.steps)
            self._sizes[circuit] = Size(len(self.qubits(circuit)), counts, len(circuit.measured))
        return self._sizes[circuit]

    def depth(self, circuit: Wired) -> int:
        """Return a native circuit's longest path of gates and resets."""
        return self._meter.depth(circuit.steps)

    def text(self, circuit: Wired) -> Iterator[bytes]:
        """Yield a native circuit's file, in chunks of bounded size."""
        return self._writer.chunks(circuit, self.qubits(circuit))

    def _new_lattice(self, avoided: frozenset[int]) -> Lattice:
        from vdmec.targets.routing.lattice import Lattice

        return Lattice(self.target, self.gate_set, avoided)

    def _synthesise(self, block: Block) -> Block:
        return Block(block.width, synthesise(block.gates, self.gate_set), block.of_state)

    def _native_step(self, step: Call | Reset) -> Step:
        if isinstance(step, Call):
            return Call(self._block(step.block), step.wires)
        if not self.reuse:
            raise ValueError("A circuit for this target and format must hold no reset.")
        return step

    def _check(self, what: str, needed: int, limit: int | None) -> None:
        if limit is not None and needed > limit:
            raise BudgetError(
                f"A circuit needs {needed:,} {what}, and {self.target.name} allows {limit:,}.",
                "Raise --epsilon or --overhead, try --minimize copies, or choose another --target.",
            )
