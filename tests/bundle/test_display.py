import io
from dataclasses import dataclass

import pytest
from rich.console import Console

from tests.bundle.samples import sample_bundle
from vdmec.display import Table, Tabular


@dataclass(frozen=True, slots=True)
class Named(Tabular):
    name: str

    def tables(self):
        return [Table(self.name, (self.name, "value"), [(self.name, "0.5")], [self.name])]


@dataclass(frozen=True)
class Shown(Tabular):
    parts: list

    def tables(self):
        return self.parts


def on_terminal(result, width):
    page = io.StringIO()
    Console(file=page, width=width).print(result)
    return page.getvalue()


def test_tables_print_as_aligned_text():
    first = Table("Results", ("name", "value"), [("a", "1"), ("longer", "-2")], ["A note."])
    second = Table(rows=[("shots", "10")])
    assert str(Shown([first, second])) == (
        "Results\nname    value\na       1\nlonger  -2\nA note.\n\nshots  10"
    )


@pytest.mark.parametrize("name", ["[bold]x[/bold]", "[/red]", ":smile:", "q[0]", "ρ"])
def test_a_name_is_not_read_as_markup(name):
    assert str(Named(name)).count(name) == 4
    assert on_terminal(Named(name), 80).count(name) == 4


def test_a_name_cannot_drive_the_terminal():
    assert str(Named("\x1b[2J\n\ud800")).count(r"\x1b[2J\n\ud800") == 4


def test_a_name_is_not_read_as_html():
    page = Named("<script>&")._repr_html_()
    assert "<script>" not in page
    assert page.count("&lt;script&gt;&amp;") == 4


def test_a_long_cell_is_folded_and_not_cut():
    assert on_terminal(Named("x" * 300), 40).count("x") == 4 * 300
    assert on_terminal(Shown([Table(rows=[("x" * 300, "y" * 90)])]), 40).count("x") == 300


@pytest.mark.parametrize(
    ("is_bound", "row"),
    [
        (True, "at most about 0.16, an upper bound on the error to expect"),
        (False, "0.16, the expected error in all"),
    ],
)
def test_the_summary_says_whether_its_accuracy_is_only_an_upper_bound(is_bound, row):
    bundle = sample_bundle(accuracy=0.16, is_upper_bound=is_bound)
    assert ("accuracy", row) in bundle.tables()[0].rows
    assert bundle.to_dict()["is_upper_bound"] is is_bound
