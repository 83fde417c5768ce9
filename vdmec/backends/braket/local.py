"""Running a bundle on the Braket SDK's local simulators."""

import functools
import re
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vdmec.bundle.counts import Counts
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.ir.nodes import Reset
from vdmec.limits import MAX_VECTOR_QUBITS
from vdmec.simulator.islands import islands
from vdmec.simulator.sampler import KnownChances, Progress, draw_counts
from vdmec.simulator.shots import FileOutcomes
from vdmec.targets.formats.dialects import Dialect, as_gates, without_can
from vdmec.targets.formats.parsing import Flat

_MEASUREMENT = re.compile(r"\bc\s*\[\s*\d+\s*\]\s*=\s*measure\s*([^;]+);")
_STATEMENT = re.compile(r"[^;\n]*;")
_QUBIT = re.compile(r"(?:\$|q\s*\[)(\d+)")


def sample(bundle: Bundle, progress: Progress = None, *, seed: int | None = None) -> Counts:
    """Return counts for every circuit. With no seed, each call draws other shots."""
    # Checked first, so that a wide circuit at the end does not waste the run.
    for index, entry in enumerate(bundle.circuits):
        if entry.qubits > _most_qubits(entry.resets > 0):
            for island in islands(bundle.circuit(index)):
                _check_width(island.circuit, entry.file)
    return draw_counts(bundle, _outcomes(bundle, progress), seed)


def _outcomes(bundle: Bundle, progress: Progress) -> Iterator[FileOutcomes]:
    """Yield each file's chances. The SDK's own sampling takes no seed, so it is asked for these."""
    known = KnownChances()
    for index in range(len(bundle.circuits)):
        simulate = functools.partial(probabilities, bundle, index)
        yield known.outcomes(islands(bundle.circuit(index)), simulate)
        if progress:
            progress(index + 1, len(bundle.circuits))


def probabilities(bundle: Bundle, index: int, island: Flat) -> NDArray[np.float64]:
    """Return each outcome's chance on one island of a file, its first bit the most significant."""
    file = bundle.circuits[index].file
    _check_width(island, file)
    is_own = bundle.manifest.language == "braket"
    text = _only(bundle.text(index), set(island.qubits)) if is_own else "".join(_translate(island))
    # In ascending order, since the SDK permutes a list of three or more the wrong way round.
    names = sorted(_MEASUREMENT.findall(text), key=lambda name: int(re.sub(r"\D", "", name)))
    # An identity takes each measurement's place, as the SDK drops a qubit that has no gate.
    gates = _MEASUREMENT.sub(r"i \1;", text)
    source = f"{gates}\n#pragma braket result probability {', '.join(names)}\n"
    # The state-vector simulator resets an entangled qubit wrongly, and does not say so.
    ascending = _simulate(source, "braket_dm" if _has_resets(island) else "braket_sv", file)
    ranks = np.argsort(np.argsort(island.measured))
    return ascending.reshape([2] * len(ranks)).transpose(ranks).ravel()


def _only(text: str, qubits: set[int]) -> str:
    """Return a Braket file without its comments, and without its statements on other qubits."""

    def kept(statement: re.Match[str]) -> str:
        named = {int(number) for number in _QUBIT.findall(statement[0])}
        return statement[0] if named <= qubits else ""

    return _STATEMENT.sub(kept, re.sub("//.*", "", text))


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


def _has_resets(flat: Flat) -> bool:
    return any(isinstance(op, Reset) for op in flat.distinct)


def _most_qubits(resets: bool) -> int:
    return MAX_VECTOR_QUBITS // 2 if resets else MAX_VECTOR_QUBITS


def _check_width(island: Flat, file: str) -> None:
    qubits, resets = len(island.qubits), _has_resets(island)
    if qubits > (most := _most_qubits(resets)):
        kind = "with resets " if resets else ""
        raise InputError(
            f"The circuit joins {qubits:,} qubits, and Braket's local simulator takes circuits "
            f"{kind}of up to {most}.",
            "Leave out --backend braket-local, or compile with --minimize copies and a larger "
            "--epsilon or --overhead.",
            place=file,
        )
