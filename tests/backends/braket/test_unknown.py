"""A request whose outcome is not known is never repeated unasked, and never forgotten."""

import pytest

import vdmec
from tests.backends.braket.samples import ARNS, expected
from tests.backends.braket.standin import Hangup, Refusal
from tests.bundle.samples import values
from vdmec.errors import BudgetError, TaskError, VdmecWarning

CREATE, SEARCH = "CreateQuantumTask", "SearchQuantumTasks"


@pytest.fixture
def unanswered(cloud, make):
    """Submit two tasks, and spoil the first one's request "before" or "after" it takes effect."""

    def submit(moment, fault=Hangup, **options):
        cloud.remembers_tokens, cloud.lag = False, 3600
        cloud.spoil(moment, CREATE, fault)
        bundle = make("ionq", [200, 100])
        with pytest.warns(VdmecWarning, match="--resend-unknown"):
            quote = vdmec.submit(bundle, yes=True, **options)
        assert (quote.unknown_tasks, quote.unknown_cost_usd) == (1, 16.3)
        return bundle

    return submit


@pytest.mark.parametrize("moment", ["before", "after"])
@pytest.mark.parametrize("fault", [Hangup(), Refusal("InternalService"), Refusal("Conflict")])
def test_an_unanswered_task_is_sent_once_and_the_rest_go_on(cloud, unanswered, moment, fault):
    bundle = unanswered(moment, fault)
    with pytest.warns(VdmecWarning, match="--resend-unknown"):
        assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 0
    assert cloud.log.count(CREATE) == 2
    status = vdmec.status(bundle)
    assert (status.states, status.unbooked) == ({"UNKNOWN": 1, "QUEUED": 1}, ())
    assert "$16.30" in str(status)


@pytest.mark.parametrize("mode", ["legacy", "standard", "adaptive"])
def test_no_setting_makes_boto3_send_a_task_again(cloud, unanswered, monkeypatch, mode):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "10")
    monkeypatch.setenv("AWS_RETRY_MODE", mode)
    unanswered("after")
    assert len(cloud.tasks) == cloud.log.count(CREATE) == 2


def test_submit_waits_a_little_for_a_search_that_lags(cloud, make, monkeypatch):
    monkeypatch.setattr("vdmec.backends.braket.aws.service.PAUSES", (1, 2, 4))
    cloud.remembers_tokens, cloud.lag = False, 5
    cloud.spoil("after", CREATE, Hangup())
    assert vdmec.submit(make("ionq", [100]), yes=True).unknown_tasks == 0
    assert len(cloud.tasks) == 1


@pytest.mark.parametrize("command", ["submit", "status", "collect", "cancel"])
def test_every_later_command_finds_the_task_and_keeps_its_arn(cloud, unanswered, command):
    bundle = unanswered("after")
    cloud.lag = 0
    if command == "collect":
        cloud.finish()
    getattr(vdmec, command)(bundle)
    cloud.lag = 3600
    status = vdmec.status(bundle)
    assert [task.arn for task in status.tasks] == [task.arn for task in cloud.tasks]
    assert set(status.states) == {
        {"collect": "COMPLETED", "cancel": "CANCELLED"}.get(command, "QUEUED")
    }


def test_collect_and_cancel_say_that_a_task_may_exist(cloud, unanswered):
    bundle = unanswered("before")
    cloud.finish()
    with pytest.raises(TaskError, match=r"(?s)circuits/0000.*UNKNOWN.*--resend-unknown"):
        vdmec.collect(bundle, wait=True)
    with pytest.warns(VdmecWarning, match=r"\$16\.30"):
        assert vdmec.cancel(bundle).unknown_tasks == 1


def test_a_resend_has_a_new_quote_and_the_same_request(cloud, unanswered):
    bundle = unanswered("after", tag={"run": "1"})
    assert vdmec.submit(bundle, dry_run=True, resend_unknown=True).cost_usd == 16.3
    cloud.devices[ARNS["ionq"]]["service"]["deviceCost"]["price"] = 0.1
    with pytest.raises(BudgetError, match=r"\$20\.30"):
        vdmec.submit(bundle, yes=True, resend_unknown=True, max_cost=20)
    changes = {"tag": {"run": "2"}, "s3_folder": "s3://amazon-braket-other"}
    quote = vdmec.submit(bundle, yes=True, resend_unknown=True, **changes)
    assert (quote.tasks, quote.resent_tasks, quote.cost_usd) == (1, 1, 20.3)
    assert cloud.tasks[2].request == cloud.tasks[0].request
    assert vdmec.submit(bundle, yes=True, resend_unknown=True).tasks == 0


def test_a_resend_that_the_service_recognises_books_nothing_more(cloud, unanswered):
    bundle = unanswered("after")
    cloud.remembers_tokens = True
    vdmec.submit(bundle, yes=True, resend_unknown=True)
    cloud.lag = 0
    assert {task.arn for task in vdmec.status(bundle).tasks} == {task.arn for task in cloud.tasks}
    assert len(cloud.tasks) == 2


@pytest.mark.parametrize("command", ["cancel", "collect"])
def test_both_tasks_of_a_resend_are_known_and_used(cloud, unanswered, command):
    bundle = unanswered("after")
    vdmec.submit(bundle, yes=True, resend_unknown=True)
    assert "may exist" in str(vdmec.status(bundle))
    if command == "collect":
        cloud.finish()
        assert vdmec.collect(bundle).shots == 300
    cloud.lag = 0
    if command == "collect":
        estimates = vdmec.collect(bundle)
        assert (values(estimates), estimates.shots) == (pytest.approx(expected(2)), 500)
    else:
        assert vdmec.cancel(bundle).states == {"CANCELLED": 3}
        assert vdmec.submit(bundle, yes=True, retry_failed=True).shots == 300
    status = vdmec.status(bundle)
    assert (status.unknown_tasks, status.cost_usd) == (0, pytest.approx(cloud.bill()))


@pytest.mark.parametrize("fault", [Refusal("AccessDenied"), Refusal("Throttling"), Hangup(), None])
def test_nothing_is_resent_while_the_search_fails(cloud, unanswered, fault):
    def search(**_):
        if fault:
            raise fault
        return {}

    cloud.SearchQuantumTasks = search
    bundle = unanswered("after")
    with pytest.raises(TaskError, match="Cannot search"):
        vdmec.submit(bundle, yes=True, resend_unknown=True)
    with pytest.warns(VdmecWarning, match="Cannot search"):
        assert vdmec.status(bundle).states == {"UNKNOWN": 1, "QUEUED": 1}
    assert len(cloud.tasks) == 2


def test_a_task_that_is_found_while_others_are_resent_is_not_sent_again(cloud, make):
    cloud.remembers_tokens, cloud.lag = False, 3600
    cloud.spoil("after", CREATE, Hangup(), Hangup())
    bundle = make("ionq", [200, 100])
    with pytest.warns(VdmecWarning, match="UNKNOWN: 2 tasks"):
        vdmec.submit(bundle, yes=True)
    cloud.before = lambda name: name == CREATE and setattr(cloud, "lag", 0)
    cloud.spoil("after", CREATE, Hangup())
    vdmec.submit(bundle, yes=True, resend_unknown=True)
    assert [task.request["shots"] for task in cloud.tasks] == [200, 100, 200]


def test_a_refused_resend_leaves_the_task_unknown(cloud, unanswered):
    bundle = unanswered("after")
    cloud.spoil("before", CREATE, Refusal("DeviceOffline"))
    with pytest.raises(TaskError, match="DeviceOffline"):
        vdmec.submit(bundle, yes=True, resend_unknown=True)
    assert vdmec.status(bundle).states == {"UNKNOWN": 1, "QUEUED": 1}


def test_a_request_past_todays_limits_is_planned_anew_and_still_searched_for(cloud, unanswered):
    bundle = unanswered("after")
    cloud.devices[ARNS["ionq"]]["service"]["shotsRange"] = [100, 100]
    assert vdmec.submit(bundle, yes=True, resend_unknown=True).tasks == 2
    assert vdmec.submit(bundle, yes=True, resend_unknown=True).tasks == 0
    cloud.lag = 0
    assert vdmec.cancel(bundle).states == {"CANCELLED": 4}


def test_a_request_that_the_service_calls_invalid_is_replaced_on_request(cloud, unanswered):
    cloud.buckets.add("amazon-braket-gone")
    bundle = unanswered("before", s3_folder="s3://amazon-braket-gone")
    cloud.buckets = {"amazon-braket-new"}
    options = {"yes": True, "s3_folder": "s3://amazon-braket-new"}
    with pytest.raises(TaskError, match=r"(?s)Validation.*new request"):
        vdmec.submit(bundle, resend_unknown=True, **options)
    with pytest.warns(VdmecWarning, match="--resend-unknown"):
        assert vdmec.submit(bundle, **options).tasks == 0
    assert vdmec.submit(bundle, resend_unknown=True, **options).tasks == 1


def test_an_outage_leaves_only_a_few_tasks_unknown(cloud, make):
    cloud.spoil("before", CREATE, *[Hangup()] * 99)
    bundle = make("ionq", [100] * 6)
    with pytest.raises(TaskError, match=r"(?s)0 of 6 tasks.*3 are UNKNOWN"):
        vdmec.submit(bundle, yes=True)
    status = vdmec.status(bundle)
    assert (status.states, len(status.unbooked)) == ({"UNKNOWN": 3}, 3)


def test_a_request_that_never_left_the_machine_is_not_unknown(cloud, make, monkeypatch, closed_url):
    bundle = make("ionq", [100])
    # The client that books is made last, so it alone meets the closed port.
    closed = "BRAKET_ENDPOINT", closed_url
    cloud.after = lambda name: name == "GetDevice" and monkeypatch.setenv(*closed)
    with pytest.raises(TaskError, match="connection"):
        vdmec.submit(bundle, yes=True)
    assert not (bundle.path / "journal.json").exists()
