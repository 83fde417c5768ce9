"""Braket's result files -> counts.

The SDK's own reader is not used: it fetches a program set's files with other credentials than
the task's, and rounds probabilities to fewer shots than were run.
"""

import posixpath
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from vdmec.backends.braket.journal.records import FORGOTTEN, CircuitResult, Task
from vdmec.backends.braket.journal.s3_folders import split
from vdmec.bundle.manifest import CircuitEntry
from vdmec.compiled.sdk_results import braket_tally
from vdmec.errors import TaskError

#: Returns the JSON at a bucket and key, or None if there is no such object.
Fetch = Callable[[str, str], Any]


def read_runs(
    task: Task,
    report: Mapping[str, Any],
    directory: str,
    entries: Sequence[CircuitEntry],
    fetch: Fetch,
) -> tuple[CircuitResult, ...] | None:
    """Download what each executable of a task that has ended gave.

    Args:
        task: The task, as it was ordered.
        report: The service's description of it.
        directory: Where its results are, as `s3://BUCKET/PREFIX`.
        entries: The circuit of each executable.
        fetch: Reads S3.

    Returns:
        The runs, or None for a task that the service has forgotten and that left no results.

    Raises:
        TaskError: The results should be there, and are absent or unreadable. That is not a failed
            run, which could be paid for again.
    """
    completed, forgotten = report["status"] == "COMPLETED", report["status"] == FORGOTTEN
    failed = CircuitResult({}, report.get("failureReason") or f"The task is {report['status']}.")
    if not (completed or forgotten or task.program_set):
        return (failed,)
    bucket, folder = split(directory)

    def read(key: str) -> Any:
        document = fetch(bucket, key)
        if document is None and completed:
            raise ValueError(f"{key} is absent")
        return document

    shots = task.shots if task.program_set else report.get("numSuccessfulShots") or task.shots
    rng = np.random.default_rng(int(task.token, 16))
    try:
        top = read(posixpath.join(folder, "results.json"))
        if top is None:
            return None if forgotten else (failed,) * len(task.files)
        documents = _executables(top, folder, read) if task.program_set else [top]
        if len(documents) != len(entries):
            raise ValueError(f"there are {len(documents)} results for {len(entries)} circuits")
        return tuple(
            failed if document is None else _run(document, entry, shots, rng)
            for document, entry in zip(documents, entries, strict=True)
        )
    except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        reason = error if isinstance(error, ValueError) else f"unexpected content ({error!r})"
        raise TaskError(
            f"Cannot read the results of {report['quantumTaskArn']}: {reason}.",
            "The task will not be booked again. Check its files in S3, then collect again.",
            place=directory,
        ) from None


def whole_counts(
    probabilities: Mapping[str, float], shots: int, rng: np.random.Generator
) -> dict[str, int]:
    """Turn frequencies back into counts, each within 1 of p·shots and equal to it on average."""
    values = np.array(list(probabilities.values()), dtype=float)
    if not (np.all(values >= 0) and values.sum() < 1.01):
        raise ValueError("the probabilities are not a distribution")
    if not values.any():
        return {}
    edges = np.cumsum(values) / values.sum() * round(min(values.sum(), 1) * shots)
    # One random offset for all outcomes keeps the total, and favours neither large nor small ones.
    counts = np.diff(np.floor(edges.round(3) + rng.random()), prepend=0)
    return {bits: int(n) for bits, n in zip(probabilities, counts, strict=True) if n}


def _executables(top: Any, folder: str, read: Callable[[str], Any]) -> list[Any]:
    """Follow a program set's paths. Each program has one executable, or none if it never ran."""

    def follow(entry: Any, base: str) -> tuple[Any, str]:
        if not isinstance(entry, str):
            return entry, base
        key = posixpath.join(base, entry)
        return read(key), posixpath.dirname(key)

    documents = []
    for entry in top["programResults"]:
        program, base = follow(entry, folder)
        executables = program["executableResults"] if program else []
        documents.append(follow(executables[0], base)[0] if executables else None)
    return documents


def _run(document: Any, entry: CircuitEntry, shots: int, rng: np.random.Generator) -> CircuitResult:
    if failure := document.get("failureMetadata"):
        return CircuitResult({}, str(failure.get("failureReason") or "The executable failed."))
    rows, probabilities = document.get("measurements"), document.get("measurementProbabilities")
    if rows is None and probabilities is None and "inputsIndex" not in document:
        raise ValueError("they hold neither measurements nor probabilities")
    if rows:
        outcomes = {"".join(map(str, row)): n for row, n in Counter(map(tuple, rows)).items()}
    else:
        outcomes = whole_counts(probabilities or {}, shots, rng)
    if not outcomes:
        return CircuitResult({}, "No shots came back.")
    qubits = _columns(document.get("measuredQubits"), entry.measured)
    if any(len(bits) != len(qubits) or bits.strip("01") for bits in outcomes):
        raise ValueError("a shot is not one bit for each measured qubit")
    return CircuitResult(braket_tally(outcomes, qubits, entry), from_probabilities=not rows)


def _columns(listed: Sequence[int] | None, measured: Sequence[int]) -> Sequence[int]:
    """Return the qubit that each column of a result reads."""
    # With no list, the columns follow either the bits or the qubits, so the two must agree.
    if listed is None and list(measured) == sorted(measured):
        return measured
    if listed is None or not set(measured) <= set(listed):
        raise ValueError(f"the circuit measures the qubits {list(measured)}, and not {listed}")
    return listed
