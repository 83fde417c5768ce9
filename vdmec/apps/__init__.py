"""Applications: each turns a problem into a program, and knows nothing of lowering.

Each function hides the module of its name, so write ``from vdmec.apps.pca import FILTERS``.
"""

from vdmec.apps.emulate import emulate
from vdmec.apps.entropy import entropy
from vdmec.apps.evolve import evolve
from vdmec.apps.fourier import fourier
from vdmec.apps.pca import pca
from vdmec.apps.phase_estimation import phase_estimation_cost
from vdmec.apps.solve import solve

__all__ = ["emulate", "entropy", "evolve", "fourier", "pca", "phase_estimation_cost", "solve"]
