import os
import subprocess
import sys
import tracemalloc

import numpy as np
import openqasm3
import pytest

from tests.reference import ROOT
from tests.targets import libraries
from tests.targets.circuits import (
    emit,
    native,
    one_block,
    probabilities,
    random_circuit,
    random_gates,
    unrolled,
)
from vdmec.errors import BudgetError, InputError
from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import Block, Call, Loop, Wired
from vdmec.targets.formats.dialects import SUFFIX
from vdmec.targets.formats.parsing import read_circuit
from vdmec.targets.lookup import find_target
from vdmec.targets.native import Emitter

TARGETS = ["generic", "sv1", "ionq", "quantinuum", "h2-tk2", "rigetti"]
BELL = Block(2, (Gate("h", (0,)), Gate("cx", (0, 1))))
NATIVE = {
    ("ionq", "qasm3"): {"gpi", "gpi2", "zz"},
    ("ionq", "braket"): {"GPi", "GPi2", "ZZ"},
    ("ionq", "tket"): {"GPI", "GPI2", "ZZPhase"},
    ("quantinuum", "qasm3"): {"phasedx", "rz", "zz"},
    ("h2-tk2", "qasm3"): {"phasedx", "rz", "tk2"},
    ("quantinuum", "braket"): {"PRx", "Rz", "ZZ"},
    ("quantinuum", "tket"): {"PhasedX", "Rz", "ZZPhase"},
    ("h2-tk2", "braket"): {"PRx", "Rz", "ZZ"},
    ("h2-tk2", "tket"): {"PhasedX", "Rz", "TK2"},
    ("helios", "tket"): {"PhasedX", "Rz", "ZZPhase"},
    ("rigetti", "qasm3"): {"rx", "rz", "cz"},
    ("rigetti", "braket"): {"Rx", "Rz", "CZ"},
    ("rigetti", "tket"): {"Rx", "Rz", "CZ"},
}


def figures(ops):
    """Return the one-qubit gates, two-qubit gates, resets and depth, gate by gate."""
    reached = {}
    for qubits, _ in ops:
        reached.update(dict.fromkeys(qubits, 1 + max(reached.get(q, 0) for q in qubits)))
    sizes = [0 if is_reset else len(qubits) for qubits, is_reset in ops]
    return sizes.count(1), sizes.count(2), sizes.count(0), max(reached.values(), default=0)


def claimed(emitted):
    return emitted.one_qubit_gates, emitted.two_qubit_gates, emitted.resets, emitted.depth


@pytest.mark.quick_cases
@pytest.mark.parametrize("language", SUFFIX)
@pytest.mark.parametrize("target", TARGETS)
def test_each_formats_own_library_reads_the_same_circuit(target, language):
    wired = random_circuit(seed=1, width=5)
    emitted, text = emit(target, language, wired)
    read = libraries.read(text, language)
    wanted = probabilities(unrolled(wired.steps), wired.measured)
    np.testing.assert_allclose(libraries.outcomes(read), wanted, rtol=0, atol=1e-11)
    assert tuple(read.measured) == emitted.measured
    assert claimed(emitted) == figures([(qubits, False) for _, qubits, _ in read.ops])
    assert emitted.qubits == len({qubit for _, qubits, _ in read.ops for qubit in qubits})
    if (target, language) in NATIVE:
        assert {name for name, _, _ in read.ops} <= NATIVE[target, language]
    if language == "qasm3":
        openqasm3.parse(text)
    verbatim = language == "braket" and target in ("ionq", "rigetti")
    assert ("#pragma braket verbatim" in text) == verbatim


@pytest.mark.parametrize("language", ["qasm3", "tket"])
@pytest.mark.parametrize("target", ["generic", "quantinuum"])
def test_a_reset_leaves_its_partner_mixed(target, language):
    hadamard = Call(Block(1, (Gate("h", (0,)),)), (0,))
    wired = Wired(2, (Call(BELL, (0, 1)), Reset((1,)), hadamard), (0, 1))
    emitted, text = emit(target, language, wired)
    found = libraries.outcomes(libraries.read(text, language))
    assert found == pytest.approx([0.5, 0, 0.5, 0])
    assert emitted.resets == 1


def test_resets_are_used_only_where_both_target_and_format_have_them():
    pairs = [(target, language) for target in TARGETS for language in SUFFIX]
    reusing = {pair for pair in pairs if Emitter(find_target(pair[0]), pair[1]).reuse}
    with_reset = ("generic", "quantinuum", "h2-tk2")
    assert reusing == {(target, each) for target in with_reset for each in ("qasm3", "tket")}


@pytest.mark.parametrize("target", TARGETS)
def test_braket_measures_a_qubit_that_has_no_gate(target):
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    emitted, text = emit(target, "braket", one_block([Gate("x", (2,))], 3, (2, 0)))
    result = LocalSimulator().run(Program(source=text), shots=5).result()
    assert result.measurement_counts == {"10": 5}
    assert tuple(result.measured_qubits) == emitted.measured
    assert emitted.qubits == len(libraries.load(text, "braket").qubits)


@pytest.mark.parametrize("width", [5, 80])
def test_counts_and_depth_of_nested_loops_equal_those_of_the_file(width):
    rng = np.random.default_rng(width)
    wide = Call(Block(width, random_gates(rng, width, 6 * width)), tuple(range(width))[::-1])
    inner = Loop(13, (Reset((1, 4)), Call(BELL, (4, 1)), Call(BELL, (0, 4))))
    outer = Loop(6, (inner, wide, Loop(0, (wide,)), Loop(2, ()), Loop(700, (Call(BELL, (2, 3)),))))
    emitted, text = emit("generic", "qasm3", Wired(width, (wide, outer, inner), (0,)))
    ops = read_circuit(text, "qasm3", "file").ops
    assert claimed(emitted) == figures([(op.qubits, isinstance(op, Reset)) for op in ops])
    assert emitted.resets == 7 * 13 * 2


def test_a_trillion_rounds_are_counted_without_being_written():
    loop = Loop(10**6, (Loop(10**6, (Call(BELL, (0, 1)),)),))
    emitted = native("generic", "qasm3", Wired(2, (loop,), (0,)))
    assert claimed(emitted) == (10**12, 10**12, 0, 2 * 10**12)


@pytest.mark.parametrize("language", ["qasm3", "tket"])
def test_a_long_file_is_written_in_flat_memory_and_can_be_written_twice(language):
    loop = Loop(10, (Loop(100_001, (Call(BELL, (0, 1)),)), Reset((0,))))
    emitted = native("generic", language, Wired(2, (loop,), (0,)))
    tracemalloc.start()
    lines = [sum(chunk.count(b"\n") for chunk in emitted.chunks()) for _ in range(2)]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert lines == [10 * 200_003 + {"qasm3": 5, "tket": 3}[language]] * 2
    assert peak < 4 * 2**20


@pytest.mark.parametrize("target", ["generic", "ionq", "quantinuum"])
def test_block_gates_is_what_a_call_of_the_block_emits(target):
    block = Block(3, random_gates(np.random.default_rng(0), 3, 40))
    emitter = Emitter(find_target(target), "tket")
    text = emit(target, "tket", Wired(3, (Call(block, (2, 0, 1)),), (0,)))[1]
    assert emitter.block_gates(block) == len(libraries.read(text, "tket").ops)


def test_a_circuit_past_the_devices_limits_is_refused_with_both_figures():
    with pytest.raises(BudgetError, match=r"needs 37 qubits.*allows 36"):
        emit("ionq", "braket", Wired(37, (), (0,)))
    flips = Loop(2_001, (Call(Block(1, (Gate("x", (0,)),)), (0,)),))
    with pytest.raises(BudgetError, match=r"needs 2,001 gates.*allows 2,000"):
        emit("ionq", "braket", Wired(1, (flips,), (0,)))


def test_an_unknown_format_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'qasm3'"):
        Emitter(find_target(), "qasm")


def in_new_process(script, **environment):
    command = [sys.executable, "-c", f"from tests.targets.circuits import *\n{script}"]
    options = {"cwd": ROOT, "env": os.environ | environment, "text": True}
    return subprocess.check_output(command, **options)


def test_another_process_writes_the_same_bytes():
    script = f"for t in {TARGETS}: print(emit(t, 'tket', random_circuit(5, 6, 30))[1])"
    here = "".join(emit(target, "tket", random_circuit(5, 6, 30))[1] + "\n" for target in TARGETS)
    assert in_new_process(script, PYTHONHASHSEED="123") == here


def test_the_generic_target_loads_no_heavy_library():
    script = (
        "import sys; emit('generic', 'tket', random_circuit(0))\n"
        "print(*{'pytket', 'qiskit', 'networkx', 'scipy', 'pydantic'} & sys.modules.keys())"
    )
    assert in_new_process(script).strip() == ""
