"""What to know of a job before paying for it. A report, a bundle and a quote say it alike."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Protocol

from vdmec.bundle.draws import drawn_settings
from vdmec.bundle.manifest import Manifest
from vdmec.limits import MAX_MANIFEST_TERMS
from vdmec.targets.prices import least_shots_message
from vdmec.targets.target import Target

#: Noise swamps a job that keeps less than this part of its signal.
_SWAMPED = 0.5


class _Sampled(Protocol):
    @property
    def draw_floor(self) -> float: ...
    @property
    def precision(self) -> float: ...
    @property
    def enough_circuits(self) -> int | None: ...


def draw_floor_message(plan: _Sampled) -> str | None:
    """Say so if too few circuits were drawn to reach the precision, and how many would do."""
    if plan.draw_floor <= plan.precision:
        return None
    enough = plan.enough_circuits or (_enough_circuits(plan) if isinstance(plan, Manifest) else 0)
    message = (
        f"Drawing so few circuits leaves a standard error of up to {plan.draw_floor:.2g}, "
        f"above the precision of {plan.precision:.2g}. More shots do not shrink it: "
        "raise --circuits."
    )
    if enough > MAX_MANIFEST_TERMS:
        return f"{message} That precision would take {enough:.2g} of them, which no bundle holds."
    if enough:
        return (
            f"{message} At that --precision, --circuits {math.ceil(enough)} would do. That "
            "precision takes the place of any --shots."
        )
    return message


def _enough_circuits(manifest: Manifest) -> float:
    """Work out what an early bundle does not state: the floor falls as the root of the draws."""
    if not manifest.precision:
        return 0
    listed = Counter(entry.setting for entry in manifest.circuits if not entry.draws)
    planned = max((draws.least_planned for draws in drawn_settings(manifest)), default=0)
    times = manifest.draw_floor / manifest.precision
    return planned and max(listed.values(), default=0) + planned * times * times


def unspent_message(
    budget: float | None, price: float | None, stderr: float, accuracy: float | None
) -> str | None:
    """Say why a job takes only a part of its budget, if that is because shots no longer help."""
    if not (budget and price and accuracy) or price > 0.8 * budget or stderr > accuracy / 3:
        return None
    return (
        f"The job takes {100 * price / budget:.2g}% of the budget. The rest would buy nothing: "
        "the error that is left comes from noise and bias, which no shots shrink."
    )


def compile_doubts(manifest: Manifest) -> Iterator[str]:
    """Repeat what `compile` said that bears on the estimates."""
    for warning in (*manifest.warnings, *manifest.cautions):
        yield f"When it was compiled: {warning}"
    if message := draw_floor_message(manifest):
        yield message


def device_doubts(manifest: Manifest, target: Target) -> Iterator[str]:
    """Yield what to know of a bundle's device before paying for it."""
    pointer = pointer_message(manifest.noise_error, manifest.precision, manifest.mitigate)
    is_open = manifest.budget is None
    swamped = swamped_message(manifest.signal, manifest.budget)
    if message := swamped or (pointer if is_open else None):
        yield message
    shots = [entry.shots for entry in manifest.circuits]
    if message := least_shots_message(target, manifest.asked_shots or sum(shots), shots):
        yield message
    if caveat := target.gates_in(manifest.language).caveat:
        yield caveat


def swamped_message(signal: float | None, budget: float | None) -> str | None:
    """Warn of a job whose noise leaves only a small part of its `signal`."""
    if signal is None or signal >= _SWAMPED:
        return None
    search = (
        " With --budget, vdmec finds the best that can be had. It takes the place of any "
        "--precision, --shots or --accuracy."
    )
    return (
        f"Noise swamps this job: at the device's listed errors, about {1 - signal:.0%} of the "
        "signal is lost, and no number of shots brings it back. Shorten the program, or choose a "
        f"quieter --target.{'' if budget else search}"
    )


def pointer_message(noise: float | None, stderr: float, mitigate: str) -> str | None:
    """Point to `--accuracy` where a job with no mitigation has far more noise than error bar."""
    if noise is None or mitigate != "none" or noise < 2 * stderr:
        return None
    return (
        f"The device's noise may move a result by about {noise:.2g}, beside an error bar of "
        f"{stderr:.2g}. --accuracy corrects for it, at the least price. It takes the place of any "
        f"--precision or --shots. 'vdmec resources' with --accuracy {2 * stderr:.2g} gives a price."
    )
