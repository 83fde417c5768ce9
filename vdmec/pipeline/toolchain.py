"""What all the plans for one program and target share, so that nothing is worked out twice."""

import copy

from vdmec.forecast.job_profile import CircuitMeasurer
from vdmec.forecast.plan_counts import Skeleton
from vdmec.ir.nodes import Body
from vdmec.ir.program import Program
from vdmec.mitigation.folding import Folder
from vdmec.mitigation.joining import Joiner
from vdmec.passes.analysis.counter import Counter, Tally
from vdmec.passes.analysis.logical import LogicalCounter
from vdmec.passes.lower import lower
from vdmec.passes.purify import purify
from vdmec.passes.sampling.allocate import Blocks
from vdmec.passes.tune import tune
from vdmec.pipeline.objectives import Shot
from vdmec.pipeline.request import Candidate
from vdmec.targets.native import Emitter


class Toolchain:
    """The tools for a candidate's program, target, format and gadget.

    Attributes:
        emitter: Makes, measures and writes native circuits.
        counter: Counts lowered bodies in the target's gates.
        blocks: The runs of gates that the emitter has seen.
        measurer: Works out the noise and the size of native circuits.
        folder: Folds them.
        joiner: Puts them together in files.
    """

    def __init__(self, candidate: Candidate) -> None:
        self.emitter = Emitter(candidate.request.target, candidate.request.language)
        self._skeletons: dict[Body, Skeleton] = {}
        self._count(candidate)
        self.blocks = Blocks()
        self.measurer = CircuitMeasurer(self.emitter)
        self.folder = Folder(self.emitter.gate_set)
        self.joiner = Joiner(self.emitter)

    def _count(self, candidate: Candidate) -> None:
        program = purify(candidate.program) if candidate.purify else candidate.program
        self.counter = Counter(program, candidate.gadget, self.emitter.estimate_gates)
        self._counted: dict[Skeleton, tuple[Skeleton, Tally]] = {}
        self._logical = LogicalCounter(program, candidate.gadget)

    def for_program(self, candidate: Candidate) -> "Toolchain":
        """Return the tools for another program on the same target, whose circuits may be joined."""
        tools = self.for_gadget(candidate)
        tools._skeletons = {}
        return tools

    def for_gadget(self, candidate: Candidate) -> "Toolchain":
        """Return the tools for the same program and target, with another gadget."""
        tools = copy.copy(self)
        tools._count(candidate)
        return tools

    def counted(self, planned: Program) -> tuple[Skeleton, Tally]:
        """Return a planned program's skeleton and its tally. Equal plans are counted once."""
        if (bare := self._skeletons.get(planned.body)) is None:
            bare = self._skeletons[planned.body] = Skeleton(lower(planned, skeleton=True))
        if bare not in self._counted:
            tuned = tune(bare.program, self.counter.count)
            skeleton = bare if tuned is bare.program else Skeleton(tuned)
            self._counted[bare] = skeleton, self.counter.count(skeleton.untied)
        return self._counted[bare]

    def shot(self, body: Body, tally: Tally) -> Shot:
        """Return what an objective prices."""
        return Shot(body, tally, self.emitter, self._logical)
