"""A bundle: circuits, shots for each, and the weights that turn their counts into estimates."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable
from dataclasses import make_dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from vdmec.bundle import contents, storage
from vdmec.bundle.contents import MANIFEST, Render
from vdmec.bundle.counts import Counts
from vdmec.bundle.manifest import CircuitEntry, Manifest
from vdmec.bundle.validity import check_manifest
from vdmec.compiled.device_jobs import DeviceJob, plan_jobs
from vdmec.compiled.gather_counts import gather_counts
from vdmec.compiled.sdk_results import BUNDLE_KEY, FILE_KEY
from vdmec.compiled.summary import summarise, summary_tables
from vdmec.display import Table, Tabular
from vdmec.documents import from_plain
from vdmec.errors import InputError, warn
from vdmec.estimation.error_bars import estimate_counts
from vdmec.estimation.estimates import Estimates
from vdmec.files import PathLike
from vdmec.forecast.bundle_noise import with_noise_bounds
from vdmec.ir.program import Program
from vdmec.targets.table import match_row
from vdmec.targets.target import Target

if TYPE_CHECKING:
    from vdmec.targets.formats.parsing import Flat
    from vdmec.targets.formats.sdk import Frame

T = TypeVar("T")

_CHANGED = "The circuits or weights have changed since this bundle was compiled."


class _Files:
    """A bundle's folder, read only for as long as it holds the manifest that was loaded."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._loaded = self._stamp()
        self.manifest = contents.read_manifest(folder)

    def _stamp(self) -> tuple[int, int]:
        status = contents.locate(self._folder, MANIFEST).stat()
        return status.st_ino, status.st_mtime_ns

    def _check_unchanged(self) -> None:
        if self._stamp() != self._loaded:
            cause = "The bundle has been replaced since it was loaded."
            raise InputError(cause, "Load it again.", place=str(self._folder))

    def __call__(self, index: int) -> Iterable[bytes]:
        self._check_unchanged()
        return contents.read_pieces(self._folder, self.manifest.circuits[index].file)

    def doubts(self) -> list[str]:
        """Say so if the files do not hash to the id, which an estimate takes for granted."""
        try:
            if contents.compute_id(self.manifest, self) == self.manifest.id:
                return []
            cause = _CHANGED
        except InputError as error:
            cause = f"The weights cannot be checked against the id. {error.place}: {error.cause}"
        contents.check_all_listed(self._folder, self.manifest)
        return [f"{cause} The estimates and their bounds may not be those of its program."]

    def programs(self) -> tuple[Program, ...]:
        self._check_unchanged()
        return contents.read_programs(self._folder, self.manifest)


class Bundle(Tabular):
    """Circuits, shots for each, and the weights that turn their counts into estimates.

    Get one from `vdmec.compile` or `Bundle.load`. It holds no circuit's text: each is rendered or
    read when it is asked for, so a bundle of any size takes little memory.

    Attributes:
        manifest: What `manifest.json` holds. Its `id` is empty until it is first needed.
        path: The folder that it was loaded from or last saved to, if any.
    """

    def __init__(
        self,
        manifest: Manifest,
        programs: Callable[[], tuple[Program, ...]],
        render: Render,
        path: Path | None,
    ) -> None:
        self.manifest = manifest
        self.path = path
        self._programs = functools.cache(programs)
        self._render = render

    @classmethod
    def build(
        cls, manifest: Manifest, program: Program | tuple[Program, ...], render: Render
    ) -> Bundle:
        """Make a bundle whose circuits `render` gives by index. A sweep has a program a point."""
        check_manifest(manifest, MANIFEST)
        programs = program if isinstance(program, tuple) else (program,)
        return cls(manifest, lambda: programs, render, None)

    @classmethod
    def load(cls, path: PathLike) -> Bundle:
        """Open a saved bundle. Its circuits are used as they are, even if they were edited."""
        folder = _as_path(path)
        if folder.name == MANIFEST:
            folder = folder.parent
        if not storage.is_bundle(folder):
            raise InputError(
                f"This is not a bundle, which is a folder with a {MANIFEST}.",
                "Make one with 'vdmec compile PROGRAM -o BUNDLE'.",
                place=str(path),
            )
        files = _Files(folder)
        return cls(files.manifest, files.programs, files, folder.absolute())

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the bundle to a new or empty folder, whole or not at all.

        With `force` it replaces a bundle, and keeps any other files in its folder. It never
        replaces another kind of folder, or a bundle that holds a journal or collected counts.
        """
        with storage.staged(_as_path(path), force) as folder:
            manifest = contents.write_contents(folder, self.manifest, self.programs, self._render)
        self.manifest, self.path = manifest, Path(path).absolute()
        if isinstance(self._render, _Files):
            self._render = _Files(self.path)

    @property
    def id(self) -> str:
        """A hash of the circuits and their weights, which ties counts to this bundle."""
        if not self.manifest.id:
            found = contents.compute_id(self.manifest, self._render)
            self.manifest = replace(self.manifest, id=found)
        return self.manifest.id

    def check_files(self) -> None:
        """Refuse a saved bundle whose circuits or weights no longer hash to its id."""
        if self.path is None:
            return
        files = _Files(self.path)
        if not self.id == files.manifest.id == contents.compute_id(files.manifest, files):
            raise InputError(_CHANGED, "Restore them, or compile it again.", place=str(self.path))

    @property
    def circuits(self) -> tuple[CircuitEntry, ...]:
        """Each circuit's entry in the manifest, with its `file` and `shots`."""
        return self.manifest.circuits

    @property
    def program(self) -> Program:
        """The program that was compiled, with its states bound. For a sweep, its last point's."""
        return self.programs[-1]

    @property
    def programs(self) -> tuple[Program, ...]:
        """The program at each point of the sweep or, with none, the one program."""
        return self._programs()

    @cached_property
    def target(self) -> Target:
        """The target, as it was described at compile time."""
        from vdmec.targets.lookup import find_target

        if not self.manifest.device:
            return find_target(self.manifest.target)
        # Reading it as a field makes a message say 'device.qubits', and not 'qubits'.
        holder = make_dataclass("Holder", [("device", Target)])
        device = self.manifest.device | self.manifest.device_extras
        device["timing"] = self.manifest.timing
        read: Any = from_plain(holder, {"device": device}, self._place(MANIFEST))
        return cast(Target, read.device)

    def text(self, index: int) -> str:
        """Return the file of one circuit."""
        try:
            return b"".join(self._render(index)).decode("utf-8-sig")
        except UnicodeDecodeError:
            place = self._place(self.circuits[index].file)
            raise InputError("The file is not UTF-8 text.", "Restore it.", place=place) from None

    def circuit(self, index: int) -> Flat:
        """Return the operations in the file of one circuit."""
        from vdmec.targets.formats.parsing import read_circuit

        entry = self.circuits[index]
        place = self._place(entry.file)
        flat = read_circuit(self.text(index), self.manifest.language, place)
        if len(flat.measured) != len(entry.measured):
            raise InputError(
                f"The circuit measures {len(flat.measured)} bits, and field "
                f"'circuits[{index}].measured' of the manifest lists {len(entry.measured)}.",
                "Restore the file, or compile the bundle again.",
                place=place,
            )
        return flat

    def _place(self, name: str) -> str:
        return str(self.path / name) if self.path else name

    def to_qasm3(self) -> list[str]:
        """Return the circuits as OpenQASM 3, in the order of `circuits`."""
        from vdmec.targets.formats import sdk

        if self.manifest.language == "qasm3" and not self._needs_rewriting():
            return [self.text(index) for index in range(len(self.circuits))]
        return self._convert(sdk.to_qasm3)

    def to_braket(self) -> list[Any]:
        """Return the circuits as Braket's, in the order of `circuits`."""
        from vdmec.targets.formats import sdk

        return self._convert(sdk.to_braket)

    def to_tket(self) -> list[Any]:
        """Return the circuits as pytket's, in the order of `circuits`."""
        from pytket import Qubit

        from vdmec.targets.formats import sdk

        circuits = self._convert(sdk.to_tket)
        if self.target.language == "tket":
            # Quantinuum's emulator refuses a register with a gap, so idle qubits stay in it.
            for circuit, entry in zip(circuits, self.circuits, strict=True):
                for index in range(entry.qubits):
                    circuit.add_qubit(Qubit(index), reject_dups=False)
        return circuits

    def to_qiskit(self) -> list[Any]:
        """Return the circuits as Qiskit's, in the order of `circuits`.

        Their metadata names their bundle and file, so `estimate` takes results in any order.
        """
        from vdmec.targets.formats import sdk

        circuits = self._convert(sdk.to_qiskit)
        for circuit, entry in zip(circuits, self.circuits, strict=True):
            circuit.metadata = {BUNDLE_KEY: self.id, FILE_KEY: entry.file}
        return circuits

    def to_jobs(self) -> list[DeviceJob]:
        """Return the runs to send to Quantinuum: pytket circuits, split to the device's shot limit.

        `estimate` takes their results as a list in this order, or as a dict by each job's `name`.
        """
        if self.target.arn:
            cause = f"{self.target.name} is on Braket, where vdmec splits and books the tasks."
            raise InputError(cause, "Use 'vdmec submit', or Bundle.to_braket() for the circuits.")
        if (row := match_row(self.target.name)) and row.gate_set != self.target.gate_set:
            warn(
                f"This bundle has other gates than a job on {row.name} runs by default, so it may "
                "be rewritten, and cost more than its price. Compile it again."
            )
        jobs = plan_jobs(self.id, self.manifest, self.target)
        circuits = dict(zip((entry.file for entry in self.circuits), self.to_tket(), strict=True))
        return [replace(job, circuit=circuits[job.file]) for job in jobs]

    def _is_mitigated(self) -> bool:
        return self.manifest.mitigate != "none"

    def _needs_rewriting(self) -> bool:
        """Whether the files lack barriers or, in an early bundle, may have too wide a register."""
        widest = max((len(entry.measured) for entry in self.circuits), default=0)
        return self._is_mitigated() or widest > (self.target.max_register_bits or widest)

    def _convert(self, convert: Callable[[Flat, Target, Frame], T]) -> list[T]:
        from vdmec.targets.formats.sdk import Frame

        flats: Iterable[Flat] = map(self.circuit, range(len(self.circuits)))
        sites: set[int] = set()
        if self.target.edges:
            flats = list(flats)
            sites = {qubit for flat in flats for qubit in flat.qubits}
        frame = Frame(tuple(sites), barriers=self._is_mitigated())
        return [convert(flat, self.target, frame) for flat in flats]

    def estimate(self, results: Any) -> Estimates:
        """Turn the results of running the circuits into estimates.

        Args:
            results: A counts file, as a path or a dict. Or the result objects of Qiskit, Braket or
                pytket, each read in its own bit order: one that holds every circuit, a list in the
                order of `circuits` or of `to_jobs()`, or a dict from each file or job's name to
                one result or several. Or a list of counts files or of whole runs, which are added.
                A result that names its circuit is matched by that, wherever it stands.
        """
        counts, doubts = gather_counts(results, self)
        for doubt in doubts:
            warn(doubt)
        estimates = estimate_bundle(self, counts)
        return replace(estimates, messages=(*doubts, *estimates.messages))

    def to_dict(self) -> dict[str, Any]:
        """Return what `vdmec compile --json` prints."""
        figures = summarise(noted_manifest(self), self.target, self.text)
        return {"id": self.id, "path": str(self.path) if self.path else None, **figures}

    def tables(self) -> list[Table]:
        """Return what the bundle holds and what it will cost."""
        manifest = noted_manifest(self)
        return summary_tables(manifest, summarise(manifest, self.target, self.text), self.path)

    def __repr__(self) -> str:
        shots = sum(entry.shots for entry in self.circuits)
        return (
            f"<Bundle of {len(self.circuits)} circuits, {shots} shots, for {self.manifest.target}>"
        )


def noted_manifest(bundle: Bundle) -> Manifest:
    """Return a bundle's manifest, with the noise figures that an early one lacks."""
    if bundle.manifest.accuracy is not None:
        return bundle.manifest
    try:
        return with_noise_bounds(bundle.manifest, bundle.target)
    except InputError:
        # If the device's description is damaged, still estimate, with its error rates unknown.
        return bundle.manifest


def estimate_bundle(bundle: Bundle, counts: Counts, *, noiseless: bool = False) -> Estimates:
    """Estimate from checked counts. If a loaded bundle was edited, say so, and still estimate."""
    doubts = bundle._render.doubts() if isinstance(bundle._render, _Files) else []
    estimates = estimate_counts(noted_manifest(bundle), counts, noiseless=noiseless)
    return replace(estimates, messages=(*doubts, *estimates.messages))


def as_bundle(bundle: Bundle | PathLike) -> Bundle:
    """Take a bundle, or open the one at a path."""
    return bundle if isinstance(bundle, Bundle) else Bundle.load(bundle)


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        cause = f"Expected a bundle or its folder, not a value of type {type(path).__name__}."
        raise InputError(cause, "Make one with vdmec.compile.")
    return Path(path)
