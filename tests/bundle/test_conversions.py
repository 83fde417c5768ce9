"""What a bundle's circuits keep when they go to an SDK: folds, qubits and narrow registers."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest
from pytket import Circuit, OpType
from pytket.backends.backendresult import BackendResult
from pytket.extensions.quantinuum import QuantinuumAPIOffline, QuantinuumBackend
from pytket.qasm import circuit_to_qasm_str
from pytket.utils.outcomearray import OutcomeArray
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import vdmec
from tests.targets import libraries
from vdmec.compiled.bundle import Bundle
from vdmec.targets.lookup import find_target


@functools.cache
def folded(target, language=None):
    program = vdmec.Circuit(2).ry(0.9, 0).gate("rzz", [0, 1], [0.4]).cx(0, 1).rx(0.3, 0).cx(1, 0)
    options = {"mitigate": "all", "precision": 0.0005, "pack": False, "seed": 1}
    bundle = vdmec.compile(
        program.observe("z", "Z(q[0])"), target=target, format=language, **options
    )
    assert max(lane.fold for entry in bundle.circuits for lane in entry.lanes) > 1
    return bundle


def noisy_gates(entry):
    return entry.one_qubit_gates - entry.virtual_gates, entry.two_qubit_gates


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(("target", "pair"), [("ionq", "rzz"), ("h2", "rzz"), ("rigetti", "cz")])
def test_folds_outlive_qiskits_transpiler(target, pair, level):
    bundle = folded(target)
    for circuit, entry in zip(bundle.to_qiskit(), bundle.circuits, strict=True):
        ops = transpile(
            circuit, basis_gates=["r", "rz", pair], optimization_level=level
        ).count_ops()
        assert ops.get("r", 0) >= noisy_gates(entry)[0]
        assert ops.get(pair, 0) == entry.two_qubit_gates


@pytest.mark.parametrize("language", ["qasm3", "braket"])
def test_folds_in_openqasm_outlive_the_transpiler_by_barriers_that_the_files_lack(language):
    bundle = folded("rigetti", language)
    for index, text in enumerate(bundle.to_qasm3()):
        ops = transpile(qasm3.loads(text), basis_gates=["u", "cz"]).count_ops()
        assert ops.get("cz", 0) == bundle.circuits[index].two_qubit_gates
        assert bundle.text(index).count("barrier") <= bundle.circuits[index].qubits


@pytest.mark.parametrize("level", [1, 2])
def test_folds_outlive_quantinuums_compiler(level):
    bundle, backend = folded("h2"), QuantinuumBackend("H2-2", api_handler=QuantinuumAPIOffline())
    circuits = {job.file: job.circuit for job in bundle.to_jobs()}
    for entry in bundle.circuits:
        assert backend.valid_circuit(circuits[entry.file])
        count = backend.get_compiled_circuit(circuits[entry.file], level).n_gates_of_type
        pairs = count(OpType.ZZPhase) + count(OpType.ZZMax)
        assert (count(OpType.PhasedX), pairs) == noisy_gates(entry)


@pytest.mark.parametrize("target", ["ionq", "h2"])
def test_brakets_circuits_have_a_verbatim_box_or_else_barriers(target):
    for circuit in folded(target).to_braket():
        source = circuit.to_ir("OPENQASM").source
        assert ("verbatim" in source) == (target == "ionq")
        noisy = sum(line.startswith(("prx", "zz", "i ")) for line in source.splitlines())
        assert source.count("barrier") == (target != "ionq") * noisy


def test_barriers_change_no_outcome():
    bundle = folded("h2")
    wanted = libraries.outcomes(libraries.read(bundle.text(0), "tket"))
    for read in (
        libraries.from_qiskit(bundle.to_qiskit()[0]),
        libraries.from_tket(bundle.to_tket()[0]),
        libraries.from_braket(bundle.to_braket()[0]),
        libraries.read(bundle.to_qasm3()[0], "qasm3"),
    ):
        np.testing.assert_allclose(libraries.outcomes(read), wanted, atol=1e-11)


def test_a_routed_qubit_has_one_place_in_all_of_a_bundles_circuits():
    chain = vdmec.Circuit(4).h(0).cx(0, 1).cx(1, 2).cx(2, 3)
    program = vdmec.Circuit(4).choice([(0.5, vdmec.Circuit(4).x(3)), (0.5, chain)])
    bundle = vdmec.compile(program.observe("z", "Z(q[3])"), target="rigetti", seed=1)
    assert len({entry.qubits for entry in bundle.circuits}) > 1
    in_qiskit, in_tket = bundle.to_qiskit(), bundle.to_tket()
    sites = [int(register.name.removeprefix("node")) for register in in_qiskit[0].qregs]
    for entry, one, other in zip(bundle.circuits, in_qiskit, in_tket, strict=True):
        assert [sites[k] for k in libraries.from_qiskit(one).measured] == list(entry.measured)
        assert [qubit.index[0] for qubit in other.qubits] == sites


ONES = (0, 5, 62, 63, 68)
WIDE_VALUES = {f"z{qubit}": -1 if qubit in ONES else 1 for qubit in range(70)}


@functools.cache
def wide(language, vendor="Quantinuum"):
    program = vdmec.Circuit(70)
    for qubit in ONES:
        program = program.x(qubit)
    for qubit in range(70):
        program = program.observe(f"z{qubit}", f"Z(q[{qubit}])")
    target = replace(find_target("helios"), vendor=vendor)
    return vdmec.compile(program, target=target, format=language, shots=10, seed=1)


def early(bundle):
    """Return a bundle for Helios whose file has all its bits in one register."""
    device = bundle.manifest.device | {"vendor": "Quantinuum"}
    manifest = replace(bundle.manifest, device=device, id="")
    return Bundle.build(manifest, bundle.program, lambda index: [bundle.text(index).encode()])


def test_no_register_in_a_file_is_wider_than_quantinuum_takes():
    circuit = Circuit.from_dict(json.loads(wide("tket").text(0)))
    assert "creg c1[7]" in circuit_to_qasm_str(circuit, header="hqslib1", maxwidth=63)
    assert [register.size for register in qasm3.loads(wide("qasm3").text(0)).cregs] == [63, 7]
    for language in ("tket", "qasm3", "braket"):
        estimates = vdmec.run(wide(language))
        assert {name: each.value for name, each in estimates.items()} == WIDE_VALUES


@pytest.mark.parametrize("is_early", [False, True])
def test_results_from_split_registers_are_read_in_order(is_early):
    bundle = early(wide("qasm3", "other")) if is_early else wide("qasm3")
    (in_tket,), (in_qiskit,) = bundle.to_tket(), bundle.to_qiskit()
    assert [register.size for register in in_tket.c_registers] == [63, 7]
    for circuit in (in_qiskit, qasm3.loads(bundle.to_qasm3()[0])):
        assert [register.size for register in circuit.cregs] == [63, 7]

    bits = in_tket.bits[::-1]
    read_by = {bit: qubit.index[0] for qubit, bit in in_tket.qubit_to_bit_map.items()}
    rows = OutcomeArray.from_readouts([[read_by[bit] in ONES for bit in bits]] * 10)
    options = {"method": "matrix_product_state"}
    on_aer = AerSimulator(**options).run(in_qiskit, shots=10).result()
    sampled = SamplerV2(options={"backend_options": options}).run([in_qiskit], shots=10).result()
    tket_result = BackendResult(c_bits=bits, shots=rows)
    for result in (tket_result, on_aer, on_aer.get_counts(), sampled, sampled[0].join_data()):
        assert {name: each.value for name, each in bundle.estimate(result).items()} == WIDE_VALUES
