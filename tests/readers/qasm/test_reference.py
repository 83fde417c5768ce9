import csv
import json
import re

import pytest

from tests.readers.qasm.support import read_qasm, z_values
from tests.reference import SHARED, needs_shared
from vdmec.errors import InputError
from vdmec.ir.validity import check_program
from vdmec.simulator.program_means import evaluate

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::vdmec.errors.VdmecWarning")]


def files(pattern):
    return pytest.mark.parametrize("path", sorted(SHARED.glob(pattern)), ids=lambda path: path.name)


def read_file(path):
    return read_qasm(path.read_text(encoding="utf-8"), place=path.name, folder=path.parent)


def expected_for(path):
    return json.loads((path.parent / "expected.json").read_text()).get(path.name)


@files("qasm/*/*.qasm")
def test_each_reference_file_gives_its_values_or_is_refused_at_its_line(path):
    if expected := expected_for(path):
        values = z_values(read_file(path))
        assert list(values) == list(expected)
        assert values == pytest.approx(expected, abs=1e-8)
        return
    rows = csv.DictReader((path.parent / "SOURCES.tsv").read_text().splitlines(), delimiter="\t")
    verdict = next(row["expected"] for row in rows if row["file"] == path.name)
    with pytest.raises(InputError) as caught:
        read_file(path)
    assert caught.value.place == f"{path.name}:{re.search(r'line (.*)', verdict)[1]}"


@files("cases/*.qasm")
def test_each_case_gives_its_ideal_values(path):
    program = read_file(path)
    check_program(program)
    values = evaluate(program)
    values |= {ratio.name: values[ratio.top] / values[ratio.bottom] for ratio in program.ratios}
    assert values == pytest.approx(expected_for(path), abs=1e-9)
