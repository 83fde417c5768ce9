"""The messages that come with estimates: what to know before trusting a number."""

from collections.abc import Iterator, Mapping, Sequence

from vdmec.bundle.manifest import Manifest
from vdmec.display import some
from vdmec.estimation.estimates import Estimate
from vdmec.estimation.intervals import SIGMAS
from vdmec.estimation.variances import MeanEstimate, Variance
from vdmec.forecast.job_warnings import compile_doubts, swamped_message
from vdmec.ir.formulas import Formula

#: What a faint guard takes away from a formula, for each `Formula.guarded_by`.
_WORDING = {
    "/": {
        "value": "{bottom}, within three standard errors of zero. {remedy}, unless the bottom is "
        "truly zero.",
        "bias bound": "{bottom}, within its own bias bound of zero. Compile with a smaller "
        "--epsilon.",
        "noise bound": "{bottom}, which the device's noise alone could give. {quieter}",
        "interval": "by Fieller's 95% interval, {widened}: {bottom}, which is faint. {remedy}.",
    },
    "log": {
        "value": "it is a logarithm of '{guard}', which is not three standard errors above zero. "
        "Take more shots.",
        "bias bound": "'{guard}' is within its own bias bound of zero.",
        "noise bound": "the device's noise alone could give '{guard}'. {quieter}",
        "interval": "with 95% confidence, {widened}: '{guard}' is faint. Take more shots.",
    },
}


def job_doubts(manifest: Manifest, shots: Sequence[int], noiseless: bool) -> Iterator[str]:
    """Repeat what `compile` warned of, and say if fewer `shots` came back than were planned."""
    yield from compile_doubts(manifest)
    if short := sum(n < entry.shots for entry, n in zip(manifest.circuits, shots, strict=True)):
        yield (
            f"{short:,} of {len(shots):,} circuits returned fewer shots than planned. "
            "The error bars are those of the shots that came back."
        )
    if not noiseless and (message := swamped_message(manifest.signal, manifest.budget)):
        yield message


def result_doubts(
    manifest: Manifest,
    results: Mapping[str, Estimate],
    means: Mapping[str, MeanEstimate],
    variances: Mapping[str, Variance],
) -> Iterator[str]:
    """Speak of faint guards, of a filter's promise, and of circuits that the draws missed."""
    formulas = manifest.formulas.values()
    for formula in formulas:
        yield from _formula_doubts(formula, results[formula.name], means[formula.guard])
    for guard, floor, ceiling in dict.fromkeys((f.guard, f.floor, f.ceiling) for f in formulas):
        if floor is not None and ceiling is not None:
            yield _filter_verdict(guard, means[guard], floor, ceiling)
    # The precision has the overhead in it, which rare heavy weights can make vast.
    narrow = manifest.precision / max(manifest.overhead, 1)
    if names := [
        f"'{name}'"
        for name, spread in variances.items()
        if spread.needs_more_draws and (results[name].stderr or 0) > narrow
    ]:
        yield (
            f"Most of the error bar of {some(names)} allows for circuits that could have been "
            "drawn and were not. Raise --circuits, and if a choice has its own probabilities, "
            "bring them closer to its weights."
        )


def _formula_doubts(formula: Formula, estimate: Estimate, guard: MeanEstimate) -> Iterator[str]:
    name, floor, wording = formula.name, formula.floor, _WORDING[formula.guarded_by]
    words = {
        "guard": formula.guard,
        "bottom": f"its bottom '{formula.guard}' is {guard}",
        "remedy": "Raise --circuits" if guard.variance.needs_more_draws else "Take more shots",
        "quieter": "Compile with --accuracy, or for a quieter --target.",
        "widened": "and its error bar is widened to hold both ends",
    }
    lacks = {
        "value": estimate.value is None,
        "bias bound": estimate.bias_bound is None,
        "noise bound": estimate.noise_bound is None and guard.noise_bound is not None,
    }
    if first := next(filter(lacks.get, lacks), None):
        yield f"'{name}' has no {first}: {wording[first].format_map(words)}"
    if estimate.interval:
        low, high = estimate.interval
        why = wording["interval"].format_map(words)
        yield f"'{name}' lies between {low:.3g} and {high:.3g}, {why}"
    if floor and abs(guard.value) + SIGMAS * guard.stderr + guard.bias_bound < floor:
        yield (
            f"The bias bound of '{name}' may not hold: {words['bottom']}, below the promised "
            f"{floor:.3g}. Either the input breaks the promise, or noise has shrunk it."
        )


def _filter_verdict(name: str, signal: MeanEstimate, floor: float, ceiling: float) -> str:
    """Say whether a filter's input kept the `--noise-bound` that the filter was built for.

    A state that keeps it gives a `signal` of at least `floor`, and one that breaks it gives at
    most `ceiling`. Between the two lie states of both kinds.
    """
    value, noise, measured = signal.value, signal.noise_bound, f"'{name}' is {signal}"
    reach = SIGMAS * signal.stderr + signal.bias_bound
    if value - reach - (noise or 0) > ceiling:
        return f"The noise bound held: {measured}, and a noisier state gives at most {ceiling:.3g}."
    if value + reach >= floor:
        return (
            f"The run agrees with the noise bound, but does not prove it: {measured}. It would be "
            f"broken below {floor:.3g}, and certain above {ceiling + (noise or 0):.3g}."
        )
    low = f"{measured}, where {floor:.3g} is the least that it allows"
    if noise is None or value + reach + noise >= floor:
        return (
            f"Either the noise bound did not hold, or noise in the filter's own gates has shrunk "
            f"the signal: {low}. --mitigate gadgets corrects for the second, and a larger "
            "--noise-bound for the first."
        )
    return f"The noise bound did not hold: {low}. Build it again with a larger --noise-bound."
