"""Running a bundle on the Braket SDK's local simulators."""

import re
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from vdmec.bundle.bundle import Bundle
from vdmec.bundle.counts import Counts
from vdmec.errors import InputError
from vdmec.ir.nodes import Reset
from vdmec.limits import MAX_VECTOR_QUBITS
from vdmec.simulator import shots
from vdmec.targets.dialects import Dialect, as_gates, without_can
from vdmec.targets.parsing import Flat

_MEASUREMENT = re.compile(r"\bc\s*\[\s*\d+\s*\]\s*=\s*measure\s*([^;]+);")


def sample(
    bundle: Bundle, progress: Callable[[int, int], None] | None = None, *, seed: int | None = None
) -> Counts:
    """Return counts for every circuit. With no seed, each call draws other shots."""
    # Checked first, so that a wide circuit at the end does not waste the run.
    for entry in bundle.circuits:
        _check_width(entry.qubits, entry.resets > 0, entry.file)
    # The SDK's own sampling takes no seed, so it is asked for the probabilities.
    generators = shots.generators(seed, len(bundle.circuits))
    counts: Counts = {}
    for index, entry in enumerate(bundle.circuits):
        chances = probabilities(bundle, index)
        counts[entry.file] = shots.tally(chances, entry.shots, generators[index])
        if progress:
            progress(index + 1, len(bundle.circuits))
    return counts


def probabilities(bundle: Bundle, index: int) -> NDArray[np.float64]:
    """Return the chance of each outcome of one circuit, with `c[0]` the most significant bit."""
    flat, file = bundle.circuit(index), bundle.circuits[index].file
    resets = any(isinstance(op, Reset) for op in flat.distinct)
    _check_width(len(flat.qubits), resets, file)
    own_text = bundle.manifest.language == "braket"
    text = re.sub("//.*", "", bundle.text(index)) if own_text else "".join(_translate(flat))
    # In ascending order, since the SDK permutes a list of three or more the wrong way round.
    names = sorted(_MEASUREMENT.findall(text), key=lambda name: int(re.sub(r"\D", "", name)))
    # An identity takes each measurement's place, as the SDK drops a qubit that has no gate.
    gates = _MEASUREMENT.sub(r"i \1;", text)
    source = f"{gates}\n#pragma braket result probability {', '.join(names)}\n"
    # The state-vector simulator resets an entangled qubit wrongly, and does not say so.
    ascending = _simulate(source, "braket_dm" if resets else "braket_sv", file)
    ranks = np.argsort(np.argsort(flat.measured))
    return ascending.reshape([2] * len(ranks)).transpose(ranks).ravel()


def _simulate(source: str, backend: str, file: str) -> NDArray[np.float64]:
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "You are running a noise-free circuit")
            result = LocalSimulator(backend).run(Program(source=source), shots=0).result()
    except (NameError, TypeError, ValueError) as error:
        cause = f"Braket's simulator refuses the circuit: {str(error).rstrip('.')}."
        raise InputError(cause, "Restore the file, or compile it again.", place=file) from None
    return np.asarray(result.values[0], dtype=np.float64)


def _translate(flat: Flat) -> Iterator[str]:
    """Write a circuit of another format in Braket's, on qubits numbered from 0."""
    dialect = Dialect("braket", physical=False)
    number = {qubit: position for position, qubit in enumerate(flat.qubits)}
    yield dialect.head(range(len(number)), len(flat.measured), ()).decode()
    for op in flat.ops:
        for gate in without_can(as_gates(op)):
            yield dialect.template(gate) % tuple(number[qubit] for qubit in gate.qubits)
    yield dialect.foot(tuple(number[qubit] for qubit in flat.measured)).decode()


def _check_width(qubits: int, resets: bool, file: str) -> None:
    most = MAX_VECTOR_QUBITS // 2 if resets else MAX_VECTOR_QUBITS
    if qubits > most:
        kind = "with resets " if resets else ""
        raise InputError(
            f"The circuit has {qubits:,} qubits, and Braket's local simulator takes circuits "
            f"{kind}of up to {most}.",
            "Leave out --backend braket-local, or compile with a larger --epsilon or --overhead.",
            place=file,
        )
