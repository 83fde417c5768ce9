"""`cancel` stops as much of the bill as it can, and says what is left of it."""

import itertools

import pytest

import vdmec
from tests.backends.braket.standin import Hangup, Refusal
from vdmec.errors import TaskError, VdmecWarning

CANCEL = "CancelQuantumTask"


def test_cancel_spares_what_has_run_and_warns_of_what_is_running(cloud, submitted):
    bundle = submitted("ionq", [300, 200, 100])
    cloud.finish(cloud.tasks[:1])
    cloud.tasks[1].status = "RUNNING"
    with pytest.warns(VdmecWarning, match="too late to cancel 1 "):
        status = vdmec.cancel(bundle)
    assert status.states == {"COMPLETED": 1, "RUNNING": 1, "CANCELLED": 1}
    assert vdmec.submit(bundle, yes=True).tasks == 0
    assert vdmec.submit(bundle, yes=True, retry_failed=True).shots == 100


def test_a_cancelled_set_with_no_results_is_booked_again_whole(cloud, submitted):
    bundle = submitted("rigetti", [10, 10])
    cloud.spoil("after", "CancelQuantumTask", Hangup())
    assert vdmec.cancel(bundle).states == {"CANCELLED": 1}
    with pytest.raises(TaskError, match=r"(?s)2 of 2 circuits.*CANCELLED"):
        vdmec.collect(bundle, wait=True)
    assert vdmec.submit(bundle, yes=True, retry_failed=True).shots == 20


def test_cancel_keeps_to_the_rate_and_reports_progress(cloud, submitted):
    bundle, seen = submitted("ionq", [25 * 5000]), []
    start = cloud.clock.monotonic()
    status = vdmec.cancel(bundle, progress=lambda *counts: seen.append(counts))
    assert (status.states, status.live_tasks, status.live_cost_usd) == ({"CANCELLED": 25}, 0, 0)
    assert "Nothing is still live" in str(status)
    assert not cloud.throttled
    # A burst of 20, and then 2 a second.
    assert cloud.clock.monotonic() - start == pytest.approx(5 / 2)
    assert seen == [(done, 25) for done in range(26)]


def test_cancel_goes_on_through_throttling_and_takes_the_dearest_first(cloud, make):
    bundle, order = make("rigetti", [3000, 3000, 3000, 5000, 8000]), []
    vdmec.submit(bundle, yes=True)
    requests = itertools.count(1)

    def crowded(name):
        if name == CANCEL and next(requests) % 10:
            raise Refusal("Throttling")

    def note(_):
        order.extend(t for t in cloud.tasks if t.status == "CANCELLED" and t not in order)

    cloud.before, cloud.after = crowded, note
    assert vdmec.cancel(bundle).states == {"CANCELLED": 3}
    assert [task.request["shots"] for task in cloud.tasks] == [8000, 5000, 9000]
    assert [task.request["shots"] for task in order] == [9000, 8000, 5000]


@pytest.mark.parametrize("name", ["Throttling", "AccessDenied"])
def test_a_cancel_that_cannot_finish_says_what_is_still_live(cloud, submitted, name):
    bundle = submitted("ionq", [100, 300, 200])
    cloud.spoil("before", CANCEL, None, *[Refusal(name)] * 999)
    with pytest.raises(TaskError, match=rf"(?s){name}.*Still live: 2 tasks, \$24\.60"):
        vdmec.cancel(bundle)
    assert cloud.bill("QUEUED") == pytest.approx(24.60)
    cloud.before = None
    assert vdmec.cancel(bundle).states == {"CANCELLED": 3}


def test_a_task_that_resists_does_not_hold_up_the_others(cloud, submitted):
    bundle, cancel = submitted("ionq", [300, 200, 100]), cloud.CancelQuantumTask

    def all_but_the_first(quantumTaskArn, clientToken):
        if quantumTaskArn == cloud.tasks[0].arn:
            raise Refusal("InternalService")
        return cancel(quantumTaskArn, clientToken)

    cloud.CancelQuantumTask = all_but_the_first
    with pytest.raises(TaskError, match=r"Still live: 1 task, \$24\.30"):
        vdmec.cancel(bundle)
    assert [task.status for task in cloud.tasks] == ["QUEUED", "CANCELLED", "CANCELLED"]


@pytest.mark.parametrize("operation", ["GetQuantumTask", "SearchQuantumTasks"])
def test_cancelling_needs_no_other_request_to_succeed(cloud, submitted, operation):
    bundle = submitted("ionq", [200, 100])
    cloud.spoil("before", operation, *[Refusal("AccessDenied")] * 99)
    vdmec.cancel(bundle)
    assert [task.status for task in cloud.tasks] == ["CANCELLED"] * 2


def test_a_task_that_is_only_being_cancelled_counts_as_live(cloud, submitted):
    bundle = submitted("ionq", [100])
    cloud.after = lambda name: name == CANCEL and setattr(cloud.tasks[0], "status", "CANCELLING")
    status = vdmec.cancel(bundle)
    assert (status.live_tasks, status.live_cost_usd) == (1, 8.3)
    assert "may yet run" in str(status)


def test_a_full_disk_does_not_stop_cancelling(cloud, submitted, fill_disk):
    bundle = submitted("ionq", [200, 100])
    fill_disk()
    assert vdmec.cancel(bundle).states == {"CANCELLED": 2}
