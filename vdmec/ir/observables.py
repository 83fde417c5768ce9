"""Observables, the results that a program names, and an application's readout."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast, get_args

from vdmec.documents import STRICT
from vdmec.errors import InputError, warn
from vdmec.ir.formulas import Formula, quotient, scaled_log

Operator: TypeAlias = Literal["X", "Y", "Z", "P0", "P1"]
Factors: TypeAlias = tuple[tuple[int, Operator], ...]


@dataclass(frozen=True, slots=True)
class Term:
    """A real coefficient times a product of operators on distinct qubits, in qubit order."""

    coefficient: float
    factors: Factors = ()
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Observable:
    """A real sum of products of X, Y, Z and the projectors P0 and P1."""

    terms: tuple[Term, ...]
    __pydantic_config__ = STRICT

    @classmethod
    def of(cls, terms: Iterable[Term]) -> Observable:
        """Add terms up, merging those with the same factors."""
        total: dict[Factors, float] = {}
        for term in terms:
            factors = tuple(sorted(term.factors))
            total[factors] = total.get(factors, 0.0) + term.coefficient
        return cls(tuple(Term(c, factors) for factors, c in total.items() if c != 0))

    @property
    def constant(self) -> float:
        """The coefficient of the identity."""
        return sum((term.coefficient for term in self.terms if not term.factors), 0.0)

    @property
    def norm(self) -> float:
        """A bound on the operator norm of the part that is measured: all but the constant."""
        return sum((abs(term.coefficient) for term in self.terms if term.factors), 0.0)

    @property
    def qubits(self) -> set[int]:
        """The qubits that it acts on."""
        return {qubit for term in self.terms for qubit, _ in term.factors}

    def relabelled(self, wire: Callable[[int], int]) -> Observable:
        """Return the same observable on other qubits."""
        return Observable.of(
            Term(term.coefficient, tuple((wire(qubit), each) for qubit, each in term.factors))
            for term in self.terms
        )

    def __mul__(self, other: Observable) -> Observable:
        """Return the product with an observable on other qubits."""
        return Observable.of(
            Term(a.coefficient * b.coefficient, a.factors + b.factors)
            for a in self.terms
            for b in other.terms
        )


@dataclass(frozen=True, slots=True)
class Mean:
    """A result: the mean of an observable, within `error` of what the application is after."""

    name: str
    observable: Observable
    error: float = 0.0
    __pydantic_config__ = STRICT

    def bias_bound(self, lowering_error: float) -> float:
        """Return the lowering's error times the observable's norm, plus the application's own."""
        return lowering_error * self.observable.norm + self.error


@dataclass(frozen=True, slots=True)
class Ratio:
    """A result: the ratio of two means. `floor` is a promised least size of the bottom one."""

    name: str
    top: str
    bottom: str
    floor: float | None = None
    error: float = 0.0
    __pydantic_config__ = STRICT

    @property
    def formula(self) -> Formula:
        """The same as a formula."""
        return quotient(self.name, self.top, self.bottom, self.floor, self.error)


@dataclass(frozen=True, slots=True)
class Logarithm:
    """A result: `scale` × the logarithm of the mean named `of`, as a Rényi entropy is.

    `floor` is a promised least value of that mean. `error` is the application's error in this
    result, and stands in for its error in the mean.
    """

    name: str
    of: str
    scale: float
    floor: float | None = None
    error: float = 0.0
    __pydantic_config__ = STRICT

    @property
    def formula(self) -> Formula:
        """The same as a formula."""
        return scaled_log(self.name, self.of, self.scale, self.floor, self.error)


@dataclass(frozen=True, slots=True)
class Readout:
    """How an application's program is to be read."""

    #: What every observable of the data is multiplied by, such as a Hadamard test's X.
    factor: Observable = Observable((Term(1.0),))
    #: Whether to divide by the factor's own mean.
    normalise: bool = False
    #: A promised least size of that mean.
    floor: float | None = None
    #: The application's approximation error, for an observable of norm 1.
    error: float = 0.0
    __pydantic_config__ = STRICT


_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<operator>[^\W\d]\w*)\s*\((?P<qubit>[^()]*)\)"
    r"|(?P<sign>[-+−])|(?P<times>\*))\s*",
    re.ASCII,
)
_FORM = "Write a sum such as '0.5 Z(q[0]) Z(q[1]) - X(q[0]) + 0.2', with X, Y, Z, P0 and P1."
_SIGN_OR_STAR = "Write '+' or '-' there to begin a new term, or '*' to go on with the product."


def parse_observable(text: str, find_qubit: Callable[[str], int]) -> Observable:
    """Read a sum of products, with `find_qubit` turning a name such as ``q[0]`` into a qubit."""
    if not isinstance(text, str):
        raise InputError(f"An observable is text, not a {type(text).__name__}.", _FORM)
    terms = []
    coefficient = 1.0
    factors: dict[int, Operator] = {}
    last, position = "start", 0
    has_number = on_new_line = False
    while position < len(text):
        token = _TOKEN.match(text, position)
        ends_factor = last in ("number", "qubit")
        kind = token and token.lastgroup
        # Two numbers side by side are a slip, such as "1 000", and not a product.
        is_misplaced = (kind == "times" and not ends_factor) or last == kind == "number"
        if not token or not kind or is_misplaced:
            raise InputError(f"Cannot read the observable at '{text[position:][:30]}'.", _FORM)
        if ends_factor and kind in ("number", "qubit"):
            _check_one_term(token, has_number, on_new_line)
        if kind == "sign":
            if ends_factor:
                terms.append(Term(coefficient, tuple(factors.items())))
                coefficient, factors, has_number = 1.0, {}, False
            coefficient *= 1 if token["sign"] == "+" else -1
        elif kind == "number":
            coefficient, has_number = coefficient * float(token["number"]), True
        elif kind == "qubit":
            _add_factor(factors, token["operator"], token["qubit"].strip(), find_qubit)
        last, position = kind, token.end()
        on_new_line = "\n" in token[0][len(token[0].rstrip()) :]
    if last not in ("number", "qubit"):
        raise InputError(f"The observable '{text.strip()[-30:]}' is not complete.", _FORM)
    observable = Observable.of([*terms, Term(coefficient, tuple(factors.items()))])
    if not math.isfinite(observable.norm + observable.constant):
        raise InputError("An observable's coefficient is not finite.")
    return observable


def _check_one_term(token: re.Match[str], has_number: bool, on_new_line: bool) -> None:
    """Refuse or warn of a factor with no sign or star before it, which may be a new term."""
    shown = token.string[token.start() : token.start() + 30].partition("\n")[0].strip()
    following = _TOKEN.match(token.string, token.end())
    if token["number"] and (has_number or (following and not following["sign"])):
        raise InputError(f"A sign is missing in the observable, before '{shown}'.", _SIGN_OR_STAR)
    if token["number"] or on_new_line:
        warn(
            f"A sign may be missing in the observable before '{shown}', which is read as part of "
            f"the product before it. {_SIGN_OR_STAR}",
            stacklevel=4,
        )


def _add_factor(
    factors: dict[int, Operator], operator: str, label: str, find_qubit: Callable[[str], int]
) -> None:
    if operator not in (*get_args(Operator), "I"):
        raise InputError(f"Unknown operator '{operator}' in an observable.", _FORM)
    qubit = find_qubit(label)
    if operator == "I":
        return
    if qubit in factors:
        raise InputError(
            f"Qubit {label} is repeated in one product of an observable.",
            "Give each qubit one operator in each term, and put '+' or '-' between terms.",
        )
    factors[qubit] = cast(Operator, operator)
