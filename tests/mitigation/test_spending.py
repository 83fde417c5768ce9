"""More shots narrow every error bar, and money that buys nothing is not spent."""

import pytest

import vdmec


def lopsided():
    """A parity of five qubits, which noise limits, and one qubit that it hardly touches."""
    circuit = vdmec.Circuit(6).h(0).ry(1.1, 5)
    for qubit in range(4):
        circuit.cx(qubit, qubit + 1)
    parity = " ".join(f"X(q[{qubit}])" for qubit in range(5))
    return circuit.observe("parity", f"{parity} X(q[5])").observe("one", "Z(q[5])")


@pytest.mark.parametrize("mitigate", ["readout", "all"])
def test_a_hundred_times_the_shots_narrow_every_error_bar_tenfold(mitigate):
    options = {"target": "rigetti", "mitigate": mitigate, "noise": True, "seed": 2}
    few, many = (vdmec.run(lopsided(), shots=n, **options) for n in (10**6, 10**8))
    assert many["one"].stderr < few["one"].stderr / 5
    assert many["one"].stderr < 3 * many["parity"].stderr


def test_a_budget_that_buys_nothing_more_is_not_spent():
    large, vast = (vdmec.compile(lopsided(), target="rigetti", budget=b) for b in (2e4, 2e6))
    assert vast.to_dict()["price"] == pytest.approx(large.to_dict()["price"], rel=0.5)
    assert vast.to_dict()["price"] < 2e4
    assert vdmec.run(vast, noise=True)["one"].stderr < 0.003
    report = vdmec.resources(lopsided(), target="rigetti", budget=2e6)
    for messages in (vast.to_dict()["messages"], report.messages):
        assert any("The rest would buy nothing" in message for message in messages)


def test_a_budget_that_limits_the_error_is_spent():
    bundle = vdmec.compile(lopsided(), target="rigetti", budget=30)
    assert 27 < bundle.to_dict()["price"] <= 30
    assert not any("buy nothing" in message for message in bundle.to_dict()["messages"])


def test_the_readout_is_calibrated_only_where_the_shots_pay_for_it():
    def calibrations(shots):
        circuit = vdmec.Circuit(1).h(0).observe("x", "X(q[0])")
        bundle = vdmec.compile(circuit, target="rigetti", mitigate="readout", shots=shots)
        return sum(entry.prepares is not None for entry in bundle.circuits)

    assert (calibrations(300), calibrations(300_000)) == (0, 2)
