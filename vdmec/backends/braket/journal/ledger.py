"""The record, inside a bundle, of what was ordered from Braket and what came back.

`journal.json` lists every task before the first is sent. What becomes of a task goes in
`results/TOKEN.json`, starting just before its request leaves, so a task costs two small writes.
"""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from vdmec.backends.braket.journal import records
from vdmec.backends.braket.journal.records import (
    FORGOTTEN,
    CircuitResult,
    Journal,
    Outcome,
    Receipt,
    Task,
)
from vdmec.bundle.contents import JOURNAL, RESULTS
from vdmec.bundle.manifest import Manifest
from vdmec.errors import InputError, TaskError, VdmecError
from vdmec.files import sync_folder

#: How long a command waits for another that is working on the same bundle.
LOCK_SECONDS = 5.0


class Ledger:
    """A bundle's journal, and the outcome of each of its tasks. Hold `locked` to change them.

    Attributes:
        folder: The bundle's folder, or None for one that was never saved.
        journal: The journal, or None if nothing was ever sent.
    """

    def __init__(self, folder: Path | None, manifest: Manifest, *, held: bool = False) -> None:
        self.folder = folder
        self.manifest = manifest
        self.journal: Journal | None = None
        self._outcomes: dict[str, Outcome] = {}
        self._held = held
        if folder is not None:
            self._read(folder)

    @property
    def tasks(self) -> tuple[Task, ...]:
        """Every task that was sent, or was about to be."""
        return self.journal.tasks if self.journal else ()

    def outcome(self, task: Task) -> Outcome:
        """Return what has become of a task."""
        return self._outcomes.get(task.token, Outcome())

    def unsent(self) -> list[Task]:
        """Return the tasks that an interrupted `submit` did not reach."""
        return [task for task in self.tasks if not self.outcome(task).sends]

    def unanswered(self) -> list[Task]:
        """Return a task for each send that may have made one, and is not known to have."""
        return [task for task in self.tasks for _ in range(self.outcome(task).unanswered)]

    def lost(self) -> list[Task]:
        """Return the tasks that were sent, have left no trace, and have not been replaced."""
        return [task for task in self.tasks if self.outcome(task).is_lost and not task.replaced]

    def unknown(self) -> list[Task]:
        """Return the lost tasks that are not known ever to have existed."""
        return [task for task in self.lost() if not self.outcome(task).receipts]

    def receipts(self) -> list[tuple[Task, Receipt]]:
        """Return every task that the service is known to have made, with its request."""
        return [(task, each) for task in self.tasks for each in self.outcome(task).receipts]

    def uncollected(self) -> list[tuple[Task, Receipt]]:
        """Return the booked tasks whose results are not in the bundle yet."""
        return [(task, receipt) for task, receipt in self.receipts() if receipt.runs is None]

    def awaited(self) -> list[tuple[Task, Receipt]]:
        """Return the uncollected tasks that Braket has not forgotten, so results may still come."""
        return [(task, each) for task, each in self.uncollected() if each.status != FORGOTTEN]

    def is_settled(self) -> bool:
        """Whether every task was sent, answered and collected, so that AWS need not be asked."""
        return not (self.unsent() or self.unanswered() or self.uncollected())

    def runs(self) -> Iterator[tuple[str, CircuitResult]]:
        """Yield each collected executable, with its circuit's file."""
        for task, receipt in self.receipts():
            if receipt.runs:
                yield from zip(task.files, receipt.runs, strict=True)

    def counts(self) -> dict[str, dict[str, int]]:
        """Return the counts of each circuit that has any, summed over its executables."""
        totals: dict[str, Counter[str]] = {
            entry.file: Counter() for entry in self.manifest.circuits
        }
        for file, run in self.runs():
            totals[file].update(run.counts)
        return {file: dict(sorted(counts.items())) for file, counts in totals.items() if counts}

    def write(self, journal: Journal) -> None:
        """Write the journal durably, with all that is known so far. One with no task is removed."""
        assert self.folder is not None
        tasks = tuple(map(self._as_of_now, journal.tasks))
        self.journal = replace(journal, tasks=tasks) if tasks else None
        if self.journal:
            records.write_journal(self.folder / JOURNAL, self.journal)
        else:
            (self.folder / JOURNAL).unlink(missing_ok=True)
            with contextlib.suppress(OSError):
                (self.folder / RESULTS).rmdir()

    def record(self, task: Task, outcome: Outcome) -> None:
        """Keep what has become of a task, durably."""
        assert self.folder is not None
        results = self.folder / RESULTS
        # If the folder cannot be made, the write below says so.
        with contextlib.suppress(OSError):
            results.mkdir()
            sync_folder(self.folder)
        if outcome.sends:
            records.write_outcome(results / f"{task.token}.json", outcome)
        else:
            (results / f"{task.token}.json").unlink()
            sync_folder(results)
        self._outcomes[task.token] = outcome

    def update(self, task: Task, receipt: Receipt) -> None:
        """Keep the latest that the service has said of one of its tasks."""
        outcome = self.outcome(task)
        receipts = tuple(receipt if old.arn == receipt.arn else old for old in outcome.receipts)
        if receipts != outcome.receipts:
            self._outcomes[task.token] = outcome = replace(outcome, receipts=receipts)
            self.record(task, outcome)

    def keep(self, found: Mapping[str, Sequence[str]]) -> None:
        """Keep the ARNs that a search found, by token. With no lock, save them if it is free."""
        grown = [
            (task, outcome)
            for task in self.tasks
            if (outcome := self.outcome(task).with_arns(found.get(task.token, ())))
            != self.outcome(task)
        ]
        if not (grown and self.folder and self.journal):
            return
        self._outcomes |= {task.token: outcome for task, outcome in grown}
        if self._held:
            # The journal first: one of format 1 tells what was sent only until a receipt is added.
            self.write(self.journal)
            for task, outcome in grown:
                self.record(task, outcome)
        else:
            with contextlib.suppress(VdmecError), locked(self.folder, self.manifest, 0) as held:
                held.keep(found)

    def _as_of_now(self, task: Task) -> Task:
        outcome = self.outcome(task)
        arns = tuple(receipt.arn for receipt in outcome.receipts)
        return replace(task, arn=next(iter(arns), None), sends=outcome.sends, other_arns=arns[1:])

    def _read(self, folder: Path) -> None:
        # Listed first, so that a `submit` that runs meanwhile cannot add one past the journal.
        paths = {path.stem: path for path in (folder / RESULTS).glob("[0-9a-f]" * 32 + ".json")}
        path, version = folder / JOURNAL, records.NEWEST
        if path.exists() or path.is_symlink():
            self.journal, version = records.read_journal(path, self.manifest)
        strays = paths.keys() - {task.token for task in self.tasks}
        if count := sum(paths[token].exists() for token in strays):
            cause = f"The journal lacks {count:,} of the tasks that {RESULTS}/ shows."
            raise InputError(cause, records.RESTORE, place=str(path))
        widths = {entry.file: len(entry.measured) for entry in self.manifest.circuits}
        for task in self.tasks:
            outcome = Outcome(task.sends)
            if file := paths.get(task.token):
                try:
                    outcome = records.read_outcome(file, [widths[each] for each in task.files])
                except InputError:
                    # A `submit` that runs meanwhile removes the file of a request that is refused.
                    if file.exists() or file.is_symlink():
                        raise
            self._outcomes[task.token] = outcome.with_arns(task.arns)
        if version == 1:
            # Its writer sent no task until the one before had a receipt.
            self._outcomes |= {task.token: Outcome() for task in self.unknown()[1:]}


@contextlib.contextmanager
def locked(folder: Path, manifest: Manifest, patience: float | None = None) -> Iterator[Ledger]:
    """Yield a bundle's ledger, for this process alone. The lock dies with its holder."""
    import filelock

    lock = filelock.FileLock(folder / ".journal.lock")
    try:
        lock.acquire(timeout=LOCK_SECONDS if patience is None else patience)
    except filelock.Timeout:
        raise TaskError(
            "Another vdmec command is working on this bundle.",
            "Let it finish, or stop it, and try again.",
            place=str(folder),
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot lock the bundle: {error.strerror}.",
            "Move it to a folder that you can write to.",
            place=str(folder),
        ) from None
    try:
        yield Ledger(folder, manifest, held=True)
    finally:
        lock.release()
