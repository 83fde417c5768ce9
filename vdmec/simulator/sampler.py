"""A simulated device: it takes each file apart, simulates each distinct island once, and draws."""

import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from vdmec.bundle.counts import Counts
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.ir.gates import Reals
from vdmec.simulator.island_outcomes import ExactBackend
from vdmec.simulator.islands import Island, islands
from vdmec.simulator.noise import Noise
from vdmec.simulator.shots import FileOutcomes, Outcomes, generators, tally
from vdmec.simulator.timed_files import TimedFile
from vdmec.simulator.timeline import Schedule, with_waits
from vdmec.targets.formats.parsing import Flat
from vdmec.targets.timing import Timing

#: Simulates one island, of which so many shots are wanted. For None it must give the chances.
Simulate: TypeAlias = Callable[[Flat, int | None], Outcomes]
Progress: TypeAlias = Callable[[int, int], None] | None

#: Chances that are kept for later islands, all together.
_KEPT_CHANCES = 2**24


class _File:
    """A file that has been read, and its timelines."""

    def __init__(self, flat: Flat) -> None:
        self.flat = flat
        self._timed: dict[tuple[Timing, Schedule], TimedFile] = {}

    def timed(self, timing: Timing, schedule: Schedule) -> TimedFile:
        if (timing, schedule) not in self._timed:
            self._timed[timing, schedule] = TimedFile(with_waits(self.flat, timing, schedule))
        return self._timed[timing, schedule]


#: The files of the bundles that meet many noises, for as long as each bundle is in use.
_READ: weakref.WeakKeyDictionary[Bundle, dict[int, _File]] = weakref.WeakKeyDictionary()


class KnownChances:
    """The chances of the islands that one simulator has met."""

    def __init__(self) -> None:
        self._chances: dict[bytes, Reals] = {}
        self._kept = 0

    def outcomes(self, found: list[Island], simulate: Callable[[Flat], Outcomes]) -> FileOutcomes:
        """Return the outcomes of a file's islands, and simulate only those that are new."""
        return [(island.bits, self._of(island, simulate)) for island in found]

    def _of(self, island: Island, simulate: Callable[[Flat], Outcomes]) -> Outcomes:
        if island.key not in self._chances:
            outcomes = simulate(island.circuit)
            if callable(outcomes):
                return outcomes
            if self._kept > _KEPT_CHANCES:
                self._chances, self._kept = {}, 0
            self._kept += len(outcomes) + 32
            # Rounding may leave chances that cannot be drawn from.
            chances = np.maximum(outcomes, 0)
            self._chances[island.key] = chances / chances.sum()
        return self._chances[island.key]


class Sampler:
    """Gives the outcomes of circuit files under one noise, and keeps them for later files.

    To simulate a bundle once, and then draw its counts for many seeds::

        outcomes = list(Sampler(noise).outcomes(bundle))
        runs = [draw_counts(bundle, outcomes, seed) for seed in range(100)]

    Args:
        noise: The device's errors, or None if it has none.
        backend: Makes what simulates an island under that noise.
    """

    def __init__(
        self, noise: Noise | None = None, backend: Callable[[Noise | None], Simulate] = ExactBackend
    ) -> None:
        self._noise, self._backend = noise, backend
        self._simulate = backend(noise)
        self._known = KnownChances()

    def counts(self, bundle: Bundle, seed: int | None, progress: Progress = None) -> Counts:
        """Simulate each circuit's shots. With no seed, each call draws others."""
        return draw_counts(bundle, self.outcomes(bundle, progress), seed)

    def outcomes(
        self, bundle: Bundle, progress: Progress = None, *, chances_only: bool = False
    ) -> Iterator[FileOutcomes]:
        """Yield each file's outcomes. With `chances_only`, none is left to draw shot by shot."""
        for index, entry in enumerate(bundle.circuits):
            file = self._read(bundle, index)
            try:
                found = self._outcomes(file, index, None if chances_only else entry.shots)
            except InputError as error:
                raise type(error)(error.cause, error.hint, place=entry.file) from None
            yield found
            if progress:
                progress(index + 1, len(bundle.circuits))

    def file_outcomes(self, flat: Flat, shots: int | None = None, index: int = 0) -> FileOutcomes:
        """Return the outcomes of one file's islands: their chances, if `shots` is None.

        The file's `index` in its bundle matters to a noise that changes from file to file.
        """
        return self._outcomes(_File(flat), index, shots)

    def _read(self, bundle: Bundle, index: int) -> _File:
        kept = _READ.setdefault(bundle, {}) if self._noise and self._noise.is_one_of_many else {}
        if index not in kept:
            kept[index] = _File(bundle.circuit(index))
        return kept[index]

    def _outcomes(self, file: _File, index: int, shots: int | None) -> FileOutcomes:
        noise = self._noise.in_file(index) if self._noise else None
        simulate = self._simulate if noise is self._noise else self._backend(noise)

        def by_backend(flat: Flat) -> FileOutcomes:
            return self._known.outcomes(islands(flat, noise), lambda each: simulate(each, shots))

        if noise is None or noise.waiting is None:
            return by_backend(file.flat)
        timed = file.timed(noise.waiting.timing, noise.waiting.schedule)
        quick = (
            timed.chances(noise) if self._backend is ExactBackend else [None] * len(timed.islands)
        )
        found: list[tuple[tuple[int, ...], Outcomes]] = []
        for (bits, circuit), chances in zip(timed.islands, quick, strict=True):
            if chances is None:
                found += [(tuple(bits[k] for k in own), each) for own, each in by_backend(circuit)]
            else:
                found.append((bits, chances))
        return found


def draw_counts(bundle: Bundle, outcomes: Iterable[FileOutcomes], seed: int | None) -> Counts:
    """Draw each circuit's shots from its outcomes, with a stream of random numbers of its own."""
    streams = generators(seed, len(bundle.circuits))
    return {
        entry.file: tally(each, entry.shots, stream)
        for entry, each, stream in zip(bundle.circuits, outcomes, streams, strict=True)
    }
