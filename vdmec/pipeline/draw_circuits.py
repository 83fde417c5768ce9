"""Listing and drawing the circuits of every setting, unless they would be too many to write."""

import math

import numpy as np

from vdmec.bundle.manifest import SettingEntry
from vdmec.errors import BudgetError, InputError
from vdmec.ir.nodes import Repeat
from vdmec.limits import MAX_BUNDLE_GATES, MAX_CIRCUIT_GATES, MAX_DETOURS, MAX_MANIFEST_TERMS
from vdmec.passes.analysis import weights
from vdmec.passes.analysis.amounts import Amount, own_copies
from vdmec.passes.analysis.costs import RESETS
from vdmec.passes.sampling.draw import draw
from vdmec.passes.sampling.paths import Paths, paths
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.pipeline.closed_form import Lowering
from vdmec.pipeline.device_limits import Fit
from vdmec.pipeline.job import Job, Weighted

_SMALLER = "Shorten the program, raise --overhead or --epsilon, or only count it with 'resources'."


def draw_circuits(lowering: Lowering, fit: Fit, settings: tuple[Setting, ...]) -> Job[Repeat]:
    """Return each setting's circuits, with their weights."""
    if fit.misfit:
        raise BudgetError(fit.misfit)
    size = lowering.gates.mean + lowering.tally[RESETS].mean
    check_size("A circuit", size, MAX_CIRCUIT_GATES)
    every = paths(lowering.body, lowering.longest_list)
    sampling = lowering.sampling(every, fit.cut)
    _check_limits(lowering, sampling, size)

    rng, copies = np.random.default_rng(lowering.request.seed), Amount(0, own_copies)
    unlisted = sampling.largest, sampling.rms, _unlisted_weight(lowering, every, sampling)
    circuits: list[Weighted[Repeat]] = []
    entries: list[SettingEntry] = []
    for index, setting in enumerate(settings):
        drawn, draws = draw(every, sampling, rng, fit.keeps)
        if not drawn:
            raise BudgetError("None of the circuits drawn fits the target.", "Lower --epsilon.")
        circuits += (
            Weighted(d.circuit, index, d.weight, d.odds, d.draws, copies.of(d.circuit))
            for d in drawn
        )
        reach = (min(each / draws, 1e300) if draws else 0.0 for each in unlisted)
        entries.append(SettingEntry(setting.basis, draws, *reach))
    error = lowering.error + fit.cut + sampling.cut
    return Job(tuple(circuits), settings, tuple(entries), sampling, error)


def check_size(subject: str, gates: float, limit: int) -> None:
    """Refuse more gates than can be written."""
    if gates > limit:
        raise InputError(
            f"{subject} would have about {gates:.2g} gates, past the limit of {limit:,}.", _SMALLER
        )


def _check_limits(lowering: Lowering, sampling: Sampling, size: float) -> None:
    settings, circuits = len(lowering.settings), sampling.listed + sampling.draws
    check_size("The bundle", size * settings * circuits, MAX_BUNDLE_GATES)
    picks = weights.outlines().of(lowering.body).detours * settings * sampling.draws
    if picks > MAX_DETOURS:
        raise InputError(
            f"Drawing takes about {picks:.2g} random picks, past the limit of {MAX_DETOURS:,}.",
            "Lower --circuits, or use fewer choices: a mixture need not be sampled.",
        )
    # Each circuit has its terms, and an entry that weighs as much as three of them.
    terms = sum(3 + sum(map(len, setting.terms.values())) for setting in lowering.settings)
    if terms * circuits > MAX_MANIFEST_TERMS:
        raise InputError(
            f"The manifest would pass the limit of {MAX_MANIFEST_TERMS:,} terms.",
            "Lower --circuits, or compile fewer results at a time.",
        )
    if sum(sampling.shots) > 10**18:
        raise InputError("The precision needs more than 1e18 shots.", "Raise --precision.")


def _unlisted_weight(lowering: Lowering, every: Paths, sampling: Sampling) -> float:
    """Return the sum of the absolute weights of the circuits that are left to the draws."""
    odds = every.odds[: sampling.listed].tolist()
    listed = math.fsum(p * abs(every.listed(rank).factor) for rank, p in enumerate(odds))
    return min(max(weights.size(lowering.body) - listed, 0.0), sampling.rms)
