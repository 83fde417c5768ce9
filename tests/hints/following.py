"""What a case is, and how its commands are run and then changed as its hint says."""

import importlib
import re
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import vdmec
from tests.cli.calling import call
from tests.hints.inputs import INPUTS
from tests.hints.wordings import source_files

PACKAGE = Path(vdmec.__file__).parent


@dataclass(frozen=True)
class Way:
    """One way to follow a hint. In its texts, `{0}` is the first value that the message gave.

    Attributes:
        give: Options to add, each in the place of any earlier value of it.
        without: Options to leave out.
        on: The command that is changed, if not the last. The steps run again from there.
        first: Steps to take before the last command runs again.
        instead: A command to run in the place of the last.
    """

    give: str = ""
    without: str = ""
    on: str = ""
    first: tuple = ()
    instead: str = ""

    def __str__(self):
        steps = [step if isinstance(step, str) else step.__name__ for step in self.first]
        parts = [self.give, self.without and f"without {self.without}", *steps, self.instead]
        return " ".join(filter(None, parts)) or "again"


@dataclass(frozen=True)
class Case:
    """A message, how to get it, and every way out that it offers.

    Attributes:
        name: The start of the test's id.
        steps: Command lines, or functions of the `Desk`. The last gives the message.
        says: The hint's wording, with `{}` for each value.
        ways: The ways to follow it. Text is short for `Way(give=text)`.
        mentions: Options that the wording names without offering them.
        stays: Whether the message is a note that is printed even once it has been followed.
    """

    name: str
    steps: str | tuple
    says: str
    ways: list
    mentions: str = ""
    stays: bool = False

    def __post_init__(self):
        steps = (self.steps,) if isinstance(self.steps, str) else self.steps
        ways = [Way(way) if isinstance(way, str) else way for way in self.ways]
        vars(self).update(steps=steps, ways=ways)


class Desk:
    """An empty working folder, in which an input appears once a command names it."""

    def __init__(self, request):
        self._request = request
        self._patch = request.getfixturevalue("monkeypatch")
        self._patch.chdir(request.getfixturevalue("tmp_path"))

    @property
    def cloud(self):
        return self._request.getfixturevalue("cloud")

    def do(self, step):
        """Take a step, and return its exit status and all that it printed."""
        if callable(step):
            try:
                step(self)
            except vdmec.VdmecError as error:
                return error.exit_status, str(error)
            return 0, ""
        for name in INPUTS.keys() & re.findall(r"[\w-]+\.\w+", step):
            if not Path(name).exists():
                INPUTS[name](Path(name))
        if step.startswith("submit"):
            self._request.getfixturevalue("cloud")
        result = call(*shlex.split(step))
        return result.exit_code, result.output

    def do_all(self, steps):
        """Take steps that must succeed, and then a last one, whose outcome is returned."""
        for step in steps[:-1]:
            status, printed = self.do(step)
            assert status == 0, f"{step}\n{printed}"
        return self.do(steps[-1])

    def lower_limit(self, name, value, beside):
        """Bring a limit within a small job's reach, wherever in the package it is used."""
        for file in source_files(PACKAGE):
            text = file.read_text(encoding="utf-8")
            if name in text and beside in text:
                parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
                if hasattr(module := importlib.import_module(".".join(parts)), name):
                    self._patch.setattr(module, name, value)


def limit(name, value, beside=""):
    """Return the step that lowers a limit which only a job of many minutes would reach.

    With `beside`, it is lowered only in the modules that hold that text.
    """
    return lambda desk: desk.lower_limit(name, value, beside)


def followed(steps, way, values):
    """Return the steps to take once the hint has been read."""

    def filled(step):
        return step if callable(step) else re.sub(r"{(\d)}", lambda m: values[int(m[1])], step)

    if way.on:
        start = next(k for k, step in enumerate(steps) if str(step).startswith(way.on))
        steps = (_clear_bundles, *steps[start:])
        changed = _changed(steps[1], filled(way.give), way.without)
        return [steps[0], *map(filled, way.first), changed, *steps[2:]]
    last = filled(way.instead or steps[-1])
    if way.give or way.without:
        last = _changed(last, filled(way.give), way.without)
    return [*map(filled, way.first), last]


def _clear_bundles(_):
    for manifest in list(Path().glob("*/manifest.json")):
        shutil.rmtree(manifest.parent)


def _changed(line, give, without):
    """Return a command line with some options given anew, and others left out."""
    given = shlex.split(give)
    gone = {*without.split(), *(word for word in given if word.startswith("-"))}
    kept, is_gone = [], False
    for word in shlex.split(line):
        is_gone = word in gone if word.startswith("-") else is_gone
        if not is_gone:
            kept.append(word)
    return shlex.join([*kept, *given])
