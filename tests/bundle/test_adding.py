"""Several runs of a bundle are added up, and the same shots are never counted twice."""

import copy
import json

import numpy as np
import pytest
from braket.devices import LocalSimulator
from braket.program_sets import ProgramSet
from click.testing import CliRunner
from pytket import Bit
from pytket.backends.backendresult import BackendResult
from pytket.utils.outcomearray import OutcomeArray
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import vdmec
from tests.bundle.samples import FIRST, SECOND, counts_document
from vdmec.cli.simulating import estimate as estimate_command
from vdmec.errors import InputError, VdmecWarning

WEIGHTS = {FIRST: 1.25, SECOND: -0.25}


def shots(seed):
    """Return 1,000 random shots of each circuit of the sample bundle, a row each."""
    generator = np.random.default_rng(seed)
    return {file: generator.integers(2, size=(1000, 3)) for file in WEIGHTS}


def value_of_a(*runs):
    return sum(
        w * np.mean([1 - 2 * run[file][:, 0] for run in runs]) for file, w in WEIGHTS.items()
    )


def document(bundle, run, order="c0-first"):
    def tally(rows):
        rows = rows if order == "c0-first" else rows[:, ::-1]
        rows, counts = np.unique(rows, return_counts=True, axis=0)
        return {"".join(map(str, row)): int(n) for row, n in zip(rows, counts, strict=True)}

    counts = {file: tally(rows) for file, rows in run.items()}
    return counts_document(bundle, counts=counts, bit_order=order)


def saved(bundle, run, path, order="c0-first"):
    path.write_text(json.dumps(document(bundle, run, order)))
    return path


def on_tket(run):
    bits = [Bit("c", index) for index in range(3)]
    return [BackendResult(c_bits=bits, shots=OutcomeArray.from_readouts(r)) for r in run.values()]


@pytest.mark.filterwarnings("ignore:These results do not name")
def test_whole_runs_of_any_kind_are_added(bundle, tmp_path):
    runs = [shots(seed) for seed in range(5)]
    given = [
        saved(bundle, runs[0], tmp_path / "a.json"),
        document(bundle, runs[1], "c0-last"),
        dict(zip(WEIGHTS, on_tket(runs[2]), strict=True)),
        on_tket(runs[3]),
        on_tket(runs[4]),
    ]
    for estimates in (bundle.estimate(given), vdmec.estimate(bundle, iter(given))):
        assert estimates["a"].value == pytest.approx(value_of_a(*runs))
        assert estimates.shots == 10_000


def test_the_command_adds_every_counts_file(bundle, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = shots(0), shots(1)
    saved(bundle, first, tmp_path / "1")
    saved(bundle, second, tmp_path / "2", "c0-last")
    words = [str(folder), "--counts", "1", "--counts", "2", "--json"]
    printed = json.loads(CliRunner().invoke(estimate_command, words).stdout)
    assert printed["results"]["a"]["value"] == pytest.approx(value_of_a(first, second))


def test_files_may_each_hold_some_of_the_circuits(bundle):
    run = shots(0)
    parts = [document(bundle, {file: rows}) for file, rows in run.items()]
    assert bundle.estimate(parts)["a"].value == pytest.approx(value_of_a(run))


def test_no_counts_file_is_overwritten_by_the_csv(bundle, tmp_path):
    files = [saved(bundle, shots(seed), tmp_path / f"{seed}.csv") for seed in (0, 1)]
    with pytest.raises(InputError, match="would overwrite"):
        vdmec.estimate(bundle, files, csv=files[1])


def test_the_same_counts_are_refused_in_any_disguise(bundle, tmp_path):
    run = shots(0)
    original = saved(bundle, run, tmp_path / "a.json")
    for again in (
        original,
        saved(bundle, run, tmp_path / "b.json", "c0-last"),
        document(bundle, {FIRST: run[FIRST]}),
        document(bundle, shots(1) | {FIRST: run[FIRST]}),
        on_tket(run),
    ):
        with pytest.raises(InputError, match="Give them once"):
            bundle.estimate([original, again])


RUNS = {
    "Result": lambda bundle: AerSimulator().run(bundle.to_qiskit(), shots=100).result(),
    "Sampler": lambda bundle: SamplerV2().run(bundle.to_qiskit(), shots=100).result(),
    "Counts": lambda bundle: RUNS["Result"](bundle).get_counts(),
    "batch": lambda bundle: [LocalSimulator().run(c, 100).result() for c in bundle.to_braket()],
    "set": lambda bundle: LocalSimulator().run(ProgramSet(bundle.to_braket()), 200).result(),
}


@pytest.mark.parametrize("kind", RUNS)
def test_an_sdks_result_is_refused_twice_and_another_with_equal_counts_is_added(bundle, kind):
    result = RUNS[kind](bundle)
    assert bundle.estimate([result, RUNS[kind](bundle)]).shots == 400
    with pytest.raises(InputError, match="given twice"):
        bundle.estimate([result, result])
    if kind not in ("Sampler", "Counts"):
        with pytest.raises(InputError, match="given twice"):
            bundle.estimate([result, copy.deepcopy(result)])


def test_parts_of_a_circuit_that_agree_too_well_get_a_warning(bundle):
    run = shots(0)
    parts = zip(on_tket(run), on_tket(run), strict=True)
    with pytest.warns(VdmecWarning, match="error bars may be too small"):
        estimates = bundle.estimate(dict(zip(WEIGHTS, parts, strict=True)))
    assert estimates["a"].value == pytest.approx(value_of_a(run))
