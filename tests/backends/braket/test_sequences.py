"""Random commands against a service that fails at random, with what must hold after each.

Set VDMEC_SEQUENCES to run more seeds.
"""

import contextlib
import os
import random
import re
import sys
from collections import Counter

import pytest

import vdmec
from tests.backends.braket.killing import kill_at_request, kill_at_write, needs_fork
from tests.backends.braket.samples import expected
from tests.backends.braket.standin import Hangup, Refusal
from tests.bundle.samples import values
from vdmec.errors import TaskError

STEPS = 8
BUNDLES = [("ionq", [5100, 300, 200, 100]), ("rigetti", [6000, 4000, 2000, 20, 20])]


class User:
    """Says yes at the terminal, and keeps the questions in a file that outlives a kill."""

    def __init__(self, transcript):
        self.transcript = transcript
        transcript.touch()

    def isatty(self):
        return True

    def readline(self):
        return "y\n"

    def write(self, text):
        with self.transcript.open("a") as file:
            file.write(text)

    def flush(self):
        pass

    def approved(self):
        prices = re.findall(r"Book .* shots, \$([\d,.]+)\?", self.transcript.read_text())
        return sum(float(price.replace(",", "")) for price in prices)


def make_trouble(cloud, rng):
    """Choose the faults of the next command."""
    cloud.lag, cloud.remembers_tokens = rng.choice([0, 600, 600]), rng.random() < 0.2
    chance, dice = rng.choice([0, 0.2, 0.5]), random.Random(rng.random())

    def sometimes(*faults):
        def hook(name):
            # Signing in and S3 are left out of this, or few commands would get far.
            if name.endswith(("Task", "Tasks")) and dice.random() < chance:
                raise dice.choice(faults)

        return hook

    cloud.before = sometimes(Hangup(), *map(Refusal, ["Throttling"] * 3 + ["InternalService"]))
    cloud.after = sometimes(Hangup(), Refusal("InternalService"))


def run(cloud, rng, command):
    def attempt():
        with contextlib.suppress(TaskError):
            command()

    match rng.choice(["whole", "whole", "before", "after", "write"]):
        case "whole":
            attempt()
        case "write":
            kill_at_write(rng.randrange(8), attempt)
        case moment:
            kill_at_request(cloud, moment, rng.randrange(1, 10), attempt)


def assert_none_is_hidden(cloud, bundle):
    status = vdmec.status(bundle)
    listed = [task.arn for task in status.tasks if task.arn]
    unlisted = [task for task in cloud.tasks if task.arn not in listed]
    assert len(listed) + len(unlisted) == len(cloud.tasks)
    assert len(unlisted) <= status.unknown_tasks
    assert not (unlisted and cloud.lag == 0)


@pytest.mark.quick_cases("5")
@needs_fork
@pytest.mark.filterwarnings("ignore::vdmec.VdmecWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("VDMEC_SEQUENCES", 6))))
def test_the_bill_stays_within_what_was_approved_and_status_knows_of_every_task(
    cloud, make, monkeypatch, tmp_path, seed
):
    rng, user = random.Random(seed), User(tmp_path / "transcript")
    monkeypatch.setattr(sys, "stdin", user)
    monkeypatch.setattr(sys, "stderr", user)
    # A forked process closes its standard input, and opens another.
    monkeypatch.setattr("multiprocessing.util._close_stdin", lambda: None)
    device, shots = BUNDLES[seed % 2]
    bundle, cloud.page_size = make(device, shots), 3
    whole, rebooked = vdmec.submit(bundle, dry_run=True), False

    for step in range(STEPS):
        name = rng.choice(["submit", "submit", "cancel", "collect"]) if step else "submit"
        flags = ["retry_failed", "resend_unknown"] * (name == "submit" and seed % 3 > 0)
        options = {flag: True for flag in flags if rng.random() < 0.5}
        before = len(cloud.tasks)
        make_trouble(cloud, rng)
        run(cloud, rng, lambda: getattr(vdmec, name)(bundle.path, **options))  # noqa: B023
        cloud.before = cloud.after = None

        assert cloud.bill() <= user.approved() + 1e-9
        tokens = Counter(task.request["clientToken"] for task in cloud.tasks)
        for task in cloud.tasks[before:]:
            assert tokens[task.request["clientToken"]] == 1 or "resend_unknown" in options
        rebooked |= bool(options)
        assert rebooked or cloud.bill() <= whole.cost_usd + 1e-9
        # `status` keeps what it finds, so the next command must often do without it.
        if rng.random() < 0.5:
            assert_none_is_hidden(cloud, bundle)
        if cloud.tasks and rng.random() < 0.5:
            cloud.finish([rng.choice(cloud.tasks)], failing=[0] * (rng.random() < 0.3))
        cloud.clock.sleep(rng.choice([1, 1, 900]))

    cloud.lag = 0
    assert vdmec.cancel(bundle).live_tasks == cloud.bill("QUEUED") == 0
    assert_none_is_hidden(cloud, bundle)
    vdmec.submit(bundle, retry_failed=True, resend_unknown=True)
    cloud.finish()
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(len(shots)))
    assert cloud.bill() <= user.approved() + 1e-9
