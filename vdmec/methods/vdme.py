"""Virtual DME, as published by Wada, Kato, Harada and Yamamoto."""

import cmath
import math
from collections.abc import Callable

from vdmec.methods.fewest_steps import fewest
from vdmec.methods.schemes import Factor, Virtual, rounding


def truncation_order(steps: int, epsilon: float) -> int:
    """Return the paper's L = ⌈u/(2·W₀(u/e)) − ½⌉, the least with (2L + 1)·ln((2L + 1)/e) ≥ u."""
    u = math.log(3 * steps) - math.log(min(epsilon, 0.5))
    order = 0
    while (2 * order + 1) * (math.log(2 * order + 1) - 1) < u:
        order += 1
    return order


def series_step(x: float, order: int) -> tuple[Factor, ...]:
    """Split the Taylor series of exp(−ixρ) into pairs of terms, l = 0…L."""
    return tuple(
        Factor(
            weight=x ** (2 * k) / math.factorial(2 * k) * math.hypot(1, x / (2 * k + 1)),
            angle=math.atan(x / (2 * k + 1)),
            swaps=2 * k,
            phase=math.pi * (k % 2),
        )
        for k in range(order + 1)
    )


def pure_step(x: float) -> tuple[Factor, ...]:
    """Split exp(−ix|ψ⟩⟨ψ|) into a partial swap and a phased swap."""
    z = complex(-2 * math.sin(x / 2) ** 2, x - math.sin(x))
    return (
        Factor(weight=math.hypot(1, x), angle=math.atan(x)),
        Factor(weight=abs(z), swaps=1, phase=cmath.phase(z)),
    )


def any_state(time: float, epsilon: float, log_cap: float) -> Virtual | None:
    """Return the truncated series with the fewest steps r inside both budgets."""

    def with_steps(r: int) -> Virtual:
        x, order = time / r, truncation_order(r, epsilon)
        # With |x| ≤ 1 the dropped terms sum to less than twice the first of them.
        tail = 2 * abs(x) ** (2 * order + 2) / math.factorial(2 * order + 2)
        error = math.expm1(2 * r * math.log1p(tail)) + rounding(time, 2 * r)
        return Virtual(r, series_step(x, order), error)

    return _fewest_steps(with_steps, time, epsilon, log_cap)


def pure_state(time: float, epsilon: float, log_cap: float) -> Virtual | None:
    """Return the exact form for a pure state, with the fewest steps r under the cap."""

    def with_steps(r: int) -> Virtual:
        return Virtual(r, pure_step(time / r), rounding(time, 2 * r))

    return _fewest_steps(with_steps, time, epsilon, log_cap)


def _fewest_steps(
    with_steps: Callable[[int], Virtual], time: float, epsilon: float, log_cap: float
) -> Virtual | None:
    def attempt(r: int) -> Virtual | None:
        scheme = with_steps(r)
        return scheme if scheme.log_overhead <= log_cap else None

    scheme = fewest(attempt, guess=2 * time * time / log_cap, least=max(1, math.ceil(abs(time))))
    return scheme if scheme and scheme.error <= epsilon else None
