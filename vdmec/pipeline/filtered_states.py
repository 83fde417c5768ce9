"""The states that a principal-component filter cleans, and whether it still does on a device.

A filter is there to remove the noise of its state, so mitigation may leave that noise alone. That
is safe only while the state, as the device makes it, keeps the promise that the filter was built
for, and only if there is a filter, whose signal then checks the promise in the run.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vdmec.forecast.gate_noise import typical_noise
from vdmec.ir.nodes import Prepare
from vdmec.ir.program import Program, applications_of
from vdmec.ir.promises.eigenvalues import is_known
from vdmec.ir.states import State, has_drawn_noise, square_root
from vdmec.mitigation import levels
from vdmec.passes.analysis.costs import ONE_QUBIT_GATES, TWO_QUBIT_GATES
from vdmec.passes.analysis.counter import Counter
from vdmec.targets.native import Emitter
from vdmec.targets.target import Target

#: A filter still removes most of the noise of a state that passes its promise by this factor.
_NEARLY_KEPT = 1.25


@dataclass(frozen=True)
class FilteredState:
    """The state of one `pca` call, on one device.

    Attributes:
        name: Its name in the program.
        promised: The η that the filter was built for.
        mixed: Its weight outside the top eigenvector on a perfect device, if that can be known.
        gate_noise: The μ of the gates that make one copy.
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


def level_for(asked: levels.Level, programs: Sequence[Program], target: Target) -> levels.Level:
    """Return a level of mitigation, with what it does about the states of these programs."""
    level = levels.LEVELS[asked.name]
    if level not in (levels.AUTO, levels.GADGETS):
        return level
    keeps = cleans = True
    for program in programs:
        filtered = list(filtered_states(program, target))
        if not filtered or program.states.keys() != {each.name for each in filtered}:
            return level
        keeps &= all(each.is_cleaned(_NEARLY_KEPT) for each in filtered)
        # A larger circuit may use the state outside the filter too.
        is_alone = all(call.alone for call in program.applications)
        cleans &= is_alone and all(each.is_cleaned() for each in filtered)
    return replace(level, keeps_states=level.keeps_states or keeps, cleans_states=cleans)


def _mixedness(rho: State) -> float | None:
    if rho.pure or not (rho.env or rho.parts or has_drawn_noise(rho)):
        return 0.0
    return max(1 - float(np.linalg.norm(square_root(rho), 2)) ** 2, 0) if is_known(rho) else None


def _gate_noise(program: Program, state: str, target: Target) -> float:
    emitter = Emitter(target, target.language)
    copy = Prepare(state, tuple(range(program.states[state].size)))
    tally = Counter(program, "parity", emitter.estimate_gates).count((copy,))
    pulses = tally[ONE_QUBIT_GATES].mean * emitter.gate_set.usual.pulses
    return typical_noise(target, pulses, tally[TWO_QUBIT_GATES].mean)
