"""The jobs of a sweep's separate points as one, in which equal circuits are one."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from vdmec.bundle.job import Job, JobSetting, Weighted
from vdmec.passes.sampling.wired import Loop, Step, Wired
from vdmec.pipeline.request import AUTO


def merge_points(jobs: Sequence[Job[Wired]]) -> Job[Wired]:
    """Return one job for all the points. A drawn circuit stays its own point's sample."""
    shapes = _Shapes()
    circuits: dict[Hashable, Weighted[Wired]] = {}
    settings: list[JobSetting] = []
    for point, job in enumerate(jobs):
        for term in job.circuits:
            setting = job.settings[term.setting].setting
            key: Hashable = len(circuits)
            if not term.draws:
                reading = setting.basis, tuple(setting.terms.items())
                key = (
                    reading,
                    term.circuit.width,
                    term.circuit.measured,
                    shapes.of(term.circuit.steps),
                )
            first = circuits.get(key)
            if first is None:
                own = len(settings) + term.setting
                circuits[key] = replace(term, setting=own, weights={point: term.weight})
            else:
                weights = {**first.weights, point: first.weights.get(point, 0.0) + term.weight}
                circuits[key] = replace(first, weights=weights, odds=max(first.odds, term.odds))
        settings += (replace(each, points=range(point, point + 1)) for each in job.settings)
    return Job(
        programs=tuple(job.programs[0] for job in jobs),
        errors=tuple(job.errors[0] for job in jobs),
        settings=tuple(settings),
        circuits=tuple(circuits.values()),
        method=common_method([job.method for job in jobs if any(c.copies for c in job.circuits)]),
        overhead=max(job.overhead for job in jobs),
    )


def common_method(methods: Sequence[str]) -> str:
    """Return the one method of some points, or `auto`."""
    return methods[0] if len({*methods}) == 1 else AUTO


class _Shapes:
    """Numbers each distinct run of steps. Equal calls are one object already, but loops are not."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._loops: dict[Loop, Hashable] = {}

    def of(self, steps: Sequence[Step]) -> int:
        key = tuple(map(self._step, steps))
        return self._numbers.setdefault(key, len(self._numbers))

    def _step(self, step: Step) -> Hashable:
        if not isinstance(step, Loop):
            return step
        if step not in self._loops:
            self._loops[step] = step.count, self.of(step.steps)
        return self._loops[step]
