"""The result objects of Qiskit, Braket and pytket, each read in its own bit order."""

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vdmec.bundle.counts import COUNTS_FORM, Tally, read_tally
from vdmec.bundle.manifest import CircuitEntry
from vdmec.errors import InputError

#: The keys of a Qiskit circuit's metadata that say which bundle and file it came from.
BUNDLE_KEY, FILE_KEY = "vdmec_bundle", "vdmec_file"

#: The register in which Quantinuum's leakage detection flags a shot.
_LEAKAGE = "leakage_detection_bit"
_SHOT = re.compile(r"[01 ]+|0x[0-9a-f]+")

BY_FILE = (
    "Give one for each circuit in the bundle's order, or a dict from each file to its results."
)


@dataclass(frozen=True, slots=True)
class Run:
    """One circuit's shots.

    Attributes:
        counts: How often each string of bits came up. It is empty if the run failed.
        c0_last: Whether the strings are in Qiskit's order.
        qubits: For Braket, the qubit that each place in a string reads.
        metadata: For Qiskit, the circuit's metadata.
        padded: Whether the strings have their leading zeros, which Qiskit's numbers lack.
        leaked: For Quantinuum, the shots that leakage detection flagged.
    """

    counts: Mapping[str, int]
    c0_last: bool = False
    qubits: Sequence[int] | None = None
    metadata: Mapping[str, Any] | None = None
    padded: bool = True
    leaked: int = 0

    @property
    def shots(self) -> int:
        """The shots that came back."""
        return sum(self.counts.values())

    def tally(self, entry: CircuitEntry) -> Tally:
        """Check the counts against their circuit, and put them in the order of the register `c`."""
        if self.qubits is not None:
            return braket_tally(self.counts, self.qubits, entry)
        width = 0 if self.padded else len(entry.measured)
        counts = {bits.zfill(width): count for bits, count in self.counts.items()}
        return read_tally(counts, entry, self.c0_last)


def braket_tally(counts: Mapping[str, int], qubits: Sequence[int], entry: CircuitEntry) -> Tally:
    """Put Braket's counts, whose columns are the `qubits`, into the order of the register `c`."""
    column = {int(qubit): index for index, qubit in enumerate(qubits)}
    if not column.keys() >= set(entry.measured):
        raise InputError(
            f"The result given for {entry.file!r} measured the qubits {list(column)}, and the "
            f"circuit measures {list(entry.measured)}.",
            BY_FILE,
        )
    tally: Counter[str] = Counter()
    for bits, count in counts.items():
        tally["".join(bits[column[qubit]] for qubit in entry.measured)] += int(count)
    return dict(tally)


def _is(value: object, package: str, name: str) -> bool:
    """Test for an SDK's class without importing the SDK."""
    classes = type(value).__mro__
    return any(c.__name__ == name and c.__module__.startswith(f"{package}.") for c in classes)


def is_plain_dict(value: object) -> bool:
    """Whether a value is a mapping that says nothing of its bit order."""
    return isinstance(value, Mapping) and not _is(value, "qiskit", "Counts")


def unordered() -> InputError:
    """Return the error for counts in a plain dict."""
    return InputError("A plain dict of counts does not say which end is c[0].", COUNTS_FORM)


def runs_in(result: Any) -> Iterator[Run]:
    """Yield the runs that a result holds, in order."""
    if result is None or _is(result, "braket", "ProgramSetExecutableFailure"):
        yield Run({})
    elif _is(result, "braket", "GateModelQuantumTaskResult"):
        yield Run(result.measurement_counts or {}, qubits=result.measured_qubits)
    elif _is(result, "braket", "MeasuredEntry"):
        yield Run(result.counts, qubits=result.measured_qubits)
    elif _is(result, "braket", "ProgramSetQuantumTaskResult") or _is(
        result, "braket", "CompositeEntry"
    ):
        yield from runs_in(result.entries)
    elif _is(result, "qiskit", "Counts"):
        # Counts made from numbers, such as 0x1, have no width unless they were told it.
        is_bare = result.hex_raw is not None and not result.memory_slots
        yield Run(result, c0_last=True, padded=not is_bare)
    elif _is(result, "qiskit", "BitArray"):
        yield Run(result.get_counts(), c0_last=True)
    elif _is(result, "qiskit", "PubResult"):
        yield _sampler_run(result.data, result.metadata.get("circuit_metadata"))
    elif _is(result, "qiskit", "DataBin"):
        yield _sampler_run(result, None)
    elif _is(result, "qiskit", "Result"):
        yield from (_experiment_run(result, index) for index in range(len(result.results)))
    elif _is(result, "pytket", "BackendResult"):
        yield _tket_run(result)
    elif _is(result, "qiskit", "QuasiDistribution") or _is(result, "qiskit", "ProbDistribution"):
        cause = f"A {type(result).__name__} holds probabilities, and an error bar needs counts."
        raise InputError(cause, "Give the result of a SamplerV2 or of backend.run, or its Counts.")
    elif is_plain_dict(result):
        raise unordered()
    elif _is_shots(result):
        raise InputError(
            "A list of single shots does not say which end is c[0], nor which circuit they are of.",
            f"Give the result that they came from, or count them into a counts file. {COUNTS_FORM}",
        )
    elif isinstance(result, Iterable) and not isinstance(result, str | bytes):
        for each in result:
            yield from runs_in(each)
    else:
        raise InputError(
            f"Cannot read counts from a value of type {type(result).__name__}.",
            "Give a counts file, or results of Qiskit, Braket or pytket: for a job, its result().",
        )


def _is_shots(value: object) -> bool:
    """Whether a value is an array, or a list that starts with a bit or a string of them."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return True
    first = value[0] if isinstance(value, list | tuple) and value else None
    if isinstance(first, str):
        return bool(_SHOT.fullmatch(first))
    return isinstance(first, numbers.Integral | np.bool_)


def _experiment_run(result: Any, index: int) -> Run:
    experiment = result.results[index]
    has_counts = experiment.success and "counts" in result.data(index)
    metadata = (experiment.header or {}).get("metadata")
    return Run(result.get_counts(index) if has_counts else {}, c0_last=True, metadata=metadata)


def _sampler_run(data: Any, metadata: Mapping[str, Any] | None) -> Run:
    if "c" not in data:
        cause = f"A Qiskit result has no register 'c': it holds {', '.join(data) or 'nothing'}."
        raise InputError(cause, "Run the bundle's own circuits on a Sampler.")
    return Run(data["c"].get_counts(), c0_last=True, metadata=metadata)


def _tket_run(result: Any) -> Run:
    bits = sorted(bit for bit in result.c_bits if bit.reg_name == "c")
    if not bits:
        raise InputError("A pytket result has no register 'c'.", "Run the circuits with shots.")
    flags = [bit for bit in result.c_bits if bit.reg_name == _LEAKAGE]
    leaked = sum(n for row, n in result.get_counts(flags).items() if any(row)) if flags else 0
    counts = {"".join(map(str, row)): n for row, n in result.get_counts(bits).items()}
    return Run(counts, leaked=int(leaked))
