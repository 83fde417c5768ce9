"""States whose circuits have inputs, in every command and from every source."""

import json
import math
import pickle
import re
import shlex

import numpy as np
import pytest

import vdmec
from tests.cli.calling import call
from vdmec import Circuit, InputError, State, apps
from vdmec.ir.states import density_matrix

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
#: Its first qubit is left in diag(cos²(t/2), sin²(t/2)).
QUENCH = f"{HEAD}input float t;\nqubit[2] q;\nry(t) q[0];\ncx q[0], q[1];\n"
TURN = f"{HEAD}input float t;\nqubit q;\nry(t) q;\n"
Z = {"z": "Z(q[0])"}


def weights(t):
    return np.array([math.cos(t / 2) ** 2, math.sin(t / 2) ** 2])


def entropy(t):
    return -sum(p * math.log(p) for p in weights(t) if p)


def ideals(verdict, name):
    results = verdict if isinstance(verdict, dict) else verdict.to_dict()
    return [each["ideal"] for key, each in results["results"].items() if key.split("@")[0] == name]


def command(line):
    done = call(*shlex.split(line), "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def refusal(line):
    done = call(*shlex.split(line))
    assert done.exit_code == 2
    return done.stderr


def measuring(state):
    return Circuit(1).prepare(state, 0).observe("z", "Z(q[0])")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quench.qasm").write_text(QUENCH)
    (tmp_path / "turn.qasm").write_text(TURN)
    measuring(State.opaque(1)).program().save("z.json")


BUILD = "build entropy --state quench.qasm:env=1 --route direct --no-compare -o e.json --kappa"


@pytest.mark.parametrize("name", ["resources", "verify", "compile -o bundle", "run"])
@pytest.mark.parametrize("value", ["--input t=0.5", "--sweep t=0:1:3"])
def test_every_command_reaches_a_states_input(name, value):
    command(f"{name} z.json --state rho=quench.qasm:env=1 {value}")


def test_a_swept_state_gives_the_cosine():
    found = command("verify z.json --state rho=quench.qasm --sweep t=0:1:3")
    assert ideals(found, "z") == pytest.approx(np.cos([0, 0.5, 1]))


def test_a_state_with_all_its_values_needs_no_new_format(tmp_path):
    assert command(f"{BUILD} 5 --input t=1")["inputs"] == []
    assert json.loads((tmp_path / "e.json").read_text())["format"] == 2
    assert ideals(command("verify e.json"), "entropy") == pytest.approx([entropy(1)], abs=0.01)


def test_a_saved_program_keeps_an_open_state_without_its_files(tmp_path):
    (tmp_path / "turn.inc").write_text("gate turn(a) x { ry(a) x; }")
    text = QUENCH.replace("ry(t)", 'include "turn.inc";\nturn(t)')
    (tmp_path / "quench.qasm").write_text(text)
    assert command(f"{BUILD} 5")["inputs"] == ["t"]
    for name in ("quench.qasm", "turn.inc"):
        (tmp_path / name).unlink()
    assert json.loads((tmp_path / "e.json").read_text())["format"] == 3
    found = ideals(command("verify e.json --sweep t=0,1,1.5"), "entropy")
    assert found == pytest.approx([0, entropy(1), entropy(1.5)], abs=0.01)


def test_a_built_sweep_is_the_default_and_gives_way_to_other_values():
    built = command(f"{BUILD.replace('--no-compare', '')} 5 --sweep t=1:2:3")
    assert "refused" not in json.dumps(built["choice"])
    np.save("rho.npy", np.diag(weights(1.3)))
    for options, times in {
        "": [1, 1.5, 2],
        "--input t=1.2": [1.2],
        "--sweep t=1.1,1.4": [1.1, 1.4],
        "--state rho=quench.qasm:env=1": [1, 1.5, 2],
        "--state rho=rho.npy": [1.3],
    }.items():
        found = ideals(command(f"verify e.json {options}"), "entropy")
        assert found == pytest.approx([*map(entropy, times)], abs=0.01)
    assert "--input t=VALUE" in refusal("resources e.json --sweep epsilon")
    command("resources e.json --sweep app.kappa=5,6 --input t=1")
    command("resources e.json --sweep t=1,2")


@pytest.mark.parametrize("when", ["building", "running"])
def test_the_kappa_that_a_refusal_names_serves_the_whole_sweep(when):
    sweep = "--sweep t=0.9,0.6,1.5"
    command(f"{BUILD} 3")
    message = refusal(f"{BUILD} 3 {sweep}" if when == "building" else f"run e.json {sweep}")
    kappa = float(re.search(r"at least ([\d.]+)\.", message)[1])
    assert "At t = 0.6" in message
    assert kappa == pytest.approx(1 / weights(0.6)[1], rel=1e-3)
    command(f"{BUILD} {kappa} {sweep}")


def test_pca_refuses_a_broken_promise_when_it_is_built():
    with pytest.raises(InputError, match=r"At t = 1.4: .* noise bound"):
        apps.pca("quench.qasm:env=1", 0.2, filter="distillation", sweep="t=0.2,1.2,1.4")


APPLICATIONS = {
    "evolve": lambda s, **k: apps.evolve(s, initial=s, time=0.2, **k),
    "pca": lambda s, **k: apps.pca(s, 0.1, filter="distillation", **k),
    "entropy": lambda s, **k: apps.entropy(s, order=2, **k),
    "fourier": lambda s, **k: apps.fourier({0.0: 1}, s, initial=s, **k),
    "solve": lambda s, **k: apps.solve(np.eye(2), s, **k),
    "emulate": lambda s, **k: apps.emulate([([1, 0], s)], [1, 0], error=0.01, **k),
}


@pytest.mark.parametrize("name", APPLICATIONS)
def test_every_application_takes_a_value_now_later_or_as_a_sweep(name):
    def build(**options):
        return APPLICATIONS[name]("turn.qasm:pure", observable=Z, **options)

    for verdict in (
        vdmec.verify(build(input={"t": 0.7})),
        vdmec.verify(build().to_json(), input={"t": 0.7}),
        vdmec.verify(build(sweep={"t": [0.7]})),
    ):
        assert ideals(verdict, "z") == pytest.approx([math.cos(0.7)])
    with pytest.raises(InputError, match=r"no input named 'u'.\n.*: t\."):
        build(input={"u": 1})


def test_the_time_of_evolve_is_given_as_a_states_input_is():
    build = "build evolve --hamiltonian 'X(q[0])' --initial turn.qasm -o e.json"
    command(f"{build} --input t=0.4 --sweep time=0,0.2")
    true = math.cos(0.4) * np.cos([0, 0.4])
    assert ideals(command("verify e.json"), "q[0]") == pytest.approx(true)
    command(f"{build} --input time=0.2 --sweep t=0.4")
    assert ideals(command("verify e.json"), "q[0]") == pytest.approx(true[1:])


def test_a_program_and_its_states_share_an_input():
    state = State.from_circuit(TURN)
    mixed = State.mixture([(0.5, state), (0.25, State.from_matrix([1, 0])), (0.25, state)])
    curve = vdmec.verify(lambda t: measuring(mixed).ry(t, 0), sweep={"t": [0.3, 0.5]})
    assert ideals(curve, "z") == pytest.approx(0.75 * np.cos([0.6, 1]) + 0.25 * np.cos([0.3, 0.5]))
    text = f"{HEAD}@vdmec.state\ngate rho a {{ }}\ninput float t;\nqubit[1] q;\n"
    text += "@vdmec.prepare rho\nreset q;\nry(2 * t) q;"
    verdict = vdmec.verify(text, state={"rho": "turn.qasm"}, input={"t": 0.3})
    assert ideals(verdict, "q[0]") == pytest.approx([math.cos(0.9)])


def test_inputs_of_any_type_are_given_one_at_a_time():
    text = f"{HEAD}input int n; input array[float, 2] w; input bool b; input complex c; qubit q;"
    text += "for int k in [1:n] { ry(w[0] / w[1]) q; } if (b) { ry(imag(c)) q; }"
    state = State.from_circuit(text, input={"w": np.array([0.1, 2e-1]), "c": 1 - 0.2j})
    program = vdmec.load(measuring(state).program().to_json(), input={"n": 3})
    assert program.inputs == ("b",)
    verdict = vdmec.verify(program.to_json(), input={"b": True})
    assert ideals(verdict, "z") == pytest.approx([math.cos(1.3)])


def sdk_circuit(sdk):
    """Return a turn about Y by a + t."""
    if sdk == "qiskit":
        from qiskit.circuit import Parameter, QuantumCircuit

        circuit = QuantumCircuit(1)
        circuit.ry(Parameter("t") + Parameter("a"), 0)
        return circuit
    if sdk == "braket":
        from braket.circuits import Circuit, FreeParameter

        return Circuit().ry(0, FreeParameter("t") + FreeParameter("a"))
    from pytket import Circuit
    from sympy import Symbol

    return Circuit(1).Ry((Symbol("t") + Symbol("a")) / math.pi, 0)


@pytest.mark.parametrize("sdk", ["qiskit", "braket", "pytket"])
def test_an_sdks_parameters_stay_open_in_memory_and_in_a_file(sdk):
    circuit = sdk_circuit(sdk)
    program = measuring(State.from_circuit(circuit, input={"a": 0.25})).program()
    (circuit.X if sdk == "pytket" else circuit.x)(0)
    for source in (program, program.to_json(), pickle.loads(pickle.dumps(program))):
        curve = vdmec.verify(source, sweep={"t": [0, 0.5]})
        assert ideals(curve, "z") == pytest.approx(np.cos([0.25, 0.75]))


def test_files_of_an_sdk_take_values(tmp_path):
    from qiskit import qpy

    with (tmp_path / "c.qpy").open("wb") as file:
        qpy.dump(sdk_circuit("qiskit"), file)
    (tmp_path / "c.json").write_text(json.dumps(sdk_circuit("pytket").to_dict()))
    for name in ("c.qpy", "c.json"):
        found = command(f"verify z.json --state rho={name} --input a=pi/4 --sweep t=0,1")
        assert ideals(found, "z") == pytest.approx(np.cos([math.pi / 4, math.pi / 4 + 1]))
        state = State.from_file(name, input={"a": 0.1, "t": 0.2})
        assert np.diag(density_matrix(state)) == pytest.approx(weights(0.3))


def test_an_open_state_keeps_its_noise_model_and_is_not_saved_without_it():
    from qiskit_aer.noise import NoiseModel, pauli_error

    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("X", 0.1), ("I", 0.9)]), "ry")
    circuit = sdk_circuit("qiskit")
    program = measuring(State.from_circuit(circuit, noise_model=model)).program()
    verdict = vdmec.verify(program, input={tuple(circuit.parameters): [0.2, 0.3]})
    assert ideals(verdict, "z") == pytest.approx([0.8 * math.cos(0.5)])
    with pytest.raises(InputError, match="cannot be saved"):
        program.to_json()


def test_a_parameter_that_changes_nothing_needs_no_value():
    from qiskit.circuit import Parameter, QuantumCircuit

    circuit = QuantumCircuit(1)
    circuit.delay(Parameter("d"), 0)
    assert ideals(vdmec.verify(measuring(State.from_circuit(circuit))), "z") == pytest.approx([1])


def test_a_promise_of_purity_is_checked_at_each_value():
    program = measuring(State.from_file("quench.qasm", env=1, pure=True))
    assert ideals(vdmec.verify(program, input={"t": 0}), "z") == pytest.approx([1])
    with pytest.raises(InputError, match=r"At t = 1: .* promised pure"):
        vdmec.verify(program, sweep="t=0,1")


@pytest.mark.parametrize("name", ["resources", "verify", "compile -o bundle", "run"])
def test_the_hint_for_an_input_with_no_value_works(name, tmp_path):
    (tmp_path / "two.qasm").write_text(TURN + "input float u; rz(u) q;")
    line = f"{name} z.json --state rho=two.qasm"
    assert "Its inputs are: t, u." in refusal(f"{line} --input v=1")
    flags = re.findall(r"--input \w+=", refusal(line))
    command(f"{line} {' '.join(f'{flag}0.5' for flag in flags)}")


def test_a_value_that_a_state_does_not_take_is_refused():
    np.save("rho.npy", np.eye(2) / 2)
    for path in ("rho.npy", "turn.qasm"):
        with pytest.raises(InputError, match="no input named 'u'"):
            State.from_file(path, input={"u": 1})
