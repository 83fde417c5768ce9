"""A simulated device that the compiler is not told of, on which mitigation is judged.

Its mean infidelity, over all its qubits or all its pairs, is `drift` times the listed one, with
that of one-qubit gates also times `Timing.driven`. So is its mean error of preparing and reading a
qubit. The few that are listed as `BROKEN` would swamp those means, so each of them just has `drift`
times its own rate. A gate's error is made of three parts, in this order:

| ingredient | share of a gate's infidelity | what it is |
|---|---|---|
| miscalibration | whatever its `Faults` come to | Angles are off, and a pair turns about Z. |
| decay | 20%, if there is room | Amplitude damping of each of the gate's qubits. |
| Pauli errors | the rest, if any | Half are made of Z alone, and half are any Pauli at all. |

- **Miscalibration** has a size and a sign of its own on each qubit and each pair, whatever the
  drift. A CZ turns too far about ZZ.
- **Rates are uneven.** Each qubit has a log-normal factor, with σ = 0.3, on its gates and another
  on its readout. A pair has one of its own, times the geometric mean of its qubits' factors.
- **Rates wander.** Each file has one factor on all its gates' errors, and one on its readout's.
- **Readout is lopsided.** A 1 is misread from 1.9 to 5.7 times as often as a 0, by the qubit.
- **A qubit that waits** decays at `drift` times its listed rates, and turns at its own detuning.

Rz is exact. There is no crosstalk, leakage or error of reset.
"""

import functools
import itertools
import math
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.nodes import Gate, Qubits
from vdmec.simulator.noise import GateBatch, Noise, check_drift
from vdmec.simulator.timeline import Schedule
from vdmec.simulator.transfer_matrices import decay, kraus_of, of_operators, pairwise_kron, paulis
from vdmec.simulator.waiting import Waiting
from vdmec.targets.target import Target
from vdmec.targets.timing import Timing


class Faults(NamedTuple):
    """What a vendor's list leaves out. The first four are root mean squares over a device.

    Attributes:
        detuning: The hertz at which a waiting qubit turns about Z.
        one_qubit_slip: The fraction by which a one-qubit gate turns too far.
        two_qubit_slip: The same for a two-qubit gate.
        z_turn: The radians by which each qubit turns about Z after a two-qubit gate.
        excited: The chance that a qubit starts in |1⟩, up to its whole listed error of readout.
    """

    detuning: float
    one_qubit_slip: float
    two_qubit_slip: float
    z_turn: float
    excited: float = 0.0


#: By vendor. Any other is taken to be like Rigetti. All are guesses but Quantinuum's detuning.
FAULTS = {
    "IonQ": Faults(0.2, 0.005, 0.015, 0.02),
    "Rigetti": Faults(10e3, 0.015, 0.015, 0.03, excited=0.01),
    "Quantinuum": Faults(0.043, 0.005, 0.015, 0.005),
}


@dataclass(frozen=True)
class Recipe:
    """How a device departs from depolarising noise at its listed rates. A 0 switches an effect off.

    Attributes:
        spread: The σ of the log-normal factors on the rates.
        decay: The share of each gate's infidelity that is amplitude damping.
        z_share: The share of the Pauli errors that is set aside for those made of Z alone.
        lean: The least and the most of (e₁ − e₀)/(e₁ + e₀), where e₁ is the chance to misread a 1.
        waiting: A factor on the rates at which a waiting qubit decays.
        detuning: A factor on that of the vendor's `Faults`. So are the next four.
        one_qubit_slip: For the over-rotation of one-qubit gates.
        two_qubit_slip: For that of two-qubit gates.
        z_turn: For the turn after a two-qubit gate.
        excited: For the chance to start in |1⟩.
        gate_wander: The σ of each file's log-normal factor on the gates' errors.
        readout_wander: The same for readout.
        driven: Whether one-qubit gates have the errors that they have when all qubits are driven.
    """

    spread: float = 0.3
    decay: float = 0.2
    z_share: float = 0.5
    lean: tuple[float, float] = (0.3, 0.7)
    waiting: float = 1.0
    detuning: float = 1.0
    one_qubit_slip: float = 1.0
    two_qubit_slip: float = 1.0
    z_turn: float = 1.0
    excited: float = 1.0
    gate_wander: float = 0.2
    readout_wander: float = 0.1
    driven: bool = True


USUAL = Recipe()
#: A listed error from which a qubit or a pair is out of order. It is left out of the means.
BROKEN = 0.1
#: For a target whose times are unknown.
_TIMELESS = Timing("serial", 0.0, 0.0)


@dataclass(frozen=True)
class _Calibration:
    """What was drawn for one device.

    Attributes:
        gates: For the qubits of a gate, in its order: the factor on its listed error, the fraction
            by which it turns too far, and each qubit's turn about Z.
        flips: Each qubit's two chances of being misread.
    """

    target: Target
    recipe: Recipe
    seed: int
    gates: Mapping[Qubits, tuple[float, float, float, float]]
    flips: Mapping[int, tuple[float, float]]
    waiting: Waiting


def hidden_device(
    target: Target, drift: float, seed: int, recipe: Recipe = USUAL, schedule: Schedule = "early"
) -> Noise:
    """Return one device's noise, for `vdmec.simulator.sampler.Sampler`.

    A seed fixes the device, and switching an effect off leaves the others as they were drawn. The
    `schedule` matters only where gates run in parallel.
    """
    check_drift(target, drift)
    if schedule not in get_args(Schedule):
        raise ValueError(f"The schedule must be 'early' or 'late', not {schedule!r}.")
    rng = np.random.default_rng(seed)
    qubits, pairs = places(target)
    faults, timing = FAULTS.get(target.vendor, FAULTS["Rigetti"]), target.timing or _TIMELESS

    def uneven(keys: list[Qubits]) -> dict[Qubits, float]:
        return dict(zip(keys, rng.lognormal(0, recipe.spread, len(keys)).tolist(), strict=True))

    def signed(keys: list[Qubits], rms: float) -> dict[Qubits, float]:
        sizes = rms * math.sqrt(3) * rng.uniform(-1, 1, len(keys))
        return dict(zip(keys, sizes.tolist(), strict=True))

    singles = uneven(qubits)
    doubles: dict[Qubits, float] = {
        (a, b): f * math.sqrt(singles[a,] * singles[b,]) for (a, b), f in uneven(pairs).items()
    }
    readout = _with_mean(drift, uneven(qubits), lambda place: target.measurement_error(*place))
    flips, excited = {}, {}
    for (qubit,), factor in readout.items():
        whole, lean = min(0.5, factor * target.measurement_error(qubit)), rng.uniform(*recipe.lean)
        excited[qubit] = start = min(recipe.excited * faults.excited, whole)
        mean = (whole - start) / (1 - 2 * start)
        flips[qubit] = mean * (1 - lean), mean * (1 + lean)
    slips = signed(qubits, recipe.one_qubit_slip * faults.one_qubit_slip)
    slips |= signed(pairs, recipe.two_qubit_slip * faults.two_qubit_slip)
    turns = signed([*pairs, *(pair[::-1] for pair in pairs)], recipe.z_turn * faults.z_turn)
    driven = drift * (timing.driven if recipe.driven else 1.0)
    factors = _with_mean(driven, singles, target.gate_error)
    factors |= _with_mean(drift, doubles, target.gate_error)
    gates = {
        on: (factor, slips[place], turns.get(on, 0.0), turns.get(on[::-1], 0.0))
        for place, factor in factors.items()
        for on in (place, place[::-1])
    }
    detunings = {q: hz for (q,), hz in signed(qubits, recipe.detuning * faults.detuning).items()}
    waiting = Waiting(timing, schedule, drift * recipe.waiting, detunings, excited)
    return _Device(_Calibration(target, recipe, seed, gates, flips, waiting))


class _Device(Noise):
    """A device at its mean rates or, with factors on those of gates and readout, in one file."""

    is_one_of_many = True

    def __init__(self, drawn: _Calibration, gates: float = 1.0, readout: float = 1.0) -> None:
        super().__init__(self._kraus, self._flips, drawn.waiting)
        self._drawn, self._gates, self._readout = drawn, gates, readout

    def in_file(self, index: int) -> Noise:
        drawn = self._drawn
        sigma = np.array([drawn.recipe.gate_wander, drawn.recipe.readout_wander])
        rng = np.random.default_rng(np.random.SeedSequence(drawn.seed, spawn_key=(index,)))
        return _Device(drawn, *rng.lognormal(-(sigma**2) / 2, sigma).tolist())

    def errors(self, batch: GateBatch) -> Reals:
        pulses = _PULSES.get(batch)
        if pulses is None or pulses.target != self._drawn.target:
            pulses = _PULSES[batch] = _Pulses(batch, self._drawn.target)
        errors = np.tile(np.eye(batch.side**2), (len(batch.gates), 1, 1))
        if pulses.places:
            drawn = np.array([self._drawn.gates[place] for place in pulses.places])[pulses.which]
            factor, slip, z_turns = drawn[:, 0], drawn[:, 1], drawn[:, 2:]
            phases = np.exp(-1j * slip[:, None] * pulses.angles)
            turns = (pulses.axes * phases[:, None]) @ pulses.axes.conj().swapaxes(1, 2)
            if batch.side == 4:
                turns *= np.exp(-0.5j * z_turns @ [[1, 1, -1, -1], [1, -1, 1, -1]])[:, :, None]
            infidelity = self._gates * factor * pulses.listed
            errors[pulses.rows] = _channels(turns, infidelity, self._drawn.recipe)
        return errors

    def _kraus(self, gate: Gate) -> Matrix | None:
        if not self._drawn.target.error_of(gate):
            return None
        return kraus_of(self.errors(GateBatch([gate], len(gate.qubits)))[0])

    def _flips(self, qubit: int) -> tuple[float, float]:
        up, down = self._drawn.flips[qubit]
        factor = self._readout / max(1.0, self._readout * (up + down))
        return factor * up, factor * down


class _Pulses:
    """What all devices share about the gates of a batch that are not exact."""

    def __init__(self, batch: GateBatch, target: Target) -> None:
        listed = np.array([target.error_of(gate) for gate in batch.gates])
        self.target, self.rows, self.listed = target, np.flatnonzero(listed), listed[listed > 0]
        gates = [batch.gates[row] for row in self.rows]
        number: dict[Qubits, int] = {}
        self.which = np.array([number.setdefault(gate.qubits, len(number)) for gate in gates])
        self.places = list(number)
        basis = paulis(batch.side.bit_length() - 1)
        rotations = np.zeros((len(gates), len(basis)))
        for rotation, gate in zip(rotations, gates, strict=True):
            for pauli, angle in _rotation(gate).items():
                rotation[pauli] = angle
        self.angles, self.axes = np.linalg.eigh(np.tensordot(rotations / 2, basis, 1))


_PULSES: weakref.WeakKeyDictionary[GateBatch, _Pulses] = weakref.WeakKeyDictionary()


def places(target: Target) -> tuple[list[Qubits], list[Qubits]]:
    """Return where a target can run one-qubit gates, and where two-qubit gates."""
    pairs: list[Qubits] = [(a, b) for a, b, _ in target.edges]
    pairs = pairs or list(itertools.combinations(range(target.qubits or 0), 2))
    qubits = {*itertools.chain(*pairs), *(site for site, _, _ in target.sites)}
    return [(qubit,) for qubit in sorted(qubits)], pairs


def _with_mean(
    drift: float, factors: Mapping[Qubits, float], listed: Callable[[Qubits], float]
) -> dict[Qubits, float]:
    """Scale factors on listed rates, so that they multiply the mean rate by `drift`."""
    working = [place for place in factors if listed(place) < BROKEN]
    total = sum(factors[place] * listed(place) for place in working)
    scale = drift * sum(map(listed, working)) / total if total else drift
    return dict.fromkeys(factors, drift) | {place: scale * factors[place] for place in working}


def _rotation(gate: Gate) -> dict[int, float]:
    """Return the angles by which a native gate's pulse turns, by their places in `paulis`."""
    x, y, xx, yy, zz = 1, 2, 5, 10, 15
    match gate.name, gate.params:
        case "cz", ():
            return {zz: math.pi / 2}
        case "rzz", (angle,):
            return {zz: angle}
        case "can", angles:
            return dict(zip((xx, yy, zz), angles, strict=True))
        case "rx", (angle,):
            return {x: angle}
        case "gpi" | "gpi2", (axis,):
            angle = math.pi if gate.name == "gpi" else math.pi / 2
        case "r", (angle, axis):
            pass
        case _:
            return {}
    return {x: angle * math.cos(axis), y: angle * math.sin(axis)}


def _channels(turns: Matrix, infidelity: Reals, recipe: Recipe) -> Reals:
    """Follow each turn by decay, and by as many Pauli errors as bring it to an infidelity."""
    d = turns.shape[-1]
    qubits = d.bit_length() - 1
    # Entanglement fidelities, which are linear in the channel and multiply over qubits.
    loss = np.minimum(infidelity * (d + 1) / d, 1 - 1 / d**2)
    turned = of_operators(turns)
    room = np.maximum(loss - (1 - turned.trace(axis1=1, axis2=2) / d**2), 0)
    stays = 2 * (1 - np.minimum(recipe.decay * loss, room)) ** (1 / (2 * qubits)) - 1
    damping = decay(stays**2, stays)
    before = (damping if qubits == 1 else pairwise_kron(damping, damping)) @ turned
    shrinks, diagonal = _shrinks(qubits, recipe.z_share), before.diagonal(axis1=1, axis2=2) / d**2
    fidelity = diagonal.sum(axis=1)
    chance = np.clip((fidelity - (1 - loss)) / (fidelity - diagonal @ shrinks), 0, 1)
    return np.asarray((1 - np.outer(chance, 1 - shrinks))[:, :, None] * before)


@functools.cache
def _shrinks(qubits: int, z_share: float) -> Reals:
    """Return the factor on each Pauli's mean, given that there has been a Pauli error."""
    is_z = np.array([set(name) <= {"I", "Z"} for name in itertools.product("IXYZ", repeat=qubits)])
    chances = z_share * is_z / (2**qubits - 1) + (1 - z_share) / (4**qubits - 1)
    chances[0] = 0
    return np.asarray(chances @ of_operators(paulis(qubits)).diagonal(axis1=1, axis2=2))
