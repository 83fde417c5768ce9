import math

import pytest

import vdmec
from tests.report.programs import EVOLVE, PSI, RHO, node
from vdmec import Circuit, State
from vdmec.report.figures import Costs, OverBudget


def figures(cost):
    return {name: getattr(cost, name) for name in Costs.__dataclass_fields__}


@pytest.mark.exhaustive
def test_each_row_is_what_that_method_alone_costs():
    report = vdmec.resources(EVOLVE, target="ionq")
    alone = {name: {"method": name} for name in ("signed-lmr", "fitted-lmr", "vdme", "lmr")}
    alone["published"] = {"method": "vdme", "gadget": "two-ancilla"}
    assert list(report.methods) == list(alone)
    for name, options in alone.items():
        single = vdmec.resources(EVOLVE, target="ionq", **options)
        assert figures(report.methods[name]) == figures(single)


def test_the_published_row_has_three_controlled_swaps_or_more_for_each_partial_swap():
    published = vdmec.resources(EVOLVE).methods["published"]
    # Four steps keep the overhead under √e. Each has two sides, and a controlled swap has 7 CX.
    assert published.partial_swaps.max == 8
    assert published.two_qubit_gates.min >= 8 * 3 * 7


def test_auto_has_a_row_only_where_nodes_differ():
    assert "auto" not in vdmec.resources(Circuit(2).dme(RHO, 1, 0).dme(RHO, 1, 1)).methods
    # At a tiny error vdme has the fewest copies for a mixed state, but not for a pure one.
    circuit = Circuit(2).dme(RHO, 0.3, 0).dme(PSI, 1, 1)
    report = vdmec.resources(circuit, epsilon=1e-11, minimize="copies")
    assert len({each.form.partition("/")[0] for each in report.nodes}) == 2
    assert report.copies.mean == min(cost.copies.mean for cost in report.methods.values())
    assert "\nauto * " in str(report)


@pytest.mark.filterwarnings("ignore:Noise swamps this job")
@pytest.mark.quick_cases("options0-1e-09-ionq", "options1-1e-09-rigetti", "options3-0.15-ionq")
@pytest.mark.parametrize("target", ["ionq", "rigetti"])
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({}, 1e-9),
        ({"precision": 0.1}, 1e-9),
        ({"shots": 1000}, 1e-9),
        # The circuits are drawn, so their number varies with the seed.
        ({"method": "vdme", "precision": 0.05}, 0.15),
    ],
)
def test_the_price_is_that_of_the_quote(target, options, tolerance, tmp_path):
    report = vdmec.resources(EVOLVE, target=target, **options)
    bundle = vdmec.compile(EVOLVE, output=tmp_path / "bundle", target=target, seed=1, **options)
    quote = vdmec.submit(bundle, dry_run=True)
    assert report.price == pytest.approx(quote.cost_usd, rel=tolerance)
    assert report.circuits == pytest.approx(len(bundle.manifest.circuits), rel=tolerance)
    assert report.shots == pytest.approx(bundle.to_dict()["shots"], rel=tolerance)


def test_the_price_in_credits_is_close_to_the_bundles():
    price = vdmec.compile(EVOLVE, target="quantinuum").to_dict()["price"]
    assert vdmec.resources(EVOLVE, target="quantinuum").price == pytest.approx(price, rel=0.1)


def test_nodes_are_weighed_by_their_loops_and_their_branches():
    rare, common = node(0.5).h(0), node(0.25).h(0)
    body = Circuit(1).choice([(0.2, rare), (0.8, common)])
    report = vdmec.resources(Circuit(1).repeat(7, body), method="lmr")
    runs = {each.node: each.runs for each in report.nodes}
    assert runs == pytest.approx({"dme(rho, 0.5) q[0]": 1.4, "dme(rho, 0.25) q[0]": 5.6})


def test_the_nodes_add_up_to_the_program_and_the_dearest_is_first():
    body = Circuit(1).choice([(0.5, node(2).h(0)), (-0.5, node(0.3).h(0))])
    report = vdmec.resources(node(0.2).h(0).repeat(3, body))
    assert report.nodes[0].node == "dme(rho, 2) q[0]"
    assert sum(each.copies for each in report.nodes) == pytest.approx(report.copies.mean)
    assert sum(each.share for each in report.nodes) == pytest.approx(1)


def test_the_nodes_follow_the_odds_that_an_application_draws_its_terms_with():
    report = vdmec.resources(vdmec.apps.fourier({1: 0.5, 4: 0.5}, RHO), method="signed-lmr")
    # The one copy outside the nodes is the initial state.
    assert sum(each.copies for each in report.nodes) == pytest.approx(report.copies.mean - 1)
    assert sum(each.runs for each in report.nodes) == pytest.approx(1)


def test_a_results_bound_is_the_error_times_its_norm_as_in_the_bundle():
    circuit = node().observe("a", "3 Z(q[0]) - X(q[0]) + 9").observe("b", "P0(q[0])")
    report = vdmec.resources(circuit.ratio("r", "a", "b"))
    manifest = vdmec.compile(circuit).manifest
    assert report.results["a"] == pytest.approx(4 * report.bias_bound)
    assert report.results["b"] == pytest.approx(manifest.observables["b"].bias_bound)
    assert report.results["r"] is None


def test_a_promised_ratios_bound_covers_its_true_bias():
    rho = State.from_matrix([[0.85, 0], [0, 0.15]])
    program = vdmec.apps.pca(rho, 0.2, 0.05, observable={"z": "Z(q[0])"})
    bound = vdmec.resources(program).results["z"]
    assert abs(vdmec.verify(program)["z"].lowered - 1) <= bound
    assert 0.05 < bound < 0.06


def test_a_method_over_budget_is_shown_unless_it_was_chosen():
    report = vdmec.resources(EVOLVE, overhead=1)
    assert report.method == "lmr"
    assert isinstance(report.methods["vdme"], OverBudget)
    assert "--overhead" in report.to_dict()["methods"]["vdme"]["over_budget"]
    with pytest.raises(vdmec.BudgetError, match="--overhead"):
        vdmec.resources(EVOLVE, overhead=1, method="vdme")


def test_a_method_with_too_many_circuits_does_not_end_the_report():
    report = vdmec.resources(EVOLVE, circuits=10)
    assert "--circuits" in report.methods["vdme"].over_budget


@pytest.mark.exhaustive
def test_a_program_that_does_not_fit_gets_a_way_that_does():
    report = vdmec.resources(node(2.2), target="ionq")
    assert report.misfit
    assert report.price is None
    flags = report.messages[0].partition("It fits with ")[2].partition(". Or")[0].split()
    options = {flag[2:]: float(value) for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    assert vdmec.resources(node(2.2), target="ionq", **options).misfit is None


def test_too_few_circuits_for_the_precision_are_warned_of():
    report = vdmec.resources(node(5), method="vdme", circuits=20, precision=1e-3)
    assert report.draw_floor > 1e-3
    assert "raise --circuits" in str(report)


def test_a_program_with_no_node_has_no_methods_to_compare():
    report = vdmec.resources(Circuit(2).h(0).cx(0, 1))
    assert (report.overhead, report.two_qubit_gates.max, report.shots) == (1, 1, 10_000)
    assert "chosen" not in str(report)


def test_a_sweep_holds_what_each_value_alone_costs():
    sweep = vdmec.resources(EVOLVE, sweep="error = 1e-2, 1e-5").sweep
    assert [point.value for point in sweep.points] == [1e-2, 1e-5]
    for point in sweep.points:
        assert point.methods == vdmec.resources(EVOLVE, epsilon=point.value).methods


def test_the_steps_of_vdme_follow_the_cap_in_a_sweep():
    sweep = vdmec.resources(node(10), sweep={"overhead": [1, 1.1, 2]}).sweep
    assert isinstance(sweep.points[0].methods["vdme"], OverBudget)
    for point in sweep.points[1:]:
        steps = point.methods["vdme"].partial_swaps.max / 2
        assert steps == pytest.approx(2 * 10**2 / math.log(point.value), rel=0.01)


def test_a_renyi_entropys_bound_is_that_of_the_logarithm():
    report = vdmec.resources(vdmec.apps.entropy(RHO, 6, 0.1, order=1.5), sweep="bias_bound=0.2")
    assert report.bias_bound == report.results["entropy"] == pytest.approx(0.1, rel=0.01)
    assert report.results["trace"] < 0.06
    assert report.sweep.points[0].chosen.bias_bound == pytest.approx(0.2, rel=0.01)
