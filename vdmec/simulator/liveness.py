"""Which qubits still matter: every qubit is discarded straight after its last use."""

import functools
from collections.abc import Callable, Iterator, Reversible, Sequence
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from vdmec.ir.gates import GATES, Matrix
from vdmec.ir.nodes import Choice, Qubits, Repeat, Reset
from vdmec.simulator.channels import Channel
from vdmec.simulator.densities import Density, LowRank
from vdmec.simulator.engine import Engine, Exact
from vdmec.simulator.steps import REMEMBERED, Part, SimStep, Wiring

Live: TypeAlias = frozenset[int]
Item: TypeAlias = SimStep | Reset | Repeat | Choice
#: From a loop or a choice and the qubits that matter after it, to its steps and those before it.
Nested: TypeAlias = Callable[[Repeat | Choice, Live], tuple[list[SimStep], Live]]

#: A turn about no special axis, and the most that rounding lets it change an output.
_TURN, _NO_CHANGE = GATES["u"].matrix(1.9, 0.7, 1.3), 1e-13


class _OnQubits(Protocol):
    @property
    def qubits(self) -> Qubits: ...


_Placed = TypeVar("_Placed", bound=_OnQubits)


def discard(qubits: Live | set[int]) -> list[SimStep]:
    """Return the step that traces qubits out, if there are any."""
    return [SimStep(Wiring.DISCARD, tuple(sorted(qubits)))] if qubits else []


def with_discards(
    items: Reversible[Item], wanted: Live, nested: Nested | None = None, *, routed: bool = False
) -> tuple[list[SimStep], Live]:
    """Return the steps that bear on the `wanted` qubits, and the qubits that matter before them.

    A reset needs no step, since its qubit has been discarded by then. Plain steps preserve the
    trace, so those that touch no qubit that matters are left out. For a `routed` circuit, a
    qubit also does not matter to a step that only pushes it aside.
    """
    backwards: list[SimStep] = []
    live = set(wanted)
    for item in reversed(items):
        if isinstance(item, Reset):
            live.difference_update(item.qubits)
        elif not isinstance(item, SimStep):
            assert nested is not None
            steps, before = nested(item, frozenset(live))
            backwards += reversed(steps)
            live = set(before)
        elif not live.isdisjoint(item.qubits):
            part, qubits = item
            if part is Wiring.EXCHANGE:
                if not live.issuperset(qubits):
                    live.symmetric_difference_update(qubits)
            else:
                if dead := tuple([qubit for qubit in qubits if qubit not in live]):
                    backwards.append(SimStep(Wiring.DISCARD, dead))
                live.update(qubits)
                if isinstance(part, Channel) and not part.ins:
                    live.difference_update(qubits)
                elif routed and dead:
                    ignored = _ignored(part, len(qubits), tuple(map(qubits.index, dead)))
                    live.difference_update(qubits[place] for place in ignored)
            backwards.append(item)
    return backwards[::-1], frozenset(live)


def widths(steps: Sequence[SimStep]) -> Iterator[tuple[SimStep, int, bool]]:
    """Yield each step, how many qubits are alive during it, and whether it brings one in."""
    alive: set[int] = set()
    for step in steps:
        before = len(alive)
        if step.part is Wiring.DISCARD:
            alive.difference_update(step.qubits)
        else:
            alive.update(step.qubits)
        yield step, max(before, len(alive)), len(alive) > before


def most_alive(steps: Sequence[SimStep]) -> int:
    """Return how many qubits are in use at once, at the most."""
    return max((width for _, width, _ in widths(steps)), default=0)


def on_demand(items: Sequence[_Placed], measured: Sequence[int]) -> list[_Placed]:
    """Put each item just before the first that needs it, so that a copy is made as it is used.

    Of the items that one needs, that with the longest past goes first, as in register allocation.
    Those that no measured qubit needs are left out.
    """
    latest: dict[int, int] = {}
    needs: list[list[int]] = []
    depths: list[int] = []
    for index, item in enumerate(items):
        earlier = sorted({latest[q] for q in item.qubits if q in latest}, key=depths.__getitem__)
        needs.append(earlier)
        depths.append(depths[earlier[-1]] + 1 if earlier else 0)
        latest.update(dict.fromkeys(item.qubits, index))
    waiting = sorted({latest[q] for q in measured if q in latest}, key=depths.__getitem__)
    order: dict[int, None] = {}
    while waiting:
        if pending := needs[waiting[-1]]:
            waiting.append(pending.pop())
        else:
            order.setdefault(waiting.pop())
    return [items[index] for index in order]


@functools.lru_cache(REMEMBERED)
def _ignored(part: Part, width: int, dead: Qubits) -> Qubits:
    """Return the inputs of a step that have no effect on the outputs that matter.

    Turning one input of a generic state changes those outputs unless it never can.
    """
    qubits = tuple(range(width))
    amplitudes = np.random.default_rng(0).normal(size=2 ** (width + 1)).view(np.complex128)
    probe = LowRank.of(qubits, amplitudes / np.linalg.norm(amplitudes))

    def output(state: Density) -> Matrix:
        machine = Exact(state)
        Engine().run(machine, [SimStep(part, qubits), SimStep(Wiring.DISCARD, dead)])
        return machine.state.dense().matrix(tuple(sorted(machine.qubits)))

    plain = output(probe)
    changes = (np.abs(output(probe.turned(_TURN, (qubit,), ())) - plain).max() for qubit in qubits)
    return tuple(qubit for qubit, change in enumerate(changes) if change < _NO_CHANGE)
