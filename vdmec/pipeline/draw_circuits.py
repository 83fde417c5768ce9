"""Listing and drawing the circuits of every setting, unless they would be too many to write."""

import math
from dataclasses import replace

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

#: The circuits of a sketch, in all its settings together.
_SKETCHED = 36
_SMALLER = "Shorten the program, raise --overhead or --epsilon, or only count it with 'resources'."


def draw_circuits(
    lowering: Lowering, fit: Fit, settings: tuple[Setting, ...], sketch: bool = False
) -> Job[Repeat]:
    """Return each setting's circuits, with their weights.

    A `sketch` has only the likeliest and a few drawn ones, each of which stands for many.
    """
    if fit.misfit:
        raise BudgetError(fit.misfit)
    size = lowering.gates.mean + lowering.tally[RESETS].mean
    check_size("A circuit", size, MAX_CIRCUIT_GATES)
    every = paths(lowering.body, lowering.longest_list)
    sampling = lowering.sampling(every, fit.cut)
    taken = _few(sampling, len(settings)) if sketch else sampling
    _check_limits(lowering, taken, size)

    # A report does not depend on the seed.
    rng = np.random.default_rng(0 if sketch else lowering.request.seed)
    points = _points(lowering)
    copies = Amount(0, own_copies)
    unlisted = sampling.largest, sampling.rms, _unlisted_weight(lowering, every, sampling)
    circuits: list[Weighted[Repeat]] = []
    entries: list[SettingEntry] = []
    for index, setting in enumerate(settings):
        drawn, draws = draw(every, taken, rng, fit.keeps)
        if not drawn:
            raise BudgetError("None of the circuits drawn fits the target.", "Lower --epsilon.")
        for each in drawn:
            count = 1.0
            if each.draws and taken != sampling:
                count = (sampling.listed + sampling.draws - taken.listed) * each.draws / draws
            own = copies.of(each.circuit)
            circuits.append(
                Weighted(
                    each.circuit,
                    index,
                    dict(enumerate(np.broadcast_to(each.weight, points).tolist())),
                    each.odds,
                    each.draws,
                    own,
                    count,
                )
            )
        draws = draws if taken == sampling else sampling.draws
        largest, rms, mean = (min(each / draws, 1e300) if draws else 0.0 for each in unlisted)
        entries.append(SettingEntry(setting.basis, draws, largest, rms, mean))
    errors = (lowering.error + fit.cut + sampling.cut,) * points
    served = (range(points),) * len(settings)
    return Job(tuple(circuits), settings, tuple(entries), served, sampling, errors)


def _points(lowering: Lowering) -> int:
    return 1 if lowering.request.apart else len(lowering.request.programs)


def _few(sampling: Sampling, settings: int) -> Sampling:
    """Cut a plan down to about `_SKETCHED` circuits, unless it has hardly more."""
    each = max(_SKETCHED // settings, 4)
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
    terms = sum(
        3 + _points(lowering) * sum(map(len, setting.terms.values()))
        for setting in lowering.settings
    )
    if terms * circuits > MAX_MANIFEST_TERMS:
        raise InputError(
            f"The manifest would pass the limit of {MAX_MANIFEST_TERMS:,} terms.",
            "Lower --circuits, or compile fewer results or points at a time.",
        )
    if sum(sampling.shots) > 10**18:
        goal = "accuracy" if lowering.request.accuracy else "precision"
        raise InputError(f"The {goal} needs more than 1e18 shots.", f"Raise --{goal}.")


def _unlisted_weight(lowering: Lowering, every: Paths, sampling: Sampling) -> float:
    """Return the sum of the absolute weights of the circuits that are left to the draws."""
    odds = every.odds[: sampling.listed].tolist()
    listed = math.fsum(p * abs(every.listed(rank).factor) for rank, p in enumerate(odds))
    return min(max(weights.size(lowering.body) - listed, 0.0), sampling.rms)
