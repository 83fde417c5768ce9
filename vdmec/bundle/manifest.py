"""The manifest: a bundle's circuits, their shots, and the weights that combine their counts.

In format 1 each file is one circuit. In format 2 a circuit is a `Source`, which may run folded, in
several files, and side by side with others. `sources_of` and `lanes_of` read both formats alike.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from vdmec.documents import STRICT
from vdmec.ir.formulas import Formula, quotient, scaled_log
from vdmec.targets.target import Language

# Later releases and users' own scripts may add fields without changing the format.
_OPEN: Any = STRICT | {"extra": "ignore"}


@dataclass(frozen=True, slots=True)
class BitTerm:
    """`weight` × the mean over shots of (−1)^(sum of `bits`), counting only where `zero` are 0."""

    weight: float
    bits: tuple[int, ...]
    zero: tuple[int, ...]
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class Source:
    """In format 2, one circuit of the signed sum. Its fields are those of a `CircuitEntry`."""

    setting: int
    draws: int
    weight: float
    terms: dict[str, tuple[BitTerm, ...]]
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class Lane:
    """In format 2, one run of a source inside a file.

    Attributes:
        source: Its index among the manifest's `sources`.
        share: What its mean is multiplied by. The shares of a source's lanes add up to 1.
        first_bit: The bit of the file's `c` that is the source's bit 0.
        fold: How many times over its noisy gates are written.
    """

    source: int
    share: float
    first_bit: int
    fold: int = 1
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class CircuitEntry:
    """One circuit of a bundle.

    Attributes:
        file: Its path inside the bundle.
        setting: The measurement setting that it belongs to.
        shots: How often to run it.
        draws: 0 if it is listed with its exact weight, and otherwise how often it was drawn.
        terms: What it adds to each observable.
        measured: The qubit of the file that each bit of `c` reads.
        copies: How many copies of states it prepares.
        qubits: How many qubits it uses.
        one_qubit_gates: Its native one-qubit gates.
        two_qubit_gates: Its native two-qubit gates.
        resets: Its resets.
        depth: Its depth in native gates.
        virtual_gates: The Rz among its one-qubit gates, which a device does in software.
        weight: The factor by which its terms differ from the observables' own, if that is known.
        side_by_side: How many circuits it runs in one shot.
        lanes: In format 2, what it runs, in place of its own `terms` and `draws`.
        flipped: In format 2, whether each measured qubit is flipped just before it is read.
        misread: In format 2, each bit's listed readout error, if it is corrected by that.
        prepares: In format 2, the 0 or 1 on every qubit of a calibration circuit.
    """

    file: str
    setting: int
    shots: int
    draws: int
    terms: dict[str, tuple[BitTerm, ...]]
    measured: tuple[int, ...]
    copies: int
    qubits: int
    one_qubit_gates: int
    two_qubit_gates: int
    resets: int
    depth: int
    virtual_gates: int = 0
    weight: float | None = None
    side_by_side: int = 1
    lanes: tuple[Lane, ...] = ()
    flipped: bool = False
    misread: tuple[float, ...] = ()
    prepares: int | None = None
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class SettingEntry:
    """A measurement setting.

    Attributes:
        basis: The Pauli letter that each bit of `c` reads.
        draws: How often it drew. A draw too large for the device has no circuit, and counts as 0.
        largest: The largest absolute weight that one draw could have got, if that is known.
        rms: A bound on the root mean square of that weight, over all that could have been drawn.
        mean: The mean size of that weight.
        terms: Each observable's terms for a weight of 1, where a weight differs by point.
    """

    basis: str
    draws: int
    largest: float | None = None
    rms: float | None = None
    mean: float | None = None
    terms: dict[str, tuple[BitTerm, ...]] | None = None
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class ObservableEntry:
    """An observable's exact part, and its bias: `bias_bound` includes the application's `error`.

    `noise_bound` bounds what the device's noise adds, if its error rates are known.
    """

    constant: float
    bias_bound: float
    error: float = 0.0
    noise_bound: float | None = None
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class RatioEntry:
    """A ratio of two observables, the promised floor of its bottom, and the application's error.

    `ceiling` is the most that the bottom can be if that promise is broken.
    `noise_bound` is what can be said before the run, from that floor.
    """

    top: str
    bottom: str
    floor: float | None = None
    error: float = 0.0
    ceiling: float | None = None
    noise_bound: float | None = None
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class LogarithmEntry:
    """`scale` × the logarithm of the observable `of`. Its `error` replaces that observable's."""

    of: str
    scale: float
    error: float = 0.0
    noise_bound: float | None = None
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class SweepEntry:
    """The input that a bundle sweeps, and its values. A result `x` at the K-th is named `x@K`."""

    name: str
    values: tuple[float, ...]
    __pydantic_config__ = _OPEN


@dataclass(frozen=True, slots=True)
class Manifest:
    """What `manifest.json` holds beside its format.

    Attributes:
        id: A hash of the circuits and their weights.
        target: The name of the target.
        language: The format of the circuit files.
        seed: The seed that the circuits were drawn with.
        overhead: The factor that outcomes are multiplied by, the program's own weights included.
        observables: The results that are means.
        ratios: The results that are ratios.
        circuits: The circuits.
        settings: The measurement settings.
        method: The method that was used, or `auto` if nodes differ.
        precision: The standard error that the shots are meant to reach.
        draw_floor: A bound on the standard error from drawing circuits, which no shots shrink.
        device: The target's description at compile time.
        enough_circuits: The `--circuits` that reach the precision, if these were too few.
        asked_shots: The shots that were asked for, or that the precision needs.
        device_extras: The fields of the target that the first readers of `device` would refuse.
        warnings: What reading and compiling the program warned of.
        logarithms: The results that are logarithms.
        mitigate: Which of the device's errors are corrected, as `--mitigate` names it.
        accuracy: The largest expected error among the results, which early bundles lack.
        noise_error: The part of that which comes from the device's noise.
        signal: The part of a result that is left at the device's listed errors.
        sweep: The sweep, if there is one.
        sources: In format 2, the circuits of the signed sum.
        cautions: What a report on the same job warns of, where the other fields do not show it.
        is_upper_bound: Whether `accuracy` is only an upper bound on the error to expect.
        timing: The target's times, which older readers of `device` and its extras would refuse.
        budget: The most that the job was to cost, if that was given.
    """

    id: str
    target: str
    language: Language
    seed: int
    overhead: float
    observables: dict[str, ObservableEntry]
    ratios: dict[str, RatioEntry]
    circuits: tuple[CircuitEntry, ...]
    settings: tuple[SettingEntry, ...]
    method: str
    precision: float
    draw_floor: float
    device: dict[str, Any] = field(default_factory=dict)
    enough_circuits: int | None = None
    asked_shots: int | None = None
    device_extras: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    logarithms: dict[str, LogarithmEntry] = field(default_factory=dict)
    mitigate: str = "none"
    accuracy: float | None = None
    noise_error: float | None = None
    signal: float | None = None
    sweep: SweepEntry | None = None
    sources: tuple[Source, ...] = ()
    cautions: tuple[str, ...] = ()
    is_upper_bound: bool = False
    timing: dict[str, Any] | None = None
    budget: float | None = None
    __pydantic_config__ = _OPEN

    @property
    def format(self) -> int:
        """Its format, which is 1 unless a reader of that would misread it."""
        return 2 if self.sources else 1

    @property
    def formulas(self) -> dict[str, Formula]:
        """Its ratios and logarithms, by name. Only the file tells the two apart."""
        found = {
            n: quotient(n, r.top, r.bottom, r.floor, r.error, r.ceiling)
            for n, r in self.ratios.items()
        }
        logs = self.logarithms.items()
        return found | {n: scaled_log(n, g.of, g.scale, None, g.error) for n, g in logs}

    def result_name(self, name: str, point: int) -> str:
        """Return what it calls a result of the program at a point, whether or not it sweeps."""
        return at_point(name, point) if self.sweep else name


def sources_of(manifest: Manifest) -> Sequence[Source | CircuitEntry]:
    """Return the circuits of the signed sum, each with its setting, draws, weight and terms."""
    return manifest.sources or manifest.circuits


def lanes_of(manifest: Manifest, index: int) -> Sequence[Lane]:
    """Return what the file with an index runs."""
    return manifest.circuits[index].lanes if manifest.sources else (Lane(index, 1.0, 0),)


def at_point(name: str, point: int) -> str:
    """Return what a result is called at a point of a sweep."""
    return f"{name}@{point}"


def curve_names(results: Iterable[str]) -> list[str]:
    """Return the curves that a sweep's results lie on."""
    return list(dict.fromkeys(name.rpartition("@")[0] for name in results))


#: The fields of a circuit that only format 2 has. The manifest's own is `sources`.
LANE_FIELDS = ("lanes", "flipped", "misread", "prepares")
