"""Sharing the shots among a job's files."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.mitigation.allocation import Demand
from vdmec.mitigation.design import LEAST_CALIBRATION
from vdmec.mitigation.error_model import Profile, fixed_variance
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS, apportion
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.expectation import load_of_files, noise_in_files
from vdmec.pipeline.job import Job
from vdmec.pipeline.job_profile import price_of_shot
from vdmec.pipeline.request import Request
from vdmec.targets.formats.braket_actions import size_of
from vdmec.targets.native import Emitter
from vdmec.targets.prices import Order, job_price, shot_price


def share_shots(job: Job[Wired], request: Request, emitter: Emitter) -> Job[Wired]:
    """Give each file its shots: by its odds or, in a designed job, where they do most good."""
    if job.design and job.profile:
        shots = _for_goal(job, job.profile, request, emitter)
    else:
        shots = list(_by_odds(job, request, emitter))
    files = (replace(file, shots=n) for file, n in zip(job.files, shots, strict=True))
    return replace(job, files=tuple(files))


def price_of(job: Job[Wired], shots: Sequence[int], emitter: Emitter) -> float:
    """Return the bill for a job's files or, on a target with no price, their gates."""
    target, sizes = emitter.target, [emitter.size(file.circuit) for file in job.files]
    if target.currency is None:
        return math.fsum(n * price_of_shot(target, s) for n, s in zip(shots, sizes, strict=True))
    texts = (b"".join(emitter.text(file.circuit)).decode() for file in job.files)
    lengths = map(size_of, texts) if target.set_circuits else itertools.repeat(0)
    operations, gates = [s.operations for s in sizes], [s.counts.gates for s in sizes]
    orders = list(map(Order, shots, operations, lengths, gates))
    price = job_price(target, orders)
    return math.inf if price is None else price


def _for_goal(job: Job[Wired], profile: Profile, request: Request, emitter: Emitter) -> list[int]:
    target, goal = request.target, request.goal
    fewest = max(target.min_shots, LEAST_SHOTS)
    least = [fewest if f.prepares is None else max(fewest, LEAST_CALIBRATION) for f in job.files]
    prices = np.array([price_of_shot(target, emitter.size(f.circuit)) for f in job.files])
    demand = Demand(
        load=load_of_files(job, profile),
        fixed=fixed_variance(profile, noise_in_files(job, profile)),
        floor=profile.floor**2,
        prices=prices if request.counts_price else np.ones(len(prices)),
        space=np.ones(len(job.files)),
        least=np.array(least, dtype=np.float64),
        fees=0.0 if target.set_circuits else target.task_price * len(job.files),
    )
    shots = np.minimum(demand.shots_for(goal), 1e18)
    if goal.shots is not None and goal.shots >= sum(least):
        extra = apportion(goal.shots - sum(least), shots - demand.least, 0)
        return [n + more for n, more in zip(least, extra, strict=True)]
    if goal.budget is None:
        return [math.ceil(n) for n in shots.tolist()]
    # Fees come in steps, and program sets round shots up, so the bill itself has the last word.
    extra_shots, margin = shots - demand.least, 1e-3
    while True:
        whole = [int(n) for n in (demand.least + extra_shots).tolist()]
        price = price_of(job, whole, emitter)
        if price <= goal.budget or whole == least:
            return whole
        extra_shots, margin = extra_shots * (goal.budget / price) * max(1 - margin, 0), 2 * margin


def _by_odds(job: Job[Wired], request: Request, emitter: Emitter) -> Iterator[int]:
    """Share each setting's shots as its circuits' odds, over the root of a billed shot's price."""
    for setting, group in itertools.groupby(job.circuits, lambda each: each.setting):
        circuits, total = list(group), job.sampling.shots[setting]
        odds = sizes = np.array([each.odds for each in circuits])
        if request.objective.billed and request.target.operation_price and request.shots is None:
            operations = (emitter.size(each.circuit).operations for each in circuits)
            root = np.sqrt([shot_price(request.target, each) for each in operations])
            # The variance Σ odds²/shots stays what it was.
            sizes = odds / root
            total = math.ceil(total * (odds @ root) * sizes.sum() / odds.sum() ** 2)
        yield from in_proportion(total, sizes, request)


def in_proportion(total: int, sizes: Reals, request: Request) -> list[int]:
    """Share shots among circuits in proportion to sizes, with the target's fewest for each."""
    least = max(request.target.min_shots, LEAST_SHOTS)
    # A device's fewest shots add to what a precision needs, but never to the user's total.
    if request.shots is None:
        return [max(share, least) for share in apportion(total, sizes, LEAST_SHOTS)]
    return apportion(total, sizes, least if total >= least * len(sizes) else LEAST_SHOTS)
