"""Rényi entropies, from the program to the estimate."""

import json
import math

import numpy as np
import pytest

import vdmec
from tests.apps import algebra as la
from tests.apps.test_direct import spectrum
from tests.bundle import samples
from vdmec import Circuit, InputError, State, apps
from vdmec.apps.variants import rebuild, routes
from vdmec.bundle.manifest import LogarithmEntry, ObservableEntry
from vdmec.estimation.error_bars import estimate_counts

VALUES = [0.7, 0.3]
RHO = la.with_spectrum(VALUES, 1)


def renyi(values, order):
    return math.log(sum(p**order for p in values if p)) / (1 - order)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_a_whole_order_is_exact_and_needs_no_kappa(order):
    values = [0.6, 0.39, 0.01 - 1e-6, 1e-6]
    program = apps.entropy(la.with_spectrum(values, order), order=order)
    verdict = vdmec.verify(program)
    assert verdict.ok
    assert verdict["entropy"].lowered == pytest.approx(renyi(values, order), abs=1e-10)
    assert vdmec.resources(program).copies.max == order


@pytest.mark.parametrize("order", [0, 0.5, 0.999999, 1.5, 2.5])
def test_any_other_order_is_within_its_error_up_to_the_edge_of_the_promise(order):
    program = apps.entropy(State.opaque(2), 5, 0.02, order=order, max_copies=40)
    for seed in range(3):
        values = spectrum(np.random.default_rng(seed), 4, 0.2)
        state = {"rho": State.from_matrix(la.with_spectrum(values, seed))}
        verdict = vdmec.verify(program, state=state)
        assert verdict["entropy"].lowered == pytest.approx(renyi(values, order), abs=0.02)
        trace = sum(p**order for p in values if p)
        assert verdict["trace"].lowered == pytest.approx(trace, abs=program.means[0].error)


@pytest.mark.parametrize("order", [0.5, 1.01, 2])
def test_a_saved_bundle_gives_the_entropy_itself_to_the_precision(order, tmp_path):
    program = vdmec.load(apps.entropy(RHO, 4, 0.01, order=order).to_json())
    vdmec.compile(program, precision=0.02).save(tmp_path / "bundle")
    found = vdmec.run(tmp_path / "bundle", seed=1)["entropy"]
    assert 0.004 < found.stderr <= 0.02
    assert found.bias_bound == pytest.approx(0 if order == 2 else 0.01, abs=1e-9)
    assert abs(found.value - renyi(VALUES, order)) <= 3 * found.stderr + found.bias_bound
    assert vdmec.verify(tmp_path / "bundle").ok


def test_the_purity_comes_with_the_second_order_and_an_observable_with_both():
    values = la.ideal(apps.entropy(RHO, order=2, observable={"x": "X(q[0])"}))
    assert values == pytest.approx({"purity": 0.58, "x": 2 * (RHO @ RHO)[0, 1].real})


@pytest.mark.parametrize("clearance", [3.5, 5, 10, 100])
def test_the_error_bar_covers_the_truth_however_faint_the_mean(clearance):
    # A million tosses of a fair coin give the mean its standard error, and the constant its value.
    coin = samples.entry(0, {"m": [samples.term(1000 / clearance)]})
    counts = {coin.file: {"0": 500_000, "1": 500_000}}

    def logarithm(mean):
        results = {
            "observables": {"m": ObservableEntry(mean, 0)},
            "logarithms": {"s": LogarithmEntry("m", -1)},
        }
        return estimate_counts(samples.manifest([coin], **results), counts)["s"]

    found = map(logarithm, np.random.default_rng(0).normal(1, 1 / clearance, 2000).tolist())
    inside = [abs(each.value) <= 1.96 * each.stderr for each in found if each.value is not None]
    assert np.mean(inside) >= 0.935


def test_a_mean_that_may_be_zero_has_no_logarithm():
    estimates = vdmec.run(apps.entropy(np.eye(4) / 4, order=5), shots=200, seed=1)
    assert estimates["entropy"].value is None
    assert "'entropy' has no value" in estimates.messages[-1]


def test_the_entropy_goes_with_its_program_into_a_circuit_and_through_a_rebuild():
    program = apps.entropy(RHO, 4, 0.05, order=1.5, observable={"z": "Z(q[0])"})
    appended = Circuit(4).append(program, [3, 1, 0]).program()
    assert vdmec.verify(appended)["entropy"].ideal == pytest.approx(renyi(VALUES, 1.5), abs=0.05)
    wanted = apps.entropy(RHO, 4, 0.1, order=1.5, observable={"z": "Z(q[0])"})
    assert (rebuild(program, error=0.1), routes(program)) == (wanted, ())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs --kappa"),
        ({"order": 0.5}, "needs --kappa"),
        ({"order": -1}, "order must be from 0"),
        ({"order": math.inf}, "finite"),
        ({"order": 2, "relative_to": RHO}, "no order but 1"),
        ({"order": 2, "route": "coherent"}, "Drop --route"),
        ({"order": 2, "kappa": 2}, "breaks the promise"),
        ({"order": 2, "observable": {"entropy": "Z(q[0])"}}, "already named"),
        ({"order": 200.5, "kappa": 4}, "cannot be reached"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        apps.entropy(RHO, **options)


def test_a_damaged_logarithm_is_named(tmp_path):
    program = apps.entropy(RHO, order=2)
    with pytest.raises(InputError, match=r"logarithms\[0\]"):
        vdmec.load(program.to_json().replace('"of": "purity"', '"of": "p"'))
    vdmec.compile(program).save(tmp_path / "b")
    manifest = json.loads((path := tmp_path / "b/manifest.json").read_text())
    manifest["logarithms"]["entropy"]["of"] = "p"
    path.write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=r"logarithms\.entropy\.of"):
        vdmec.run(tmp_path / "b")


def test_an_eigenvalue_that_a_low_order_would_magnify_does_not_pass_for_zero():
    state = State.from_matrix(np.diag([1 - 1e-8, 1e-8]))
    assert renyi([1 - 1e-8, 1e-8], 0.1) > 0.15
    apps.entropy(state, 2, 0.05, order=1.5)
    with pytest.raises(InputError, match="breaks the promise"):
        apps.entropy(state, 2, 0.05, order=0.1)
    with pytest.raises(InputError, match="breaks the promise"):
        apps.entropy(State.opaque(1), 2, 0.05, order=0.1).bind({"rho": state})
