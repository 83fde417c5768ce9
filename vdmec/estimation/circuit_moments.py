"""One pass over the counts, for the mean and variance of what each circuit adds to each result."""

import functools
import itertools
from collections.abc import Collection, Sequence

import numpy as np

from vdmec.bundle.counts import Counts
from vdmec.bundle.draws import drawn_settings
from vdmec.bundle.manifest import CircuitEntry, Lane, Manifest, lanes_of, sources_of
from vdmec.estimation.readout_correction import readout_correction
from vdmec.estimation.shot_values import LaneOutcomes, Parities
from vdmec.estimation.variances import Moments, Sample
from vdmec.ir.gates import Reals


def take_moments(
    manifest: Manifest, counts: Counts, noiseless: bool, groups: Collection[tuple[str, ...]]
) -> Sample:
    """Take the moments of every circuit, and the joint ones of some `groups` of observables.

    Every file has at least one shot. Lanes lie on qubits of their own, and count as independent.
    """
    sums = _Sums(manifest, counts, noiseless, groups)
    for index, entry in enumerate(manifest.circuits):
        z = sums.readout.values(entry)
        for lane in lanes_of(manifest, index):
            sums.add_lane(entry, lane, z)
    for entry in manifest.circuits:
        if entry.prepares is not None:
            sums.add_calibration(entry, entry.prepares)
    return sums.sample


class _Sums:
    """Fills in a `sample`: a row for each observable, a column for each source and calibration."""

    def __init__(
        self,
        manifest: Manifest,
        counts: Counts,
        noiseless: bool,
        groups: Collection[tuple[str, ...]],
    ) -> None:
        self._counts, self.readout = counts, readout_correction(manifest, counts, noiseless)
        self._row = {name: row for row, name in enumerate(manifest.observables)}
        sources = sources_of(manifest)
        self._parities = functools.lru_cache(256)(lambda k: Parities.of(sources[k].terms))
        tables = np.zeros((3, len(self._row), len(sources) + 2))
        self._means, self._noise, self._jumps = tables
        pairs = (itertools.combinations(sorted(f.parts), 2) for f in manifest.formulas.values())
        self.sample = Sample(
            {name: Moments(*tables[:, row]) for name, row in self._row.items()},
            {pair: np.zeros(len(sources) + 2) for pair in itertools.chain(*pairs)},
            drawn_settings(manifest),
            {group: np.zeros((len(group),) * 2) for group in groups},
        )
        # The spread of the draws holds some of their shot noise, which must not count twice.
        self._own_part = np.ones(len(sources) + 2)
        for draws in self.sample.drawn:
            self._own_part[draws.circuits] -= (draws.total / draws.counts - 1) / (draws.total - 1)
        self._column = {qubit: column for column, qubit in enumerate(self.readout.calibrated)}
        #: How each observable moves with the m₀ and with the m₁ of each calibrated qubit.
        self._slopes = np.zeros((2, len(self._row), len(self._column)))

    def add_lane(self, entry: CircuitEntry, lane: Lane, z: Reals) -> None:
        circuit = self._parities(lane.source)
        bits = slice(lane.first_bit, lane.first_bit + circuit.width)
        outcomes = LaneOutcomes(self._counts[entry.file], bits, z)
        rows = [self._row[name] for name in circuit.names]
        # Terms are summed before their spread is taken, as they covary.
        values = lane.share * outcomes.values(circuit)
        self._means[rows, lane.source] += values @ outcomes.frequencies
        self._add_spread(
            lane.source, circuit.names, values, outcomes, lane.share**2 * circuit.jumps
        )
        for bit, qubit in enumerate(entry.measured[bits] if self._column else ()):
            (m0, m1), z_bit = self.readout.calibrated[qubit], outcomes.z(bit)
            for value, sign in enumerate((1, -1)):
                slopes = outcomes.slopes(circuit, bit, -(1 + sign * z_bit) / (m0 - m1))
                self._slopes[value, rows, self._column[qubit]] += lane.share * slopes

    def add_calibration(self, entry: CircuitEntry, value: int) -> None:
        """Add the error that a calibration circuit's own shots give, to first order."""
        signs = np.outer([1, -1], np.ones(len(entry.measured)))
        outcomes = LaneOutcomes(self._counts[entry.file], slice(None), signs)
        slopes = self._slopes[value][:, [self._column[qubit] for qubit in entry.measured]]
        values, jumps = slopes @ (2.0 * outcomes.is_zero - 1), 4 * (slopes**2).sum(axis=1)
        self._add_spread(value - 2, list(self._row), values, outcomes, jumps)

    def _add_spread(
        self, column: int, names: Sequence[str], values: Reals, outcomes: LaneOutcomes, jumps: Reals
    ) -> None:
        n, rows = outcomes.shots, [self._row[name] for name in names]
        # A lone shot has no spread, so its square stands in: that errs on the large side.
        deviations = values - (values @ outcomes.frequencies)[:, None] if n > 1 else values
        deviations = deviations * np.sqrt(outcomes.frequencies / max(n - 1, 1))
        self._noise[rows, column] += (deviations**2).sum(axis=1)
        self._jumps[rows, column] = np.maximum(self._jumps[rows, column], jumps / (n + 2) ** 2)
        of = dict(zip(names, deviations, strict=True))
        for (a, b), covariances in self.sample.pairs.items():
            if a in of and b in of:
                covariances[column] += of[a] @ of[b]
        for group, joint in self.sample.joint.items():
            if held := [place for place, name in enumerate(group) if name in of]:
                part = np.array([of[group[place]] for place in held])
                joint[np.ix_(held, held)] += self._own_part[column] * part @ part.T
