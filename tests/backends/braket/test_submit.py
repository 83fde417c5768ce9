"""The quote, the guards before booking, and the checks against the live device."""

import io
import json
import sys

import pytest

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.samples import ARNS, SET
from tests.backends.braket.standin import Refusal
from vdmec.compiled.bundle import Bundle
from vdmec.errors import BudgetError, InputError, TaskError, VdmecWarning


class Terminal(io.StringIO):
    def __init__(self, answer, meanwhile=lambda: None):
        super().__init__(answer)
        self.meanwhile = meanwhile

    def isatty(self):
        return True

    def readline(self):
        self.meanwhile()
        return super().readline()


def assert_untouched(cloud, bundle):
    assert not cloud.tasks
    assert not (bundle.path / "journal.json").exists()


@pytest.mark.parametrize(
    ("device", "shots", "tasks", "total"),
    [("ionq", [7, 300, 5001], 4, 5401), ("rigetti", [2, 8, 40, 60_000], 2, 60_120)],
)
def test_the_bill_equals_the_quote(cloud, make, device, shots, tasks, total):
    bundle = make(device, shots)
    dry = vdmec.submit(bundle, dry_run=True)
    quote = vdmec.submit(bundle, yes=True)
    assert quote.tasks == dry.tasks == len(cloud.tasks) == tasks
    assert quote.shots == dry.shots == cloud.shots_by_source().total() == total
    assert quote.cost_usd == dry.cost_usd == pytest.approx(cloud.bill(), abs=1e-9)
    assert {task.is_set for task in cloud.tasks} == {device == "rigetti"}


def test_a_dry_run_needs_no_credentials_and_writes_nothing(make, offline):
    bundle = make("ionq", [7, 300])
    before = set(bundle.path.rglob("*"))
    offline()
    quote = vdmec.submit(bundle, dry_run=True, yes=True)
    assert (quote.tasks, quote.shots, quote.cost_usd, quote.booked) == (2, 400, 32.6, False)
    assert set(bundle.path.rglob("*")) == before


@pytest.mark.parametrize("is_upper_bound", [False, True])
def test_the_quote_says_when_its_error_is_only_an_upper_bound(make, is_upper_bound):
    bundle = make("ionq", [100], accuracy=0.25, is_upper_bound=is_upper_bound)
    (table,) = vdmec.submit(bundle, dry_run=True).tables()
    assert ("expected error, at most" if is_upper_bound else "expected error", "0.25") in table.rows


def test_a_second_submit_books_nothing(cloud, make):
    bundle = make("ionq", [100, 100])
    vdmec.submit(bundle, yes=True)
    for again in vdmec.submit(bundle), vdmec.submit(bundle, dry_run=True):
        assert (again.tasks, again.cost_usd, again.earlier_cost_usd) == (0, 0, 16.6)
    assert len(cloud.tasks) == 2


def test_the_live_document_sets_the_price_and_the_limits(cloud, make):
    live = cloud.devices[ARNS["ionq"]]
    live["service"] |= {"shotsRange": [200, 400], "deviceCost": {"price": 0.1, "unit": "shot"}}
    live["action"][SET] = {"maximumExecutables": 2, "maximumTotalShots": 1000}
    quote = vdmec.submit(make("ionq", [100, 100, 100, 800]), yes=True)
    assert (quote.tasks, quote.shots) == (3, 1400)
    assert quote.cost_usd == pytest.approx(cloud.bill()) == 140.9


def test_a_device_that_has_lost_its_sets_gets_single_tasks(cloud, make):
    del cloud.devices[ARNS["rigetti"]]["action"][SET]
    vdmec.submit(make("rigetti", [10, 10]), yes=True)
    assert [task.is_set for task in cloud.tasks] == [False, False]


def test_without_a_terminal_or_yes_nothing_is_booked(cloud, make, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    monkeypatch.setattr("boto3.Session", None)
    bundle = make("ionq", [100])
    with pytest.raises(InputError, match="--yes"):
        vdmec.submit(bundle)
    assert "$8.30" in capsys.readouterr().err
    assert_untouched(cloud, bundle)
    assert not cloud.buckets


@pytest.mark.parametrize("answer", ["", "\n", "no\n", "yep\n"])
def test_any_answer_but_yes_declines(cloud, make, monkeypatch, answer):
    monkeypatch.setattr(sys, "stdin", Terminal(answer))
    bundle = make("ionq", [100])
    with pytest.raises(TaskError, match="declined"):
        vdmec.submit(bundle)
    assert_untouched(cloud, bundle)


def test_yes_on_a_terminal_books(cloud, make, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal("Y\n"))
    assert vdmec.submit(make("ionq", [100])).booked
    assert len(cloud.tasks) == 1


def test_a_bundle_replaced_during_the_question_is_not_booked(cloud, make, monkeypatch, tmp_path):
    bundle = make("ionq", [100])
    other = samples.make_bundle(tmp_path / "other", "ionq", [100, 100])
    terminal = Terminal("y\n", lambda: other.save(bundle.path, force=True))
    monkeypatch.setattr(sys, "stdin", terminal)
    with pytest.raises(InputError, match="changed"):
        vdmec.submit(bundle)
    assert_untouched(cloud, bundle)


def test_the_cap_holds_to_the_cent_against_the_live_price(cloud, make):
    bundle = make("ionq", [100])
    cloud.devices[ARNS["ionq"]]["service"]["deviceCost"]["price"] = 0.09
    with pytest.raises(BudgetError, match=r"\$8\.30"):
        vdmec.submit(bundle, dry_run=True, max_cost=0)
    with pytest.raises(BudgetError, match=r"\$9\.30"):
        vdmec.submit(bundle, yes=True, max_cost=9.29)
    assert_untouched(cloud, bundle)
    assert vdmec.submit(bundle, yes=True, max_cost=9.30).booked


def test_a_simulator_has_no_cost_and_refuses_a_cap(cloud, make):
    bundle = make("sv1", [2])
    with pytest.raises(BudgetError, match="running time"):
        vdmec.submit(bundle, yes=True, max_cost=1000)
    assert_untouched(cloud, bundle)
    assert vdmec.submit(bundle, yes=True).to_dict()["cost_usd"] is None


@pytest.mark.parametrize(
    "options",
    [
        {"max_cost": float("nan")},
        {"max_cost": -1},
        {"max_cost": "5"},
        {"yes": "no"},
        {"s3_folder": "https://example/x"},
        {"tag": {"vdmec:task": "mine"}},
        {"tag": {"": "x"}},
        {"tag": {"run": 3}},
    ],
)
def test_a_bad_option_is_refused_before_any_request(cloud, make, options):
    with pytest.raises(InputError):
        vdmec.submit(make("ionq", [100]), **{"yes": True} | options)
    assert not cloud.log


def test_the_folder_and_tags_reach_the_service_and_are_kept_for_later(cloud, make):
    bundle = make("ionq", [100, 100])
    cloud.buckets.add("amazon-braket-lab")
    cloud.spoil("before", "CreateQuantumTask", None, Refusal("AccessDenied"))
    with pytest.raises(TaskError):
        vdmec.submit(bundle, yes=True, s3_folder="s3://amazon-braket-lab/a/b/", tag={"grant": "7"})
    vdmec.submit(bundle, yes=True)
    assert len(cloud.tasks) == 2
    for request in (task.request for task in cloud.tasks):
        assert (request["outputS3Bucket"], request["outputS3KeyPrefix"]) == (
            "amazon-braket-lab",
            "a/b",
        )
        own = {"vdmec:bundle": bundle.id, "vdmec:task": request["clientToken"]}
        assert request["tags"] == {"grant": "7", **own}
    assert "CreateBucket" not in cloud.log


@pytest.mark.parametrize(("device", "region"), [("rigetti", "us-west-1"), ("sv1", "eu-west-2")])
def test_the_region_is_the_devices_or_else_the_users(cloud, make, monkeypatch, device, region):
    monkeypatch.setenv("AWS_REGION", "eu-west-2")
    bundle = make(device, [10])
    vdmec.submit(bundle, yes=True)
    assert cloud.buckets == {f"amazon-braket-{region}-123456789012"}
    assert json.loads((bundle.path / "journal.json").read_text())["region"] == region


@pytest.mark.parametrize("state", ["OFFLINE", "PAUSED", "RETIRED"])
def test_a_device_that_is_not_online_gets_nothing(cloud, make, state):
    cloud.device_status = state
    bundle = make("ionq", [100])
    with pytest.raises(TaskError, match=state):
        vdmec.submit(bundle, yes=True)
    assert_untouched(cloud, bundle)


def narrow_ionq():
    live = samples.ionq()
    live["paradigm"]["qubitCount"] = 2
    return live


def rigetti_with_other_gates():
    live = samples.rigetti()
    live["paradigm"]["nativeGateSet"] = ["rx", "rz", "iswap"]
    return live


@pytest.mark.parametrize(
    ("device", "live", "fault"),
    [
        ("ionq", narrow_ionq(), "uses 3 qubits"),
        ("rigetti", rigetti_with_other_gates(), "cz|native"),
        ("rigetti", samples.rigetti(edges=((0, 1), (1, 3), (3, 4))), "qubit 2"),
        ("rigetti", samples.rigetti(edges=((0, 1), (1, 2), (0, 2)), dead=[(0, 1)]), "edge 0-1"),
    ],
)
def test_circuits_are_checked_against_the_live_device(cloud, make, device, live, fault):
    cloud.devices[ARNS[device]] = live
    bundle = make(device, [100, 100])
    with pytest.raises(InputError, match=fault):
        vdmec.submit(bundle, yes=True)
    assert_untouched(cloud, bundle)


@pytest.mark.parametrize(
    ("extra", "fault"),
    [
        ("h $0;\n", "'h', which is not native"),
        ("gpi(0.0) $0;\n" * 2000, "allows 2,000"),
        ("gpi(0.0) $36;\n", "qubit 36"),
        (f"//{' ' * 5_000_000}\n", "a task holds 5,000,000"),
    ],
    ids=["gate", "length", "qubit", "size"],
)
def test_one_circuit_past_a_limit_stops_them_all(cloud, make, tmp_path, extra, fault):
    sound = make("ionq", [100, 100])
    texts = [sound.text(0), sound.text(1).replace("box{\n", "box{\n" + extra)]
    bundle = Bundle.build(sound.manifest, sound.program, lambda index: [texts[index].encode()])
    bundle.save(tmp_path / "unsound")
    with pytest.raises(InputError, match=fault):
        vdmec.submit(bundle, yes=True)
    assert_untouched(cloud, bundle)


def test_a_manifest_that_would_misread_the_results_is_refused(cloud, make, tmp_path):
    sound = make("ionq", [100])
    text = sound.text(0).replace("measure $2", "measure $3")
    bundle = Bundle.build(sound.manifest, sound.program, lambda _: [text.encode()])
    bundle.save(tmp_path / "unsound")
    with pytest.raises(InputError, match=r"measures the qubits \[3, 0, 1\]"):
        vdmec.submit(bundle, yes=True)


def test_an_edited_circuit_is_refused(cloud, make):
    bundle = make("ionq", [100])
    file = bundle.path / "circuits/0000.qasm"
    file.write_text(file.read_text().replace("0.25", "0.5"))
    with pytest.raises(InputError, match="changed"):
        vdmec.submit(bundle.path, yes=True)
    assert not cloud.log


def test_a_circuit_edited_while_booking_is_not_sent(cloud, make):
    bundle = make("ionq", [200, 100])
    file = bundle.path / "circuits/0001.qasm"
    cloud.after = lambda name: name == "CreateQuantumTask" and file.write_text("x")
    with pytest.raises(InputError, match="changed since it was quoted"):
        vdmec.submit(bundle, yes=True)
    assert len(cloud.tasks) == 1


@pytest.mark.parametrize(
    ("changes", "way_out"),
    [({"language": "qasm3"}, "--format braket"), ({"target": "generic", "device": {}}, "--target")],
)
def test_a_bundle_that_is_not_for_braket_is_refused(make, changes, way_out):
    with pytest.raises(InputError, match=way_out):
        vdmec.submit(make("ionq", [100], **changes), dry_run=True)


def test_an_unsaved_bundle_can_be_quoted_and_not_booked(cloud, make):
    saved = make("ionq", [100])
    bundle = Bundle.build(saved.manifest, saved.program, lambda index: [saved.text(0).encode()])
    assert vdmec.submit(bundle, dry_run=True).cost_usd == 8.3
    with pytest.raises(InputError, match="save"):
        vdmec.submit(bundle, yes=True)


def test_too_few_draws_are_warned_of(make):
    with pytest.warns(VdmecWarning, match="--circuits"):
        vdmec.submit(make("ionq", [100], draw_floor=0.5), dry_run=True)


def test_missing_credentials_and_settings_are_named(make, offline, monkeypatch):
    bundle = make("sv1", [100])
    offline()
    with pytest.raises(TaskError, match=r"(?s)credentials.*aws configure"):
        vdmec.submit(bundle, yes=True)
    monkeypatch.delenv("AWS_DEFAULT_REGION")
    with pytest.raises(InputError, match="AWS_REGION"):
        vdmec.submit(bundle, yes=True)
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    with pytest.raises(InputError, match="nobody"):
        vdmec.submit(bundle, yes=True)
