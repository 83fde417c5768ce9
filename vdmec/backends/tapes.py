"""A circuit as a list of matrices on few, recycled qubits, and the cheapest way to simulate it."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from vdmec.ir.nodes import Qubits
from vdmec.simulator.channels import Channel
from vdmec.simulator.densities import MAX_DENSE_QUBITS, TooLargeError
from vdmec.simulator.engine import Engine
from vdmec.simulator.steps import Step, Unitary, Wiring, in_rounds

#: One pass over a density matrix; one over a state vector; or a state vector for each shot.
Method: TypeAlias = Literal["density", "vector", "shots"]

#: Qubits of the largest state vector.
MAX_SHOT_QUBITS = 26
#: Laying one step out again takes as long as this many multiplications.
_LAYOUT_WORK = 20_000
#: So does a job of its own, which a circuit needs if Aer is to draw its shots.
_JOB_WORK = 3_000_000
#: Multiplications past which one circuit is refused: about an hour's worth.
_MAX_WORK = 2 * 10**12
#: Numbers in the matrices of one circuit.
_MAX_ENTRIES = 2**27


@dataclass(frozen=True)
class Tape:
    """Unitaries, channels and resets on the qubits 0 to `width` − 1.

    A channel's inputs are its first qubits, and so are its outputs; any others hold |0⟩.
    """

    steps: list[Step]
    width: int
    measured: Qubits
    method: Method

    @functools.cached_property
    def kinds(self) -> Counter[Step]:
        """How often each step comes."""
        return Counter(self.steps)

    @functools.cached_property
    def entries(self) -> int:
        """About how many numbers Aer holds for it: each step has its own copy of its matrices."""
        each = (n * (32 + _entries(step, self.method)) for step, n in self.kinds.items())
        return (1 << self.width) + sum(each)


class _Recorder:
    """The machine that writes steps down, and gives each new qubit a place."""

    def __init__(self, *, recycle: bool) -> None:
        self.steps: list[Step] = []
        self.width = 0
        self._recycle = recycle
        self._places: dict[int, int] = {}
        self._free: list[int] = []

    @property
    def qubits(self) -> Qubits:
        return tuple(self._places)

    @property
    def size(self) -> int:
        # A wider circuit may yet run as a state vector, which `record` decides.
        return 1 << (2 * min(len(self._places), 8))

    def hold(self, qubits: Qubits) -> None:
        for qubit in qubits:
            if qubit not in self._places:
                self._places[qubit] = self._place()

    def release(self, qubits: Iterable[int]) -> None:
        """Keep them all: without the state, none is known to hold |0⟩."""

    def discard(self, qubits: Qubits) -> None:
        places = tuple(map(self._places.pop, qubits))
        if self._recycle:
            self.steps += (Step(Wiring.DISCARD, (place,)) for place in places)
            self._free += places

    def turn(self, unitary: Unitary, qubits: Qubits) -> None:
        self.steps.append(Step(unitary, self.places(qubits)))

    def map(self, channel: Channel, ins: Qubits, outs: Qubits) -> None:
        places = [*map(self._places.pop, ins), *(self._place() for _ in outs[len(ins) :])]
        self.steps.append(Step(channel, tuple(places)))
        self._places.update(zip(outs, places, strict=False))
        self._free += places[len(outs) :]

    def places(self, qubits: Qubits) -> Qubits:
        self.hold(qubits)
        return tuple([self._places[qubit] for qubit in qubits])

    def _place(self) -> int:
        if self._free:
            return self._free.pop()
        self.width += 1
        return self.width - 1


def record(steps: Sequence[Step], measured: Qubits, shots: int, engine: Engine) -> Tape:
    """Lay a circuit's steps out for the method that needs the fewest multiplications."""

    def tapes(steps: Sequence[Step], *methods: Method) -> list[Tape]:
        recorder = _Recorder(recycle="vector" not in methods)
        engine.run(recorder, steps)
        read = recorder.places(measured)
        return [Tape(recorder.steps, recorder.width, read, method) for method in methods]

    work = functools.partial(_work, shots=shots)
    options = tapes(in_rounds(steps, ()), "density", "shots")
    if work(best := min(options, key=work)) <= _LAYOUT_WORK * len(steps):
        return best
    options += tapes(steps, "density", "shots")
    if not any(isinstance(part, Channel) for part, _ in steps):
        options += tapes(steps, "vector")
    best = min(options, key=work)
    if work(best) > _MAX_WORK:
        raise TooLargeError(
            f"A circuit keeps {options[0].width} qubits alive at once, for "
            f"{len(options[0].steps):,} steps and {shots:,} shots, which is too large to simulate. "
            f"The limits are {MAX_DENSE_QUBITS} qubits for a density matrix, {MAX_SHOT_QUBITS} for "
            "a state vector, and about an hour.",
            "Try a smaller instance, fewer shots, or results on fewer qubits.",
        )
    return best


def _entries(step: Step, method: Method) -> int:
    part, qubits = step
    if not isinstance(part, Channel):
        return 1 << (2 * len(qubits))
    return 1 << (4 * len(qubits)) if method == "density" else part.rank << (2 * len(qubits))


def _work(tape: Tape, shots: int) -> float:
    """Estimate Aer's time, in multiplications."""
    widest = MAX_DENSE_QUBITS if tape.method == "density" else MAX_SHOT_QUBITS
    if tape.width > widest or tape.entries > _MAX_ENTRIES:
        return math.inf
    total = 0
    for (part, qubits), n in tape.kinds.items():
        side = 1 << len(qubits)
        if tape.method == "density":
            total += n * 4**tape.width * (side**2 if isinstance(part, Channel) else 2 * side)
        else:
            tries = part.rank.bit_length() if isinstance(part, Channel) else 0
            total += n * (2**tape.width * side * (1 + tries) + 1000)
    if tape.method == "shots":
        total = _JOB_WORK + shots * total
    # Handing a matrix over costs far more than multiplying by it once.
    return total + 100 * tape.entries
