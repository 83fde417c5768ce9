"""Native circuits as text. Each distinct block is spelled once, and spliced wherever it occurs."""

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence

from vdmec.ir.nodes import Reset
from vdmec.passes.sampling.wired import Block, Call, Loop, Step, Sum, Wired
from vdmec.targets.formats.dialects import Dialect, as_gates

#: About the size of the chunks that a file is written in. Larger ones are slower to allocate.
CHUNK_BYTES = 2**16


class Writer:
    """Writes one compilation's circuits, which hold no other `gates` than those named."""

    def __init__(self, dialect: Dialect, gates: Collection[str]) -> None:
        self._dialect = dialect
        self._gates = gates
        self._template = functools.cache(self._block_template)
        self._text = functools.cache(self._step_text)
        self._size = Sum(lambda step: len(self._text(step)))

    def chunks(self, circuit: Wired, qubits: Sequence[int]) -> Iterator[bytes]:
        """Yield the file of a circuit on some qubits, about `CHUNK_BYTES` at a time."""
        yield self._dialect.head(qubits, len(circuit.measured), self._gates)
        batch: list[bytes] = []
        size = 0
        for text in self._texts(circuit.steps):
            batch.append(text)
            size += len(text)
            if size >= CHUNK_BYTES:
                yield b"".join(batch)
                batch, size = [], 0
        yield b"".join(batch)
        yield self._dialect.foot(circuit.measured)

    def _texts(self, steps: Iterable[Step]) -> Iterator[bytes]:
        for step in steps:
            if not isinstance(step, Loop):
                yield self._text(step)
            elif step.count > 1 and self._size.of(step.steps) <= CHUNK_BYTES:
                yield from _repeated(b"".join(self._texts(step.steps)), step.count)
            else:
                for _ in range(step.count):
                    yield from self._texts(step.steps)

    def _step_text(self, step: Call | Reset) -> bytes:
        if isinstance(step, Reset):
            return "".join(self._dialect.template(g) % g.qubits for g in as_gates(step)).encode()
        template, operands = self._template(step.block)
        return template % tuple(map(step.wires.__getitem__, operands))

    def _block_template(self, block: Block) -> tuple[bytes, list[int]]:
        operands = [qubit for gate in block.gates for qubit in gate.qubits]
        return "".join(map(self._dialect.template, block.gates)).encode(), operands


def _repeated(once: bytes, rounds: int) -> Iterator[bytes]:
    """Yield a text many times over. A full chunk is one object, so a long loop copies nothing."""
    if once:
        together = min(rounds, CHUNK_BYTES // len(once) + 1)
        full, rest = divmod(rounds, together)
        many = once * together
        yield from (many for _ in range(full))
        yield once * rest
