"""The files that the cases' commands name, each with the function that writes it."""

import json

import numpy as np

import vdmec
from tests.backends.braket import samples
from tests.reference import ROOT
from vdmec import Circuit, State

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
Z = "pragma vdmec.observable z = Z(q[0])\n"


def _example(name, old="", new=""):
    text = (ROOT / "examples" / name).read_text(encoding="utf-8")
    return lambda path: path.write_text(text.replace(old, new), encoding="utf-8")


def _evolving(time):
    return _example("evolve.qasm", "evolve(1.0)", f"evolve({time})")


def _qasm(body):
    return lambda path: path.write_text(f"{HEAD}{body}\n")


def _chain(rounds):
    """Three qubits in |000>, after so many rounds of gates that no compiler cancels."""
    body = "cx q[0], q[1]; rz(0.3) q[1]; cx q[1], q[2]; rz(0.2) q[2]; cx q[2], q[0]; rz(0.1) q[0];"
    return f"qubit[3] q;\n{body * rounds}\n"


def _scaled(results):
    return "\n".join(f"pragma vdmec.observable z{k} = {k + 1} Z(q[0])" for k in range(results))


def _array(values):
    return lambda path: np.save(path, values)


def _document(make):
    return lambda path: path.write_text(json.dumps(make()))


def _saved(make):
    return lambda path: vdmec.load(make()).save(path)


def _unserved():
    paradigm = {"qubitCount": 5, "nativeGateSet": ["prx", "cz"]}
    return samples.document("iqm.iqm_device_capabilities", [1, 20_000], 0.00145, paradigm)


def _coins(observable):
    """Forty random flips of the first qubit: too many circuits to list."""
    coin = Circuit(2).choice([(0.5, Circuit(2).x(0)), (0.5, Circuit(2))])
    return Circuit(2).repeat(40, coin).observe("z", observable)


def _qpy(vector):
    def write(path):
        from qiskit import QuantumCircuit, qpy
        from qiskit.circuit import Parameter, ParameterVector

        circuit = QuantumCircuit(1)
        for angle in ParameterVector("w", 2) if vector else [Parameter("a")]:
            circuit.ry(angle, 0)
        with path.open("wb") as file:
            qpy.dump(circuit, file)

    return write


INPUTS = {
    "evolve.qasm": _example("evolve.qasm"),
    "curve.qasm": _example("curve.qasm"),
    "long.qasm": _evolving(2.2),
    "longer.qasm": _evolving(5),
    "vast.qasm": _evolving(1e4),
    "bell.qasm": _qasm(f"qubit[2] q; h q[0]; cx q[0], q[1];\n{Z}"),
    "deep.qasm": _qasm(_chain(5) + Z),
    "deeper.qasm": _qasm(_chain(60) + Z),
    "turn.qasm": _qasm(f"input float t; qubit[1] q; ry(t) q[0];\n{Z}"),
    "many.qasm": _qasm("qubit[30] q; h q;"),
    "scaled.qasm": _example("evolve.qasm", "pragma vdmec.observable z = Z(q[0])", _scaled(12)),
    "bell-state.qasm": _qasm("qubit[2] q; h q[0]; cx q[0], q[1];"),
    "mixed-state.qasm": _qasm(_chain(11) + "ry(0.7) q[0]; cx q[0], q[2];"),
    "deep-state.qasm": _qasm(_chain(5)),
    "deeper-state.qasm": _qasm(_chain(30)),
    "open-state.qasm": _qasm("input float a; qubit[2] q; ry(a) q[0]; cx q[0], q[1];"),
    "indexed-state.qasm": _qasm("input int k; qubit[2] q; x q[k - 50];"),
    "noisy.qasm": _qasm("qubit[1] q; h q[0];\n#pragma braket noise bit_flip(0.1) q[0]"),
    "foreign-noise.qasm": _qasm(f"qubit[1] q; h q[0];\npragma other.noise 0.1\n{Z}"),
    "rho.npy": _array(np.diag([0.8, 0.2])),
    "sigma.npy": _array(np.diag([0.6, 0.4])),
    "wide.npy": _array(np.eye(4)[0]),
    "ionq.json": _document(samples.ionq),
    "rigetti.json": _document(samples.rigetti),
    "unserved.json": _document(_unserved),
    "opaque.json": _saved(lambda: Circuit(1).dme(State.opaque(1), 1, 0).observe("z", "Z(q[0])")),
    "coins.json": _saved(lambda: _coins("Z(q[0])")),
    "rare.json": _saved(lambda: _coins("P1(q[1])")),
    "angle.qpy": _qpy(vector=False),
    "vector.qpy": _qpy(vector=True),
}
