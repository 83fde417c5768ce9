"""A method, an objective, a gate set and a cost are each one row, added here from outside."""

import math
import re
from dataclasses import replace

import pytest

import vdmec
from tests.reference import ROOT
from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate
from vdmec.methods import recipes
from vdmec.methods.schemes import Runs, plain_run
from vdmec.methods.table import METHODS, Form, Method
from vdmec.passes.analysis.costs import COSTS, Cost
from vdmec.passes.expansions.controls import Toffoli
from vdmec.pipeline.objectives import OBJECTIVES, Objective
from vdmec.pipeline.stages import STAGES
from vdmec.targets.gate_sets import FULL_ANGLE, GATE_SETS
from vdmec.targets.lookup import find_target
from vdmec.targets.synthesis.gate_set import GateSet, Turn, UsualCounts

EVOLVE = ROOT / "examples" / "evolve.qasm"
RHO = vdmec.State.from_matrix([[0.8, 0.1], [0.1, 0.2]])


def node(time, state=RHO):
    circuit = vdmec.Circuit(state.size).h(0)
    return circuit.dme(state, time, range(state.size)).observe("y", "Y(q[0])")


def compiled_and_verified(program, **options):
    bundle = vdmec.compile(program, seed=1, **options)
    assert vdmec.verify(program, **options).ok
    assert vdmec.verify(bundle).ok
    return bundle


def test_a_new_method_is_one_row(monkeypatch):
    def seven_steps(time, epsilon, log_cap):
        error = 4 * time * time / 7
        return Runs((plain_run(1, 7, time / 7),), 0.0, error) if error <= epsilon else None

    row = Method("seven", {"seven": Form(seven_steps)}, recipes.side_by_side("seven"), exact=False)
    monkeypatch.setitem(METHODS, row.name, row)
    report = vdmec.resources(node(0.2), epsilon=0.05)
    assert report.methods["seven"].copies.mean == 7
    bundle = compiled_and_verified(node(0.2), method="seven", epsilon=0.05)
    assert (bundle.manifest.method, [entry.copies for entry in bundle.circuits]) == ("seven", [7])
    with pytest.raises(vdmec.BudgetError, match="No plan by seven"):
        vdmec.resources(node(0.2), method="seven")


def test_a_new_objective_is_one_row(monkeypatch):
    row = Objective("shots", lambda shot: 1.0)
    monkeypatch.setitem(OBJECTIVES, row.name, row)
    report = vdmec.resources(node(0.2), minimize="shots", epsilon=0.01)
    assert (report.method, report.overhead) == ("lmr", 1)
    assert vdmec.resources(node(0.2), epsilon=0.01).overhead > 1
    assert len(compiled_and_verified(node(0.2), minimize="shots", epsilon=0.01).circuits) == 1


@pytest.mark.quick_cases("ionq")
@pytest.mark.parametrize("like", ["ionq", "rigetti"])
def test_a_new_gate_set_is_one_row_with_or_without_a_lattice(monkeypatch, like):
    def by_xx(pair, angles):
        for angle, name in zip(angles, ("id", "s", "h"), strict=True):
            basis = GATES[name].matrix()
            yield from (Turn(qubit, basis) for qubit in pair)
            yield Gate("rxx", pair, (angle,))
            yield from (Turn(qubit, basis.conj().T) for qubit in pair)

    row = GateSet(
        name="xx",
        names=("rz", "ry", "xx"),
        rows=("rz", "ry", "rxx"),
        turn=lambda theta, phi, lam: ([("rz", (lam,)), ("ry", (theta,))], phi),
        last_turn=lambda pulses, angle: [*pulses, ("rz", (angle,))],
        interaction=by_xx,
        usual=UsualCounts(FULL_ANGLE, 4, 2),
    )
    monkeypatch.setitem(GATE_SETS, row.name, row)
    target = replace(find_target(like), name="toy", gate_set="xx", language="qasm3")
    assert vdmec.resources(node(1), target=target).two_qubit_gates.max == 6 * (3 + 1)
    texts = compiled_and_verified(node(1), target=target).to_qasm3()
    used = {name for text in texts for name in re.findall(r"(?m)^(\w+)(?:\(.*\))? [q$]", text)}
    assert used - {"barrier"} == {"rz", "ry", "xx"}


def test_a_lattice_with_zz_gates_emits_zz():
    target = replace(find_target("rigetti"), gate_set="zz", language="qasm3")
    text = "".join(compiled_and_verified(EVOLVE, target=target).to_qasm3())
    assert "\nzz(" in text
    assert "\ncz " not in text


def test_a_new_cost_is_one_row_and_sees_the_toffolis(monkeypatch, tmp_path):
    cost = Cost("toffolis", lambda each: isinstance(each, Toffoli))
    objective = Objective("fewest-toffolis", lambda shot: shot.tally[cost].mean)
    monkeypatch.setitem(COSTS, cost.name, cost)
    monkeypatch.setitem(OBJECTIVES, objective.name, objective)
    three = vdmec.State.from_circuit(vdmec.Circuit(3).h(0).cx(0, 1).ry(0.4, 2), pure=True)
    program, options = node(0.1, three), {"minimize": objective.name}
    report = vdmec.resources(program, csv=tmp_path / "costs.csv", **options)
    # The parity gadget does, and then undoes, a Toffoli for every pair but the last.
    assert report.other_costs["toffolis"].mean == pytest.approx(4 * report.partial_swaps.mean)
    # The paper's gadget has three controlled swaps, and each has a Toffoli for every pair.
    published = report.methods["published"]
    assert published.other_costs["toffolis"].mean >= 9 * published.partial_swaps.mean > 0
    assert "toffolis" in str(report)
    assert "toffolis_mean" in (tmp_path / "costs.csv").read_text()
    compiled_and_verified(program, **options)


def test_the_architecture_page_lists_the_stages_in_order():
    page = (ROOT / "docs" / "architecture.md").read_text()
    table = page.partition("| Stage |")[2].partition("\n\n")[0]
    assert re.findall(r"(?m)^\| `(\w+)` \|", table) == [stage.name for stage in STAGES]


@pytest.mark.parametrize("target", ["ionq", "h2", "rigetti"])
def test_minimising_the_price_beats_minimising_the_work_at_the_same_precision(target):
    work, price = (
        vdmec.compile(EVOLVE, target=target, minimize=each, seed=1) for each in ("work", "price")
    )
    # Where gates are billed the two are one objective, since shots always go where they are cheap.
    saved = work.to_dict()["price"] - price.to_dict()["price"]
    assert saved == 0 if target == "h2" else saved > 0
    variance = sum(e.terms["x"][0].weight ** 2 / e.shots for e in price.circuits if "x" in e.terms)
    assert math.sqrt(variance) == pytest.approx(0.01, rel=0.01)


def test_a_plan_that_fell_back_is_called_what_it_is():
    assert vdmec.resources(node(1), method="fitted-lmr").method == "fitted-lmr"
    assert vdmec.compile(node(9), method="fitted-lmr", seed=1).manifest.method == "signed-lmr"


@pytest.mark.parametrize(("count", "method"), [(3, "fitted-lmr"), (4, "signed-lmr")])
def test_fitting_stops_past_its_most_nodes_and_not_at_them(monkeypatch, count, method):
    monkeypatch.setitem(METHODS, "fitted-lmr", replace(METHODS["fitted-lmr"], most_nodes=3))
    circuit = vdmec.Circuit(1)
    for index in range(count):
        circuit.dme(RHO, 0.3 + index / 100, 0).h(0)
    assert vdmec.resources(circuit, method="fitted-lmr").method == method
