"""Promises, for states that are bound after an application was built."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import vdmec
from tests.apps import algebra as la
from tests.cli.calling import call
from vdmec import Circuit, InputError, State, VdmecWarning, apps

pytestmark = pytest.mark.filterwarnings("error::vdmec.VdmecWarning")

#: Programs of opaque states as version 0.1.0 saved them, from the calls in `BUILT`.
FORMAT_1 = Path(__file__).with_name("format_1")
OPAQUE, PURE = State.opaque(1), State.opaque(1, pure=True)
BUILT = {
    "pca_hybrid": lambda: apps.pca(OPAQUE, 0.2, 0.1),
    "pca_coherent": lambda: apps.pca(OPAQUE, 0.2, 0.1, filter="coherent"),
    "pca_distillation": lambda: apps.pca(OPAQUE, 0.2, 0.1, filter="distillation"),
    "pca_plain": lambda: apps.pca(OPAQUE, 0.2, 0.5),
    "entropy_fourier": lambda: apps.entropy(OPAQUE, 4, 0.05),
    "entropy_coherent": lambda: apps.entropy(OPAQUE, 4, 0.05, route="coherent"),
    "relative_fourier": lambda: apps.entropy(OPAQUE, 4, 0.1, relative_to=OPAQUE),
    "relative_coherent": lambda: apps.entropy(OPAQUE, 4, 0.1, route="coherent", relative_to=OPAQUE),
    "emulate": lambda: apps.emulate([(PURE, PURE)] * 2, OPAQUE, rounds=1, gap=1),
    "fourier": lambda: apps.fourier(np.sqrt, OPAQUE, 0.05, interval=(0.25, 1)),
    "solve": lambda: apps.solve(np.diag([1, 0.9]), PURE, error=0.2),
}
WAYS = {
    "built": lambda name: BUILT[name](),
    "saved": lambda name: vdmec.load(BUILT[name]().to_json()),
    "format 1": lambda name: vdmec.load(FORMAT_1 / f"{name}.json"),
    "appended": lambda name: Circuit(4).append(BUILT[name]()).program(),
    "format 1, appended": lambda name: Circuit(4).append(WAYS["format 1"](name)).program(),
}
every_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)


def named(prefix):
    return pytest.mark.parametrize("name", [name for name in BUILT if name.startswith(prefix)])


def mixed(least):
    return State.from_matrix(la.with_spectrum([1 - least, least], 3))


def turned(angle):
    return State.from_matrix([math.cos(angle), math.sin(angle)])


@every_way
@named("pca")
def test_a_state_past_the_noise_bound_costs_the_ratios_their_bound(name, way):
    program = way(name).observe("z", "3 Z(q[0]) + 1")
    assert program.bind({"rho": mixed(0.2)}).ratios == program.ratios
    with pytest.warns(VdmecWarning, match=r"noise bound 0\.2: its top eigenvalue is 0\.79"):
        broken = program.bind({"rho": mixed(0.21)})
    assert (broken.ratios[0].error, broken.readout.error) == (6, 2)
    assert vdmec.load(broken.to_json()).bind({"rho": mixed(0.1)}).ratios == program.ratios


@every_way
@named("entropy")
def test_an_eigenvalue_below_one_over_kappa_is_refused(name, way):
    program = way(name)
    value = la.ideal(program.bind({"rho": mixed(0.25)}))["entropy"]
    assert value == pytest.approx(-0.25 * math.log(0.25) - 0.75 * math.log(0.75), abs=0.05)
    with pytest.raises(InputError, match=r"promise of kappa = [45].*eigenvalue 0\.07"):
        program.bind({"rho": mixed(0.07)})


@every_way
@named("relative")
def test_both_states_of_a_relative_entropy_are_checked(name, way):
    program = way(name).bind({"rho": mixed(0.25)})
    program.bind({"sigma": mixed(0.25)})
    with pytest.raises(InputError, match="'sigma' breaks the promise of kappa"):
        program.bind({"sigma": mixed(0.07)})
    with pytest.raises(InputError, match="infinite"):
        program.bind({"sigma": turned(0.3)})


@named("entropy")
def test_whatever_an_entropy_of_format_1_accepts_is_within_its_bound(name):
    program = WAYS["format 1"](name)
    for p in np.linspace(0.1, 0.3, 21):
        try:
            value = la.ideal(program.bind({"rho": mixed(p)}))["entropy"]
        except InputError:
            assert p < 0.25
        else:
            assert value == pytest.approx(-p * math.log(p) - (1 - p) * math.log(1 - p), abs=0.05)


@every_way
def test_an_emulators_pairs_and_rounds_are_checked(way):
    def pairs(angle, image):
        states = {"in1": 0, "in2": angle, "out1": 1, "out2": 1 + image, "initial": 0.2}
        return {name: turned(each) for name, each in states.items()}

    program = way("emulate").bind(pairs(math.pi / 4, math.pi / 4))
    assert la.ideal(program.observe("z", "Z(q[0])"))["z"] == pytest.approx(math.cos(2.4))
    with pytest.raises(InputError, match=r"No unitary maps these pairs.*\n.*at once"):
        program.bind(pairs(math.pi / 4, 0.5))
    with pytest.raises(InputError, match="converge more slowly"):
        program.bind(pairs(0.5, 0.5))


def test_an_initial_state_outside_the_emulators_span_is_refused():
    program = apps.emulate([([1, 0], [0, 1])], OPAQUE, rounds=1)
    with pytest.raises(InputError, match="outside the span"):
        program.bind({"initial": turned(0.1)})


@pytest.mark.parametrize("way", ["built", "saved", "appended"])
def test_an_eigenvalue_outside_the_interval_is_refused(way):
    program = WAYS[way]("fourier")
    program.bind({"rho": mixed(0.25)})
    with pytest.raises(InputError, match=r"interval \[0\.25, 1\]"):
        program.bind({"rho": mixed(0.2)})


def test_an_interval_that_format_1_did_not_keep_gets_a_warning():
    with pytest.warns(VdmecWarning, match="saved without its promises"):
        WAYS["format 1"]("fourier").bind({"rho": mixed(0.3)})


@every_way
def test_the_solver_takes_any_pure_state(way):
    program = way("solve").bind({"b": turned(0.1)}).bind({"b": turned(0.7)})
    expected = math.cos(2 * math.atan(math.tan(0.7) / 0.9))
    assert la.ideal(program.observe("z", "Z(q[0])"))["z"] == pytest.approx(expected, abs=0.2)


def test_a_mixture_is_checked_once_its_last_part_is_bound():
    program = apps.entropy(State.mixture([(0.9, turned(0)), (0.1, OPAQUE)]), 4, 0.05)
    program.bind({"rho.1": turned(0)})
    with pytest.raises(InputError, match=r"eigenvalue 0\.1,"):
        program.bind({"rho.1": turned(math.pi / 2)})


def test_a_promise_follows_its_state_to_a_new_name():
    program = Circuit(3).dme(mixed(0.1), 1, 2).append(BUILT["entropy_fourier"]()).program()
    program.bind({"rho": mixed(0.01)})
    with pytest.raises(InputError, match="'rho' is 'rho1'"):
        program.bind({"rho1": mixed(0.01)})


def test_replacing_a_checked_state_by_one_that_cannot_be_gets_a_warning():
    with pytest.warns(VdmecWarning, match="taken on trust"):
        apps.entropy(mixed(0.3), 4, 0.05).bind({"rho": OPAQUE})


def test_the_command_line_names_a_broken_promise(tmp_path):
    BUILT["entropy_fourier"]().save(tmp_path / "entropy.json")
    np.save(tmp_path / "rho.npy", np.diag([0.9, 0.1]))
    done = call("verify", tmp_path / "entropy.json", "--state", f"rho={tmp_path}/rho.npy")
    assert done.exit_code == 2
    assert "promise of kappa = 4" in done.output


@pytest.mark.parametrize("name", BUILT)
def test_a_program_of_format_1_is_saved_again_as_it_was(name):
    path = FORMAT_1 / f"{name}.json"
    assert vdmec.load(path).to_json() == path.read_text()


def test_only_a_program_that_records_an_application_is_format_2():
    programs = (Circuit(1).dme(OPAQUE, 1, 0).program(), apps.evolve(OPAQUE, time=1))
    assert [json.loads(each.to_json())["format"] for each in programs] == [1, 2]


@pytest.mark.parametrize(
    "damage",
    [
        {"name": "entropie"},
        {"arguments": {}},
        {"arguments": {"kappa": "four"}},
        {"states": {"rho": "tau"}},
        {"states": {}},
        {"error": -1},
    ],
)
def test_a_damaged_record_is_never_passed_over(damage):
    document = json.loads(BUILT["entropy_fourier"]().to_json())
    document["applications"][0] |= damage
    with pytest.raises(InputError, match=r"applications|kappa must be"):
        vdmec.load(json.dumps(document)).bind({"rho": mixed(0.3)})


def test_states_that_belong_together_are_replaced_in_one_request():
    program = apps.emulate([([1, 0], [0, 1])], [1, 0], rounds=1)
    states = {"in1": turned(0.4), "initial": turned(0.4), "out1": turned(0.5)}
    assert vdmec.verify(program, state=states)["q[0]"].ideal == pytest.approx(math.cos(1))


def test_a_bundles_program_keeps_its_applications_promises(tmp_path):
    program = apps.pca(mixed(0.1), 0.2, 0.5)
    vdmec.compile(program).save(tmp_path / "bundle")
    assert vdmec.load(tmp_path / "bundle" / "program.json").applications == program.applications
