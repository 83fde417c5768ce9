"""What `journal.json` and `results/TOKEN.json` hold, and their two formats.

Format 1 has one task of the service for each request. Its readers send again any request that has
no ARN, so a file is written in format 1 only if it needs nothing more than that.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vdmec.backends.braket.padding import Padding
from vdmec.bundle.manifest import Manifest
from vdmec.documents import STRICT, format_of, from_versioned, parse_json, to_versioned
from vdmec.errors import InputError
from vdmec.files import read_text, write_atomically
from vdmec.limits import MAX_DOCUMENT_BYTES

NEWEST = 2

#: Braket's statuses for a task that will not change again.
ENDED = frozenset({"COMPLETED", "FAILED", "CANCELLED"})
#: The status of a task that the service had and no longer describes, as happens after 90 days.
FORGOTTEN = "FORGOTTEN"

RESTORE = (
    "Restore the journal from a copy: without it, vdmec cannot tell what was paid for. "
    "In the Braket console, this bundle's tasks have the tag vdmec:bundle."
)
_REFETCH = "Move this file away, and `vdmec collect` fetches it again."

#: The fields of a task that format 2 adds, each with the value that format 1 implies.
_ADDED = {"sends": 1, "other_arns": [], "request": None, "replaced": False}


@dataclass(frozen=True, slots=True)
class TaskSettings:
    """Where a task's results go and how it is tagged and padded, kept so that it can be resent."""

    __pydantic_config__ = STRICT

    s3_folder: str
    tags: dict[str, str]
    padding: Padding = Padding()  # noqa: RUF009 (it is frozen)
    reservation: str | None = None


@dataclass(frozen=True, slots=True)
class Task:
    """One request to the service. What it says of `sends` and ARNs is as of the journal's writing.

    Attributes:
        token: Its client token, which is also its tag.
        files: The circuit of each executable.
        shots: The shots of each executable.
        program_set: Whether it is sent as a program set.
        cost_usd: Its quoted price, or None on a device that is billed by time.
        arn: The service's name for it, if that is known.
        sends: How often it was sent and not refused.
        other_arns: Further tasks that the service made of it, if it was sent more than once.
        request: Its settings, or None for the journal's own folder and tags.
        replaced: Whether the user gave it up for lost, and had its circuits planned anew.
    """

    __pydantic_config__ = STRICT

    token: str
    files: tuple[str, ...]
    shots: int
    program_set: bool
    cost_usd: float | None
    arn: str | None
    sends: int = 1
    other_arns: tuple[str, ...] = ()
    request: TaskSettings | None = None
    replaced: bool = False

    @property
    def total_shots(self) -> int:
        """The shots of all its executables."""
        return self.shots * len(self.files)

    @property
    def arns(self) -> tuple[str, ...]:
        """Each ARN that the journal has for it."""
        return (self.arn, *self.other_arns) if self.arn else self.other_arns


@dataclass(frozen=True, slots=True)
class Journal:
    """The tasks, where they were sent, and the S3 folder and tags of the latest `submit`."""

    __pydantic_config__ = STRICT

    bundle: str
    device: str
    region: str
    account: str
    s3_folder: str
    tags: dict[str, str]
    tasks: tuple[Task, ...]

    def request(self, task: Task) -> TaskSettings:
        """Return a task's settings: its own, or else the journal's folder and tags."""
        return task.request or TaskSettings(self.s3_folder, self.tags)


@dataclass(frozen=True, slots=True)
class CircuitResult:
    """What one executable gave: counts with `c[0]` first, or the reason that it failed."""

    __pydantic_config__ = STRICT

    counts: dict[str, int]
    failure: str = ""
    from_probabilities: bool = False


@dataclass(frozen=True, slots=True)
class Receipt:
    """What the service last said of one of its tasks.

    Attributes:
        arn: The task.
        status: Braket's status for it, or FORGOTTEN if S3 has no results for it either.
        runs: What each executable gave, once it has ended and been collected.
        s3_directory: Where its results go, if not to its id in the request's folder.
    """

    __pydantic_config__ = STRICT

    arn: str
    status: str = "CREATED"
    runs: tuple[CircuitResult, ...] | None = None
    s3_directory: str | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    """How often a task's request was sent, and which tasks Braket is known to have made of it.

    Attributes:
        sends: How often it was sent and not refused. Each send may have made a task.
        receipts: The tasks that it is known to have made.
        invalid: Whether the service called it invalid when it was last sent again.
    """

    __pydantic_config__ = STRICT

    sends: int = 0
    receipts: tuple[Receipt, ...] = ()
    invalid: bool = False

    @property
    def unanswered(self) -> int:
        """The sends that may have made a task besides those that are known."""
        return self.sends - len(self.receipts)

    @property
    def is_lost(self) -> bool:
        """Whether it was sent and has left no trace, either with the service or in S3."""
        return self.sends > 0 and all(receipt.status == FORGOTTEN for receipt in self.receipts)

    def has_failed(self, index: int) -> bool:
        """Whether one of its executables was collected without counts, from every known task."""
        failed = [each.runs and not each.runs[index].counts for each in self.receipts]
        return bool(failed) and all(failed)

    def with_arns(self, arns: Sequence[str]) -> "Outcome":
        """Return it with a receipt for each of these tasks that has none."""
        known = {receipt.arn for receipt in self.receipts}
        new = (Receipt(arn) for arn in dict.fromkeys(arns) if arn not in known)
        receipts = (*self.receipts, *new)
        return replace(self, sends=max(self.sends, len(receipts)), receipts=receipts)


def write_journal(path: Path, journal: Journal) -> None:
    """Write a journal durably, in the oldest format that holds it."""
    document = to_versioned(journal, version=NEWEST)
    tasks = document["tasks"]
    for task, fields in zip(journal.tasks, tasks, strict=True):
        # Of a request that has made its task, only the folder still matters.
        answered = 0 < task.sends == len(task.arns)
        if answered and journal.request(task).s3_folder == journal.s3_folder:
            fields["request"] = None
        for name, implied in _ADDED.items():
            if fields[name] == implied:
                del fields[name]
    if all(fields["arn"] and fields.keys().isdisjoint(_ADDED) for fields in tasks):
        document["format"] = 1
    _write(path, document)


def read_journal(path: Path, manifest: Manifest) -> tuple[Journal, int]:
    """Return the journal of this manifest's bundle, and its format."""
    journal, version = _read(path, {1: Journal, 2: Journal}, RESTORE)
    _check_journal(journal, manifest, str(path))
    return journal, version


def write_outcome(path: Path, outcome: Outcome) -> None:
    """Write an outcome durably. In format 1 it is its one receipt."""
    if outcome.sends == len(outcome.receipts) == 1 and not outcome.receipts[0].s3_directory:
        document = to_versioned(outcome.receipts[0])
        del document["s3_directory"]
    else:
        document = to_versioned(outcome, version=NEWEST)
    _write(path, document)


def read_outcome(path: Path, widths: Sequence[int]) -> Outcome:
    """Read the outcome of a task whose circuits measure so many bits."""
    found, version = _read(path, {1: Receipt, 2: Outcome}, _REFETCH)
    outcome: Outcome = Outcome(1, (found,)) if version == 1 else found
    if outcome.sends < max(1, len(outcome.receipts)):
        raise InputError("Field 'sends' is damaged: it is too low.", RESTORE, place=str(path))
    for runs in (receipt.runs for receipt in outcome.receipts if receipt.runs is not None):
        if len(runs) != len(widths) or not all(map(_is_sound, runs, widths)):
            cause = "The counts do not fit the task's circuits."
            raise InputError(cause, _REFETCH, place=str(path))
    return outcome


def _write(path: Path, document: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(document, indent=1).encode() + b"\n")


def _read(path: Path, schemas: dict[int, type], hint: str) -> tuple[Any, int]:
    try:
        data = parse_json(read_text(path, MAX_DOCUMENT_BYTES), str(path))
        version = format_of(data, str(path), newest=NEWEST)
        return from_versioned(schemas[version], data, str(path), newest=NEWEST), version
    except InputError as error:
        upgrade = error.hint.startswith("Upgrade")
        raise InputError(error.cause, error.hint if upgrade else hint, place=error.place) from None


def _is_sound(run: CircuitResult, width: int) -> bool:
    return bool(run.counts or run.failure) and all(
        len(bits) == width and not bits.strip("01") and n > 0 for bits, n in run.counts.items()
    )


def _check_journal(journal: Journal, manifest: Manifest, place: str) -> None:
    if journal.bundle != manifest.id:
        raise InputError(
            f"This is the journal of bundle {journal.bundle}, and the manifest is {manifest.id}'s.",
            "Put it back with the bundle that it was written for.",
            place=place,
        )
    booked = {file for task in journal.tasks for file in task.files}
    if unlisted := booked - {entry.file for entry in manifest.circuits}:
        raise InputError(
            f"Field 'tasks' names {min(unlisted)!r}, which the manifest's 'circuits' lacks.",
            "One of the two files is damaged. Restore it from a copy, and keep the journal: it "
            "tells what was paid for.",
            place=place,
        )
    tokens = {task.token for task in journal.tasks if re.fullmatch("[0-9a-f]{32}", task.token)}
    if not 0 < len(tokens) == len(journal.tasks) or not all(
        task.shots > 0 and task.sends >= 0 and task.files for task in journal.tasks
    ):
        raise InputError("Field 'tasks' is damaged.", RESTORE, place=place)
