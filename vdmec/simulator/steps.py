"""The form that programs and circuit files are turned into, for the simulators to run.

A *part* is an operation on its own qubits 0, 1, …, and a *step* places a part on actual qubits.
Equal parts are one object wherever they lie, so what is worked out for one serves them all. A
qubit holds |0⟩ until a step touches it, and again once it is discarded.
"""

from __future__ import annotations

import enum
import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Qubits
from vdmec.simulator.channels import Channel

#: Distinct parts of each kind that are remembered.
REMEMBERED = 4096
#: Places that are compared as the end of the first round.
_LOOK_AHEAD = 6


class Wiring(enum.Enum):
    """The parts that have no matrix: tracing qubits out, and exchanging the names of two."""

    DISCARD = enum.auto()
    EXCHANGE = enum.auto()


@dataclass(frozen=True, eq=False, slots=True)
class Unitary:
    """A matrix on the last qubits, where the first ones hold `values`."""

    matrix: Matrix
    values: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, slots=True)
class StepSeries:
    """Steps in order. `mixing` bounds log₂ of the rank that they can give a pure state.

    `ahead` has for each step how many matrices are still to come before the state can next shrink,
    and how many qubits those touch.
    """

    steps: tuple[SimStep, ...]
    mixing: int
    ahead: tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False, slots=True)
class StepSum:
    """Steps added up, with real weights."""

    terms: tuple[tuple[float, SimStep], ...]
    mixing: int


@dataclass(frozen=True, eq=False, slots=True)
class StepLoop:
    """A part that runs `count` times."""

    count: int
    body: Part
    mixing: int


Compound: TypeAlias = StepSeries | StepSum | StepLoop
Part: TypeAlias = Wiring | Unitary | Channel | Compound


class SimStep(NamedTuple):
    """A part whose qubit k lies on `qubits[k]`."""

    part: Part
    qubits: Qubits


def series(steps: Sequence[SimStep]) -> SimStep:
    """Join steps into one."""
    if len(steps) == 1 and isinstance(steps[0].part, Compound):
        return steps[0]
    local, qubits = _localised(steps)
    return SimStep(_series(local), qubits)


def weighted_sum(weights: Iterable[float], steps: Sequence[SimStep]) -> SimStep:
    """Add steps up."""
    local, qubits = _localised(steps)
    return SimStep(_sum(tuple(zip(weights, local, strict=True))), qubits)


def loop(count: int, step: SimStep) -> SimStep:
    """Repeat a step that `series` made."""
    return step if count == 1 else SimStep(_loop(count, step.part), step.qubits)


def in_rounds(steps: Sequence[SimStep], alive: Iterable[int]) -> list[SimStep]:
    """Group steps into rounds, and equal rounds in a row into loops.

    A round brings in new qubits, lets them meet older ones and discards some: typically it is one
    copy with its gadget. `alive` are the qubits that may be in use before the first step.
    """
    cuts = sorted({0, *_round_starts(steps, set(alive)), len(steps)})
    rounds = [series(steps[start:stop]) for start, stop in itertools.pairwise(cuts)]
    return [loop(len(list(same)), step) for step, same in itertools.groupby(rounds)]


def _round_starts(steps: Sequence[SimStep], alive: set[int]) -> Iterator[int]:
    """Yield where a new qubit comes in after one has gone that had met the older ones."""
    first_end = -1 if alive else _first_round_end(steps)
    linked, finished = set(alive), False
    for index, (part, qubits) in enumerate(steps):
        if part is Wiring.DISCARD:
            alive.difference_update(qubits)
            finished |= not linked.isdisjoint(qubits) or (not linked and index > first_end)
            continue
        if isinstance(part, Compound):
            yield from (index, index + 1)
            alive.update(qubits)
            linked, finished = set(alive), False
            continue
        if index == first_end or (finished and not alive.issuperset(qubits)):
            yield index
            linked, finished = set(alive), False
        alive.update(qubits)
        if not linked.isdisjoint(qubits):
            linked.update(qubits)


def _first_round_end(steps: Sequence[SimStep]) -> int:
    """Return where, early on, new qubits join the fewest survivors of a discard; or else −1.

    With no older qubits to go by, this keeps a first copy in one round with its gadget.
    """
    alive: set[int] = set()
    lows: list[tuple[int, int]] = []
    has_fallen = False
    for index, (part, qubits) in enumerate(steps):
        if isinstance(part, Compound) or len(lows) == _LOOK_AHEAD:
            break
        if part is Wiring.DISCARD:
            alive.difference_update(qubits)
            has_fallen = True
        elif not alive.issuperset(qubits):
            lows += [(len(alive), index)] if has_fallen else []
            alive.update(qubits)
            has_fallen = False
    return min(lows, default=(0, -1))[1]


def _localised(steps: Sequence[SimStep]) -> tuple[tuple[SimStep, ...], Qubits]:
    """Number the qubits of some steps by their first use, and list them in that order."""
    places: dict[int, int] = {}
    local = [
        SimStep(part, tuple([places.setdefault(qubit, len(places)) for qubit in qubits]))
        for part, qubits in steps
    ]
    return tuple(local), tuple(places)


def mixing(step: SimStep) -> int:
    """Bound log₂ of the rank that a step can give a pure state."""
    match step.part:
        case Wiring.DISCARD:
            return len(step.qubits)
        case Channel():
            return (step.part.rank - 1).bit_length()
        case StepSeries() | StepSum() | StepLoop():
            return step.part.mixing
    return 0


@functools.lru_cache(REMEMBERED)
def _series(steps: tuple[SimStep, ...]) -> StepSeries:
    backwards: list[tuple[int, int]] = []
    count, touched = 0, set[int]()
    for part, qubits in reversed(steps):
        if isinstance(part, Unitary) or (isinstance(part, Channel) and part.ins == part.outs):
            count += 1
            touched.update(qubits)
        else:
            count, touched = 0, set()
        backwards.append((count, len(touched)))
    return StepSeries(steps, sum(map(mixing, steps)), tuple(backwards[::-1]))


@functools.lru_cache(REMEMBERED)
def _sum(terms: tuple[tuple[float, SimStep], ...]) -> StepSum:
    return StepSum(terms, (len(terms) - 1).bit_length() + max(mixing(step) for _, step in terms))


@functools.lru_cache(REMEMBERED)
def _loop(count: int, body: Part) -> StepLoop:
    return StepLoop(count, body, count * mixing(SimStep(body, ())))
