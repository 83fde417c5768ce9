"""Which cases of a parametrised test run in the quick set. The others are marked `exhaustive`.

`@pytest.mark.quick_cases("a", "b")` keeps the cases with those ids. With no ids it keeps a few
cases of a grid, among which every value of every parameter occurs.
"""

from collections import Counter

import pytest


def covering(cases):
    """Return the ids of a few cases that have every value between them, given each id's values."""
    values, uses, kept = set().union(*cases.values()), Counter(), []

    def staleness(name):
        return len(cases[name] & uses.keys()), sum(uses[value] for value in cases[name])

    while values - uses.keys():
        kept.append(min(cases, key=staleness))
        uses.update(cases[kept[-1]])
    return kept


def mark_further_cases(items):
    """Mark as exhaustive those cases of one test function that `quick_cases` does not keep."""
    marker = items[0].get_closest_marker("quick_cases")
    if marker is None:
        return
    # Values need not be hashable, and a grid uses the same object wherever it repeats one.
    cases = {
        item.callspec.id: {(name, id(value)) for name, value in item.callspec.params.items()}
        for item in items
    }
    kept = marker.args or covering(cases)
    if unknown := set(kept) - cases.keys():
        pytest.fail(f"{items[0].originalname} has no case {sorted(unknown)}", pytrace=False)
    for item in items:
        if item.callspec.id not in kept:
            item.add_marker(pytest.mark.exhaustive)
