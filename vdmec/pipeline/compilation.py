"""One candidate on its way through the stages.

A compilation runs the stages only as far as it is asked. So plans can be counted and compared
without a circuit being made, and only the best goes on to a bundle.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, cast

from vdmec.errors import BudgetError, VdmecError
from vdmec.forecast.device_limits import Fit
from vdmec.forecast.job_forecast import Forecast, forecast_by_circuits, forecast_by_counts
from vdmec.forecast.plan_counts import PlanCounts
from vdmec.ir.nodes import DME, walk
from vdmec.mitigation.levels import level_reached
from vdmec.passes.analysis.counter import Tally
from vdmec.pipeline.merge_points import common_method, merge_points
from vdmec.pipeline.request import Candidate
from vdmec.pipeline.stages import (
    ALLOCATE,
    DRAW,
    FUSE,
    MEASURE,
    PLAN,
    SHOTS,
    STAGES,
    OverBudgetError,
    Stage,
    StageContext,
)
from vdmec.pipeline.toolchain import Toolchain

T = TypeVar("T")

#: Circuits with more gates than these, on average, are not sampled for a forecast unless they must.
_MOST_SAMPLED = 3_000


class Compilation:
    """One candidate, with what each stage has given so far.

    Attributes:
        candidate: What is being compiled.
        request: What was asked for.
        tools: What it shares with the other plans for its program and target.
    """

    def __init__(self, candidate: Candidate, tools: Toolchain | None = None) -> None:
        self.candidate, self.request = candidate, candidate.request
        self.tools = tools or Toolchain(candidate)
        self._is_sample = False
        self._results: dict[Stage[Any], Any] = {}

    def after(self, stage: Stage[T]) -> T:
        """Return what a stage gives, and run those up to it that have not run yet."""
        if stage is ALLOCATE and self.candidate.apart and stage not in self._results:
            points = (each.sample if self._is_sample else each for each in self.points)
            self._results[stage] = merge_points([each.after(ALLOCATE) for each in points])
        elif stage not in self._results:
            place = STAGES.index(stage)
            last = self.after(STAGES[place - 1]) if place else self.candidate.program
            context = StageContext(self.candidate, self.tools, self._is_sample)
            self._results[stage] = stage.run(last, context)
        return cast(T, self._results[stage])

    def varied(self, candidate: Candidate) -> Compilation:
        """Start again from `plan`, with a candidate that differs in nothing that came before."""
        is_alike = candidate.gadget == self.candidate.gadget
        other = Compilation(candidate, self.tools if is_alike else self.tools.for_gadget(candidate))
        other._results = self._up_to(FUSE)
        return other

    @cached_property
    def sample(self) -> Compilation:
        """The same compilation, going on from `draw` with only a few of its circuits."""
        sample = copy.copy(self)
        sample._is_sample, sample._results = True, self._up_to(MEASURE)
        return sample

    def _up_to(self, last: Stage[Any]) -> dict[Stage[Any], Any]:
        assert STAGES.index(last) < STAGES.index(DRAW), "later stages depend on the draw"
        return {stage: self.after(stage) for stage in STAGES[: STAGES.index(last) + 1]}

    @cached_property
    def points(self) -> list[Compilation]:
        """For a sweep whose points are apart, the compilation of each."""
        candidates = map(self.candidate.point, range(len(self.request.programs)))
        points = [Compilation(each, self.tools.for_program(each)) for each in candidates]
        try:
            for point in points:
                point.after(PLAN)
        except OverBudgetError:
            raise BudgetError("A point of the sweep is over budget.", "Raise --epsilon.") from None
        return points

    @cached_property
    def nodes(self) -> list[DME]:
        """The nodes that there are to lower."""
        return [node for node in walk(self.after(FUSE).program.body) if isinstance(node, DME)]

    @property
    def method(self) -> str:
        """The method that lowers its nodes, or `auto` if they differ."""
        if self.candidate.points:
            return common_method([each.method for each in self.points if each.nodes])
        return self.after(PLAN).method

    @property
    def counts(self) -> PlanCounts:
        """What is known of the lowered program in closed form."""
        return self.after(PLAN).counts

    @property
    def tally(self) -> Tally:
        """What one shot takes."""
        return self.counts.tally

    @property
    def fit(self) -> Fit:
        """Whether the target holds the circuits."""
        return self.after(PLAN).fit()

    @cached_property
    def counted(self) -> Forecast:
        """The forecast in closed form, of the circuits as they are drawn."""
        program, states = self.candidate.program, self.request.states
        return forecast_by_counts(program, self.counts, self.fit, states)

    def forecast(self, *, closely: bool = False) -> Forecast:
        """Return what its bundle will come to. That is `counted`, where that will do.

        A sample of native circuits is made for a job that is mitigated or swept, and if asked to
        forecast `closely`, for any that is small enough for a device.
        """
        request = self.request
        if self.fit.misfit:
            return self.counted
        if self.candidate.apart and not (closely or request.goal.counts_noise):
            shots = [count for each in self.points for count in each.counted.shots]
            price = self.counted.price and sum(each.counted.price or 0.0 for each in self.points)
            return replace(self.counted, shots=shots, price=price)
        is_needed = request.is_mitigated or request.sweep
        is_small = request.target.qubits and self.counts.gates.mean <= _MOST_SAMPLED
        if not (is_needed or (closely and is_small)):
            return self.counted
        try:
            return self._sampled
        except VdmecError:
            if is_needed:
                raise
            return self.counted

    @cached_property
    def _sampled(self) -> Forecast:
        job, design = self.sample.after(SHOTS)
        level = level_reached(design, self.request.states.is_kept)
        return forecast_by_circuits(job, design, self.counts, level.name)
