"""A simulated device that the compiler is not told of, on which mitigation is judged.

It agrees with the target's list in one thing only: its mean infidelity, over all its qubits or all
its pairs, is `drift` times the listed one. So is its mean readout error. The few that are listed
as `BROKEN` would swamp those means, so each of them just has `drift` times its own rate.

| ingredient | share of a gate's infidelity | what it is |
|---|---|---|
| Pauli errors | the rest, about 78% | Half are made of Z alone, and half are any Pauli at all. |
| decay | 20% | Amplitude damping of each of the gate's qubits. |
| over-rotation | 2% of a quarter turn's, on average | Each angle is off by a fixed fraction. |

- **Over-rotation** has a size and a sign of its own on each qubit and each pair. At a two-qubit
  error of 0.75% it is 1.7% of the angle, in the root mean square. A CZ turns too far about ZZ.
- **Rates are uneven.** Each qubit has a log-normal factor, with σ = 0.3, on its gates and another
  on its readout. A pair has one of its own, times the geometric mean of its qubits' factors.
- **Readout is lopsided.** A 1 is misread from 1.9 to 5.7 times as often as a 0, by the qubit.

Rz is exact. There is no crosstalk, leakage, idle decay, error of reset, or change during a job.
"""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from vdmec.ir.gates import GATES, Matrix, Reals
from vdmec.ir.nodes import Gate, Qubits
from vdmec.simulator.noise import Noise, check_drift, paulis
from vdmec.targets.target import Target


@dataclass(frozen=True)
class Recipe:
    """How a device departs from depolarising noise at its listed rates.

    Attributes:
        spread: The σ of the log-normal factors on the rates.
        decay: The share of each gate's infidelity that is amplitude damping.
        coherent: The mean share of a quarter turn's infidelity that is over-rotation.
        z_share: The share of the Pauli errors that is set aside for those made of Z alone.
        lean: The least and the most of (e₁ − e₀)/(e₁ + e₀), where e₁ is the chance to misread a 1.
    """

    spread: float = 0.3
    decay: float = 0.2
    coherent: float = 0.02
    z_share: float = 0.5
    lean: tuple[float, float] = (0.3, 0.7)


USUAL = Recipe()
#: A listed error from which a qubit or a pair is out of order. It is left out of the means.
BROKEN = 0.1


def hidden_device(target: Target, drift: float, seed: int, recipe: Recipe = USUAL) -> Noise:
    """Return one device's noise, for `vdmec.simulator.sampler.Sampler`. A seed fixes the device."""
    check_drift(target, drift)
    rng = np.random.default_rng(seed)
    qubits, pairs = places(target)

    def uneven(keys: list[Qubits]) -> dict[Qubits, float]:
        return dict(zip(keys, rng.lognormal(0, recipe.spread, len(keys)).tolist(), strict=True))

    def full_error(place: Qubits) -> float:
        return target.error_of(Gate("x" if len(place) == 1 else "cz", place))

    singles = uneven(qubits)
    doubles: dict[Qubits, float] = {
        (a, b): f * math.sqrt(singles[a,] * singles[b,]) for (a, b), f in uneven(pairs).items()
    }
    factors = _with_mean(drift, singles, full_error) | _with_mean(drift, doubles, full_error)
    readout = _with_mean(drift, uneven(qubits), lambda place: target.measurement_error(*place))
    leans = {place: rng.uniform(*recipe.lean) for place in qubits}
    slips = {
        place: rng.uniform(-1, 1)
        * math.sqrt(3)
        * _slip(recipe.coherent * f * full_error(place), place)
        for place, f in factors.items()
    }

    def kraus(gate: Gate) -> Matrix | None:
        place = tuple(sorted(gate.qubits))
        infidelity = factors[place] * target.error_of(gate)
        return _channel(_extra_turn(gate, slips[place]), infidelity, recipe) if infidelity else None

    def flips(qubit: int) -> tuple[float, float]:
        mean, lean = min(0.5, readout[qubit,] * target.measurement_error(qubit)), leans[qubit,]
        return mean * (1 - lean), mean * (1 + lean)

    return Noise(kraus, flips)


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


def _slip(infidelity: float, place: Qubits) -> float:
    """Return the fraction by which a quarter turn must be off to have a small infidelity."""
    d = 2 ** len(place)
    return 4 / math.pi * math.sqrt(infidelity * (d + 1) / d)


def _extra_turn(gate: Gate, slip: float) -> Matrix:
    """Return what a native gate does besides, if it turns too far by the fraction `slip`."""
    match gate.name, gate.params:
        case "cz", ():
            return GATES["rzz"].matrix(slip * math.pi / 2)
        case "gpi", (axis,):
            return GATES["r"].matrix(slip * math.pi, axis)
        case "gpi2", (axis,):
            return GATES["r"].matrix(slip * math.pi / 2, axis)
        case "r", (angle, axis):
            return GATES["r"].matrix(slip * angle, axis)
        case "rx" | "rzz" | "can", angles:
            return GATES[gate.name].matrix(*(slip * angle for angle in angles))
    return np.eye(2 ** len(gate.qubits), dtype=np.complex128)


def _channel(turn: Matrix, infidelity: float, recipe: Recipe) -> Matrix:
    """Follow a turn by decay, and by as many Pauli errors as bring it to an average infidelity."""
    d = len(turn)
    qubits = d.bit_length() - 1
    # Entanglement fidelities, which are linear in the channel and multiply over qubits.
    loss = min(infidelity * (d + 1) / d, 1 - 1 / d**2)
    before = _decay(qubits, 1 - recipe.decay * loss) @ turn
    traces = np.einsum("pab,kba->pk", paulis(qubits), before)
    fidelities = (np.abs(traces) ** 2).sum(axis=1) / d**2
    mix = _pauli_mix(qubits, recipe.z_share)
    chance = np.clip((fidelities[0] - (1 - loss)) / (fidelities[0] - mix @ fidelities), 0, 1)
    chances = chance * mix
    chances[0] = 1 - chance
    errors = np.sqrt(chances)[:, None, None] * paulis(qubits)
    kraus: Matrix = (errors[:, None] @ before).reshape(-1, d, d)
    return kraus


@functools.lru_cache(4096)
def _decay(qubits: int, fidelity: float) -> Matrix:
    """Return the Kraus operators of equal damping on each qubit, at an entanglement fidelity."""
    stays = 2 * fidelity ** (1 / (2 * qubits)) - 1
    one = np.array([[[1, 0], [0, stays]], [[0, math.sqrt(1 - stays**2)], [0, 0]]], dtype=complex)
    return np.array(
        [functools.reduce(np.kron, each) for each in itertools.product(one, repeat=qubits)]
    )


@functools.cache
def _pauli_mix(qubits: int, z_share: float) -> Reals:
    """Return the chance that an error is each of `paulis(qubits)`."""
    is_z = np.array([set(name) <= {"I", "Z"} for name in itertools.product("IXYZ", repeat=qubits)])
    mix: Reals = z_share * is_z / (2**qubits - 1) + (1 - z_share) / (4**qubits - 1)
    mix[0] = 0
    return mix
