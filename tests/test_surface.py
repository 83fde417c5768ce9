"""The public surface, which later releases must keep: `surface.txt` may only grow."""

import ast
import collections
import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

import vdmec
from tests.reference import ROOT
from vdmec.cli.entry import vdmec as root
from vdmec.pipeline.options import Options

PINNED = Path(__file__).with_name("surface.txt")
#: Members that the stages call on each other, and that the manual leaves out.
INTERNAL = {
    "Bundle": {"build", "check_files", "circuit", "tables", "target", "text"},
    "Program": {"find_qubit", "find_state", "labels", "map_nodes"},
    "State": {"is_opaque"},
}
#: Users get these from functions and class methods, and never call the class.
NOT_CALLED = {"Bundle", "Program", "State"}
#: The exact simulator gives what Aer did, which stays as `backend="aer"`.
NEW_DEFAULTS = {("vdmec.run", "backend")}


def public_objects():
    for module in (vdmec, vdmec.apps):
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", value
            for member in vars(value) if inspect.isclass(value) else ():
                is_field = dataclasses.is_dataclass(value) and member in value.__annotations__
                hidden = member.startswith("_") or member in INTERNAL.get(name, ())
                if not (hidden or is_field or member == "exit_status"):
                    yield f"{module.__name__}.{name}.{member}", getattr(value, member)


def describe(name, value):
    is_warning = inspect.isclass(value) and issubclass(value, Warning)
    if not callable(value) or is_warning or name.split(".")[-1] in NOT_CALLED:
        return name
    signature = inspect.signature(value)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def commands(command=root, words=("vdmec",)):
    yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*words, name))


def flags():
    for words, command in commands():
        yield " ".join(words)
        for param in command.params:
            names = [param.name.upper()] if isinstance(param, click.Argument) else param.opts
            values = getattr(param.type, "choices", ())
            for name in names:
                yield from (" ".join((*words, name, *value)) for value in [(), *zip(values)])


def surface():
    names = [describe(name, value) for name, value in public_objects()]
    return sorted([*names, *flags(), *(f"option {name}" for name in Options.__annotations__)])


def test_the_whole_surface_is_pinned():
    assert set(surface()) <= set(PINNED.read_text().splitlines())


def test_every_pinned_name_flag_and_call_still_stands():
    now, objects = set(surface()), dict(public_objects())
    for line in set(PINNED.read_text().splitlines()) - now:
        name, bracket, parameters = line.partition("(")
        assert bracket, f"'{line}' is gone"
        scope = {}
        exec(f"def pinned({parameters}: pass", scope)
        assert_takes_the_calls_of(scope["pinned"], objects[name], name)


def assert_takes_the_calls_of(pinned, function, name):
    """A signature may gain parameters that have defaults, but loses and moves none."""
    old, new = (inspect.signature(each).parameters for each in (pinned, function))
    by_place = [[k for k, p in each.items() if p.kind < p.KEYWORD_ONLY] for each in (old, new)]
    assert by_place[1][: len(by_place[0])] == by_place[0], name
    for key, parameter in new.items():
        if key not in old:
            assert parameter.default is not parameter.empty, f"{name} now needs {key}"
        elif old[key].default is not parameter.empty and (name, key) not in NEW_DEFAULTS:
            assert parameter.default == old[key].default, f"{name}: {key}"
    assert old.keys() <= new.keys(), name


def missing_from(page):
    """Return the public names, commands and flags that a page does not give as inline code."""
    spans = re.findall(r"`([^`\n]+)`", re.sub(r"```.*?```", "", page, flags=re.DOTALL))
    # A name counts where it starts a span, alone or after its owner, and not as an argument.
    given = {word for span in spans for word in re.match(r"[\w.]*", span)[0].split(".")}
    given |= {flag for span in spans for flag in re.findall(r"(?<![\w-])--[\w-]+", span)}
    wanted = {name.split(".")[-1] for name, _ in public_objects()}
    for words, command in commands():
        wanted |= {words[-1], *(o for each in command.params for o in each.opts if o[:2] == "--")}
    return wanted - given


def test_every_public_name_has_a_docstring():
    assert [name for name, value in public_objects() if not value.__doc__] == []


def test_the_reference_gives_every_public_name_and_flag_as_code():
    assert missing_from((ROOT / "docs/reference.md").read_text()) == set()


def test_a_name_in_prose_or_in_an_example_does_not_count_as_given():
    page = (
        "Then compile with --seed.\n```python\nvdmec.run(x)\n```\n`load(state, verify)`, `--shots`"
    )
    missing = missing_from(page)
    assert {"compile", "--seed", "run", "verify"} <= missing
    assert not {"load", "--shots"} & missing


def test_no_public_class_name_is_defined_twice():
    homes = collections.defaultdict(set)
    for folder in ("vdmec", "passes", "targets"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.parse(path.read_text()).body:
                if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                    homes[node.name].add(str(path.resolve().relative_to(ROOT)))
    assert {name: sorted(paths) for name, paths in homes.items() if len(paths) > 1} == {}


@pytest.mark.parametrize("words", [words for words, _ in commands()], ids=" ".join)
def test_every_commands_help_has_an_example(words, capsys):
    with pytest.raises(SystemExit) as stopped:
        root([*words[1:], "--help"])
    assert stopped.value.code == 0
    assert f"Example: {' '.join(words)}" in capsys.readouterr().out


def test_help_loads_no_heavy_library():
    line = [sys.executable, "-X", "importtime", "-m", "vdmec", "--help"]
    log = subprocess.run(line, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    loaded = {row.split("|")[-1].strip().split(".")[0] for row in log.splitlines()}
    assert "click" in loaded
    heavy = "numpy scipy qiskit pytket braket boto3 matplotlib networkx openqasm3 pydantic rich"
    assert not loaded & set(heavy.split())
