"""A result that is a multiple of a mean's logarithm, as a Rényi entropy is."""

import math
from collections.abc import Iterator

from vdmec.bundle.manifest import LogarithmEntry
from vdmec.estimation.draw_error import Z95
from vdmec.estimation.estimates import Estimate
from vdmec.estimation.fieller import SIGMAS, selected_z

#: The interval is shown once one arm is this many times the other.
_LOPSIDED = 1.4


def logarithm_shift(scale: float, mean: float, shift: float) -> float:
    """Bound how far scale·ln(mean) moves with the mean. It is infinite if that may reach zero."""
    return -abs(scale) * math.log1p(-shift / mean) if 0 <= shift < mean else math.inf


def estimate_logarithm(entry: LogarithmEntry, mean: Estimate, own_error: float) -> Estimate:
    """Map a mean's 95% interval through the logarithm. The error bar holds its longer arm.

    `own_error` is the application's part of the mean's bias bound, which the entry's replaces.
    """
    if mean.value is None or mean.stderr is None or mean.value <= SIGMAS * mean.stderr:
        return Estimate(None, None, None)
    value, interval = entry.scale * math.log(mean.value) + 0.0, None
    reach = mean.stderr and mean.stderr * selected_z(min(mean.value / mean.stderr, 30))
    down, up = (entry.scale * math.log1p(side * reach / mean.value) for side in (-1, 1))
    if abs(down) > _LOPSIDED * abs(up):
        interval = (value + min(down, up), value + max(down, up))

    def carried(shift: float | None, less: float = 0, more: float = 0) -> float | None:
        left = math.inf if shift is None else max(shift - less, 0)
        moved = logarithm_shift(entry.scale, mean.value or 0, left) + more
        return moved if math.isfinite(moved) else None

    bias_bound = carried(mean.bias_bound, own_error, entry.error)
    noise_bound = mean.noise_bound
    if noise_bound:
        whole = carried((mean.bias_bound or 0) + noise_bound, own_error, entry.error)
        noise_bound = None if whole is None or bias_bound is None else whole - bias_bound
    return Estimate(value, abs(down) / Z95, bias_bound, noise_bound, interval)


def logarithm_doubts(name: str, of: str, estimate: Estimate, mean: Estimate) -> Iterator[str]:
    """Say what a faint mean takes away from its logarithm."""
    if estimate.value is None:
        yield (
            f"'{name}' has no value: it is a logarithm of '{of}', which is not three standard "
            "errors above zero. Take more shots."
        )
    elif estimate.bias_bound is None:
        yield f"'{name}' has no bias bound: '{of}' is within its own bias bound of zero."
    elif estimate.noise_bound is None and mean.noise_bound is not None:
        yield (
            f"'{name}' has no noise bound: the device's noise alone could give '{of}'. Compile "
            "with --accuracy, or for a quieter --target."
        )
    if estimate.interval:
        low, high = estimate.interval
        yield (
            f"'{name}' lies between {low:.3g} and {high:.3g}, with 95% confidence, and its error "
            f"bar is widened to hold both ends: '{of}' is faint. Take more shots."
        )
