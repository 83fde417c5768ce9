"""Listing and drawing the circuits of every setting, unless they would be too many to write."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vdmec.bundle.job import Job, JobSetting, Weighted
from vdmec.bundle.manifest import SettingEntry
from vdmec.errors import BudgetError, InputError
from vdmec.forecast.device_limits import Fit, check_fit
from vdmec.forecast.plan_counts import PlanCounts
from vdmec.ir.keys import untie
from vdmec.ir.nodes import DME, Body, Repeat, walk
from vdmec.ir.program import Program
from vdmec.limits import MAX_BUNDLE_GATES, MAX_CIRCUIT_GATES, MAX_DETOURS, MAX_MANIFEST_TERMS
from vdmec.methods.table import owner
from vdmec.passes.analysis import weights
from vdmec.passes.analysis.amounts import Amount, own_copies, used_qubits
from vdmec.passes.analysis.costs import RESETS
from vdmec.passes.sampling.draw import draw
from vdmec.passes.sampling.paths import Paths, paths
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.pipeline.request import AUTO, Candidate
from vdmec.pipeline.toolchain import Toolchain

#: The circuits of a sample, in all its settings together.
_SAMPLED = 36
_SMALLER = "Shorten the program, raise --overhead or --epsilon, or only count it with 'resources'."


@dataclass(frozen=True)
class Planned:
    """A program from `plan` until its circuits are drawn.

    Attributes:
        program: The program, as the last stage left it.
        method: The method asked for or, if every node fell back on another, that one.
        counts: What is known of it in closed form.
        fit: Tells whether the target holds its circuits.
        settings: Its measurement settings, once `measure` has found them.
    """

    program: Program
    method: str
    counts: PlanCounts
    fit: Callable[[], Fit]
    settings: tuple[Setting, ...] = ()

    @classmethod
    def of(
        cls, program: Program, counts: PlanCounts, candidate: Candidate, tools: Toolchain
    ) -> Planned:
        """Describe a program whose nodes have just been given their plans."""
        forms = {n.plan.form for n in walk(program.body) if isinstance(n, DME) and n.plan}
        used = {owner(form).name for form in forms}
        is_as_asked = candidate.method in (*used, AUTO) or len(used) != 1
        fit = functools.cache(lambda: check_fit(counts, tools.blocks))
        return cls(program, candidate.method if is_as_asked else used.pop(), counts, fit)


def draw_circuits(planned: Planned, candidate: Candidate, is_sample: bool) -> Job[Repeat]:
    """Return each setting's circuits, with their weights.

    A sample has only the likeliest and a few drawn ones, each of which stands for many.
    """
    counts, fit = planned.counts, planned.fit()
    if fit.misfit:
        raise BudgetError(fit.misfit)
    size = counts.gates.mean + counts.tally[RESETS].mean
    check_size("A circuit", size, MAX_CIRCUIT_GATES)
    body = untie(planned.program.body)
    every = paths(body, counts.longest_list)
    sampling = counts.sampling(every, fit.cut)
    taken = _few(sampling, len(planned.settings)) if is_sample else sampling
    programs = (candidate.program,) if candidate.apart else candidate.request.programs
    _check_limits(planned, body, taken, size, len(programs))

    # A report does not depend on the seed.
    rng = np.random.default_rng(0 if is_sample else candidate.request.seed)
    copies = Amount(0, own_copies)
    unlisted = sampling.largest, sampling.rms, _unlisted_weight(body, every, sampling)
    circuits: list[Weighted[Repeat]] = []
    settings: list[JobSetting] = []
    for index, setting in enumerate(planned.settings):
        drawn, draws = draw(every, taken, rng, fit.keeps)
        if not drawn:
            raise BudgetError("None of the circuits drawn fits the target.", "Lower --epsilon.")
        for each in drawn:
            count = 1.0
            if each.draws and taken != sampling:
                count = (sampling.listed + sampling.distinct - taken.listed) * each.draws / draws
            by_point = dict(enumerate(np.broadcast_to(each.weight, len(programs)).tolist()))
            own = copies.of(each.circuit)
            circuits.append(
                Weighted(each.circuit, index, by_point, each.odds, each.draws, own, count)
            )
        draws = draws if taken == sampling else sampling.draws
        largest, rms, mean = (min(each / draws, 1e300) if draws else 0.0 for each in unlisted)
        entry = SettingEntry(setting.basis, draws, largest, rms, mean)
        settings.append(JobSetting(setting, entry, range(len(programs)), sampling))
    return Job(
        programs=programs,
        errors=(counts.error + fit.cut + sampling.cut,) * len(programs),
        settings=tuple(settings),
        circuits=tuple(circuits),
        method=planned.method,
        overhead=counts.tally.overhead,
        qubits=used_qubits(planned.program, counts.measured),
    )


def _few(sampling: Sampling, settings: int) -> Sampling:
    """Cut a plan down to about `_SAMPLED` circuits, unless it has hardly more."""
    each = max(_SAMPLED // settings, 4)
    if sampling.listed + sampling.draws <= 1.5 * each:
        return sampling
    listed = min(sampling.listed, each // 2)
    return replace(sampling, listed=listed, draws=each // 2, wanted=each // 2)


def check_size(subject: str, gates: float, limit: int) -> None:
    """Refuse more gates than can be written."""
    if gates > limit:
        raise InputError(
            f"{subject} would have about {gates:.2g} gates, past the limit of {limit:,}.", _SMALLER
        )


def _check_limits(
    planned: Planned, body: Body, sampling: Sampling, size: float, points: int
) -> None:
    settings, circuits = len(planned.settings), sampling.listed + sampling.draws
    check_size("The bundle", size * settings * circuits, MAX_BUNDLE_GATES)
    picks = weights.outlines().of(body).detours * settings * sampling.draws
    if picks > MAX_DETOURS:
        raise InputError(
            f"Drawing takes about {picks:.2g} random picks, past the limit of {MAX_DETOURS:,}.",
            "Lower --circuits, or use fewer choices: a mixture need not be sampled.",
        )
    # Each circuit has its terms, and an entry that weighs as much as three of them.
    terms = sum(3 + points * sum(map(len, setting.terms.values())) for setting in planned.settings)
    if terms * circuits > MAX_MANIFEST_TERMS:
        raise InputError(
            f"The manifest would pass the limit of {MAX_MANIFEST_TERMS:,} terms.",
            "Lower --circuits, or compile fewer results or points at a time.",
        )


def _unlisted_weight(body: Body, every: Paths, sampling: Sampling) -> float:
    """Return the sum of the absolute weights of the circuits that are left to the draws."""
    odds = every.odds[: sampling.listed].tolist()
    listed = math.fsum(p * abs(every.listed(rank).factor) for rank, p in enumerate(odds))
    return min(max(weights.size(body) - listed, 0.0), sampling.rms)
