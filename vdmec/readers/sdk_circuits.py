"""An SDK's circuit as a whole: its free parameters, its reader, and its form in a file."""

import base64
import io
import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from vdmec.errors import InputError, suggest
from vdmec.ir.open_inputs import CircuitText
from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded
from vdmec.readers.origins import comes_from, sdk_errors


def read_sdk_circuit(circuit: Any, inputs: InputValues, model: Any = None) -> Loaded | None:
    """Read a circuit of Qiskit, Braket or pytket. `model` is an `AerModel`, for Qiskit's."""
    if comes_from(circuit, "qiskit", "QuantumCircuit"):
        return _read_qiskit(circuit, inputs, model=model)
    if comes_from(circuit, "braket", "Circuit"):
        from vdmec.readers.sdk.from_braket import read_braket

        return _read(partial(read_braket, circuit), circuit.parameters, inputs)
    if comes_from(circuit, "pytket", "Circuit"):
        from vdmec.readers.sdk.from_tket import read_tket

        return _read(partial(read_tket, circuit), circuit.free_symbols(), inputs)
    return None


def read_qpy_file(data: bytes, inputs: InputValues) -> Loaded:
    """Read the one circuit in a QPY file."""
    from vdmec.readers.sdk.qpy_files import load_circuit

    loaded = _read_qiskit(load_circuit(data), inputs, qpy=data)
    return replace(loaded, source=CircuitText("qpy", base64.b64encode(data).decode()))


def read_tket_file(document: dict[str, Any], inputs: InputValues) -> Loaded:
    """Read what pytket's `Circuit.to_dict` gives."""
    from pytket import Circuit

    with sdk_errors("The tket circuit is damaged"):
        circuit = Circuit.from_dict(document)
    with sdk_errors("The pytket circuit cannot be read"):
        loaded = read_sdk_circuit(circuit, inputs)
    assert loaded
    return replace(loaded, source=CircuitText("tket", json.dumps(document)))


def written_out(circuit: Any) -> CircuitText:
    """Return a circuit in its SDK's own format, with its parameters still free."""
    try:
        if comes_from(circuit, "qiskit", "QuantumCircuit"):
            from qiskit import qpy

            qpy.dump(circuit, data := io.BytesIO())
            return CircuitText("qpy", base64.b64encode(data.getvalue()).decode())
        if comes_from(circuit, "pytket", "Circuit"):
            return CircuitText("tket", json.dumps(circuit.to_dict()))
        from braket.circuits.serialization import IRType

        if comes_from(circuit, "braket", "Circuit"):
            circuit = circuit.to_ir(IRType.OPENQASM)
        return CircuitText("qasm", circuit.source)
    except Exception as error:  # Each SDK has errors of its own for what it cannot write.
        raise InputError(f"Its SDK cannot write it: {error}") from None


def _read_qiskit(circuit: Any, inputs: InputValues, model: Any = None, qpy: bytes = b"") -> Loaded:
    from vdmec.readers.sdk.from_qiskit import read_qiskit
    from vdmec.readers.sdk.qiskit_gates import PLACEHOLDER

    free = [each for each in circuit.parameters if not each.name.startswith(PLACEHOLDER)]
    return _read(partial(read_qiskit, circuit, model=model, qpy=qpy), free, inputs)


def _read(
    read: Callable[[dict[str, float]], Loaded], parameters: Iterable[Any], inputs: InputValues
) -> Loaded:
    """Read a circuit with the values that are meant for its parameters.

    The values are checked and made numbers here, so that no SDK's reader has to do either.
    """
    from vdmec.readers.sdk.parameters import UnboundError, parameter_values

    free = list(parameters)
    names = sorted(map(str, free))
    # A vector takes a value for each of its elements, even those that the circuit does not use.
    vectors = {each.vector.name: each.vector for each in free if hasattr(each, "vector")}
    inputs.declare(known := [*names, *(str(e) for vector in vectors.values() for e in vector)])
    values = parameter_values(inputs.among(known), known)
    inputs.taken.update(values)
    missing = [name for name in names if name not in values]
    try:
        # A parameter needs no value if nothing depends on it, as for a delay without noise.
        return read(values)
    except InputError as error:
        if isinstance(error, UnboundError) and error.name not in known:
            # An SDK does not list a parameter that only a modifier or a definition holds.
            return _read(read, [*free, error.name], inputs)
        if not missing or inputs.trial is None:
            for name in inputs.unused()[:1] if missing else ():
                error.cause += f" There is no parameter named '{name}'. {suggest(name, missing)}"
            raise
    inputs.missing.extend(missing)
    return read(values | dict.fromkeys(missing, inputs.trial))
