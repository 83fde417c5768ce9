"""What a filter's measured signal says of the noise bound that it was built for.

A state that keeps the bound gives at least the ratio's `floor`, and one that breaks it gives at
most its `ceiling`. Between the two lie states of both kinds.
"""

from collections.abc import Iterator, Mapping

from vdmec.bundle.manifest import RatioEntry
from vdmec.estimation.estimates import Estimate
from vdmec.estimation.fieller import SIGMAS


def noise_bound_verdicts(
    ratios: Mapping[str, RatioEntry], results: Mapping[str, Estimate]
) -> Iterator[str]:
    """Say, once for each bottom, whether the noise bound held."""
    for name, floor, ceiling in dict.fromkeys(
        (r.bottom, r.floor, r.ceiling) for r in ratios.values()
    ):
        bottom = results[name]
        if floor is None or ceiling is None or bottom.value is None or bottom.stderr is None:
            continue
        yield _verdict(
            f"'{name}' is {bottom.value:.3g} ± {bottom.stderr:.2g}", bottom, floor, ceiling
        )


def _verdict(measured: str, bottom: Estimate, floor: float, ceiling: float) -> str:
    value, noise = bottom.value or 0, bottom.noise_bound
    reach = SIGMAS * (bottom.stderr or 0) + (bottom.bias_bound or 0)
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
