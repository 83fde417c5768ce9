"""Runs steps, and multiplies a part into one map once that costs less than running it again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from vdmec.ir.nodes import Qubits
from vdmec.simulator.channels import Channel, entangled
from vdmec.simulator.densities import VACUUM, Density, TooLargeError, added, check_entries, settled
from vdmec.simulator.steps import (
    Compound,
    Part,
    SimStep,
    StepLoop,
    StepSeries,
    StepSum,
    Unitary,
    Wiring,
)

#: Inputs of the largest map of any rank; of one with few Kraus operators; of a loop's unitary.
_MAP_QUBITS, _THIN_MAP_QUBITS, _UNITARY_QUBITS = 5, 7, 10
#: No map is tried for a part that leaves more qubits than this, clean ancillas included.
_LASTING_QUBITS = 12
#: A part whose `mixing` is at most this has few Kraus operators.
_THIN_MIXING = 12
#: Numbers in the state from which a map is worked out, and in all the maps that are kept.
_CHOI_ENTRIES, _KEPT_ENTRIES = 2**23, 2**24
#: A step on a state of fewer numbers costs as much as on this many.
_LEAST_SIZE = 2**10
#: Multiplications past which a program is refused: some minutes' worth.
MAX_WORK = 10**12


class Exact:
    """The state of an exact simulation. It lists only some qubits, and the others hold |0⟩."""

    def __init__(self, state: Density = VACUUM, limit: int | None = None) -> None:
        self.state = state
        self.limit = limit

    @property
    def qubits(self) -> Qubits:
        """The qubits that are alive."""
        return self.state.qubits

    @property
    def size(self) -> int:
        """How many numbers its state takes."""
        return self.state.tensor.size

    def hold(self, qubits: Qubits) -> None:
        """List these qubits too."""
        self.state = self.state.padded(qubits)
        if self.limit is not None and self.size > self.limit:
            raise TooLargeError("The map is too large to be worth keeping.")

    def release(self, qubits: Iterable[int]) -> None:
        """Stop listing those of these qubits that hold |0⟩."""
        width = len(self.qubits)
        for qubit in qubits:
            self.state = self.state.released(qubit)
        self.state = settled(self.state, width)

    def discard(self, qubits: Qubits) -> None:
        """Trace out listed qubits."""
        self.state = self.state.without(qubits)

    def exchange(self, first: int, second: int) -> None:
        """Exchange the names of two qubits."""
        names = {first: second, second: first}
        self.state = replace(self.state, qubits=tuple(names.get(q, q) for q in self.qubits))

    def turn(self, unitary: Unitary, qubits: Qubits) -> None:
        """Apply a unitary to listed qubits."""
        controls = tuple(zip(qubits, unitary.values, strict=False))
        self.state = self.state.turned(unitary.matrix, qubits[len(controls) :], controls)

    def map(self, channel: Channel, ins: Qubits, outs: Qubits) -> None:
        """Apply a channel to listed qubits."""
        self.state = channel.apply(settled(self.state, len(self.qubits)), ins, outs)


class Engine:
    """Runs steps, and keeps the maps that it works out for later ones.

    A map is found by running its part on one half of an entangled state. A qubit that is in |0⟩
    before the part, and is found to be so after it, is no qubit of the map. A step is refused if
    it and its like foreseeably take more than `most_work` multiplications.
    """

    def __init__(self, most_work: int = MAX_WORK) -> None:
        self._most_work = most_work
        self._maps: dict[tuple[Part, Qubits], Channel | None] = {}
        self._spent: Counter[tuple[Part, Qubits]] = Counter()
        self._entries = 0
        self._padded: set[tuple[Qubits, int]] = set()

    def run(self, machine: Exact, steps: Sequence[SimStep]) -> None:
        """Run steps on a machine."""
        left = Counter(part for part, _ in steps)
        for part, qubits in steps:
            self._step(machine, part, qubits, left[part])
            left[part] -= 1

    def _step(self, machine: Exact, part: Part, wires: Qubits, times: int, ahead: int = 1) -> None:
        """Run a part that comes about `times` times, each time in a run of `ahead` as large."""
        if part is Wiring.DISCARD:
            if alive := tuple(wire for wire in wires if wire in machine.qubits):
                machine.discard(alive)
        elif part is Wiring.EXCHANGE:
            machine.exchange(*wires)
        elif isinstance(part, Unitary):
            self._prepare(machine, wires, len(part.matrix) * ahead, times)
            machine.turn(part, wires)
        elif isinstance(part, Channel):
            ins = tuple([wires[qubit] for qubit in part.ins])
            each = min(part.rank << len(part.outs), 4 ** len(part.outs))
            self._prepare(machine, ins, each * ahead, times)
            machine.map(part, ins, tuple([wires[qubit] for qubit in part.outs]))
        elif channel := self._map(machine, part, wires, times):
            self._step(machine, channel, wires, times)
        else:
            self._open(machine, part, wires, times)

    def _prepare(self, machine: Exact, wires: Qubits, per_number: int, times: int) -> None:
        """Bring in a step's qubits, unless that or the step is foreseeably too much work."""
        if new := len(set(wires).difference(machine.qubits)):
            machine.state = settled(machine.state, len(machine.qubits))
            if work := machine.state.padding_work(new):
                # A first round may meet a state in a form that no later one has.
                key = wires, machine.size
                self._check_work(machine, work, times if key in self._padded else 1)
                self._padded.add(key)
            machine.hold(wires)
        self._check_work(machine, per_number, times)

    def _check_work(self, machine: Exact, per_number: int, times: int) -> None:
        if times * max(machine.size * per_number, 200 * _LEAST_SIZE) > self._most_work:
            what = f"{times:,} rounds" if times > 1 else "a run of gates"
            raise TooLargeError(
                f"Simulating {what} on {len(machine.qubits)} live qubits would take too long: "
                f"steps on more than {_MAP_QUBITS} qubits have to be run one by one.",
                "Try a shorter time or a smaller state; 'resources' and 'compile' have no such "
                "limit.",
            )

    def _open(self, machine: Exact, part: Compound, wires: Qubits, times: int) -> None:
        """Run a compound part piece by piece."""
        new = set(wires).difference(machine.qubits)
        match part:
            case StepSeries():
                for (inner, qubits), (ahead, touched) in zip(part.steps, part.ahead, strict=True):
                    check_entries(touched, 1)
                    on = tuple([wires[qubit] for qubit in qubits])
                    self._step(machine, inner, on, times, max(ahead, 1))
            case StepLoop():
                self._loop(machine, part, wires, times)
            case StepSum():
                self._sum(machine, part, wires, times)
        machine.release(new.intersection(machine.qubits))

    def _sum(self, machine: Exact, part: StepSum, wires: Qubits, times: int) -> None:
        start, total = machine.state, None
        for weight, (inner, qubits) in part.terms:
            machine.state = start
            self._step(machine, inner, tuple(wires[q] for q in qubits), times * len(part.terms))
            machine.state = total = added(total, weight, machine.state)

    def _loop(self, machine: Exact, part: StepLoop, wires: Qubits, times: int) -> None:
        held: Qubits = ()
        for left in range(part.count, 0, -1):
            # Qubits are only ever added, so that after a few rounds the map is square.
            machine.hold(held)
            held = tuple(wire for wire in wires if wire in machine.qubits)
            assert isinstance(part.body, Compound)
            once = self._map(machine, part.body, wires, times * left, looped=True)
            if once is None:
                self._open(machine, part.body, wires, times * left)
            elif not set(once.outs) <= set(once.ins):
                self._step(machine, once, wires, times)
            elif _power_pays(once, left, times * machine.size):
                square = Channel.of(once.ins, once.choi.padded(once.ins))
                self._step(machine, square.power(left), wires, times)
                return
            else:
                self._step(machine, once, wires, times * left)

    def _map(
        self, machine: Exact, part: Compound, wires: Qubits, times: int, *, looped: bool = False
    ) -> Channel | None:
        """Return a part's map on the qubits now alive, unless it is not yet worth working out."""
        alive = machine.qubits
        ins = tuple([qubit for qubit, wire in enumerate(wires) if wire in alive])
        key = part, ins
        if key in self._maps:
            return self._maps[key]
        is_thin = part.mixing <= _THIN_MIXING
        if part.mixing == 0:
            most = _UNITARY_QUBITS if looped else _MAP_QUBITS
        else:
            most = _THIN_MAP_QUBITS if is_thin and isinstance(part, StepSeries) else _MAP_QUBITS
        if len(ins) > most or len(wires) - part.mixing > _LASTING_QUBITS:
            return None
        # Where few of its qubits are inputs, the fixed cost of a step is little of the whole.
        least = _LEAST_SIZE if is_thin else _LEAST_SIZE >> 2 * (len(wires) - len(ins))
        self._spent[key] += times * max(machine.size, least)
        if self._spent[key] < (4 if is_thin else 16) ** len(ins):
            return None
        channel = self._work_out(part, ins, len(wires))
        self._entries += _LEAST_SIZE + (channel.choi.tensor.size if channel else 0)
        if self._entries > _KEPT_ENTRIES:
            self._maps, self._spent, self._entries = {}, Counter(), 0
        self._maps[key] = channel
        return channel

    def _work_out(self, part: Compound, ins: Qubits, width: int) -> Channel | None:
        choi = Exact(entangled(ins), _CHOI_ENTRIES)
        try:
            self._open(choi, part, tuple(range(width)), 1)
        except TooLargeError:
            return None
        choi.release(set(ins).intersection(choi.qubits))
        channel = Channel.of(ins, choi.state)
        return channel if len(channel.outs) <= max(len(ins), _THIN_MAP_QUBITS) else None


def _power_pays(channel: Channel, count: int, size: int) -> bool:
    """Whether squaring a map costs less than applying it `count` times to `size` numbers."""
    if channel.rank > 1 and len(channel.ins) > _MAP_QUBITS:
        return False
    side = 1 << (len(channel.ins) * (1 if channel.rank == 1 else 2))
    # Matrix products run several times faster for each multiplication than the alternative.
    return count > 1 and count.bit_length() * side**2 <= 4 * count * max(size, _LEAST_SIZE)
