"""How a report writes its numbers and lists."""

from collections.abc import Sequence

from vdmec.display import some
from vdmec.report.figures import Costs


def amount(value: float, in_full_below: float = 1e6) -> str:
    """Write a count or a mean: to a whole number from 100 on, and otherwise to three digits."""
    if 100 <= value < in_full_below:
        return f"{value:,.0f}"
    return tidy(f"{value:.3g}")


def number(value: float) -> str:
    """Write a value that was asked for, in full."""
    return tidy(f"{value:.10g}")


def tidy(number: str) -> str:
    """Shorten an exponent: 1e+09 to 1e9, and 1e-05 to 1e-5."""
    mantissa, _, exponent = number.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def factor(value: float) -> str:
    """Write an overhead, whose digits after the 1 are what counts."""
    return tidy(f"{value:.5g}")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{amount(count, 1e15)} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], most: int = 8) -> str:
    """Join words as a sentence does. Past the first `most`, they are only counted."""
    if not 1 < len(words) <= most:
        return some(words, most)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def money(cost: Costs) -> str:
    """Write a plan's price, or why there is none."""
    return price(cost.price, cost.currency, "too big" if cost.misfit else "–")


def price(value: float | None, currency: str | None, otherwise: str = "–") -> str:
    """Write a price, if there is one."""
    if value is None:
        return otherwise
    if currency != "USD":
        return f"{amount(value)} {currency}"
    return f"${value:.2f}" if value < 100 else f"${amount(value)}"


def abridged(text: str, most: int) -> str:
    """Leave out the middle of a long text."""
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
