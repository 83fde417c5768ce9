"""What a filter's measured signal says of the noise bound that it was built for.

A state that keeps the bound gives at least the ratio's `floor`, and one that breaks it gives at
most its `ceiling`. Between the two lie states of both kinds.
"""

from collections.abc import Iterator, Mapping

from vdmec.bundle.estimates import Estimate
from vdmec.bundle.fieller import SIGMAS
from vdmec.bundle.manifest import RatioEntry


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
        reach = SIGMAS * bottom.stderr + (bottom.bias_bound or 0)
        measured = f"'{name}' is {bottom.value:.3g} ± {bottom.stderr:.2g}"
        if bottom.value + reach < floor:
            yield (
                f"The noise bound did not hold, unless the device's noise has shrunk the signal: "
                f"{measured}, where {floor:.3g} is the least that it allows. Build the program "
                "again with a larger --noise-bound."
            )
        elif bottom.value - reach > ceiling:
            yield (
                f"The noise bound held: {measured}, and a noisier state gives at most "
                f"{ceiling:.3g}."
            )
        else:
            yield (
                f"The run agrees with the noise bound, but does not prove it: {measured}. Below "
                f"{floor:.3g} it would be broken, and above {ceiling:.3g} certain."
            )
