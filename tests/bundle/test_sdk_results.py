from collections import Counter

import numpy as np
import pytest
from braket.devices import LocalSimulator
from braket.program_sets import ProgramSet
from pytket import Bit
from pytket.backends.backendresult import BackendResult
from pytket.extensions.quantinuum import prune_shots_detected_as_leaky
from pytket.utils.outcomearray import OutcomeArray
from qiskit import transpile
from qiskit.primitives import DataBin, StatevectorSampler
from qiskit.result import Counts, QuasiDistribution
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from tests.bundle.samples import FIRST, SECOND, VALUES, sample_bundle, values
from vdmec.errors import InputError, TaskError, VdmecWarning


def on_aer(circuits):
    return AerSimulator().run(circuits, shots=100).result()


QISKIT = {
    "Result": on_aer,
    "transpiled": lambda circuits: on_aer(transpile(circuits, basis_gates=["sx", "rz"])),
    "list of Result": lambda circuits: [on_aer(each) for each in circuits],
    "Counts": lambda circuits: on_aer(circuits).get_counts(),
    "PrimitiveResult": lambda circuits: SamplerV2().run(circuits, shots=100).result(),
    "PubResults": lambda circuits: list(StatevectorSampler().run(circuits, shots=100).result()),
    "DataBins": lambda circuits: [
        pub.data for pub in SamplerV2().run(circuits, shots=100).result()
    ],
    "BitArrays": lambda circuits: [
        pub.data.c for pub in SamplerV2().run(circuits, shots=100).result()
    ],
}


@pytest.mark.parametrize("run", QISKIT.values(), ids=QISKIT)
def test_qiskit_results_are_read_with_c0_last(bundle, run):
    estimates = bundle.estimate(run(bundle.to_qiskit()))
    assert (values(estimates), estimates.shots) == (VALUES, 200)


@pytest.mark.parametrize("kind", ["Result", "transpiled", "PrimitiveResult"])
def test_qiskit_results_find_their_circuits_in_any_order_and_add_up(bundle, kind):
    first, second = bundle.to_qiskit()
    estimates = bundle.estimate([QISKIT[kind]([second, first]), QISKIT[kind]([second])])
    assert (values(estimates), estimates.shots) == (VALUES, 300)
    with pytest.raises(TaskError, match=FIRST):
        bundle.estimate(QISKIT[kind]([second]))


def test_qiskit_results_of_another_bundle_or_file_are_refused(bundle):
    with pytest.raises(InputError, match="another bundle"):
        bundle.estimate(on_aer(sample_bundle(size=3).to_qiskit()[:2]))
    with pytest.raises(InputError, match=f"is that of '{SECOND}'"):
        bundle.estimate({FIRST: on_aer(bundle.to_qiskit()[1])})


@pytest.mark.parametrize("keys", [("0x1", "0x2"), (1, 2), ("0b1", "0b10"), ("001", "010")])
def test_qiskits_counts_are_read_however_their_outcomes_were_spelled(bundle, keys):
    assert values(bundle.estimate([Counts({key: 100}) for key in keys])) == VALUES


@pytest.mark.parametrize(
    "counts", [Counts({"0x8": 1}), Counts({"01": 1}), Counts({"0x1": 1}, memory_slots=2)]
)
def test_qiskits_counts_of_another_width_are_refused(bundle, counts):
    with pytest.raises(InputError, match="not a string of 3 bits"):
        bundle.estimate([counts, counts])


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (["001", "001", "0 11"], "list of single shots"),
        ([["0x1", "0x1"], ["0x2"]], "list of single shots"),
        ([[1, 0, 0], [1, 0, 0]], "list of single shots"),
        ({FIRST: np.zeros((5, 3), dtype=np.uint8)}, "list of single shots"),
        ([QuasiDistribution({1: 1.0})] * 2, "QuasiDistribution holds probabilities"),
        (DataBin(evs=np.zeros(1)), "no register 'c': it holds evs"),
    ],
)
def test_what_holds_no_ordered_counts_is_named(bundle, given, named):
    with pytest.raises(InputError, match=named):
        bundle.estimate(given)


def on_braket(circuit):
    return LocalSimulator().run(circuit, shots=100).result()


def test_braket_task_results_are_read_through_their_measured_qubits(bundle):
    results = [on_braket(circuit) for circuit in bundle.to_braket()]
    assert values(bundle.estimate(results)) == VALUES
    # A device may give its columns in another order, and measure more qubits than were asked for.
    results[0].measured_qubits = [0, 1, 2, 7]
    results[0].measurement_counts = Counter({"0010": 30, "0011": 70})
    assert values(bundle.estimate(results)) == VALUES
    results[0].measured_qubits = [0, 1, 5, 7]
    with pytest.raises(InputError, match="measured the qubits"):
        bundle.estimate(results)


def test_a_braket_program_set_holds_every_circuit(bundle):
    result = LocalSimulator().run(ProgramSet(bundle.to_braket()), shots=200).result()
    assert values(bundle.estimate(result)) == VALUES


def test_results_by_file_come_in_any_order_and_add_up(bundle):
    first, second = map(on_braket, bundle.to_braket())
    again = on_braket(bundle.to_braket()[1])
    estimates = bundle.estimate({SECOND: [second, again], FIRST: first})
    assert (values(estimates), estimates.shots) == (VALUES, 300)


def test_a_failed_task_is_a_missing_circuit(bundle):
    with pytest.raises(TaskError, match=SECOND):
        bundle.estimate([on_braket(bundle.to_braket()[0]), None])


def on_tket(*ones, register="c"):
    """Return a result whose columns are not in the register's order."""
    bits = [Bit(register, index) for index in (1, 2, 0)]
    rows = [[int(bit.index[0] in ones) for bit in bits]] * 100
    return BackendResult(c_bits=bits, shots=OutcomeArray.from_readouts(rows))


def test_tket_results_are_read_by_the_names_of_their_bits(bundle):
    assert [each.bits for each in bundle.to_tket()] == [[Bit("c", i) for i in range(3)]] * 2
    assert values(bundle.estimate([on_tket(0), on_tket(1)])) == VALUES
    with pytest.raises(InputError, match="no register 'c'"):
        bundle.estimate([on_tket(0), on_tket(1, register="m")])


def with_leaks(one, leaks):
    """Return 100 shots, of which those that leaked read all ones."""
    bits = [*(Bit("c", i) for i in range(3)), *(Bit("leakage_detection_bit", i) for i in (0, 1))]
    rows = [[i == one for i in range(5)]] * (100 - leaks) + [[1, 1, 1, 0, 1]] * leaks
    return BackendResult(c_bits=bits, shots=OutcomeArray.from_readouts(rows))


@pytest.mark.filterwarnings("error")
def test_shots_flagged_for_leakage_get_a_warning_whose_advice_works(bundle):
    results = [with_leaks(0, 7), with_leaks(1, 2)]
    with pytest.warns(VdmecWarning, match="9 of 200 shots.*prune_shots_detected_as_leaky"):
        estimates = bundle.estimate(results)
    assert estimates.shots == 200
    assert "9 of 200 shots" in estimates.messages[0]
    pruned = bundle.estimate([prune_shots_detected_as_leaky(each) for each in results])
    assert (values(pruned), pruned.shots) == (pytest.approx(VALUES), 191)
    assert bundle.estimate([with_leaks(0, 0), with_leaks(1, 0)]).messages == ()


def test_a_list_needs_one_result_for_each_circuit(bundle):
    with pytest.raises(TaskError, match="2 circuits, and results for 1"):
        bundle.estimate(on_tket(0))
    with pytest.raises(InputError, match="2 circuits, and results for 3"):
        bundle.estimate([on_tket(0)] * 3)


def test_a_job_is_told_from_its_result(bundle):
    with pytest.raises(InputError, match=r"result\(\)"):
        bundle.estimate(AerSimulator().run(bundle.to_qiskit()))
