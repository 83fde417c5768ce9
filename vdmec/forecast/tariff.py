"""What a shot of each of a job's circuits costs, alone or packed beside others."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vdmec.bundle.job import Job
from vdmec.forecast.job_profile import CircuitSizes
from vdmec.ir.gates import Reals
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS
from vdmec.targets.native import Emitter
from vdmec.targets.prices import billed_operations, shot_price
from vdmec.targets.target import Target

#: About how full packing gets a device.
_FULL = 0.93
#: About how many files share the fee of a program set.
_IN_A_SET = 4
#: The fewest shots of a calibration circuit, whose means are divided by.
_LEAST_CALIBRATION = 200


@dataclass(frozen=True)
class Tariff:
    """What a job's circuits cost to run.

    Attributes:
        sizes: What one shot of each takes.
        prices: For each circuit and fold, the price of a shot. It is infinite if that does not fit.
        space: For each circuit and fold, the part of a shot of the device that it takes.
        fee: What a file costs besides its shots.
        least: The fewest shots of a file.
        least_calibration: The same for a calibration circuit.
        calibration: The price of a shot of a calibration circuit.
        is_billed: Whether these are the target's own prices. If not, they only keep the shots in
            proportion to the odds that the circuits were drawn with.
    """

    sizes: CircuitSizes
    prices: Reals
    space: Reals
    fee: float
    least: int
    least_calibration: int
    calibration: float
    is_billed: bool


def tariff_of(
    job: Job[Any], sizes: CircuitSizes, emitter: Emitter, *, is_billed: bool, is_packed: bool
) -> Tariff:
    """Return what a job's circuits cost. Those that are packed must be native already."""
    target = emitter.target
    prices = prices_of_shots(target, sizes.operations, sizes.gates, sizes.two_qubit)
    if not is_billed:
        prices = np.ones_like(prices) * _implied_prices(job)[:, None]
    # Each measured qubit may be flipped first.
    gates, space = sizes.gates + sizes.measured[:, None], np.ones_like(prices)
    if is_packed and target.edges:
        space /= len({each.region for each in job.circuits})
    elif is_packed:
        width, room = np.array([[c.circuit.width] for c in job.circuits]), emitter.packed_width
        # Narrower circuits fill some of the gaps that those of one width would leave.
        across = (width / room / _FULL + 1 / np.maximum(room // width, 1)) / 2
        space = np.minimum(np.maximum(across, gates / (target.max_gates or np.inf) / _FULL), 1)
    if is_packed and target.currency:
        # What a shot costs whatever it holds is shared by its lanes.
        prices -= (1 - space) * prices_of_shots(target, *np.zeros((3, 1)))
    prices[:, 1:][gates[:, 1:] > (target.max_gates or np.inf)] = np.inf
    read, least = sizes.measured.max(), max(target.min_shots, LEAST_SHOTS)
    return Tariff(
        sizes=sizes,
        prices=prices,
        space=space,
        fee=target.task_price / (_IN_A_SET if target.set_circuits else 1),
        least=least,
        least_calibration=max(least, _LEAST_CALIBRATION),
        calibration=shot_price(target, billed_operations(read, 0, read, 0, read)) or 1.0,
        is_billed=is_billed,
    )


def prices_of_shots(target: Target, operations: Reals, gates: Reals, two_qubit: Reals) -> Reals:
    """Return each shot's price with its part of a full task's fee. With no price, count gates."""
    if target.currency is None:
        return 1.0 + two_qubit
    most = np.full(gates.shape, target.set_shots or target.max_shots or np.inf)
    if target.max_gate_shots:
        most = np.clip(target.max_gate_shots // np.maximum(gates, 1), 1, most)
    billed = target.shot_price + target.operation_price * operations
    prices: Reals = np.maximum(target.task_price / most + billed, 1e-12)
    return prices


def _implied_prices(job: Job[Any]) -> Reals:
    """Return the prices at which the best shots, |weight|/√price, go as the circuits' odds.

    A plan draws its dear circuits less often than their weights alone would ask. Circuits that
    serve several points of a sweep have no one weight, and count as equal.
    """
    factors = np.array([abs(each.weight) / (each.odds or 1) for each in job.circuits])
    if not factors.any() or any(len(each.points) > 1 for each in job.settings):
        return np.ones(len(factors))
    prices: Reals = np.maximum((factors / factors.max()) ** 2, 1e-100)
    return prices
