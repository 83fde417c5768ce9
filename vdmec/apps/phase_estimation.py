"""What the original protocol for principal components costs, for comparison with `pca`."""

import itertools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from vdmec import choices
from vdmec.display import Table, Tabular
from vdmec.ir.applications import as_error
from vdmec.ir.promises.eigenvalues import as_noise_bound


@dataclass(frozen=True, slots=True)
class PhaseEstimationCost(Tabular):
    """The cost of finding the top eigenvector by phase estimation with conventional DME.

    Attributes:
        ancillas: Qubits of the phase register.
        copies: Copies of the state in each circuit.
        shot_factor: What post-selection multiplies the shots by.
    """

    ancillas: int
    copies: float
    shot_factor: float

    def to_dict(self) -> dict[str, Any]:
        """Return the fields by name."""
        return asdict(self)

    def tables(self) -> list[Table]:
        """Return what to show."""
        rows = [
            ("ancillas", str(self.ancillas)),
            ("copies a shot", f"{self.copies:.3g}"),
            ("shot factor", f"{self.shot_factor:.3g}"),
        ]
        return [Table("The original phase-estimation protocol, for comparison", rows=rows)]


def phase_estimation_cost(noise_bound: float, error: float = choices.ERROR) -> PhaseEstimationCost:
    """Return what the protocol of Lloyd, Mohseni and Rebentrost takes for the task of `pca`.

    It is an estimate in that protocol's favour: the eigenvalues are known to be 1 − η and η.

    Args:
        noise_bound: η < ½.
        error: Δ, the most that a result may be off by, for an observable of norm 1.
    """
    eta, error = as_noise_bound(noise_bound), as_error(error)
    m = next(m for m in itertools.count(1) if _bias(2**m, eta) <= error)
    copies = 4 * math.pi**2 * (2**m - 1) ** 2 / (error * (1 - eta))
    return PhaseEstimationCost(m, copies, 1 / (1 - eta))


def _bias(outcomes: int, eta: float) -> float:
    """Return twice the share of the noise in the outcome nearest to the top eigenvalue."""
    nearest = round((1 - eta) * outcomes)
    signal, noise = (r * _window(nearest - r * outcomes, outcomes) ** 2 for r in (1 - eta, eta))
    return 2 * noise / (signal + noise)


def _window(offset: float, outcomes: int) -> float:
    """Return the amplitude of an outcome `offset` steps from the eigenvalue, for a sine window."""
    steps = math.remainder(offset, outcomes) + np.array([-0.5, 0.5])
    return float(np.sum(np.sinc(steps) / np.sinc(steps / outcomes))) / math.sqrt(2)
