import itertools
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.backends.braket.samples import source
from vdmec.backends.braket.journal.unbooked import plan
from vdmec.errors import BudgetError
from vdmec.targets.formats.braket_actions import action, size_of
from vdmec.targets.lookup import find_target

IONQ, RIGETTI, SV1 = map(find_target, ("ionq", "rigetti", "sv1"))


def planned(shots, target, size=100):
    return plan({str(index): each for index, each in enumerate(shots)}, target, lambda _: size)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index, group in enumerate(rest):
            yield [*rest[:index], [items[0], *group], *rest[index + 1 :]]


def test_single_tasks_are_raised_to_the_minimum_and_split_at_the_maximum():
    tasks = planned([7, 300, 10_001], IONQ)
    shots = sorted((task.files, task.shots) for task in tasks)
    assert shots == [(("0",), 100), (("1",), 300), (("2",), 3333), (("2",), 3334), (("2",), 3334)]
    assert sum(task.cost_usd for task in tasks) == pytest.approx(5 * 0.30 + 10_401 * 0.08)
    assert not any(task.program_set for task in tasks)


def test_shots_are_rounded_up_only_where_that_costs_less_than_a_fee():
    # A fee buys 0.30 / 0.000425 = 705.9 shots.
    assert [task.shots for task in planned([1000, 295], RIGETTI)] == [1000]
    assert [task.shots for task in planned([1000, 294], RIGETTI)] == [1000, 294]


def test_no_shot_is_added_where_time_is_billed():
    tasks = planned([50, 50, 49], replace(SV1, set_circuits=100))
    assert [(len(task.files), task.shots, task.cost_usd) for task in tasks] == [
        (2, 50, None),
        (1, 49, None),
    ]


@given(st.lists(st.integers(10, 3000), min_size=1, max_size=6))
def test_no_other_grouping_is_cheaper(shots):
    cheapest = min(
        sum(0.30 + 0.000425 * max(group) * len(group) for group in groups)
        for groups in partitions(shots)
        if all(len(group) <= 4 for group in groups)
    )
    tasks = planned(shots, replace(RIGETTI, set_circuits=4))
    assert sum(task.cost_usd for task in tasks) == pytest.approx(cheapest)


@given(
    st.lists(st.integers(2, 20) | st.integers(2, 300_000), min_size=1, max_size=40),
    st.integers(1, 12),
    st.sampled_from([30_000, 200_000]),
    st.sampled_from([100, 1_300_000]),
)
def test_sets_keep_every_limit_and_give_each_circuit_its_shots(shots, most, total, size):
    given = Counter()
    for task in planned(shots, replace(RIGETTI, set_circuits=most, set_shots=total), size):
        assert 10 <= task.shots <= 50_000
        assert len(task.files) <= min(most, 5e6 / size, total / task.shots)
        for file in task.files:
            given[int(file)] += task.shots
    assert all(given[index] >= each for index, each in enumerate(shots))


def test_an_action_is_no_larger_than_the_sizes_of_its_circuits():
    sources = [source("rigetti", index) + '// "é"\n' for index in range(4)]
    for count, is_set in [(1, False), *itertools.product(range(1, 5), [True])]:
        assert len(action(sources[:count], is_set).encode()) <= sum(map(size_of, sources[:count]))


def test_absurd_shots_are_refused_at_once():
    with pytest.raises(BudgetError, match="fewer --shots"):
        planned([10**17], IONQ)
