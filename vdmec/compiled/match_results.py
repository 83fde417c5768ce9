"""Giving each of an SDK's results to its circuit: by what it names, by its key, or by its place."""

from __future__ import annotations

import functools
import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from vdmec.bundle.counts import Identified
from vdmec.bundle.manifest import CircuitEntry
from vdmec.compiled.device_jobs import DeviceJob, plan_jobs
from vdmec.compiled.sdk_results import BUNDLE_KEY, BY_FILE, SdkResult, runs_in
from vdmec.errors import BudgetError, InputError, TaskError
from vdmec.ir.nodes import Gate, Reset
from vdmec.targets.target import Target

if TYPE_CHECKING:
    from vdmec.targets.formats.parsing import Flat

#: Results, each with the file of its circuit.
Placed: TypeAlias = list[tuple[str, SdkResult]]

_JOB_NAME = re.compile(r"[0-9a-f]{12}-[0-9]{4,}-[0-9]+")
_BY_JOB = "Give a dict from each job's name to its result."
#: A run with this part of its planned shots has only lost a few, as to leakage.
_MOST_SHOTS = 0.9


class Runnable(Identified, Protocol):
    """The parts of a `Bundle` that results are matched against."""

    @property
    def target(self) -> Target:
        """Its device."""

    def circuit(self, index: int) -> Flat:
        """Return the operations of one circuit."""


class Matcher:
    """Matches results to one bundle's circuits.

    Attributes:
        doubts: What could not be confirmed.
    """

    def __init__(self, bundle: Runnable) -> None:
        self.doubts: list[str] = []
        self._bundle, self._entries = bundle, bundle.manifest.circuits
        self._files = [entry.file for entry in self._entries]
        self._with_gates_of = functools.cache(self._find_source)

    def by_key(self, results: Mapping[Any, Any]) -> Placed:
        """Place the results in a dict, whose keys are files or the names of jobs."""
        names = [key for key in results if isinstance(key, str) and _JOB_NAME.fullmatch(key)]
        files = {job.name: job.file for job in self._jobs} if names else {}
        for name in names:
            if name not in files:
                cause = f"There is a result for {name!r}, which is not a job of this bundle."
                raise InputError(cause, f"The names of its jobs start with {self._bundle.id[:12]}.")
        keyed = ((files.get(key, key), runs_in(each)) for key, each in results.items())
        return self._checked((file, run) for file, runs in keyed for run in runs)

    def in_list(self, items: Iterable[Any]) -> list[Placed]:
        """Place the results in a list. Its items make one run of the bundle, or each is a run."""
        groups = [list(runs_in(item)) for item in items]
        runs = [run for group in groups for run in group]
        ran = [run for run in runs if run.shots]
        if ran and all(map(self._named, ran)):
            return [self._by_name(ran)]
        whole = {len(self._files), len(self._split)} - {0}
        if groups and len(runs) not in whole and all(len(group) in whole for group in groups):
            return [self._by_place(group) for group in groups]
        return [self._by_place(runs)]

    def _named(self, run: SdkResult) -> list[str]:
        """Return the files that a run says it may be of, or refuse one of another bundle."""
        if run.metadata and run.file:
            if (other := run.metadata.get(BUNDLE_KEY)) != self._bundle.id:
                cause = f"These are the results of another bundle, {other!r}."
                raise InputError(cause, "Use the bundle whose circuits were run.")
            return [run.file]
        if run.source is None or not run.shots or self._index is None:
            return []
        if not (entries := self._with_gates_of(run.source)):
            raise InputError(
                "A Braket result is of another bundle, or of a changed circuit: no circuit of this "
                "bundle has the gates of its source.",
                "Use the bundle whose circuits were run. If you rewrote them on purpose, give "
                "their counts as a counts file.",
            )
        read = [each for each in entries if set(each.measured) <= set(run.qubits or ())]
        return [each.file for each in read or entries]

    def _by_name(self, runs: Sequence[SdkResult]) -> Placed:
        """Place runs that name their circuits. Circuits that are the same share out their runs."""
        named = [self._named(run) for run in runs]
        if len(runs) == len(self._files) and all(map(list.__contains__, named, self._files)):
            return list(zip(self._files, runs, strict=True))
        planned = {entry.file: entry.shots for entry in self._entries}
        given: Counter[str] = Counter()
        placed = []
        for k in sorted(range(len(runs)), key=lambda k: (len(named[k]), -runs[k].shots)):
            file = max(named[k], key=lambda f: (not given[f], planned.get(f, 0) - given[f]))
            given[file] += runs[k].shots
            placed.append((file, runs[k]))
        return placed

    def _by_place(self, runs: Sequence[SdkResult]) -> Placed:
        files, jobs = self._files, self._split
        hint = _BY_JOB if jobs else BY_FILE
        if jobs and len(runs) == len(jobs):
            _check_shots(runs, jobs)
            plan = [(job.file, job.shots) for job in jobs]
        elif len(runs) == len(files) and not _are_first_jobs(runs, jobs, files):
            plan = [(entry.file, entry.shots) for entry in self._entries]
        else:
            has = f"{len(files):,} circuits" + (f" in {len(jobs):,} jobs" if jobs else "")
            error = TaskError if len(runs) < max(len(files), len(jobs)) else InputError
            raise error(f"The bundle has {has}, and results for {len(runs):,}.", hint)
        pairs = list(zip(plan, runs, strict=True))
        unplanned = (
            run.shots and not _MOST_SHOTS * shots <= run.shots <= shots and not self._named(run)
            for (_, shots), run in pairs
        )
        if len(files) > 1 and any(unplanned):
            self.doubts.append(
                "These results do not name their circuits, and their shots are not those planned "
                "for their places. They were taken in the bundle's order, and any other gives "
                "wrong values. To be sure, give a dict from each file to its results."
            )
        return self._checked((file, run) for (file, _), run in pairs)

    def _checked(self, pairs: Iterable[tuple[str, SdkResult]]) -> Placed:
        placed = list(pairs)
        for file, run in placed:
            if (named := self._named(run)) and file not in named and file in self._files:
                raise InputError(f"The result given for {file!r} is that of {named[0]!r}.", BY_FILE)
        return placed

    def _find_source(self, source: str) -> list[CircuitEntry]:
        """Return the circuits that have the gates of the OpenQASM in a Braket result."""
        from vdmec.targets.formats.parsing import read_braket_gates

        try:
            key = _gates_key(read_braket_gates(source), self._bundle.target)
        except InputError:
            return []
        return (self._index or {}).get(key, [])

    @functools.cached_property
    def _index(self) -> dict[bytes, list[CircuitEntry]] | None:
        """The circuits by their `_gates_key`, or None if one cannot be read."""
        from vdmec.targets.formats.sdk import braket_gates

        found, target = defaultdict(list), self._bundle.target
        try:
            for index, entry in enumerate(self._entries):
                found[_gates_key(braket_gates(self._bundle.circuit(index)), target)].append(entry)
        except InputError as error:
            # A damaged file must not cost the counts that were paid for.
            self.doubts.append(f"The results cannot be matched to the circuits. {error.cause}")
            return None
        return found

    @functools.cached_property
    def _jobs(self) -> list[DeviceJob]:
        """The jobs that `Bundle.to_jobs` gives, or none if it refuses."""
        bundle = self._bundle
        try:
            return [] if bundle.target.arn else plan_jobs(bundle.id, bundle.manifest, bundle.target)
        except BudgetError:
            return []

    @functools.cached_property
    def _split(self) -> list[DeviceJob]:
        """The jobs, if some circuit takes more than one."""
        jobs = self._jobs if self._bundle.target.max_shots else []
        return jobs if len(jobs) > len(self._files) else []


def _gates_key(gates: Iterable[Gate | Reset], target: Target) -> bytes:
    """Hash the gates that each qubit meets.

    Braket's SDK writes a circuit anew, an emulator adds noise to it, and `submit` pads it with
    idle gates. Each of those changes its text, and none changes this.
    """

    def rounded(wire: Iterable[Gate]) -> list[tuple[str, list[float]]]:
        # Adding 0.0 turns −0.0 into 0.0.
        return [(gate.name, [round(angle, 9) + 0.0 for angle in gate.params]) for gate in wire]

    wires: defaultdict[int, list[Gate]] = defaultdict(list)
    for gate in gates:
        assert isinstance(gate, Gate)
        for qubit in gate.qubits:
            wires[qubit].append(gate)
    digest, idle = hashlib.sha256(), rounded(target.gates.idle_gates([0]))
    for _, wire in sorted(wires.items()):
        if (steps := rounded(wire)) != idle:
            digest.update(repr((steps, [gate.qubits for gate in wire])).encode())
    return digest.digest()


def _are_first_jobs(runs: Sequence[SdkResult], jobs: Sequence[DeviceJob], files: list[str]) -> bool:
    """Whether a list that could pass for one result of each circuit is only some of the jobs."""
    first = jobs[: len(runs)]
    same_shots = [run.shots for run in runs] == [job.shots for job in first]
    return same_shots and [job.file for job in first] != files


def _check_shots(runs: Sequence[SdkResult], jobs: Sequence[DeviceJob]) -> None:
    for index, (run, job) in enumerate(zip(runs, jobs, strict=True)):
        if run.shots > job.shots:
            raise InputError(
                f"Result {index} has {run.shots:,} shots, and job {index} asks for {job.shots:,}, "
                "so the results may not be in the order of the jobs.",
                _BY_JOB,
            )
