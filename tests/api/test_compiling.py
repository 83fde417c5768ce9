import itertools
import math
from dataclasses import replace

import numpy as np
import openqasm3
import pytest

import vdmec
from tests.api.outside import exact_means, load_circuits
from tests.reference import ROOT
from tests.simulator.oracle import plain_means, random_state
from vdmec import BudgetError, Circuit, InputError, State
from vdmec.ir.keys import untie

EXAMPLE = ROOT / "examples" / "evolve.qasm"
RNG = np.random.default_rng(5)
RHO, PSI = random_state(RNG, 1, 1), random_state(RNG, 1, 0)


def lopsided(state=RHO, time=0.6):
    circuit = Circuit(2).ry(0.4, 0).rx(2.2, 1).cx(0, 1).dme(state, time, 1)
    return circuit.observe("a", "0.5 Z(q[0]) Y(q[1]) - P1(q[1]) + 0.2").observe(
        "b", "P0(q[0]) Z(q[1])"
    )


def with_own_weights():
    turn = Circuit(3).ry(0.5, 0).swap(0, 1).swap(1, 2)
    circuit = Circuit(3).rx(1.0, 2).repeat(7, turn).prepare(PSI, 1)
    for _ in range(2):
        circuit.choice([(1.5, Circuit(2).cx(1, 0)), (-0.2, Circuit(1).h(0))], key="k").rz(0.3, 0)
    return circuit.observe("a", "X(q[0]) Z(q[2]) + Z(q[1]) + 2")


def many_projectors():
    circuit = Circuit(5)
    for qubit in range(5):
        circuit.ry(1.5 + 0.3 * qubit, qubit)
    ones = " ".join(f"P1(q[{qubit}])" for qubit in range(4))
    return circuit.observe(
        "a", f"{ones} P0(q[4]) + 0.5 P1(q[0]) P1(q[1]) Z(q[2]) + X(q[0]) + Y(q[4])"
    )


@pytest.mark.quick_cases("circuit0-options0", "circuit4-options4", "circuit5-options5")
@pytest.mark.parametrize(
    ("circuit", "options"),
    [
        (lopsided(), {}),
        (lopsided(), {"method": "lmr", "epsilon": 0.2}),
        (lopsided(PSI), {"method": "vdme", "gadget": "two-ancilla", "overhead": 2}),
        (lopsided(PSI, 0.9), {"minimize": "copies", "method": "signed-lmr"}),
        (with_own_weights(), {}),
        (many_projectors(), {}),
        (Circuit(1).observe("a", "3"), {}),
    ],
)
def test_the_files_and_the_manifest_alone_give_the_right_value(tmp_path, circuit, options):
    bundle = vdmec.compile(circuit, output=tmp_path / "bundle", **options)
    assert not any(entry.draws for entry in bundle.circuits)
    openqasm3.parse(bundle.text(0))
    found = exact_means(tmp_path / "bundle")
    program = circuit.program()
    for name, value in plain_means(replace(program, body=untie(program.body))).items():
        assert abs(found[name] - value) <= bundle.manifest.observables[name].bias_bound + 1e-12


@pytest.mark.parametrize("circuit", [lopsided(), with_own_weights()])
def test_fresh_qubits_give_the_same_value_as_reused_ones(circuit):
    bundle = vdmec.compile(circuit, format="braket")
    assert not any("reset" in bundle.text(index) for index in range(len(bundle.circuits)))
    assert (
        max(entry.qubits for entry in bundle.circuits)
        == vdmec.resources(circuit, format="braket").qubits
    )
    found, reused = vdmec.verify(bundle), vdmec.verify(circuit)
    assert found["a"].lowered == pytest.approx(reused["a"].lowered, abs=1e-12)


@pytest.mark.quick_cases("options0")
@pytest.mark.parametrize(
    "options",
    [{}, {"method": "signed-lmr"}, {"method": "vdme", "gadget": "two-ancilla", "overhead": 3}],
)
def test_resources_equal_the_counts_in_the_emitted_files(tmp_path, options):
    state = State.from_circuit(Circuit(1).rx(0.123, 0), pure=True)
    circuit = Circuit(2).h(0).dme(state, 0.7, 1, [0]).observe("z", "Z(q[1])")
    cost = vdmec.resources(circuit, **options)
    vdmec.compile(circuit, output=tmp_path / "bundle", **options)
    manifest, circuits = load_circuits(tmp_path / "bundle")
    weights = np.array([abs(entry["terms"]["z"][0]["weight"]) for entry in manifest["circuits"]])
    cx = [each.count_ops().get("cx", 0) for each in circuits]
    copies = [entry["copies"] for entry in manifest["circuits"]]
    assert all(len(op.qubits) == 1 or op.name == "cx" for each in circuits for op in each.data)
    assert weights.sum() == pytest.approx(cost.overhead)
    for counts, counted in ((cx, cost.two_qubit_gates), (copies, cost.copies)):
        assert (min(counts), max(counts)) == (counted.min, counted.max)
        assert np.average(counts, weights=weights) == pytest.approx(counted.mean)
    assert max(each.num_qubits for each in circuits) == cost.qubits
    assert sum(entry["shots"] for entry in manifest["circuits"]) == cost.shots


@pytest.mark.parametrize("rounds", [1, 2, 5])
def test_a_loop_that_resets_its_ancilla_after_use_takes_a_fresh_one_in_each_round(rounds):
    circuit = (
        Circuit(2).repeat(rounds, Circuit(2).ry(0.6, 1).cx(1, 0).reset(1)).observe("z", "Z(q[0])")
    )
    found = vdmec.verify(vdmec.compile(circuit, format="braket"))["z"].lowered
    assert found == pytest.approx(math.cos(0.6) ** rounds)


def shuffling(rng, depth):
    """Return a circuit of loops, resets and swaps that rename wires, with gates between."""
    circuit = Circuit(3)
    for kind in rng.integers(5 if depth else 4, size=4):
        a, b, _ = rng.permutation(3).tolist()
        if kind == 4:
            circuit.repeat(int(rng.integers(5)), shuffling(rng, depth - 1))
        elif kind == 3:
            circuit.swap(a, b)
        elif kind == 2:
            circuit.reset(a)
        else:
            circuit.ry(rng.normal(), a).cx(a, b)
    return circuit


@pytest.mark.quick_cases("braket")
@pytest.mark.parametrize("language", ["qasm3", "braket"])
def test_allocation_keeps_the_meaning_of_loops_resets_and_swaps(language):
    for seed in range(60):
        circuit = Circuit(3).ry(1, 0).ry(2, 1).repeat(3, shuffling(np.random.default_rng(seed), 1))
        program = circuit.observe("a", "Z(q[0]) + 2 X(q[1]) + 4 Z(q[2])").program()
        found = vdmec.verify(vdmec.compile(program, format=language))["a"].lowered
        assert found == pytest.approx(plain_means(program)["a"], abs=1e-12), seed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"time"', '"plan": {"form": "vdme/pure", "epsilon": 0.1, "log_overhead": 0.1}, "time"'),
        ('"name": "q"', '"role": "sign", "name": "q"'),
    ],
)
def test_fields_that_only_the_passes_set_are_refused(old, new):
    with pytest.raises(InputError, match="only vdmec's"):
        vdmec.compile(vdmec.load(EXAMPLE).to_json().replace(old, new))


@pytest.mark.exhaustive
def test_drawn_bundles_average_to_the_lowered_value():
    options = {"method": "vdme", "circuits": 20}
    circuit = Circuit(1).h(0).dme(RHO, 1.5, 0).observe("y", "Y(q[0])")
    bundles = [vdmec.compile(circuit, seed=seed, **options) for seed in range(30)]
    values = [vdmec.verify(bundle)["y"].lowered for bundle in bundles]
    assert all(len(bundle.circuits) <= 20 for bundle in bundles)
    assert 0 < np.std(values) <= bundles[0].manifest.draw_floor
    assert abs(np.mean(values) - plain_means(circuit.program())["y"]) < 4 * np.std(values) / 30**0.5


def test_a_setting_that_draws_draws_twenty_times_and_shots_add_up():
    bundle = vdmec.compile(EXAMPLE, method="vdme", shots=1001, seed=3)
    assert sum(entry.shots for entry in bundle.circuits) == 1001
    assert min(entry.shots for entry in bundle.circuits) >= 2
    for setting in range(3):
        assert sum(entry.draws for entry in bundle.circuits if entry.setting == setting) >= 20


def test_the_same_seed_gives_the_same_circuits_and_one_is_recorded():
    first = vdmec.compile(EXAMPLE, method="vdme")
    assert vdmec.compile(EXAMPLE, method="vdme", seed=first.manifest.seed).id == first.id
    assert vdmec.compile(EXAMPLE, method="vdme", seed=first.manifest.seed + 1).id != first.id


def test_shots_follow_the_precision():
    cost = vdmec.resources(lopsided().program().observe("c", "3 Z(q[0])"), precision=0.1)
    assert cost.shots >= (3 * cost.overhead / 0.1) ** 2
    single = vdmec.resources(Circuit(1).dme(RHO, 1, 0), method="signed-lmr")
    assert single.shots == math.ceil((single.overhead / 0.01) ** 2)


def test_shots_follow_a_choices_own_probabilities():
    branches = [(1, Circuit(1).x(0)), (1, Circuit(1).h(0))]
    bundle = vdmec.compile(Circuit(1).choice(branches, probabilities=[0.9, 0.1]), shots=1000)
    assert [entry.shots for entry in bundle.circuits] == [900, 100]


def test_draws_go_on_while_they_repeat_a_circuit():
    bundle = vdmec.compile(EXAMPLE, method="vdme", circuits=20, shots=10**6)
    assert len(bundle.circuits) <= 60
    assert min(setting.draws for setting in bundle.manifest.settings) > 20


def test_a_constant_in_a_ratios_observable_costs_no_shots():
    program = vdmec.apps.pca(State.opaque(1), 0.25, 0.1)
    plain, shifted = (
        vdmec.resources(program, observable={"e": f"Z(q[0]) {c}"}) for c in ("", "-75")
    )
    assert shifted.shots == plain.shots


def test_commuting_terms_share_a_setting():
    terms = "Z(q[0]) Z(q[1]) + Z(q[1]) Z(q[2]) + X(q[0]) + X(q[1]) + X(q[2]) + P0(q[0])"
    bundle = vdmec.compile(Circuit(3).observe("energy", terms))
    assert sorted(setting.basis for setting in bundle.manifest.settings) == ["XXX", "ZZZ"]


def test_hundreds_of_terms_are_each_measured_in_their_own_basis():
    strings = list(itertools.product("IXYZ", repeat=4))[1:]
    terms = (" ".join(f"{p}(q[{k}])" for k, p in enumerate(each)) for each in strings)
    circuit = Circuit(4).ry(0.3, 0).rx(0.9, 1).cx(1, 2).ry(2, 3).rz(1, 3).cx(0, 1)
    program = circuit.observe("all", " + ".join(terms)).program()
    bundle = vdmec.compile(program)
    assert len(bundle.manifest.settings) == 3**4
    assert vdmec.verify(bundle)["all"].lowered == pytest.approx(plain_means(program)["all"])


def test_rare_circuits_that_do_not_fit_are_cut_and_their_weight_is_added_to_the_bias():
    options = {"method": "vdme", "circuits": 2000, "precision": 1e-5, "seed": 1}
    free, bundle = (
        vdmec.compile(EXAMPLE, **options),
        vdmec.compile(EXAMPLE, target="sv1", **options),
    )
    lost = sum(
        abs(e.terms["x"][0].weight) for e in free.circuits if "x" in e.terms and e.copies > 16
    )
    assert max(entry.qubits for entry in bundle.circuits) <= 34
    assert 0 < lost / 2 < bundle.manifest.observables["x"].bias_bound < 2 * lost < 1e-3


def test_a_program_that_does_not_fit_is_told_what_would():
    circuit = Circuit(1).dme(RHO, 2.5, 0)
    with pytest.raises(BudgetError, match=r"needs up to \d+ qubits.*allows 34.*\n.*--overhead 3"):
        vdmec.compile(circuit, target="sv1")
    assert vdmec.compile(circuit, target="sv1", overhead=3).circuits


def test_the_planner_takes_fewer_copies_where_only_those_fit():
    circuit = Circuit(2).reflect(random_state(RNG, 2, 0), [0, 1])
    assert vdmec.resources(circuit).copies.max == 25
    assert vdmec.resources(circuit, target="sv1").copies.max == 14


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (Circuit(1).dme(State.opaque(1), 1, 0), {}, "--state rho=FILE"),
        (Circuit(1).dme(RHO, 1e6, 0), {}, "past the limit"),
        (Circuit(1).repeat(10**10, Circuit(1).h(0).t(0)), {}, "past the limit"),
        (Circuit(1).repeat(10**10, Circuit(1).repeat(10**10, Circuit(1).h(0))), {}, "Nested loops"),
        (Circuit(1).repeat(10**9, Circuit(1).choice([(0.5, Circuit(1))] * 2)), {}, "random picks"),
        (Circuit(1).choice([(1e308, Circuit(1))] * 2), {}, "past the limit"),
        (
            Circuit(9000).dme(RHO, 10, 0),
            {"method": "vdme", "circuits": 500},
            "limit of 1,000,000 terms",
        ),
        (EXAMPLE, {"observable": {"a": 5}}, "is text"),
        (EXAMPLE, {"epsilon": 10**400}, "--epsilon"),
        (EXAMPLE, {"epsilom": 0.1}, "Did you mean 'epsilon'"),
        (EXAMPLE, {"method": "vdm"}, "Did you mean 'vdme'"),
        (EXAMPLE, {"epsilon": math.nan}, "--epsilon"),
        (EXAMPLE, {"overhead": 0.9}, "--overhead"),
        (EXAMPLE, {"shots": 10.5}, "--shots"),
        (EXAMPLE, {"seed": -1}, "--seed"),
        (EXAMPLE, {"shots": 100, "precision": 0.1}, "Give one"),
        (EXAMPLE, {"state": ["rho"]}, "NAME=VALUE"),
        (EXAMPLE, {"state": {"sigma": RHO}}, "No state is named"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(tmp_path, circuit, options, message):
    with pytest.raises(InputError, match=message):
        vdmec.compile(circuit, output=tmp_path / "bundle", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("option", ["circuits", "shots"])
def test_too_few_circuits_for_an_error_bar_are_refused(option):
    with pytest.raises(BudgetError, match=f"Raise --{option}"):
        vdmec.compile(EXAMPLE, method="vdme", **{option: 10})
