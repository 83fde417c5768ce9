"""Reading `--sweep`: what is to vary, its values, and the program at each."""

from __future__ import annotations

import contextlib
import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.program import Program, results_of

SweepLike: TypeAlias = str | Mapping[str, Iterable[float]]

MOST_POINTS = 1_000
_HINT = "Give a name and its values: --sweep t=0:1:20, or --sweep t=0.1,0.5,2."


@dataclass(frozen=True)
class Sweep:
    """An input's name, its values, and the program at each."""

    name: str
    values: tuple[float, ...]
    programs: tuple[Program, ...]

    def only(self, points: Sequence[int]) -> Sweep:
        """Return the sweep over some of its points."""
        return Sweep(
            self.name,
            tuple(self.values[k] for k in points),
            tuple(self.programs[k] for k in points),
        )


class Asked(NamedTuple):
    """A name to sweep, and its values as they were given, if they were."""

    name: str
    given: list[Any] | None


def split_sweep(sweep: SweepLike) -> Asked:
    """Take a sweep apart, before the program is read."""
    if isinstance(sweep, str) and sweep.strip():
        name, equals, text = sweep.partition("=")
        return Asked(name.strip(), _words(text) if equals else None)
    if isinstance(sweep, Mapping) and len(sweep) == 1:
        ((name, values),) = sweep.items()
        if isinstance(values, str):
            return Asked(str(name), _words(values))
        each = values if isinstance(values, Iterable) else [values]
        # One too many is enough to be refused, so an endless iterator ends too.
        return Asked(str(name), [v for v, _ in zip(each, range(MOST_POINTS + 1), strict=False)])
    raise InputError("--sweep must name one budget, argument or input to vary.", _HINT)


def _words(text: str) -> list[Any]:
    if ":" not in text:
        return text.replace(",", " ").split()
    try:
        start, stop, count = map(_real, text.split(":"))
    except ValueError:
        raise InputError(f"--sweep takes START:STOP:COUNT, not '{text.strip()}'.", _HINT) from None
    if not (math.isfinite(stop - start) and count.is_integer() and count >= 1 + (start != stop)):
        raise InputError(
            f"--sweep cannot take the range '{text.strip()}'.",
            "Give finite ends, and a whole COUNT of at least 2.",
        )
    # Fifteen digits make 0.30000000000000004 into 0.3.
    spaced = np.linspace(start, stop, int(min(count, MOST_POINTS + 1)))
    return [float(f"{value:.15g}") for value in spaced]


def read_sweep(
    sweep: SweepLike, source: Any, read: Callable[[Any, Mapping[str, float]], Program]
) -> Sweep:
    """Return the program at each value. `read` takes a source, and a value for its input."""
    name, given = split_sweep(sweep)
    values = _numbers(given or [])
    programs = []
    for value in values:
        # An input may be an integer, and any other takes one too.
        bound = {name: int(value) if value.is_integer() and abs(value) < 2**53 else value}
        try:
            programs.append(
                read(_call(source, bound), {}) if is_function(source) else read(source, bound)
            )
        except InputError as error:
            if programs:
                error.cause = f"At {name} = {value:g}: {error.cause}"
            raise
        _check_alike(programs[0], programs[-1], f"{name} = {values[0]:g} to {value:g}")
    return Sweep(name, values, tuple(programs))


def is_function(source: Any) -> bool:
    """Whether a source is to be called for its program. Braket's circuits can be called too."""
    is_braket = any(kind.__module__.startswith("braket.") for kind in type(source).__mro__)
    return callable(source) and not is_braket


def _real(given: Any) -> float:
    """Read a real number, or text such as pi/4. Anything else is a `ValueError`."""
    try:
        if isinstance(given, str):
            with contextlib.suppress(ValueError):
                return float(given)
            from vdmec.readers.qasm.inputs import constant

            given = constant(given)
        if isinstance(given, bool) or np.iscomplexobj(given):
            raise TypeError
        return float(given)
    except (InputError, TypeError, OverflowError):
        raise ValueError(given) from None


def _numbers(given: list[Any]) -> tuple[float, ...]:
    if not 0 < len(given) <= MOST_POINTS:
        count = f"more than {MOST_POINTS:,}" if given else "no"
        raise InputError(f"--sweep has {count} values.", _HINT)
    values = []
    for each in given:
        try:
            values.append(_real(each))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(f"--sweep takes finite real numbers, not '{each}'.", _HINT)
    return tuple(values)


def _call(function: Callable[..., Any], bound: Mapping[str, float]) -> Any:
    try:
        inspect.signature(function).bind(**bound)
    except TypeError:
        (name,) = bound
        raise InputError(
            f"The program is a function that cannot be called with '{name}' alone.",
            f"Write it as lambda {name}: …, or sweep the name that it has.",
        ) from None
    return function(**bound)


def _check_alike(first: Program, other: Program, step: str) -> None:
    def outline(program: Program) -> dict[str, Any]:
        means = [(mean.name, mean.observable) for mean in program.means]
        names = [result.name for result in results_of(program)]
        return {"registers": program.registers, "results": (names, means)}

    for what, value in outline(first).items():
        if outline(other)[what] != value:
            raise InputError(
                f"The program's {what} change from {step}, so its points make no curve.",
                "Sweep a value that sets only times, angles or states, or compile each alone.",
            )
