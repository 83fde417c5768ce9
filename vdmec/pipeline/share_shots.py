"""The stage that gives each of a job's files its shots, by `forecast.shot_sharing`."""

import math
from dataclasses import replace

from vdmec.bundle.job import Job
from vdmec.errors import InputError
from vdmec.forecast.design import Design
from vdmec.forecast.expected_error import demand_of_files, noise_in_files
from vdmec.forecast.job_forecast import price_of_files
from vdmec.forecast.shot_sharing import Goal, whole_shots
from vdmec.ir.gates import Reals
from vdmec.passes.sampling.wired import Wired
from vdmec.targets.native import Emitter


def share_shots(job: Job[Wired], design: Design, emitter: Emitter) -> Job[Wired]:
    """Give each file its shots, where they do most for the design's goal."""
    demand, goal = demand_of_files(job, design, emitter, noise_in_files(job, design)), design.goal
    exact = demand.shots_for(goal)
    if goal.budget:
        shots = _within(goal.budget, exact, demand.least, job, emitter)
    elif goal.accuracy:
        shots = [math.ceil(each) for each in exact.tolist()]
    else:
        shots = whole_shots(exact, demand.least, goal)
    check_shots(sum(shots), goal)
    files = (replace(file, shots=n) for file, n in zip(job.files, shots, strict=True))
    return replace(job, files=tuple(files))


def check_shots(total: float, goal: Goal) -> None:
    """Refuse more shots than a bundle can hold."""
    if not total <= 10**18 * (1 + 1e-9 * isinstance(total, float)):
        option = next(name for name, value in vars(goal).items() if value)
        way = "Raise" if goal.accuracy or goal.precision else "Lower"
        raise InputError(f"The {option} needs more than 1e18 shots.", f"{way} --{option}.")


def _within(
    budget: float, exact: Reals, least: Reals, job: Job[Wired], emitter: Emitter
) -> list[int]:
    """Cut shots back until the bill is within a budget: fees come in steps, and sets round up."""
    extra, margin = exact - least, 1e-3
    while True:
        whole = [int(each) for each in (least + extra).tolist()]
        price = price_of_files(job, whole, emitter) or math.inf
        if price <= budget or whole == least.tolist():
            return whole
        extra, margin = extra * (budget / price) * max(1 - margin, 0), 2 * margin
