"""Running a command in a process of its own, and killing it at a chosen step."""

import itertools
import multiprocessing
import os
import signal
import threading

import pytest

from tests.backends.braket.standin import Hangup

# A fork has the SDK loaded already, which saves seconds for each kill.
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")


def kill_at_request(cloud, moment, number, command):
    """Kill a command "before" or "after" its request of this number, if it gets that far."""
    child = _process(command)
    requests, started, usual = itertools.count(), threading.Event(), getattr(cloud, moment)

    def hook(name):
        if next(requests) == number:
            started.wait()
            os.kill(child.pid, signal.SIGKILL)
            raise Hangup
        if usual:
            usual(name)

    setattr(cloud, moment, hook)
    child.start()
    started.set()
    killed = _was_killed(child)
    setattr(cloud, moment, usual)
    return killed


def kill_at_write(number, command):
    """Kill a command just before it puts its file of this number in place, if it gets that far."""

    def doomed():
        writes, replace = itertools.count(), os.replace

        def hook(*paths):
            if next(writes) == number:
                os.kill(os.getpid(), signal.SIGKILL)
            replace(*paths)

        os.replace = hook
        command()

    child = _process(doomed)
    child.start()
    return _was_killed(child)


def _process(command):
    import braket.aws  # noqa: F401

    return multiprocessing.get_context("fork").Process(target=command)


def _was_killed(child):
    child.join()
    assert child.exitcode in (0, -signal.SIGKILL)
    return child.exitcode != 0
