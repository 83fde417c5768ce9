"""Journals of both formats open, resume and collect, and each is written in the oldest it fits."""

import json
import shutil

import pytest

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.standin import DAY, Hangup
from tests.bundle.samples import values
from tests.reference import ROOT
from vdmec.errors import InputError, TaskError, VdmecWarning

KEPT = ROOT / "tests/formats"
CREATE = "CreateQuantumTask"
#: The fields that a reader of format 1 takes.
TASK = {"token", "files", "shots", "program_set", "cost_usd", "arn"}
RECEIPT = {"format", "arn", "status", "runs"}


def read(path):
    return json.loads(path.read_text())


def rewrite_journal(bundle, edit):
    journal = read(bundle.path / "journal.json")
    edit(journal)
    (bundle.path / "journal.json").write_text(json.dumps(journal))


@pytest.fixture
def interrupted(cloud, submitted):
    """Leave four tasks as format 1 had them when killed at the second, which may have been made."""

    def leave(made):
        bundle = submitted("ionq", [400, 300, 200, 100])
        for task in cloud.tasks[1:]:
            (bundle.path / "results" / f"{task.request['clientToken']}.json").unlink()
        rewrite_journal(bundle, lambda journal: [t.update(arn=None) for t in journal["tasks"]])
        del cloud.tasks[1 + made :]
        cloud.remembers_tokens = False
        return bundle

    return leave


@pytest.fixture
def format_2(tmp_path):
    folder = tmp_path / "kept"
    later = shutil.ignore_patterns("journal.json", "counts.json", "results")
    shutil.copytree(KEPT / "1/bundle", folder, ignore=later)
    return shutil.copytree(KEPT / "2/journal", folder, dirs_exist_ok=True)


def test_a_booking_with_no_doubt_left_is_written_in_format_1(cloud, make):
    cloud.spoil("after", CREATE, Hangup())
    bundle = make("ionq", [200, 100])
    vdmec.submit(bundle, yes=True)
    cloud.finish()
    vdmec.collect(bundle)
    journal = read(bundle.path / "journal.json")
    receipts = [read(path) for path in (bundle.path / "results").iterdir()]
    assert [each["format"] for each in (journal, *receipts)] == [1, 1, 1]
    assert [set(each) for each in (*journal["tasks"], *receipts)] == [TASK] * 2 + [RECEIPT] * 2


def test_a_journal_that_a_reader_of_format_1_would_resend_from_is_format_2(cloud, make):
    bundle, seen = make("ionq", [100]), []

    def lose(name):
        if name == CREATE:
            seen.append(read(bundle.path / "journal.json")["format"])
            raise Hangup

    cloud.before = lose
    with pytest.warns(VdmecWarning, match="UNKNOWN"):
        vdmec.submit(bundle, yes=True)
    assert (seen, read(bundle.path / "journal.json")["format"]) == ([2], 2)


@pytest.mark.parametrize("first", [vdmec.status, lambda _: None])
def test_an_interrupted_journal_of_format_1_resumes_and_collects(cloud, interrupted, first):
    bundle = interrupted(made=True)
    first(bundle)
    assert vdmec.submit(bundle, yes=True).tasks == 2
    cloud.finish()
    estimates = vdmec.collect(bundle)
    assert (values(estimates), estimates.shots) == (pytest.approx(samples.expected(4)), 1000)


@pytest.mark.parametrize("made", [True, False])
def test_only_the_task_that_was_on_its_way_is_unknown_in_format_1(cloud, interrupted, made):
    bundle = interrupted(made)
    cloud.lag = 3600
    assert vdmec.status(bundle).states == {"QUEUED": 1, "UNKNOWN": 1, "NOT_SENT": 2}
    with pytest.warns(VdmecWarning, match="circuits/0001"):
        assert vdmec.submit(bundle, yes=True).shots == 300
    cloud.lag = 0
    vdmec.submit(bundle, yes=True, resend_unknown=True)
    assert sorted(task.request["shots"] for task in cloud.tasks) == [100, 200, 300, 400]


@pytest.mark.parametrize("command", [vdmec.status, vdmec.cancel])
def test_a_task_that_format_1_booked_twice_is_found_in_the_queue(cloud, submitted, command):
    bundle = submitted("ionq", [100])
    cloud.remembers_tokens = False
    cloud.CreateQuantumTask(**cloud.tasks[0].request)
    status = command(bundle)
    assert [(task.arn, task.status) for task in status.tasks] == [
        (task.arn, "QUEUED" if command is vdmec.status else "CANCELLED") for task in cloud.tasks
    ]
    assert status.cost_usd == 16.6


def test_format_1_is_collected_after_90_days_though_its_folder_was_changed(cloud, submitted):
    bundle = submitted("ionq", [100])
    rewrite_journal(bundle, lambda journal: journal.update(s3_folder="s3://amazon-braket-b/later"))
    cloud.finish()
    cloud.clock.sleep(91 * DAY)
    assert values(vdmec.collect(bundle)) == pytest.approx(samples.expected(1))


def test_the_kept_journal_of_format_2_opens_offline(format_2, offline):
    offline()
    quote = vdmec.submit(format_2, dry_run=True)
    assert (quote.tasks, quote.earlier_tasks, quote.unknown_tasks) == (0, 2, 1)
    assert quote.earlier_cost_usd == pytest.approx(2 * (0.3 + 3833 * 0.000425))
    assert vdmec.submit(format_2, dry_run=True, resend_unknown=True).shots == 167
    with pytest.raises(TaskError, match=r"(?s)credentials.*circuits/0001"):
        vdmec.collect(format_2)
    (counts,) = read(format_2 / "counts.json")["counts"].values()
    assert sum(counts.values()) == 2 * 3833


def test_the_kept_journal_of_format_2_resumes_with_its_own_request(cloud, format_2):
    edges = [(a, b) for a, b, _ in vdmec.Bundle.load(format_2).target.edges]
    cloud.devices[samples.ARNS["rigetti"]] = samples.rigetti(edges)
    cloud.buckets.add("amazon-braket-lab")
    kept = read(format_2 / "journal.json")["tasks"][-1]
    vdmec.submit(format_2, yes=True, resend_unknown=True)
    (request,) = [task.request for task in cloud.tasks]
    assert (request["clientToken"], request["outputS3KeyPrefix"]) == (kept["token"], "first")
    cloud.finish()
    assert vdmec.collect(format_2).shots == 2 * 3833 + 167


def test_lost_outcomes_neither_hide_a_task_nor_send_one_again(format_2):
    shutil.rmtree(format_2 / "results")
    quote = vdmec.submit(format_2, dry_run=True)
    assert (quote.tasks, quote.earlier_tasks, quote.unknown_tasks) == (0, 2, 1)


@pytest.mark.parametrize("sends", [0, -1, "1"])
def test_a_damaged_mark_is_never_read_as_not_sent(format_2, sends):
    token = read(format_2 / "journal.json")["tasks"][-1]["token"]
    path = format_2 / "results" / f"{token}.json"
    path.write_text(json.dumps(read(path) | {"sends": sends}))
    with pytest.raises(InputError, match=f"{token}.*'sends' is damaged"):
        vdmec.submit(format_2, dry_run=True)
