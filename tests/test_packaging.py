"""What `pyproject.toml` tells an installer agrees with the source."""

import ast
import re
import sys
import tomllib
from importlib.metadata import distribution

from tests.reference import ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
BUILD = PYPROJECT["tool"]["setuptools"]


def source_files():
    """Yield each file of the source, after the name of the package that it belongs to."""
    for package, folder in BUILD["package-dir"].items():
        for path in (ROOT / folder).rglob("[!.]*"):
            if path.is_file() and not path.is_symlink() and path.parent.name != "__pycache__":
                yield ".".join((package, *path.parent.relative_to(ROOT / folder).parts)), path


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


def provided_by(requirement):
    """Return the names at the top of what a library installed."""
    record = distribution(re.match(r"[\w-]+", requirement)[0]).read_text("RECORD")
    return set(re.findall(r"^\w+(?=/|\.py,)", record, flags=re.MULTILINE))


def test_the_listed_packages_are_the_folders_of_the_source():
    folders = {package for package, path in source_files() if path.suffix == ".py"}
    assert sorted(BUILD["packages"]) == sorted(folders)


def test_every_file_that_is_not_python_is_package_data():
    others = [(package, path) for package, path in source_files() if path.suffix != ".py"]
    assert others
    for package, path in others:
        assert any(map(path.match, BUILD["package-data"].get(package, ()))), path


def test_the_declared_libraries_are_those_that_the_source_imports():
    declared = {each: provided_by(each) for each in PYPROJECT["project"]["dependencies"]}
    modules = [path for _, path in source_files() if path.suffix == ".py"]
    imported = {name for path in modules for name in imported_by(path)}
    assert imported.difference(sys.stdlib_module_names, *declared.values()) == {"vdmec"}
    assert [each for each, names in declared.items() if not names & imported] == []
