"""A device's rules on measurements and qubit numbers are met when a circuit is sent."""

import re

import pytest

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.samples import ARNS, demanding, expected, rewritten
from tests.bundle.samples import values
from vdmec.errors import InputError


def flipping(device, qubit, times=1):
    """Return an edit that flips a qubit which the circuit does not measure."""

    def edit(text):
        if device == "sv1":
            return text.replace("qubit[3] q;\n", f"qubit[{qubit + 1}] q;\nx q[{qubit}];\n")
        gate = "gpi(0.0)" if device == "ionq" else "rx(3.141592653589793)"
        return text.replace("box{\n", "box{\n" + f"{gate} ${qubit};\n" * times)

    return edit


def measured(task):
    return [int(qubit) for qubit in re.findall(r"= measure \D+(\d+)", task.sources[0])]


@pytest.mark.parametrize("device", ["sv1", "ionq", "rigetti"])
def test_every_used_qubit_is_measured_and_the_extra_bits_are_dropped(cloud, make, tmp_path, device):
    demanding(cloud.devices[ARNS["rigetti"]], "requiresAllQubitsMeasurement")
    bundle = rewritten(make(device, [100, 100]), tmp_path / "wider", flipping(device, 3))
    vdmec.submit(bundle, yes=True)
    assert measured(cloud.tasks[0]) == [2, 0, 1, 3]
    cloud.finish()
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))
    bundle.check_files()


def test_a_device_that_does_not_ask_gets_the_file_as_it_is(cloud, make, tmp_path):
    bundle = rewritten(make("rigetti", [100]), tmp_path / "wider", flipping("rigetti", 3))
    vdmec.submit(bundle, yes=True)
    assert cloud.tasks[0].sources == [bundle.text(0)]


def test_a_simulator_gets_no_gap_whatever_its_document_says(cloud, make, tmp_path):
    cloud.devices[ARNS["sv1"]]["action"][samples.ACTION].clear()
    vdmec.submit(rewritten(make("sv1", [9]), tmp_path / "wider", flipping("sv1", 5)), yes=True)
    assert measured(cloud.tasks[0]) == [2, 0, 1, 3, 4, 5]


@pytest.mark.parametrize("device", ["sv1", "ionq"])
def test_gaps_between_qubits_are_filled_where_the_device_asks(cloud, make, tmp_path, device):
    demanding(cloud.devices[ARNS[device]], "requiresContiguousQubitIndices")

    def edit(text):
        return "// bit[9] c; c[0] }\n" + flipping(device, 5)(text)

    bundle = rewritten(make(device, [100, 100]), tmp_path / "wider", edit)
    vdmec.submit(bundle, yes=True)
    cloud.finish()
    assert values(vdmec.collect(bundle)) == pytest.approx(expected(2))


def test_the_gates_that_fill_a_gap_count_towards_the_limit(cloud, make, tmp_path):
    demanding(cloud.devices[ARNS["ionq"]], "requiresContiguousQubitIndices")
    bundle = rewritten(make("ionq", [100]), tmp_path / "wider", flipping("ionq", 4, 1996))
    with pytest.raises(InputError, match="has 2,002 gates"):
        vdmec.submit(bundle, yes=True)


def test_results_of_36_measured_qubits_are_cut_down_to_the_circuits_own(cloud, submitted):
    bundle = submitted("ionq", [100])
    result = {
        "measurementProbabilities": {"100" + "1" * 33: 0.5, "100" + "0" * 33: 0.5},
        "measuredQubits": list(range(36)),
    }
    cloud.finish(edit=lambda _: result)
    with pytest.warns(vdmec.VdmecWarning, match="probabilities"):
        estimates = vdmec.collect(bundle)
    assert (values(estimates), estimates.shots) == (pytest.approx(expected(1)), 100)
