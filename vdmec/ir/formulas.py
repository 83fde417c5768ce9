"""Results that are formulas of other results, and how a small error passes through one.

A ratio and a logarithm are the two formulas that a program can hold. Everything that works out a
value, an error bar, a bound or a number of shots for them does so with `carry`. To add an
operation, add a row to `OPERATIONS`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

#: The name of a mean, a number, or an operation on other expressions.
Expression: TypeAlias = "str | float | Operation"


class Operation(NamedTuple):
    """A row of `OPERATIONS`, by its name, applied to some expressions."""

    name: str
    operands: tuple[Expression, ...]


class Rule(NamedTuple):
    """How to work out one operation.

    Attributes:
        value: From the operands to the result. It may raise where there is none.
        slopes: From the operands to the result's derivative by each.
        shift: From the operands, and then how far each may be off, to how far the result may be.
            That is infinite if the operation may meet a pole.
        guard: The place of the operand that must stay clear of zero, if any must.
    """

    value: Callable[..., float]
    slopes: Callable[..., tuple[float, ...]]
    shift: Callable[..., float]
    guard: int | None = None


OPERATIONS = {
    "*": Rule(
        lambda a, b: a * b,
        lambda a, b: (b, a),
        lambda a, b, da, db: abs(b) * da + (abs(a) + da) * db,
    ),
    "/": Rule(
        lambda a, b: a / b,
        lambda a, b: (1 / b, -a / b / b),
        lambda a, b, da, db: (da + abs(a / b) * db) / (abs(b) - db) if db < abs(b) else math.inf,
        guard=1,
    ),
    "log": Rule(
        math.log,
        lambda a: (1 / a,),
        lambda a, da: -math.log1p(-da / a) if da < a else math.inf,
        guard=0,
    ),
}


class Carried(NamedTuple):
    """A formula at one set of means.

    Attributes:
        value: Its value, or NaN where it has none.
        slopes: Its derivative by each mean.
        shift: The most that it can move if each mean moves within its bound. It may be infinite.
    """

    value: float
    slopes: dict[str, float]
    shift: float


@dataclass(frozen=True)
class Formula:
    """A result that is worked out from means.

    Attributes:
        name: The result's name.
        expression: How it is worked out.
        floor: The least size that an application promises for the mean named by `guard`.
        error: The application's own error in this result.
        covers_parts: Whether that error already includes the application's errors in the means.
    """

    name: str
    expression: Expression
    floor: float | None = None
    error: float = 0.0
    covers_parts: bool = False

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of its means, in the order of their first use."""
        return tuple(dict.fromkeys(e for e in _inside(self.expression) if isinstance(e, str)))

    @property
    def guard(self) -> str:
        """The mean that it divides by or takes the logarithm of."""
        operations = (each for each in _inside(self.expression) if isinstance(each, Operation))
        places = ((each, OPERATIONS[each.name].guard) for each in operations)
        return next(str(each.operands[place]) for each, place in places if place is not None)

    @property
    def is_scale_free(self) -> bool:
        """Whether it stays the same when all its means shrink by one factor, as a ratio does."""
        at_one = self.carry(dict.fromkeys(self.parts, 1.0))
        return not sum(at_one.slopes.values())

    def renamed(self, rename: Callable[[str], str]) -> Formula:
        """Return the same formula, with other names for itself and its means."""

        def moved(each: Expression) -> Expression:
            if isinstance(each, Operation):
                return Operation(each.name, tuple(map(moved, each.operands)))
            return rename(each) if isinstance(each, str) else each

        return replace(self, name=rename(self.name), expression=moved(self.expression))

    def carry(
        self, means: Mapping[str, float], bounds: Mapping[str, float] | None = None
    ) -> Carried:
        """Return its value and slopes at some means, and how far their `bounds` can move it."""

        def of(each: Expression) -> Carried:
            if isinstance(each, str):
                return Carried(means[each], {each: 1.0}, bounds[each] if bounds else 0.0)
            if not isinstance(each, Operation):
                return Carried(each, {}, 0.0)
            rule, operands = OPERATIONS[each.name], [*map(of, each.operands)]
            values, shifts = [o.value for o in operands], [o.shift for o in operands]
            slopes: dict[str, float] = {}
            for outer, operand in zip(rule.slopes(*values), operands, strict=True):
                for name, inner in operand.slopes.items():
                    slopes[name] = slopes.get(name, 0.0) + outer * inner
            shift = math.inf if math.inf in shifts else rule.shift(*values, *shifts)
            return Carried(rule.value(*values), slopes, shift)

        try:
            return of(self.expression)
        except (ZeroDivisionError, ValueError):
            return Carried(math.nan, dict.fromkeys(self.parts, math.nan), math.inf)

    def steepest_means(self, norms: Mapping[str, float]) -> dict[str, float]:
        """Return the means, among those that keep the promise, at which an error counts most.

        The guarded mean is then at its floor, and the others are as large beside it as the `norms`
        of their observables allow.
        """
        assert self.floor is not None, "without a floor there is no steepest point"
        scale = self.floor / (norms[self.guard] or 1)
        return {part: scale * norms[part] for part in self.parts} | {self.guard: self.floor}


def quotient(name: str, top: str, bottom: str, floor: float | None, error: float) -> Formula:
    """Return the formula of a ratio."""
    return Formula(name, Operation("/", (top, bottom)), floor, error)


def scaled_log(name: str, of: str, scale: float, floor: float | None, error: float) -> Formula:
    """Return the formula `scale` × ln(`of`), as that of a Rényi entropy is."""
    logarithm = Operation("*", (scale, Operation("log", (of,))))
    return Formula(name, logarithm, floor, error, covers_parts=True)


def _inside(expression: Expression) -> Iterator[Expression]:
    yield expression
    for operand in expression.operands if isinstance(expression, Operation) else ():
        yield from _inside(operand)
