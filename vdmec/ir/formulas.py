"""Results that are formulas of other results, and how a small error passes through one.

A ratio and a logarithm are the two formulas that a program can hold. Everything that works out a
value, an error bar, a bound or a number of shots for them does so with `carry`. To add an
operation, add a row to `OPERATIONS`. One with a guard also needs its interval and its wording, in
`estimation/intervals.py` and `estimation/messages.py`.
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
    """How to work out one operation."""

    #: From the operands to the result. It may raise where there is none.
    value: Callable[..., float]
    #: From the operands to the result's derivative by each.
    slopes: Callable[..., tuple[float, ...]]
    #: From the operands, and then how far each may be off, to how far the result may be. With a
    #: `guard`, the last argument is the least size of that operand, above zero.
    shift: Callable[..., float]
    #: The place of the operand that must stay clear of zero, if any must.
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
        lambda a, b, da, db, least: (da + abs(a / b) * db) / least,
        guard=1,
    ),
    "log": Rule(
        math.log,
        lambda a: (1 / a,),
        lambda a, da, least: math.log1p(da / min(a, least)),
        guard=0,
    ),
}


class Carried(NamedTuple):
    """A formula at one set of means: its value, or NaN if it has none, and its slope by each.

    `shift` is the most that it can move if each mean moves within its bound. It may be infinite.
    """

    value: float
    slopes: dict[str, float]
    shift: float


@dataclass(frozen=True)
class Formula:
    """A result that an `expression` works out from means."""

    name: str
    expression: Expression
    #: The least size that an application promises for the mean named by `guard`.
    floor: float | None = None
    #: The application's own error in this result.
    error: float = 0.0
    #: Whether that error already includes the application's errors in the means.
    covers_parts: bool = False
    #: The most that the guard can be if the promise behind `floor` is broken, if known.
    ceiling: float | None = None

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of its means, in the order of their first use."""
        return tuple(dict.fromkeys(e for e in _inside(self.expression) if isinstance(e, str)))

    @property
    def guard(self) -> str:
        """The mean that it divides by or takes the logarithm of."""
        return next(_guards(self.expression))[1]

    @property
    def guarded_by(self) -> str:
        """The name of the operation that needs `guard` to stay clear of zero."""
        return next(_guards(self.expression))[0]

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
        self,
        means: Mapping[str, float],
        bounds: Mapping[str, float] | None = None,
        *,
        trust_floor: bool = False,
    ) -> Carried:
        """Return its value and slopes at some means, and how far their `bounds` can move it.

        With `trust_floor`, the guard's true size is taken to be at least the promised `floor`.
        """
        floors: dict[Expression, float] = {self.guard: self.floor or 0} if trust_floor else {}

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
            value, least = rule.value(*values), []
            if (k := rule.guard) is not None:
                least = [max(abs(values[k]) - shifts[k], floors.get(each.operands[k], 0))]
            is_unbounded = math.inf in shifts or 0 in least
            shift = math.inf if is_unbounded else rule.shift(*values, *shifts, *least)
            return Carried(value, slopes, shift)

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


def quotient(
    name: str,
    top: str,
    bottom: str,
    floor: float | None,
    error: float,
    ceiling: float | None = None,
) -> Formula:
    """Return the formula of a ratio."""
    return Formula(name, Operation("/", (top, bottom)), floor, error, ceiling=ceiling)


def scaled_log(name: str, of: str, scale: float, floor: float | None, error: float) -> Formula:
    """Return the formula `scale` × ln(`of`), as that of a Rényi entropy is."""
    logarithm = Operation("*", (scale, Operation("log", (of,))))
    return Formula(name, logarithm, floor, error, covers_parts=True)


def _guards(expression: Expression) -> Iterator[tuple[str, str]]:
    for each in _inside(expression):
        if isinstance(each, Operation) and (place := OPERATIONS[each.name].guard) is not None:
            yield each.name, str(each.operands[place])


def _inside(expression: Expression) -> Iterator[Expression]:
    yield expression
    for operand in expression.operands if isinstance(expression, Operation) else ():
        yield from _inside(operand)
