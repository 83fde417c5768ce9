"""The states that a principal-component filter cleans, and whether it still does on a device.

A filter is there to remove the noise of its state, so mitigation may leave that noise alone. That
is safe only while the state, as the device makes it, keeps the promise that the filter was built
for, and only if there is a filter, whose signal then checks the promise in the run.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vdmec.forecast.gate_noise import has_error_rates, mean_gates, typical_noise
from vdmec.forecast.waiting import typical_waits
from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Prepare
from vdmec.ir.program import Program, applications_of
from vdmec.ir.promises.eigenvalues import is_known
from vdmec.ir.states import State, has_drawn_noise, square_root
from vdmec.passes.analysis.costs import DEPTH
from vdmec.passes.analysis.counter import Counter
from vdmec.targets.native import Emitter
from vdmec.targets.target import Target

#: The part of a filter's errors that falls on the data. Those on the test qubit and on the copies
#: shrink a ratio's top and bottom alike.
_ON_THE_DATA = 1 / 3
#: A filter still removes most of the noise of a state that passes its promise by this factor.
_NEARLY_KEPT = 1.25


@dataclass(frozen=True)
class FilteredState:
    """The state of one `pca` call, on one device.

    Attributes:
        name: Its name in the program.
        promised: The η that the filter was built for.
        mixed: Its weight outside the top eigenvector on a perfect device, if that can be known.
        gate_noise: The μ of the gates and the waits that make one copy.
        is_checked: Whether there is a filter, and so a signal that checks the promise.
    """

    name: str
    promised: float
    mixed: float | None
    gate_noise: float
    is_checked: bool

    def impurity(self, drift: float) -> float:
        """Return its weight outside the top eigenvector, at `drift` times the listed errors."""
        return 1 - (1 - (self.mixed or 0.0)) * math.exp(-drift * self.gate_noise)

    def is_cleaned(self, slack: float = 1.0) -> bool:
        """Whether it has a filter, and at the listed errors is within `slack` times its promise."""
        return self.is_checked and self.impurity(1) <= slack * self.promised + 1e-6


def filtered_states(program: Program, target: Target) -> Iterator[FilteredState]:
    """Yield the state of each `pca` call in a program."""
    for call in applications_of(program):
        if call.name == "pca":
            name, promised = call.states["rho"], call.arguments["noise_bound"]
            assert isinstance(promised, float)
            mixed, noise = _mixedness(program.states[name]), _gate_noise(program, name, target)
            yield FilteredState(name, promised, mixed, noise, call.ceiling is not None)


@dataclass(frozen=True)
class StateNoise:
    """What becomes of the noise of the gates that prepare a program's states.

    Attributes:
        is_kept: Whether mitigation leaves those gates as they are. Their noise then counts in the
            noise bound, unless it is filtered, but not in the accuracy.
        is_filtered: Whether a filter removes it, and the run checks that.
        of_a_copy: The μ of one copy, if the program is a filter and nothing more.
        excess: How far that copy passes the filter's promise, at the listed errors.
    """

    is_kept: bool = False
    is_filtered: bool = False
    of_a_copy: float | None = None
    excess: float = 0.0

    def on_the_data(self, noise: Reals, copies: Reals) -> Reals:
        """Return the part of each circuit's μ that does not cancel in a ratio."""
        if self.of_a_copy is None:
            return noise
        of_swaps = np.maximum(noise - (not self.is_kept) * self.of_a_copy * copies, 0)
        part: Reals = _ON_THE_DATA * of_swaps + (not self.is_kept) * self.excess
        return part


def state_noise(programs: Sequence[Program], target: Target, keep: bool | None) -> StateNoise:
    """Return what becomes of it. With `keep` as None, states are kept if filters clean them."""
    states: list[FilteredState] = []
    for program in programs:
        own = list(filtered_states(program, target)) if has_error_rates(target) else []
        if not own or program.states.keys() != {each.name for each in own}:
            return StateNoise(bool(keep))
        states += own
    is_kept = all(each.is_cleaned(_NEARLY_KEPT) for each in states) if keep is None else keep
    # A larger circuit may use the state outside the filter too.
    is_alone = all(call.alone for program in programs for call in program.applications)
    if not (is_alone and all(each.is_checked for each in states)):
        return StateNoise(is_kept)
    excess = max(0, *(each.impurity(1) - each.promised for each in states))
    of_a_copy = min(each.gate_noise for each in states)
    return StateNoise(is_kept, all(each.is_cleaned() for each in states), of_a_copy, excess)


def _mixedness(rho: State) -> float | None:
    if rho.pure or not (rho.env or rho.parts or has_drawn_noise(rho)):
        return 0.0
    return max(1 - float(np.linalg.norm(square_root(rho), 2)) ** 2, 0) if is_known(rho) else None


def _gate_noise(program: Program, state: str, target: Target) -> float:
    emitter = Emitter(target, target.language)
    copy = Prepare(state, tuple(range(program.states[state].size)))
    tally = Counter(program, "parity", emitter.estimate_gates).count((copy,))
    pulses, two_qubit = mean_gates(tally, emitter)
    width = program.states[state].size + program.states[state].env
    waits = typical_waits(target.timing, two_qubit, tally[DEPTH].mean, width)
    return typical_noise(target, pulses, two_qubit) + waits.noise
