"""What stands between a quote and a booking: the cap, a spending limit, the question."""

import sys

from vdmec.backends.braket.summaries import Quote, dollars
from vdmec.errors import BudgetError, InputError, TaskError


def check_cap(quote: Quote, max_cost: float | None) -> None:
    """Refuse a quote that is above `--max-cost`, or that cannot be compared with it."""
    if max_cost is None or not quote.tasks:
        return
    if quote.cost_usd is None:
        raise BudgetError(
            "This device is billed by running time, so --max-cost cannot be kept to.",
            "Leave out --max-cost. Nothing was booked.",
        )
    if quote.cost_usd > max_cost:
        raise BudgetError(
            f"The quote of {dollars(quote.cost_usd)} is above --max-cost {max_cost}, "
            "so nothing was booked.",
            "Raise the cap, or compile with fewer --shots or --circuits.",
        )


def check_limit(quote: Quote) -> None:
    """Refuse a quote that a spending limit would stop halfway, with no result complete."""
    if quote.limit_left_usd is not None and (quote.cost_usd or 0) > quote.limit_left_usd:
        raise BudgetError(
            f"The quote of {dollars(quote.cost_usd)} is above the {dollars(quote.limit_left_usd)} "
            "that the device's spending limit leaves, so nothing was booked.",
            "Raise the limit in the Braket console, or compile with fewer --shots or --circuits.",
        )


def has_terminal() -> bool:
    """Return whether there is anybody to ask."""
    return sys.stdin is not None and sys.stdin.isatty()


def ask(quote: Quote) -> None:
    """Refuse a quote unless the user says yes to it."""
    if not has_terminal():
        raise InputError(
            "There is no terminal to confirm the quote on, so nothing was booked.",
            "Accept it with --yes (in Python, yes=True), and cap it with --max-cost.",
        )
    print(f"Book {quote.in_short()}? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise TaskError("The quote was declined, so nothing was booked.")
