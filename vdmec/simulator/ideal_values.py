"""The ideal values to show beside a bundle's estimates, where they are quick to work out."""

import math

import numpy as np

from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.estimation.estimates import Estimates
from vdmec.estimation.ideal_comparison import compare_with_ideal
from vdmec.ir.nodes import Body, Choice, Repeat, bodies, walk
from vdmec.ir.program import Program
from vdmec.ir.states import State, matrix_qubits
from vdmec.passes.analysis.weights import trace
from vdmec.simulator.program_means import evaluate
from vdmec.simulator.verdicts import judge

#: The numbers that all steps together may move: a second or two. It is counted and not timed, so
#: that the same bundle always gives the same picture.
_MOST_WORK = 2**26
#: A user who asks for the values will wait some seconds longer.
_MOST_WORK_IF_ASKED = 2**29
#: A step on a small state takes as long as one that moves this many numbers.
_LEAST_WORK = 2**12
#: The steps that starting a simulation is worth.
_START = 10
#: On so few qubits, the rounds of a loop are multiplied by squaring.
_SQUARED_QUBITS = 4
#: Fewer of a sweep's points than these make no curve.
_FEWEST_POINTS = 8

_NONE = "The ideal values were not worked out."
_VERIFY = "'vdmec verify' on the program tries for longer."


def ideal_values(bundle: Bundle) -> dict[str, float]:
    """Return each result's ideal value: along a long sweep only some, and none if it is large."""
    return _attempt(bundle, _MOST_WORK, _FEWEST_POINTS)[0]


def with_ideal_values(estimates: Estimates, bundle: Bundle) -> Estimates:
    """Return a bundle's estimates with the ideal values that are cheap, and a word on the rest."""
    ideal, why_not = _attempt(bundle, _MOST_WORK_IF_ASKED, 1)
    return compare_with_ideal(estimates, ideal, bundle.manifest, why_not)


def _attempt(bundle: Bundle, most_work: int, fewest_points: int) -> tuple[dict[str, float], str]:
    """Return the ideal values that so much work gives, and why any others are left out."""
    sweep = bundle.manifest.sweep
    count = len(sweep.values) if sweep else 1
    try:
        affordable = min(count, most_work // max(map(_work, bundle.programs)))
        if affordable < min(count, fewest_points):
            return {}, f"{_NONE} The program is too large to simulate in a few seconds. {_VERIFY}"
        order = np.argsort(sweep.values if sweep else [0])
        points = order[np.linspace(0, count - 1, affordable).round().astype(int)].tolist()
        values = {
            bundle.manifest.result_name(name, point): value
            for point in points
            for name, value in _values(bundle.programs[point]).items()
        }
    # Estimates need no program, and must not be lost to one that is damaged or too large.
    except InputError as error:
        return {}, " ".join(filter(None, (_NONE, error.place and f"{error.place}:", error.cause)))
    except RecursionError:
        return {}, f"{_NONE} The program is nested too deeply to simulate."
    part = f"To save time, only {affordable:,} of the {count:,} points have ideal values. {_VERIFY}"
    return values, part if affordable < count else ""


def _values(program: Program) -> dict[str, float]:
    means = evaluate(program, trace=trace(program.body))
    verdict = judge(means, means, dict.fromkeys(means, 0.0), program)
    return {name: each.ideal for name, each in verdict.items() if each.ideal is not None}


def _work(program: Program) -> int:
    """Count generously: every step as if it met a full density matrix."""
    width = len(program.labels)
    terms = sum(len(mean.observable.terms) for mean in program.means)
    # Choices with a key are simulated once for each way that all of them can fall.
    choices = (node for node in walk(program.body) if isinstance(node, Choice))
    keys = {each.key: len(each.branches) for each in choices if each.key is not None}
    steps = _steps(program.body, width <= _SQUARED_QUBITS) * math.prod(keys.values()) + terms
    own: int = steps * max(4**width, _LEAST_WORK) + _START * _LEAST_WORK
    return own + sum(map(_state_work, program.states.values()))


def _state_work(state: State) -> int:
    amplitudes = 1 << math.ceil(min(matrix_qubits(state), 64))
    gates = _steps(state.body or (), False) * max(amplitudes, _LEAST_WORK // 4)
    return gates + sum(_state_work(part) for _, part in state.parts)


def _steps(body: Body, squares: bool) -> int:
    total = 0
    for node in body:
        inner = sum(_steps(each, squares) for each in bodies(node))
        if isinstance(node, Repeat):
            inner = inner + 4 * node.count.bit_length() if squares else inner * node.count
        total += 1 + inner
    return total
