"""A program remembers the call that made it, and can be built again from that."""

import json
import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import vdmec
from tests.apps import algebra as la
from tests.cli.calling import call
from vdmec import Circuit, InputError, State, apps
from vdmec.apps.variants import changeable, origin, rebuild, route_of, routes

RHO, OPAQUE = State.from_matrix(la.with_spectrum([0.8, 0.2], 1)), State.opaque(1)
RESULTS = {"z": "2 Z(q[0]) - P1(q[0]) + 0.5", "x": "X(q[0])"}
PAIRS = [([1, 0], [0, 1]), ([0.8, 0.6], [0.6, 0.8])]
H = "Z(q[0]) + 0.5 X(q[0])"
CALLS = [
    (partial(apps.pca, RHO, noise_bound=0.2, error=0.1), {"error": 0.05}),
    (partial(apps.pca, RHO, noise_bound=0.2, filter="distillation"), {"noise_bound": 0.3}),
    (partial(apps.entropy, RHO, kappa=5, error=0.1), {"kappa": 6}),
    (partial(apps.evolve, RHO, time=1, initial=[0, 1]), {"time": -2}),
    (partial(apps.evolve, hamiltonian=H, time=0), {"time": 2}),
    (partial(apps.emulate, PAIRS, [1, 0], error=0.5), {"error": 0.1}),
    (partial(apps.emulate, PAIRS, [1, 0], rounds=1), {"rounds": 2}),
    (partial(apps.solve, [[2, 0.1j], [0, -1]], [0.6, 0.8], error=0.3), {"error": 0.1}),
    (partial(apps.fourier, {1: 0.5j, -2: 0.25}, RHO, imaginary=True), {}),
]


def saved(program):
    return vdmec.load(program.to_json())


@pytest.mark.parametrize(("build", "changes"), CALLS)
def test_a_saved_program_built_again_is_the_program_built_at_that_value(build, changes):
    again = rebuild(saved(build(observable=RESULTS)), **changes)
    assert again == build(observable=RESULTS, **changes)


@pytest.mark.parametrize(
    ("build", "option"),
    [
        (partial(apps.pca, RHO, 0.2, 0.1), "filter"),
        (partial(apps.entropy, RHO, 5, 0.1), "route"),
        (partial(apps.entropy, RHO, 5, 0.2, relative_to=RHO), "route"),
    ],
)
def test_every_route_is_reached_from_the_default(build, option):
    program = saved(build())
    assert routes(program)[0] == route_of(program)
    for route in routes(program):
        assert rebuild(program, route=route) == build(**{option: route})


def test_a_function_is_saved_as_a_series():
    def build(error):
        function = lambda x: math.sqrt(x) + 1j * x  # noqa: E731
        return apps.fourier(function, RHO, error, interval=(0.2, 1), observable=RESULTS)

    assert la.ideal(rebuild(saved(build(0.1)), error=0.01)) == pytest.approx(la.ideal(build(0.01)))
    with pytest.raises(InputError, match="not smooth enough"):
        rebuild(apps.fourier(lambda x: abs(x - 0.5), RHO, 0.2), error=0.1)


def test_later_results_and_bound_states_are_kept():
    def finished(program):
        return program.observe("z", "Z(q[0])").observe("x", "X(q[0])").ratio("r", "z.top", "x.top")

    program = finished(apps.pca(OPAQUE, 0.2, 0.1)).bind({"rho": RHO})
    assert rebuild(program, error=0.2) == finished(apps.pca(RHO, 0.2, 0.2))


def test_only_opaque_states_change_their_size():
    build = partial(apps.pca, noise_bound=0.2, error=0.1, observable=RESULTS)
    assert rebuild(build(OPAQUE), qubits=30.0) == build(State.opaque(30))
    with pytest.raises(InputError, match="not opaque"):
        rebuild(build(RHO), qubits=2)
    with pytest.raises(InputError, match="fixed by its matrix"):
        rebuild(apps.evolve(hamiltonian=H, time=1), qubits=2)


def test_a_program_that_is_more_than_its_call_is_not_built_again():
    program = apps.evolve(hamiltonian=H, time=1)
    changed = [
        Circuit(1).h(0).append(program).program(),
        program.bind({"rho": RHO}),
        program.map_nodes(lambda node: (node, node)),
        vdmec.load(Path(__file__).with_name("format_1") / "pca_hybrid.json"),
    ]
    for each in changed:
        assert (origin(each), routes(each), changeable(each)) == (None, (), ())
        with pytest.raises(InputError, match="cannot be built again"):
            rebuild(each, time=2)


def test_an_unknown_argument_and_a_damaged_record_are_named():
    program = apps.evolve(RHO, time=1)
    with pytest.raises(InputError, match=r"no argument 'tme'.*\n.*'time'"):
        rebuild(program, tme=2)
    document = json.loads(program.to_json())
    document["applications"][0]["arguments"]["speed"] = 1
    with pytest.raises(InputError, match="'applications' is damaged"):
        rebuild(vdmec.load(json.dumps(document)), time=2)


def test_an_evolution_leaves_its_time_as_an_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = "evolve.json"
    assert "--input time=" in call("build", "evolve", "--hamiltonian", "X(q[0])", "-o", path).stdout
    for given, time in ((0.3, 0.3), ("pi/3", np.pi / 3)):
        program = vdmec.load(path, input={"time": given}).observe("z", "Z(q[0])")
        assert la.ideal(program)["z"] == pytest.approx(math.cos(2 * time))
    assert "The input 'time' is unbound" in call("resources", path).stderr
    assert "no input named 't'" in call("resources", path, "--input", "t=1").stderr


def test_an_open_time_is_never_taken_for_a_number():
    program = apps.evolve(RHO)
    for use in (vdmec.verify, Circuit(1).append):
        with pytest.raises(InputError, match="'time' is unbound"):
            use(program)
