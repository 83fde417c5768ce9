"""What the user's account adds to a device's rules: spending limits, reservations, buckets."""

import warnings

import pytest

import vdmec
from tests.backends.braket.samples import ARNS, rewritten
from tests.backends.braket.standin import Hangup, Refusal
from vdmec.errors import BudgetError, InputError, TaskError, VdmecWarning

IONQ = ARNS["ionq"]
RESERVATION = "arn:aws:braket:us-east-1:123456789012:reservation/1"


@pytest.fixture
def reserve(monkeypatch):
    """Set what the SDK's `DirectReservation` sets."""

    def start(device):
        monkeypatch.setenv("AMZN_BRAKET_RESERVATION_DEVICE_ARN", device)
        monkeypatch.setenv("AMZN_BRAKET_RESERVATION_TIME_WINDOW_ARN", RESERVATION)

    return start


def test_a_quote_above_a_spending_limit_books_nothing(cloud, make):
    cloud.page_size = 1
    cloud.limit(IONQ, 1000)
    cloud.limit(IONQ, 24.59)
    with pytest.raises(BudgetError, match=r"\$24\.60 is above the \$24\.59"):
        vdmec.submit(make("ionq", [200, 100]), yes=True)
    assert not cloud.tasks


def test_a_limit_leaves_what_is_neither_spent_nor_queued(cloud, submitted, tmp_path):
    first = submitted("ionq", [200, 100])
    cloud.finish(cloud.tasks[:1])
    second = rewritten(first, tmp_path / "second", str)
    cloud.limit(ARNS["rigetti"], 1)
    cloud.limit(IONQ, 49.19)
    with pytest.raises(BudgetError, match=r"above the \$24\.59"):
        vdmec.submit(second, yes=True)
    cloud.limits.pop()
    cloud.limit(IONQ, 49.20)
    assert vdmec.submit(second, yes=True).limit_left_usd == 24.60


@pytest.mark.parametrize("fault", [Refusal("AccessDenied"), Hangup()])
def test_limits_that_cannot_be_read_are_noted_and_the_booking_goes_on(cloud, make, fault):
    cloud.spoil("before", "SearchSpendingLimits", *[fault] * 4)
    with pytest.warns(VdmecWarning, match="braket:SearchSpendingLimits"):
        assert vdmec.submit(make("ionq", [100]), yes=True).booked


@pytest.mark.parametrize("days", [(-9, -2), (2, 9)])
def test_a_limit_outside_its_period_is_named_before_the_service_refuses(cloud, make, days):
    cloud.limit(IONQ, 1, days)
    with pytest.warns(VdmecWarning, match="period"), pytest.raises(TaskError, match="Validation"):
        vdmec.submit(make("ionq", [100]), yes=True)


def test_a_simulator_has_no_limits_to_ask_for(cloud, submitted):
    submitted("sv1", [10])
    assert "SearchSpendingLimits" not in cloud.log


def test_a_reservation_has_its_own_shots_and_no_spending_limit(cloud, make, reserve):
    cloud.devices[IONQ]["service"]["reservationShotsRange"] = [1, 8000]
    cloud.limit(IONQ, 1)
    reserve(IONQ)
    quote = vdmec.submit(make("ionq", [7, 8000]), yes=True)
    assert sorted(task.request["shots"] for task in cloud.tasks) == [7, 8000]
    assert quote.reservation == cloud.tasks[0].request["associations"][0]["arn"] == RESERVATION


def test_a_reservation_of_another_device_changes_nothing(cloud, make, reserve):
    cloud.devices[IONQ]["service"]["reservationShotsRange"] = [1, 8000]
    reserve(ARNS["rigetti"])
    quote = vdmec.submit(make("ionq", [7]), yes=True)
    assert (quote.shots, quote.reservation) == (100, None)


def test_ionq_takes_5000_gates_in_a_reservation(cloud, make, reserve, tmp_path):
    sound = make("ionq", [100])

    def with_gates(count):
        gates = "box{\n" + "gpi(0.0) $0;\n" * (count - 4)
        return rewritten(sound, tmp_path / str(count), lambda text: text.replace("box{\n", gates))

    reserve(IONQ)
    assert vdmec.submit(with_gates(5000), yes=True).booked
    with pytest.raises(InputError, match="allows 5,000"):
        vdmec.submit(with_gates(5001), yes=True)


@pytest.mark.parametrize(
    ("folder", "named"),
    [
        *((f"s3://amazon-braket-x/a{mark}b", mark) for mark in '{}[]<>\\|^~`%#"é'),
        ("s3://amazon-braket-x/a\tb", r"\t"),
        ("s3://amazon-braket-x/a/../b", "./"),
        ("s3://amazon-braket-x/a/..", "./"),
        ("s3://amazon-braket-x/./b", "./"),
        ("s3://amazon-braket..x/b", "bucket"),
        ("s3://Amazon-braket-x/b", "bucket"),
    ],
)
def test_a_folder_that_the_service_would_refuse_is_refused_offline(make, folder, named):
    with pytest.raises(InputError) as refusal:
        vdmec.submit(make("ionq", [100]), dry_run=True, s3_folder=folder)
    assert named in str(refusal.value).replace(repr(folder), "")


def test_a_bucket_that_the_role_may_not_write_to_is_warned_of(cloud, make):
    bundle = make("ionq", [100])
    with pytest.warns(VdmecWarning, match="amazon-braket-"):
        vdmec.submit(bundle, dry_run=True, s3_folder="s3://my-lab/results")
    cloud.buckets.add("amazon-braket-lab")
    with warnings.catch_warnings(action="error", category=VdmecWarning):
        vdmec.submit(bundle, yes=True, s3_folder="amazon-braket-lab/run 2.5/a=b_(c)")
