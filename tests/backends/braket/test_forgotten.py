"""After 90 days the service has forgotten a task, and its results are still in S3."""

import pytest

import vdmec
from tests.backends.braket.samples import expected
from tests.backends.braket.standin import DAY, Refusal
from tests.bundle.samples import values
from vdmec.errors import TaskError


@pytest.mark.parametrize("device", ["ionq", "rigetti"])
def test_results_are_collected_after_90_days(cloud, submitted, device):
    bundle = submitted(device, [200, 100])
    cloud.finish()
    cloud.clock.sleep(91 * DAY)
    with pytest.warns(vdmec.VdmecWarning, match="forgets a task after 90 days"):
        cancelled = vdmec.cancel(bundle)
    for status in vdmec.status(bundle), cancelled:
        assert (set(status.states), status.live_tasks) == ({"FORGOTTEN"}, 0)
    assert vdmec.submit(bundle, yes=True, retry_failed=True, resend_unknown=True).tasks == 0
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))
    assert set(vdmec.status(bundle).states) == {"COMPLETED"}


def test_a_live_task_that_is_not_found_is_never_said_to_have_ended(cloud, submitted):
    bundle = submitted("ionq", [100])
    cloud.spoil("before", "GetQuantumTask", Refusal("ResourceNotFound"))
    assert vdmec.status(bundle).live_tasks == 1
    cloud.spoil("before", "GetQuantumTask", *[Refusal("ResourceNotFound")] * 2)
    (said,) = vdmec.status(bundle).liabilities()
    assert "$8.30" in said
    assert "may still be live" in said


def test_each_task_keeps_the_folder_that_it_was_sent_with(cloud, make):
    bundle = make("ionq", [200, 100])
    cloud.buckets |= {"amazon-braket-a", "amazon-braket-b"}
    cloud.spoil("before", "CreateQuantumTask", None, Refusal("DeviceOffline"))
    with pytest.raises(TaskError):
        vdmec.submit(bundle, yes=True, s3_folder="s3://amazon-braket-a/first")
    vdmec.submit(bundle, yes=True, s3_folder="s3://amazon-braket-b/second")
    cloud.finish()
    cloud.clock.sleep(91 * DAY)
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))


def test_the_folder_that_the_service_named_is_kept(cloud, submitted):
    cloud.layout = "{prefix}/2026/{id}"
    bundle = submitted("ionq", [100])
    with pytest.raises(TaskError, match="not ended"):
        vdmec.collect(bundle)
    cloud.finish()
    cloud.clock.sleep(91 * DAY)
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(1))


def test_a_forgotten_set_keeps_what_ran_and_only_the_rest_is_retried(cloud, submitted):
    bundle = submitted("rigetti", [100, 100])
    cloud.finish(failing=[1])
    cloud.clock.sleep(91 * DAY)
    assert vdmec.submit(bundle, yes=True, retry_failed=True).shots == 100
    assert vdmec.status(bundle).states == {"FAILED": 1, "QUEUED": 1}


def test_a_task_that_was_cancelled_long_ago_can_be_retried(cloud, submitted):
    bundle = submitted("ionq", [100])
    vdmec.cancel(bundle)
    cloud.clock.sleep(91 * DAY)
    assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 1


def test_a_forgotten_task_with_no_results_is_named_and_booked_again_only_on_request(
    cloud, submitted, offline
):
    bundle = submitted("ionq", [100])
    cloud.clock.sleep(91 * DAY)
    with pytest.raises(TaskError, match=r"(?s)90 days.*/tasks/00000000.*--resend-unknown") as error:
        vdmec.collect(bundle, wait=True)
    assert "AWS_PROFILE" not in str(error.value)
    assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 0
    assert vdmec.submit(bundle, yes=True, resend_unknown=True).tasks == 1
    assert vdmec.submit(bundle, yes=True, resend_unknown=True).tasks == 0
    cloud.finish(cloud.tasks[1:])
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(1))
    offline()
    with pytest.warns(vdmec.VdmecWarning, match="counts in hand"):
        assert values(vdmec.collect(bundle)) == pytest.approx(expected(1))


def test_a_new_task_that_is_not_found_at_first_is_not_given_up(cloud, submitted):
    bundle = submitted("ionq", [100])
    cloud.spoil("before", "GetQuantumTask", *[Refusal("ResourceNotFound")] * 2)
    assert vdmec.submit(bundle, yes=True, retry_failed=True, resend_unknown=True).tasks == 0
    assert vdmec.cancel(bundle).states == {"CANCELLED": 1}
    assert cloud.tasks[0].status == "CANCELLED"
