from collections import Counter
from dataclasses import replace

import pytest
from pytket import OpType, Qubit
from pytket.backends.backendresult import BackendResult
from pytket.utils.outcomearray import OutcomeArray

import vdmec
from vdmec.errors import InputError, TaskError
from vdmec.targets.lookup import find_target


def compiled(target="quantinuum-h2", shots=25_000):
    """Return a bundle of two circuits with 4/5 and 1/5 of the shots, whose result is 0.6."""
    flip = vdmec.Circuit(2).x(1).cx(1, 0)
    program = vdmec.Circuit(2).choice([(0.8, vdmec.Circuit(2)), (0.2, flip)])
    return vdmec.compile(program.observe("z", "Z(q[0])"), target=target, shots=shots, seed=1)


def run(job):
    """Only the circuit with a two-qubit gate reads 1."""
    outcome = OutcomeArray.from_readouts([[int(job.circuit.n_2qb_gates() > 0)]])
    return BackendResult(c_bits=job.circuit.bits, counts=Counter({outcome: job.shots}))


@pytest.mark.parametrize("target", ["quantinuum-h2", "quantinuum-h2-tk2", "quantinuum-helios"])
def test_jobs_split_each_circuits_shots_evenly_within_the_limit(target):
    bundle = compiled(target, 30_005)
    first, second = (entry.file for entry in bundle.circuits)
    jobs = bundle.to_jobs()
    assert [(job.file, job.shots) for job in jobs] == [
        (first, 8002),
        (first, 8001),
        (first, 8001),
        (second, 6001),
    ]
    assert len({job.name for job in jobs}) == 4
    assert "to_jobs()" in str(bundle)


def test_a_bundle_that_knows_no_limit_or_price_gets_todays():
    unlimited = replace(find_target("helios"), max_shots=None, currency=None)
    jobs = compiled(unlimited).to_jobs()
    assert [job.shots for job in jobs] == [10_000, 10_000, 5_000]
    assert [job.price for job in jobs] == [job.price for job in compiled("helios").to_jobs()]


def test_tk2_comes_with_its_caveats():
    for made in compiled("quantinuum-h2-tk2"), vdmec.resources(vdmec.Circuit(1), target="h2-tk2"):
        assert any("unconfirmed" in message for message in made.to_dict()["messages"])
    with pytest.warns(vdmec.VdmecWarning, match="other gates than a job on quantinuum-h2"):
        compiled(replace(find_target("h2"), gate_set="tk2")).to_jobs()


def test_a_jobs_price_is_quantinuums_formula_on_its_own_circuit():
    bundle = compiled()
    for job in (jobs := bundle.to_jobs()):
        count = job.circuit.n_gates_of_type
        spam = job.circuit.n_qubits + count(OpType.Measure) + count(OpType.Reset)
        operations = count(OpType.PhasedX) + 10 * count(OpType.ZZPhase) + 5 * spam
        assert job.price == pytest.approx(5 + job.shots * operations / 5000)
    assert sum(job.price for job in jobs) == pytest.approx(bundle.to_dict()["price"])


@pytest.mark.parametrize("language", ["tket", "qasm3"])
def test_a_jobs_register_has_no_gap_where_a_qubit_is_idle(language):
    ends, middle = vdmec.Circuit(3).h(0).cx(0, 2), vdmec.Circuit(3).h(1).cx(1, 2)
    program = vdmec.Circuit(3).choice([(0.5, ends), (0.5, middle)]).observe("z", "Z(q[2])")
    jobs = vdmec.compile(program, target="quantinuum", format=language, shots=100).to_jobs()
    assert [job.circuit.qubits for job in jobs] == [[Qubit(0), Qubit(1), Qubit(2)]] * 2


def test_results_come_back_in_the_jobs_order_or_by_name_to_a_saved_bundle(tmp_path):
    compiled().save(tmp_path / "out")
    jobs, bundle = compiled().to_jobs(), vdmec.Bundle.load(tmp_path / "out")
    for results in ([run(job) for job in jobs], {job.name: run(job) for job in reversed(jobs)}):
        estimates = bundle.estimate(results)
        assert (estimates["z"].value, estimates.shots) == (pytest.approx(0.6), 25_000)


def test_a_lost_job_costs_only_its_shots_unless_it_was_its_circuits_last():
    bundle = compiled()
    results = {job.name: run(job) for job in bundle.to_jobs()}
    first, _, last = results
    estimates = bundle.estimate(results | {first: None})
    assert (estimates["z"].value, estimates.shots) == (pytest.approx(0.6), 15_000)
    assert "fewer shots" in estimates.messages[0]
    with pytest.raises(TaskError, match=bundle.circuits[1].file):
        bundle.estimate(results | {last: None})


def test_one_result_for_each_circuit_is_still_taken():
    bundle = compiled()
    first, _, last = map(run, bundle.to_jobs())
    with pytest.warns(vdmec.VdmecWarning, match="not those planned"):
        assert bundle.estimate([first, last])["z"].value == pytest.approx(0.6)


def test_results_that_are_too_few_out_of_order_or_of_another_bundle_are_refused():
    bundle = compiled()
    results = [run(job) for job in bundle.to_jobs()]
    with pytest.raises(TaskError, match="2 circuits in 3 jobs, and results for 2"):
        bundle.estimate(results[:2])
    with pytest.raises(InputError, match="order of the jobs"):
        bundle.estimate(results[::-1])
    with pytest.raises(InputError, match="not a job of this bundle"):
        bundle.estimate({job.name: run(job) for job in compiled("quantinuum-h2-tk2").to_jobs()})


def test_a_bundle_for_braket_is_pointed_to_submit():
    with pytest.raises(InputError, match="vdmec submit"):
        compiled("ionq").to_jobs()
