import json
import statistics

import pytest
from click.testing import CliRunner

from vdmec.cli.planning import targets as command
from vdmec.documents import from_plain, to_plain
from vdmec.errors import InputError
from vdmec.targets.listing import list_targets
from vdmec.targets.lookup import find_target
from vdmec.targets.routing.chip import connected_qubits
from vdmec.targets.table import TARGETS
from vdmec.targets.target import Target


@pytest.mark.parametrize("row", TARGETS, ids=lambda row: row.name)
def test_each_row_is_found_by_name_and_survives_json(row):
    assert find_target(row.name) == find_target(row.arn or row.name.upper()) == row
    assert from_plain(Target, json.loads(json.dumps(to_plain(row))), "manifest") == row
    assert row.as_of in str(list_targets(row.name))


@pytest.mark.parametrize(
    ("given", "name"),
    [
        (None, "generic"),
        ("ionq", "ionq-forte-enterprise-1"),
        ("quantinuum", "quantinuum-h2"),
        ("rigetti", "rigetti-cepheus-1"),
        ("Forte-1", "ionq-forte-1"),
        ("H2", "quantinuum-h2"),
        ("Cepheus-1-108Q", "rigetti-cepheus-1"),
        ("ionq_forte_1", "ionq-forte-1"),
    ],
)
def test_short_names_and_other_spellings_are_understood(given, name):
    assert find_target(given).name == name


@pytest.mark.parametrize(
    ("given", "hint"),
    [("rigeti", "Did you mean 'rigetti'"), ("", "Choose from"), ("today.json", "--device")],
)
def test_an_unknown_target_gets_a_way_out(given, hint):
    with pytest.raises(InputError, match=hint):
        find_target(given)


def test_the_figures_of_cepheus_agree_with_its_maps():
    row = find_target("rigetti")
    assert (len(row.edges), len(row.sites)) == (193 - 25, 107)
    assert connected_qubits(row.edges) == [q for q in range(108) if q not in (8, 37, 41)]
    assert len(connected_qubits(row.edges)) == row.qubits
    medians = [
        statistics.median(each[index] for each in rows)
        for rows, index in ((row.sites, 1), (row.edges, 2), (row.sites, 2))
    ]
    typical = [row.one_qubit_error, row.two_qubit_error, row.readout_error]
    assert typical == pytest.approx(medians, abs=1e-4)


def test_the_command_lists_every_target_as_text_and_as_json():
    text = CliRunner().invoke(command, []).output
    listed = json.loads(CliRunner().invoke(command, ["--json"]).output)["targets"]
    assert len(listed) == 10
    assert all(row["name"] in text and row["as_of"] in text for row in listed)


def test_the_command_describes_one_target():
    text = CliRunner().invoke(command, ["ionq"]).output
    assert all(fact in text for fact in ("gpi, gpi2, zz", "100 to 5,000", "$0.08", "2,000"))
