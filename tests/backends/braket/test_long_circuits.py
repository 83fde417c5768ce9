"""No task on IonQ passes 1,000,000 gates × shots, and the price says so beforehand."""

from dataclasses import replace

import pytest

import vdmec
from tests.backends.braket.standin import Hangup, Refusal
from vdmec.backends.braket.journal.unbooked import plan
from vdmec.errors import TaskError
from vdmec.targets import target as limits
from vdmec.targets.lookup import find_target

CREATE = "CreateQuantumTask"
pytestmark = pytest.mark.filterwarnings("ignore:Noise swamps")


@pytest.fixture
def bundle(tmp_path):
    """One circuit with 250 to 375 gates, and 8,000 shots."""
    program = vdmec.Circuit(3)
    for step in range(90):
        program = program.ry(0.3, step % 3).cx(step % 3, (step + 1) % 3)
    made = vdmec.compile(program.observe("z", "Z(q[0])"), target="ionq", shots=8000, seed=1)
    made.save(tmp_path / "bundle")
    return made


def gates_in(source):
    return sum(line.startswith(("gpi", "zz")) for line in source.splitlines())


def test_the_summary_the_quote_and_the_bill_agree_on_the_split(cloud, bundle):
    assert 250 < gates_in(bundle.text(0)) < 375
    price = pytest.approx(3 * 0.30 + 8000 * 0.08)
    assert bundle.to_dict()["price"] == price
    assert vdmec.submit(bundle, dry_run=True).cost_usd == price
    assert vdmec.submit(bundle, yes=True).cost_usd == price
    assert sorted(task.shots_each for task in cloud.tasks) == [2666, 2667, 2667]


def test_an_earlier_plan_keeps_its_booked_tasks_and_has_the_rest_split(cloud, bundle, monkeypatch):
    cloud.spoil("before", CREATE, None, Refusal("Validation"))
    with monkeypatch.context() as earlier:
        earlier.setattr(limits, "_GATE_SHOTS", {})
        with pytest.raises(TaskError):
            vdmec.submit(bundle, yes=True)
    vdmec.submit(bundle, yes=True)
    assert vdmec.submit(bundle, yes=True).tasks == 0
    assert [task.shots_each for task in cloud.tasks] == [4000, 2000, 2000]


@pytest.mark.filterwarnings("ignore:UNKNOWN")
def test_an_unanswered_long_task_is_resent_whole_and_not_booked_twice(cloud, bundle, monkeypatch):
    cloud.lag = 3600
    cloud.spoil("after", CREATE, Hangup())
    with monkeypatch.context() as earlier:
        earlier.setattr(limits, "_GATE_SHOTS", {})
        vdmec.submit(bundle, yes=True)
    vdmec.submit(bundle, yes=True, resend_unknown=True)
    assert [task.shots_each for task in cloud.tasks] == [4000, 4000]


def test_a_program_set_keeps_the_limit_with_all_its_circuits_together():
    target = replace(find_target("ionq"), set_circuits=100, set_shots=200_000)
    tasks = plan(dict.fromkeys("abcdef", 1000), target, lambda _: 100, lambda _: 400)
    assert [(len(task.files), task.shots) for task in tasks] == [(2, 1000)] * 3
