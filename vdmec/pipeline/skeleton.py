"""A lowered program whose angles mean nothing, and what can be read off it for any gadget."""

import functools
from dataclasses import replace

from vdmec.ir.keys import untie
from vdmec.ir.nodes import Body, Choice, Repeat, distinct
from vdmec.ir.program import Program
from vdmec.passes.sampling.paths import Paths, paths


class Skeleton:
    """A program in copies, partial swaps and swaps. All the plans that come to it share one."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._odds: dict[int, Paths] = {}

    @functools.cached_property
    def untied(self) -> Body:
        """Its body with no keyed choice, which is right only for counting."""
        return untie(self.program.body, keep_order=False)

    @functools.cached_property
    def parts(self) -> Program:
        """Its plain nodes in no order, which is enough to see what it touches."""
        nodes = distinct(self.program.body)
        return replace(
            self.program, body=tuple(n for n in nodes if not isinstance(n, (Repeat, Choice)))
        )

    def odds(self, most: int) -> Paths:
        """Return the odds of its circuits, listing at most so many."""
        if most not in self._odds:
            self._odds[most] = paths(self.untied, most, odds_only=True)
        return self._odds[most]
