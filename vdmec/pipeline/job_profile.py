"""A native job in numbers: what each circuit adds to each result, its noise, and its price."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vdmec.forecast.gate_noise import misread
from vdmec.ir.gates import Reals
from vdmec.mitigation.design import Tariff
from vdmec.mitigation.error_model import Profile
from vdmec.mitigation.extrapolation import FOLDS
from vdmec.passes.analysis.weights import size
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS, result_norms
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.job import Job
from vdmec.pipeline.request import Request
from vdmec.pipeline.toolchain import Toolchain
from vdmec.targets.native import Size
from vdmec.targets.prices import billed_operations, shot_price
from vdmec.targets.target import Target

#: The width that is packed into, on a target that has no limit.
_ANY_WIDTH = 32
#: About how full packing gets a device.
_FULL = 0.93
#: About how many files share the fee of a program set.
_IN_A_SET = 4


class Result(NamedTuple):
    """A row of a profile: a mean, or a ratio or a logarithm with a promised floor, at one point."""

    name: str
    point: int
    error: float


def results(request: Request) -> Iterator[Result]:
    """Yield the results that can be planned for, with their applications' own errors."""
    for point, program in enumerate(request.programs):
        yield from (Result(mean.name, point, mean.error) for mean in program.means)
        yield from (Result(r.name, point, r.error) for r in program.ratios if r.floor is not None)
        logarithms = (each for each in program.logarithms if each.floor is not None)
        yield from (Result(each.name, point, each.error) for each in logarithms)


def profile_of(job: Job[Wired], request: Request, tools: Toolchain) -> Profile:
    """Return what a job's errors depend on."""
    from scipy.sparse import csr_array

    rows, target = list(results(request)), request.target
    by_name = result_norms(request.program, job.settings)
    norms = np.array([by_name[row.name] for row in rows[: len(rows) // len(job.errors)]])
    each, points = len(norms), len(job.errors)
    places, values = [], []
    for column, circuit in enumerate(job.circuits):
        served = np.flatnonzero(norms[:, circuit.setting])
        at = np.add.outer(each * np.array([*circuit.weights]), served).ravel()
        places.append(np.array([at, np.full(len(at), column)]))
        weights = np.abs([*circuit.weights.values()])
        values.append(np.outer(weights, norms[served, circuit.setting]).ravel())
    shape = len(rows), len(job.circuits)
    reach = csr_array((np.concatenate(values), tuple(np.hstack(places))), shape=shape)

    norm, floor = np.zeros((2, points, each))
    for column, (served_points, drawn) in enumerate(zip(job.points, job.draws, strict=True)):
        norm[served_points] += norms[:, column]
        floor[served_points] += (norms[:, column] * min(drawn.rms or 0, 1e100)) ** 2 * drawn.draws
    own = np.array([size(program.body) for program in request.programs])
    bits = [
        max((len(p.bits) + len(p.zero) for each in s.terms.values() for p in each), default=0)
        for s in job.settings
    ]
    is_left = request.mitigate.keeps_states and not request.mitigate.cleans_states
    return Profile(
        reach=reach,
        # A ratio or a filter is of the order of its observable, however large its own weights.
        size=(norm * np.minimum(own, 1.0)[:, None]).ravel(),
        bias=(norm * np.array(job.errors)[:, None]).ravel() + [row.error for row in rows],
        floor=np.sqrt(floor).ravel(),
        count=np.array([circuit.count for circuit in job.circuits]),
        noise=_by_fold(job, request, tools, lambda circuit: tools.noise.of(circuit.steps)),
        state_noise=np.array(
            [tools.state_noise.of(c.circuit.steps) if is_left else 0.0 for c in job.circuits]
        ),
        misread=np.array(
            [misread(target, c.circuit.measured, bits[c.setting]) for c in job.circuits]
        ),
        flipping=min((target.one_qubit_error or 0) / (target.readout_error or 1), 1.0),
    )


def tariff_of(job: Job[Wired], request: Request, tools: Toolchain) -> Tariff:
    """Return what a job's circuits cost to run, alone or packed as the request says."""
    target, measure = request.target, tools.emitter.size
    prices = _by_fold(job, request, tools, lambda circuit: price_of_shot(target, measure(circuit)))
    if not request.counts_price:
        prices = np.ones_like(prices)
    gates = _by_fold(job, request, tools, lambda circuit: most_gates(measure(circuit)))
    space = np.ones_like(prices)
    if request.pack and target.edges:
        space /= len({circuit.bay for circuit in job.circuits})
    elif request.pack:
        width = np.array([[circuit.circuit.width] for circuit in job.circuits])
        room = packed_width(request)
        # Narrower circuits fill some of the gaps that those of one width would leave.
        across = (width / room / _FULL + 1 / np.maximum(room // width, 1)) / 2
        space = np.minimum(np.maximum(across, gates / (target.max_gates or np.inf) / _FULL), 1)
    # What a shot costs whatever it holds is shared by its lanes.
    prices -= (1 - space) * price_of_shot(target, None) * bool(target.currency)
    prices[:, 1:][gates[:, 1:] > (target.max_gates or np.inf)] = np.inf
    read = max(len(setting.qubits) for setting in job.settings)
    calibration = shot_price(target, billed_operations(read, 0, read, 0, read))
    return Tariff(
        prices=prices,
        space=space,
        fee=target.task_price / (_IN_A_SET if target.set_circuits else 1),
        least=max(target.min_shots, LEAST_SHOTS),
        calibration=calibration or 1.0,
    )


def price_of_shot(target: Target, size: Size | None) -> float:
    """Return a shot's price with its part of a full task's fee. With no price, count its gates."""
    if target.currency is None:
        return 1.0 + (size.counts.two_qubit if size else 0)
    most = target.set_shots or target.most_shots(size.counts.gates if size else 0)
    fee = target.task_price / most if most else 0.0
    return max(fee + shot_price(target, size.operations if size else 0), 1e-12)


def most_gates(size: Size) -> int:
    """Return a circuit's gates, with room to flip each qubit that it measures."""
    return size.counts.gates + size.measured


def packed_width(request: Request) -> int:
    """Return the qubits that circuits are packed into. A Braket file has only one register."""
    width, bits = request.target.qubits or _ANY_WIDTH, request.target.max_register_bits
    return min(width, bits) if bits and request.language == "braket" else width


def _by_fold(
    job: Job[Wired], request: Request, tools: Toolchain, amount: Callable[[Wired], float]
) -> Reals:
    """Return an amount for each circuit and fold. Each further fold adds what the first did."""
    plain = np.array([amount(each.circuit) for each in job.circuits], dtype=np.float64)
    added = np.zeros_like(plain)
    if request.mitigate.folds:
        added = np.array([amount(tools.folder.fold(c.circuit, 3)) for c in job.circuits]) - plain
    amounts: Reals = plain[:, None] + np.outer(added, np.array(FOLDS) // 2)
    return amounts
