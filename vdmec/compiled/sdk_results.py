"""The result objects of Qiskit, Braket and pytket, each read in its own bit order."""

import numbers
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vdmec.bundle.counts import COUNTS_FORM, Tally, read_tally
from vdmec.bundle.manifest import CircuitEntry
from vdmec.errors import InputError
from vdmec.targets.formats.spelling import in_order

#: The keys of a Qiskit circuit's metadata that say which bundle and file it came from.
BUNDLE_KEY, FILE_KEY = "vdmec_bundle", "vdmec_file"

#: The register in which Quantinuum's leakage detection flags a shot.
_LEAKAGE = "leakage_detection_bit"
_SHOT = re.compile(r"[01 ]+|0x[0-9a-f]+")

BY_FILE = (
    "Give one for each circuit in the bundle's order, or a dict from each file to its results."
)


@dataclass(frozen=True, slots=True)
class SdkResult:
    """The shots of one run of one circuit, as an SDK returned them.

    Attributes:
        counts: How often each string of bits came up. It is empty if the run failed.
        c0_last: Whether the strings are in Qiskit's order.
        qubits: For Braket, the qubit that each place in a string reads.
        metadata: For Qiskit, the circuit's metadata.
        padded: Whether the strings have their leading zeros, which Qiskit's numbers lack.
        leaked: For Quantinuum, the shots that leakage detection flagged.
        source: For Braket, the OpenQASM that ran.
        task: The SDK's name for the task and the place in it, if the result has one.
        holder: The SDK's object with these shots.
    """

    counts: Mapping[str, int]
    c0_last: bool = False
    qubits: Sequence[int] | None = None
    metadata: Mapping[str, Any] | None = None
    padded: bool = True
    leaked: int = 0
    source: str | None = None
    task: Hashable = None
    holder: object = field(default=None, compare=False)

    @property
    def file(self) -> str | None:
        """The file that a Qiskit circuit's metadata names."""
        return (self.metadata or {}).get(FILE_KEY)

    @property
    def identity(self) -> Hashable:
        """What two runs share only if they are the same shots."""
        return self.task or id(self.holder), self.file, self.source, frozenset(self.counts.items())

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
    is_qiskits = _is(value, "qiskit", "Counts") or _is_distribution(value)
    return isinstance(value, Mapping) and not is_qiskits


def _is_distribution(value: object) -> bool:
    return _is(value, "qiskit", "QuasiDistribution") or _is(value, "qiskit", "ProbDistribution")


def unordered() -> InputError:
    """Return the error for counts in a plain dict."""
    return InputError("A plain dict of counts does not say which end is c[0].", COUNTS_FORM)


def runs_in(result: Any) -> Iterator[SdkResult]:
    """Yield the runs that a result holds, in order."""
    if result is None or _is(result, "braket", "ProgramSetExecutableFailure"):
        yield SdkResult({})
    elif _is(result, "braket", "GateModelQuantumTaskResult"):
        yield _task_run(result)
    elif _is(result, "braket", "MeasuredEntry"):
        source = getattr(result.program, "source", result.program)
        yield SdkResult(result.counts, qubits=result.measured_qubits, source=source, holder=result)
    elif _is(result, "braket", "ProgramSetQuantumTaskResult"):
        task = result.task_metadata.id
        yield from (replace(run, task=(task, k)) for k, run in enumerate(runs_in(result.entries)))
    elif _is(result, "braket", "CompositeEntry"):
        yield from runs_in(result.entries)
    elif _is(result, "qiskit", "Counts"):
        # Counts made from numbers, such as 0x1, have no width unless they were told it.
        is_bare = result.hex_raw is not None and not result.memory_slots
        yield SdkResult(result, c0_last=True, padded=not is_bare, holder=result)
    elif _is(result, "qiskit", "BitArray"):
        yield SdkResult(result.get_counts(), c0_last=True, holder=result)
    elif _is(result, "qiskit", "PubResult"):
        yield _sampler_run(result.data, result.metadata.get("circuit_metadata"))
    elif _is(result, "qiskit", "DataBin"):
        yield _sampler_run(result, None)
    elif _is(result, "qiskit", "Result"):
        yield from (_experiment_run(result, index) for index in range(len(result.results)))
    elif _is(result, "pytket", "BackendResult"):
        yield _tket_run(result)
    elif _is_distribution(result):
        cause = f"A {type(result).__name__} holds probabilities, and an error bar needs counts."
        raise InputError(cause, "Give the result of a SamplerV2 or of backend.run, or its Counts.")
    elif is_plain_dict(result):
        raise unordered()
    elif is_shots(result):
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
            "Give a counts file, or results of Qiskit, Braket or pytket: for a job, its result(), "
            "and for a batch, its results().",
        )


def is_shots(value: object) -> bool:
    """Whether a value is an array, or a list that starts with a bit or a string of them."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return True
    first = value[0] if isinstance(value, list | tuple) and value else None
    if isinstance(first, str):
        return bool(_SHOT.fullmatch(first))
    return isinstance(first, numbers.Integral | np.bool_)


def _task_run(result: Any) -> SdkResult:
    action = getattr(result.additional_metadata, "action", None)
    return SdkResult(
        result.measurement_counts or {},
        qubits=result.measured_qubits,
        source=getattr(action, "source", None),
        task=getattr(result.task_metadata, "id", None),
        holder=result,
    )


def _experiment_run(result: Any, index: int) -> SdkResult:
    experiment = result.results[index]
    has_counts = experiment.success and "counts" in result.data(index)
    metadata = (experiment.header or {}).get("metadata")
    counts = result.get_counts(index) if has_counts else {}
    task = (result.job_id, index) if result.job_id else None
    return SdkResult(counts, c0_last=True, metadata=metadata, task=task, holder=experiment)


def _sampler_run(data: Any, metadata: Mapping[str, Any] | None) -> SdkResult:
    if "c" not in data:
        cause = f"A Qiskit result has no register 'c': it holds {', '.join(data) or 'nothing'}."
        raise InputError(cause, "Run the bundle's own circuits on a Sampler.")
    # The first register holds the lowest bits, which Qiskit writes last.
    parts = [data[name] for name in in_order(data)]
    bits = parts[0].concatenate_bits(parts) if parts[1:] else parts[0]
    return SdkResult(bits.get_counts(), c0_last=True, metadata=metadata, holder=parts[0])


def _tket_run(result: Any) -> SdkResult:
    names = in_order(bit.reg_name for bit in result.c_bits)
    bits = [bit for name in names for bit in sorted(result.c_bits) if bit.reg_name == name]
    if "c" not in names:
        raise InputError("A pytket result has no register 'c'.", "Run the circuits with shots.")
    flags = [bit for bit in result.c_bits if bit.reg_name == _LEAKAGE]
    leaked = sum(n for row, n in result.get_counts(flags).items() if any(row)) if flags else 0
    counts = {"".join(map(str, row)): n for row, n in result.get_counts(bits).items()}
    return SdkResult(counts, leaked=int(leaked), holder=result)
