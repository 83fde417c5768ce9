"""How many draws of frames each file gets: more where its noise scatters a result the most.

What frames leave of a miscalibration differs from draw to draw, and so do a device's errors from
file to file. Both average out over draws. Each draw costs a fee, and the time to write it.
"""

import math
from collections.abc import Sequence

import numpy as np

from vdmec.bundle.job import File, Job
from vdmec.forecast.design import Design
from vdmec.forecast.job_profile import FOLDS
from vdmec.forecast.tariff import prices_of_shots
from vdmec.passes.sampling.wired import Wired
from vdmec.targets.native import Emitter

#: With the fewest draws, all that frames can cancel cancels to first order.
_FEWEST, _MOST = 4, 64
#: A file gets so many draws for each time that its weight times its noise is the job's accuracy.
_DRAWS = 1.5
#: Dephasing scatters a result so many times as much as the same μ does.
_DEPHASING = 4
#: The further fees may be this part of a file's price.
_FEES = 0.05
#: A job has about so many gates at most, unless it has more with the fewest draws.
_MOST_GATES = 150_000


def count_draws(
    job: Job[Wired], files: Sequence[File], design: Design, emitter: Emitter
) -> list[int]:
    """Return how many files to make of each. It is always a power of two."""
    profile, target = design.profile, emitter.target
    noise = profile.noise + _DEPHASING * profile.dephasing
    weights = np.array([max(map(abs, each.weights.values())) for each in job.circuits])
    scatter = weights[:, None] * np.minimum(noise, 1) * profile.size.max() / (design.accuracy or 1)
    wanted = _DRAWS * np.array(
        [
            math.hypot(*(e.share * scatter[e.source, FOLDS.index(e.fold)] for e in file.lanes))
            for file in files
        ]
    )
    sizes = [emitter.size(file.circuit) for file in files]
    figures = np.array([(s.operations, s.counts.gates, s.counts.two_qubit) for s in sizes]).T
    wanted = np.minimum(wanted, _MOST)
    wanted = np.maximum(wanted * min(_MOST_GATES / (wanted @ figures[1] or 1), 1), _FEWEST)
    shots = np.array([float(file.shots) for file in files])
    fee = target.task_price / (target.set_circuits or 1) or 1e-9
    paid = 1 + _FEES * shots * prices_of_shots(target, *figures) / fee
    most = np.maximum(np.minimum(paid, shots // design.tariff.least), 1)
    return [1 << int(k) for k in np.minimum(np.log2(wanted).round(), np.log2(most))]
