"""Whatever becomes of a request or of the process, no circuit is booked twice."""

import itertools
import json
import shutil

import pytest

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.killing import kill_at_request, kill_at_write, needs_fork
from tests.backends.braket.standin import Hangup, Refusal
from tests.bundle.samples import edit_manifest
from vdmec.errors import InputError, TaskError

CREATE, SEARCH = "CreateQuantumTask", "SearchQuantumTasks"


def assert_booked_once(cloud, bundle):
    planned = {bundle.text(index): entry.shots for index, entry in enumerate(bundle.circuits)}
    assert cloud.shots_by_source() == planned


def submit_and_kill(cloud, bundle, moment, number):
    def submit():
        vdmec.submit(bundle.path, yes=True, resend_unknown=True)

    if moment == "write":
        return kill_at_write(number, submit)
    return kill_at_request(cloud, moment, number, submit)


@pytest.mark.quick_cases("write-ionq-shots2")
@needs_fork
@pytest.mark.filterwarnings("ignore:UNKNOWN")
@pytest.mark.parametrize(
    ("moment", "device", "shots"),
    [
        ("before", "rigetti", [5000, 20, 20]),
        ("after", "sv1", [3, 2]),
        ("write", "ionq", [200, 100]),
    ],
)
def test_killed_at_each_step_it_books_each_circuit_once(cloud, tmp_path, moment, device, shots):
    cloud.remembers_tokens, cloud.page_size = False, 1
    for number in itertools.count():
        cloud.tasks.clear()
        bundle = samples.make_bundle(tmp_path / str(number), device, shots)
        killed = submit_and_kill(cloud, bundle, moment, number)
        # Only the one task that was on its way can be in doubt.
        unknown = vdmec.submit(bundle, yes=True).unknown_tasks
        assert unknown == 2 - len(cloud.tasks) <= 1
        if unknown:
            vdmec.submit(bundle, yes=True, resend_unknown=True)
        assert_booked_once(cloud, bundle)
        if not killed:
            break
    assert number > 2


@pytest.mark.quick_cases("before")
@needs_fork
@pytest.mark.parametrize("moment", ["before", "after"])
def test_killed_again_and_again_while_recovering_it_books_each_circuit_once(cloud, make, moment):
    cloud.remembers_tokens, cloud.page_size = False, 1
    bundle = make("ionq", [400, 300, 200, 100])
    kills = itertools.takewhile(lambda n: submit_and_kill(cloud, bundle, moment, n), range(99))
    assert len(list(kills)) >= 5
    assert_booked_once(cloud, bundle)


def test_a_task_is_marked_on_the_disk_before_its_request(cloud, make):
    bundle, seen = make("ionq", [200, 100]), []
    path = bundle.path / "journal.json"
    cloud.before = lambda name: name == CREATE and seen.append(vdmec.submit(bundle, dry_run=True))
    vdmec.submit(bundle, yes=True)
    states = [(quote.earlier_tasks, quote.unknown_tasks, quote.tasks) for quote in seen]
    assert states == [(0, 1, 1), (1, 1, 0)]
    assert [task["arn"] for task in json.loads(path.read_text())["tasks"]] == [
        task.arn for task in cloud.tasks
    ]
    assert SEARCH not in cloud.log


@pytest.mark.parametrize("fault", [Hangup(), Refusal("InternalService")])
def test_tasks_whose_replies_are_all_lost_are_found_by_searching(cloud, make, fault):
    cloud.remembers_tokens, cloud.page_size = False, 1
    cloud.spoil("after", CREATE, *[fault] * 4)
    bundle = make("ionq", [400, 300, 200, 100])
    assert vdmec.submit(bundle, yes=True).unknown_tasks == 0
    assert_booked_once(cloud, bundle)


def test_a_task_that_cannot_be_marked_is_not_sent(cloud, make, fill_disk):
    bundle = make("ionq", [100])
    fill_disk()
    with pytest.raises(InputError, match="No space"):
        vdmec.submit(bundle, yes=True)
    assert CREATE not in cloud.log
    assert not (bundle.path / "journal.json").exists()


def test_booking_keeps_to_the_rate(cloud, submitted):
    submitted("ionq", [45 * 5000])
    assert (len(cloud.tasks), cloud.throttled) == (45, {})


@pytest.mark.parametrize("name", ["Throttling", "ServiceQuotaExceeded"])
def test_a_busy_service_is_asked_again(cloud, make, name):
    cloud.spoil("before", CREATE, Refusal(name), Refusal(name))
    bundle = make("ionq", [100])
    vdmec.submit(bundle, yes=True)
    assert_booked_once(cloud, bundle)


@pytest.mark.parametrize(
    ("name", "attempts", "hint"),
    [
        ("AccessDenied", 1, "permissions"),
        ("DeviceOffline", 1, "online"),
        ("DeviceRetired", 1, "another device"),
        ("Validation", 1, "Refused by the stand-in"),
        ("Throttling", 4, "in a while"),
    ],
)
def test_a_refusal_stops_the_rest_and_keeps_what_is_booked(cloud, make, name, attempts, hint):
    cloud.spoil("before", CREATE, None, *[Refusal(name)] * attempts)
    bundle = make("ionq", [300, 200, 100])
    with pytest.raises(TaskError, match=rf"(?s){name}.*{hint}.*1 of 3 tasks"):
        vdmec.submit(bundle, yes=True)
    assert cloud.log.count(CREATE) == 1 + attempts
    assert vdmec.status(bundle).unbooked == ("circuits/0001.qasm", "circuits/0002.qasm")
    assert vdmec.submit(bundle, yes=True).cost_usd == 24.6
    assert_booked_once(cloud, bundle)


def test_a_bundle_that_was_only_refused_can_still_be_replaced(cloud, make):
    bundle = make("ionq", [100, 100])
    with pytest.raises(TaskError, match="Validation"):
        vdmec.submit(bundle, yes=True, s3_folder="s3://amazon-braket-absent")
    bundle.save(bundle.path, force=True)
    vdmec.submit(bundle, yes=True)
    with pytest.raises(InputError, match=r"journal\.json"):
        bundle.save(bundle.path, force=True)


@needs_fork
def test_an_unsent_task_is_planned_anew_if_the_limits_have_changed(cloud, make):
    bundle = make("ionq", [400])
    assert submit_and_kill(cloud, bundle, "write", 1)
    assert vdmec.status(bundle).states == {"NOT_SENT": 1}
    cloud.devices[samples.ARNS["ionq"]]["service"]["shotsRange"] = [100, 200]
    assert vdmec.submit(bundle, yes=True).tasks == 2
    assert_booked_once(cloud, bundle)


def test_a_second_submit_at_the_same_time_books_nothing(cloud, make):
    bundle, seen = make("ionq", [200, 100]), []

    def meanwhile(name):
        if name == CREATE and not seen:
            with pytest.raises(TaskError) as refusal:
                vdmec.submit(bundle.path, yes=True)
            seen.append(str(refusal.value))

    cloud.before = meanwhile
    vdmec.submit(bundle, yes=True)
    assert "Another vdmec command" in seen[0]
    assert_booked_once(cloud, bundle)


def test_another_account_is_refused(cloud, make):
    bundle = make("ionq", [100])
    vdmec.submit(bundle, yes=True)
    cloud.account = "999999999999"
    with pytest.raises(InputError, match="123456789012"):
        vdmec.submit(bundle, yes=True)


def test_a_manifest_pointed_at_another_device_is_refused(cloud, make):
    bundle = make("ionq", [100])
    vdmec.submit(bundle, yes=True)
    edit_manifest(bundle.path, "device.arn", samples.ARNS["sv1"])
    with pytest.raises(InputError, match="was submitted to"):
        vdmec.status(bundle.path)


def test_lost_receipts_book_nothing(cloud, make):
    bundle = make("ionq", [100])
    vdmec.submit(bundle, yes=True)
    shutil.rmtree(bundle.path / "results")
    assert vdmec.submit(bundle, yes=True).tasks == 0


def edit(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda text: "", "Not valid JSON"),
        (lambda text: text[:-40], "Not valid JSON"),
        (lambda text: "{}", "format"),
        (lambda text: text.replace('"token"', '"taken"'), "damaged"),
        (lambda text: text.replace('"token": "', '"token": "../'), "damaged"),
        (lambda text: text.replace("0001.qasm", "0009.qasm"), "0009.qasm.*manifest"),
        (lambda text: edit(tasks=json.loads(text)["tasks"][:1])(text), "lacks 1"),
        (edit(tasks=[]), "damaged"),
        (edit(format=3), "Upgrade"),
        (edit(bundle="0123"), "journal of bundle 0123"),
        (lambda text: None, "lacks 2"),
    ],
)
def test_a_damaged_journal_is_an_error_and_is_left_alone(cloud, make, damage, fault):
    bundle = make("ionq", [100, 100])
    vdmec.submit(bundle, yes=True)
    path = bundle.path / "journal.json"
    if (text := damage(path.read_text())) is None:
        path.unlink()
    else:
        path.write_text(text)
    for command in (lambda b: vdmec.submit(b, yes=True), vdmec.status, vdmec.collect, vdmec.cancel):
        with pytest.raises(InputError, match=rf"(?s)journal\.json.*{fault}"):
            command(bundle)
    assert len(cloud.tasks) == 2
    assert (path.read_text() if path.exists() else None) == text


def test_counts_with_no_journal_are_not_booked_over(cloud, make):
    bundle = make("ionq", [100])
    (bundle.path / "counts.json").write_text("{}")
    with pytest.raises(InputError, match="may have been run"):
        vdmec.submit(bundle, yes=True)
