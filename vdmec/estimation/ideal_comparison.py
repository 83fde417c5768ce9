"""Estimates beside their ideal values, and what to tell the user of how they compare."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from vdmec.bundle.manifest import Manifest
from vdmec.display import some
from vdmec.estimation.estimates import Estimates

_OF_AN_APPLICATION = (
    "For an application, the ideal value is that of the program as it was built. The true answer "
    "may differ from it by the application's own error, which the bias bound includes."
)


def compare_with_ideal(
    estimates: Estimates, ideal: Mapping[str, float], manifest: Manifest, why_not: str = ""
) -> Estimates:
    """Give each result its ideal value. `why_not` says why some or all of them have none."""
    results = {name: replace(each, ideal=ideal.get(name)) for name, each in estimates.items()}
    compared = replace(estimates, results=results, is_compared=True)
    said = (*estimates.messages, why_not, *_messages(compared, manifest))
    return replace(compared, messages=tuple(filter(None, said)))


def _messages(estimates: Estimates, manifest: Manifest) -> Iterator[str]:
    judged = {name: each for name, each in estimates.items() if each.held is not None}
    if not judged:
        return
    errors = [each.error for each in manifest.observables.values()]
    if any(errors) or any(each.error for each in manifest.formulas.values()):
        yield _OF_AN_APPLICATION
    missed = [name for name, each in judged.items() if not each.held]
    if any(None in (judged[name].bias_bound, judged[name].noise_bound) for name in missed):
        yield "A bound that is not known was taken as 0, which may be why an interval missed."
    # Wide bounds hold whatever the device does, so say how near it came too.
    gaps = {name: abs((each.value or 0) - (each.ideal or 0)) for name, each in judged.items()}
    furthest = max(gaps, key=gaps.__getitem__)
    yield f"The largest distance from an ideal value is {gaps[furthest]:.2g}, in {furthest!r}."
    if not missed:
        which = f"all {len(judged):,} results" if len(judged) > 1 else "the one result"
        yield (
            f"The interval held for {which} compared: the ideal value lay within two standard "
            "errors, plus the bounds."
        )
        return
    yield (
        f"The interval held for {len(judged) - len(missed):,} of {len(judged):,} compared, and "
        f"missed the ideal value of {some(missed, 6)}. Chance alone misses up to about 1 in 20, "
        "and narrowly. More than that suggests a device that is worse than its listed errors."
    )
