"""No option that is given twice loses a value in silence."""

import json

import click
import pytest

from tests.cli.calling import EXAMPLE, call
from tests.test_surface import commands


def test_every_option_of_one_value_warns_when_it_is_repeated():
    for words, command in commands():
        for option in command.params:
            if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                # With --help the command ends before it does anything.
                done = call(*words[1:], option.opts[0], "a", option.opts[-1], "b", "--help")
                assert f"all but {max(option.opts, key=len)} b is left out" in done.stderr


def test_the_last_value_counts():
    done = call("run", EXAMPLE, "--shots", "3000", "--shots=5000", "--json")
    assert json.loads(done.stdout)["shots"] == 5000
    assert "--shots takes one value and is given 2 times" in done.stderr


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--pack", "--no-pack"], "all but --no-pack"),
        (["--json", "--json"], ""),
        (["--observable", "a = 1", "--observable", "b = 2"], ""),
    ],
)
def test_only_what_is_lost_is_warned_of(flags, warning):
    stderr = call("resources", EXAMPLE, *flags).stderr
    assert warning in stderr if warning else not stderr
