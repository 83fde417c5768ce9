"""Results of every shape, failed tasks, waiting, status and cancelling."""

import json
from collections import Counter

import numpy as np
import pytest

import vdmec
from tests.backends.braket.samples import expected
from tests.backends.braket.standin import Hangup, Refusal
from tests.bundle.samples import values
from vdmec.backends.braket.aws.result_files import whole_counts
from vdmec.errors import InputError, TaskError, VdmecWarning

DEVICES = ["ionq", "rigetti"]


def saved_counts(bundle):
    return json.loads((bundle.path / "counts.json").read_text())["counts"]


@pytest.mark.parametrize("device", [*DEVICES, "sv1"])
def test_collected_counts_give_the_estimate_also_offline(cloud, submitted, offline, device):
    bundle = submitted(device, [7, 6000, 300, 2])
    cloud.finish()
    estimates = vdmec.collect(bundle)
    assert values(estimates) == pytest.approx(expected(4))
    assert estimates.shots == cloud.shots_by_source().total()
    offline()
    assert vdmec.collect(bundle.path).to_dict() == estimates.to_dict()
    assert bundle.estimate(bundle.path / "counts.json").to_dict() == estimates.to_dict()
    assert set(vdmec.status(bundle).states) == set(vdmec.cancel(bundle).states) == {"COMPLETED"}
    (bundle.path / "counts.json").unlink()
    assert vdmec.collect(bundle.path).shots == estimates.shots
    assert len(saved_counts(bundle)) == 4


def test_while_a_circuit_has_no_counts_the_others_are_kept_and_it_is_named(cloud, submitted):
    bundle = submitted("ionq", [200, 100])
    cloud.finish(cloud.tasks[:1])
    with pytest.raises(TaskError, match=r"(?s)1 of 2 circuits: circuits/0001.qasm\..*--wait"):
        vdmec.collect(bundle)
    assert saved_counts(bundle) == {"circuits/0000.qasm": {"010": 200}}
    cloud.objects.clear()
    cloud.finish()
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))


def test_there_is_no_estimate_until_every_part_of_a_circuit_has_ended(cloud, submitted):
    bundle = submitted("ionq", [5002])
    cloud.finish(cloud.tasks[:1])
    with pytest.raises(TaskError, match="1 of 2 tasks have not ended"):
        vdmec.collect(bundle)
    cloud.finish(failing=[0])
    with pytest.warns(VdmecWarning, match="--retry-failed"):
        assert vdmec.collect(bundle).shots == 2501
    assert vdmec.submit(bundle, yes=True, retry_failed=True).shots == 2501


def test_nothing_is_collected_before_a_submit(make):
    bundle = make("ionq", [100])
    with pytest.raises(TaskError, match="vdmec submit"):
        vdmec.collect(bundle, wait=True)
    assert "Nothing has been submitted" in str(vdmec.status(bundle))


def test_waiting_reports_progress_and_ends_with_the_last_task(cloud, submitted):
    bundle, seen = submitted("ionq", [200, 100]), []

    def progress(done, total):
        seen.append((done, total))
        cloud.finish(cloud.tasks[: 1 + len(seen) // 4])

    estimates = vdmec.collect(bundle, wait=True, progress=progress)
    assert values(estimates) == pytest.approx(expected(2))
    assert sorted(set(seen)) == [(0, 2), (1, 2), (2, 2)]
    assert len(cloud.tasks) == 2


def test_waiting_outlasts_a_short_outage_and_not_a_long_one(cloud, submitted):
    bundle = submitted("ionq", [100])
    cloud.finish()
    cloud.spoil("before", "GetQuantumTask", *[Hangup()] * 30)
    with pytest.raises(TaskError, match="connection"):
        vdmec.collect(bundle, wait=True)
    assert values(vdmec.collect(bundle, wait=True)) == pytest.approx(expected(1))


def test_waiting_gives_up_at_the_timeout_and_books_nothing(cloud, submitted):
    with pytest.raises(TaskError, match="not ended"):
        vdmec.collect(submitted("ionq", [100]), timeout=0.5)
    assert cloud.log.count("GetQuantumTask") > 1
    assert len(cloud.tasks) == 1


@pytest.mark.parametrize("device", DEVICES)
def test_only_what_failed_is_booked_again_and_only_on_request(cloud, submitted, device):
    bundle = submitted(device, [100, 100, 100])
    cloud.finish([cloud.tasks[device == "ionq"]], failing=[device != "ionq"])
    cloud.finish()
    with pytest.raises(TaskError, match=r"(?s)circuits: circuits/0001.qasm\..*Lost a qubit"):
        vdmec.collect(bundle)
    assert vdmec.submit(bundle, yes=True).tasks == 0
    bill = cloud.bill()
    quote = vdmec.submit(bundle, yes=True, retry_failed=True)
    assert cloud.tasks[-1].sources == [bundle.text(1)]
    assert quote.cost_usd == pytest.approx(cloud.bill() - bill)
    assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 0
    cloud.finish()
    estimates = vdmec.collect(bundle)
    assert (values(estimates), estimates.shots) == (pytest.approx(expected(3)), 300)


def test_a_retry_first_saves_what_a_failed_set_did_run(cloud, submitted):
    bundle = submitted("rigetti", [100, 100, 100])
    cloud.finish(failing=[2])
    cloud.spoil("before", "GetObject", Refusal("AccessDenied"))
    with pytest.warns(VdmecWarning, match="AccessDenied"):
        assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 0
    assert vdmec.submit(bundle, yes=True, retry_failed=True).shots == 100


@pytest.mark.parametrize("device", DEVICES)
def test_short_results_are_used_and_noted(cloud, submitted, device):
    bundle = submitted(device, [100, 100])
    cloud.finish(edit=lambda result: result | {"measurements": result["measurements"][:3]})
    estimates = vdmec.collect(bundle)
    assert (values(estimates), estimates.shots) == (pytest.approx(expected(2)), 6)
    assert "fewer shots" in str(estimates)
    assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 0


@pytest.mark.parametrize("device", DEVICES)
def test_probabilities_become_all_the_shots_and_sharpening_is_ignored(cloud, submitted, device):
    bundle = submitted(device, [100])
    result = {
        "measurementProbabilities": {"1000": 1 / 3, "0100": 1 / 3, "0011": 1 / 3},
        "measuredQubits": [0, 1, 2, 9],
        "additionalMetadata": {"ionqMetadata": {"sharpenedProbabilities": {"1110": 1.0}}},
    }
    cloud.finish(edit=lambda _: result)
    with pytest.warns(VdmecWarning, match="probabilities"):
        vdmec.collect(bundle)
    (counts,) = saved_counts(bundle).values()
    assert set(counts) == {"010", "001", "100"}
    assert sorted(counts.values()) == [33, 33, 34]


def test_rounding_probabilities_is_exact_for_frequencies_and_unbiased_otherwise():
    rng, total = np.random.default_rng(1), Counter()
    for _ in range(2000):
        assert whole_counts({"0": 0.29, "1": 0.71}, 100, rng) == {"0": 29, "1": 71}
        total.update(whole_counts({"0": 0.002, "1": 0.998}, 100, rng))
    # A binomial of 2,000 × 0.2, whose standard deviation is 18.
    assert total["0"] == pytest.approx(400, abs=4 * 18)
    assert sum(whole_counts({"0": 0.25, "1": 0.25}, 100, rng).values()) == 50


@pytest.mark.quick_cases("<lambda>2", "<lambda>3", "<lambda>7")
@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: None,
        lambda text: text[:50],
        lambda text: "[]",
        lambda text: text.replace('"measurements"', '"rows"'),
        lambda text: text.replace('"measuredQubits"', '"columns"'),
        lambda text: text.replace('"measuredQubits": [0, 1, 2]', '"measuredQubits": [0, 1, 3]'),
        lambda text: text.replace("[1, 0, 0]", "[1, 0]", 1),
        lambda text: text.replace("[1, 0, 0]", "[1, 0, 2]", 1),
    ],
)
def test_unreadable_results_are_reported_and_never_paid_for_again(cloud, submitted, spoil):
    bundle = submitted("ionq", [200, 100])
    cloud.finish()
    key, sound = next(iter(cloud.objects.items()))
    del cloud.objects[key]
    if text := spoil(sound):
        cloud.objects[key] = text
    with pytest.raises(TaskError, match=r"(?s)Cannot read the results.*circuits/0000"):
        vdmec.collect(bundle)
    assert list(saved_counts(bundle)) == ["circuits/0001.qasm"]
    with pytest.warns(VdmecWarning):
        assert vdmec.submit(bundle, yes=True, retry_failed=True).tasks == 0
    cloud.objects[key] = sound
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))


@pytest.mark.parametrize("operation", ["GetQuantumTask", "GetObject"])
def test_passing_faults_are_ridden_out(cloud, submitted, operation):
    bundle = submitted("rigetti", [10, 10])
    cloud.finish()
    cloud.spoil("before", operation, Hangup(), Refusal("Throttling"), Refusal("InternalService"))
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))


def test_a_damaged_receipt_is_named_and_can_be_fetched_again(cloud, submitted):
    bundle = submitted("ionq", [100])
    cloud.finish()
    vdmec.collect(bundle)
    (receipt,) = (bundle.path / "results").iterdir()
    receipt.write_text(receipt.read_text().replace('"010"', '"01"'))
    with pytest.raises(InputError, match=rf"(?s){receipt.name}.*Move this file away"):
        vdmec.collect(bundle)
    receipt.unlink()
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(1))


def test_status_shows_queues_and_failures_and_writes_nothing(cloud, submitted):
    bundle = submitted("ionq", [300, 200, 100])
    cloud.finish(cloud.tasks[:1])
    cloud.finish(cloud.tasks[1:2], failing=[0])
    files = {path: path.read_bytes() for path in bundle.path.rglob("*.json")}
    status = vdmec.status(bundle)
    assert [(task.status, task.queue_position, task.failure) for task in status.tasks] == [
        ("COMPLETED", None, None),
        ("FAILED", None, "Lost a qubit"),
        ("QUEUED", "7", None),
    ]
    assert status.cost_usd == pytest.approx(cloud.bill())
    assert "Lost a qubit" in str(status)
    assert files == {path: path.read_bytes() for path in bundle.path.rglob("*.json")}
