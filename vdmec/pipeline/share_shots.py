"""Sharing each setting's shots among its circuits."""

import itertools
import math
from dataclasses import replace

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.passes.sampling.shot_plan import LEAST_SHOTS, apportion
from vdmec.passes.sampling.wired import Wired
from vdmec.pipeline.job import Job, Weighted
from vdmec.pipeline.request import Request
from vdmec.targets.native import Emitter
from vdmec.targets.prices import shot_price


def share_shots(job: Job[Wired], request: Request, emitter: Emitter) -> Job[Wired]:
    """Give each circuit shots in proportion to its odds, over the root of a billed shot's price."""
    shared: list[Weighted[Wired]] = []
    for setting, group in itertools.groupby(job.circuits, lambda each: each.setting):
        circuits, total = list(group), job.sampling.shots[setting]
        odds = sizes = np.array([each.odds for each in circuits])
        if request.objective.billed and request.target.operation_price and request.shots is None:
            operations = (emitter.size(each.circuit).operations for each in circuits)
            root = np.sqrt([shot_price(request.target, each) for each in operations])
            # The variance Σ odds²/shots stays what it was.
            sizes = odds / root
            total = math.ceil(total * (odds @ root) * sizes.sum() / odds.sum() ** 2)
        shares = in_proportion(total, sizes, request)
        shared += (replace(each, shots=n) for each, n in zip(circuits, shares, strict=True))
    return replace(job, circuits=tuple(shared))


def in_proportion(total: int, sizes: Reals, request: Request) -> list[int]:
    """Share shots among circuits in proportion to sizes, with the target's fewest for each."""
    least = max(request.target.min_shots, LEAST_SHOTS)
    # A device's fewest shots add to what a precision needs, but never to the user's total.
    if request.shots is None:
        return [max(share, least) for share in apportion(total, sizes, LEAST_SHOTS)]
    return apportion(total, sizes, least if total >= least * len(sizes) else LEAST_SHOTS)
