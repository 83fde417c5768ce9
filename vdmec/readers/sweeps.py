"""Reading `--sweep`: what is to vary, its values, and the program at each."""

from __future__ import annotations

import contextlib
import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Integral, Number
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.applications import BrokenPromiseError
from vdmec.ir.program import Program, results_of
from vdmec.readers.input_values import name_of
from vdmec.readers.origins import packages_of

SweepLike: TypeAlias = str | Mapping[str, Iterable[float]]
_Read: TypeAlias = Callable[[Any, Mapping[str, float]], Program]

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
        values = tuple(self.values[k] for k in points)
        return Sweep(self.name, values, tuple(self.programs[k] for k in points))


class Asked(NamedTuple):
    """A name to sweep, and its values as they were given, if they were."""

    name: str
    given: list[Any] | None


def split_sweep(sweep: object) -> Asked:
    """Take a sweep apart, before the program is read."""
    if isinstance(sweep, str) and sweep.strip():
        name, equals, text = sweep.partition("=")
        return Asked(name.strip(), _words(name.strip(), text) if equals else None)
    if not isinstance(sweep, str | Mapping):
        raise InputError(
            f"'sweep' maps one name to its values, and cannot be a {type(sweep).__name__}.",
            "Write sweep={'NAME': VALUES}.",
        )
    if isinstance(sweep, str) or len(sweep) != 1:
        raise InputError("--sweep must name one budget, argument or input to vary.", _HINT)
    ((key, values),) = sweep.items()
    if isinstance(values, str):
        return Asked(name_of(key), _words(name_of(key), values))
    is_list = np.iterable(values) and not isinstance(values, bytes | Mapping)
    # One too many is enough to be refused, so an endless iterator ends too.
    return Asked(name_of(key), list(islice(values if is_list else [values], MOST_POINTS + 1)))


def _words(name: str, text: str) -> list[Any]:
    if ":" not in text:
        return text.replace(",", " ").split()
    try:
        start, stop, count = map(_real, text.split(":"))
    except ValueError:
        cause = f"--sweep takes START:STOP:COUNT, not '{text.strip()}'."
        raise InputError(cause, _HINT.replace(" t=", f" {name or 't'}=")) from None
    if not (math.isfinite(stop - start) and count.is_integer() and count >= 1 + (start != stop)):
        raise InputError(
            f"--sweep cannot take the range '{text.strip()}'.",
            "Give finite ends, and a whole COUNT of at least 2.",
        )
    # Fifteen digits make 0.30000000000000004 into 0.3.
    spaced = np.linspace(start, stop, int(min(count, MOST_POINTS + 1)))
    return [float(f"{value:.15g}") for value in spaced]


def read_sweep(sweep: SweepLike, source: Any, read: _Read) -> Sweep:
    """Return the program at each value. `read` takes a source, and a value for its input."""
    name, given = split_sweep(sweep)
    values = sweep_values(given)
    if is_function(source):
        return _sweep_function(source, name, values, all(map(_is_integer, given or [])), read)

    def at(value: float) -> Program:
        # An input has a declared type, and every type takes a whole number as an integer.
        return read(source, {name: int(value) if _is_whole(value) else value})

    return Sweep(name, values, _read_points(name, values, at))


def _sweep_function(
    function: Callable[..., Any], name: str, values: tuple[float, ...], as_int: bool, read: _Read
) -> Sweep:
    """Call a function with values that all have one type, which is `int` if they were given so.

    Whole numbers take the other type if the function fails with the first, as `range(2.0)` does.
    """
    kinds: list[type] = [float]
    if all(map(_is_whole, values)):
        kinds.insert(0 if as_int else 1, int)
    failures: dict[tuple[int, bool], Exception] = {}
    for kind in kinds:
        called: list[Any] = []

        def at(value: float, kind: type = kind, called: list[Any] = called) -> Program:
            called.append(_call(function, {name: kind(value)}))
            return read(called[-1], {name: kind(value)})

        try:
            return Sweep(name, values, _read_points(name, values, at))
        except Exception as error:  # The user's function may raise anything.
            failures[len(called), kind is int] = error
    # The type that went further is the one that was meant.
    raise failures[max(failures)]


def _read_points(
    name: str, values: tuple[float, ...], read: Callable[[float], Program]
) -> tuple[Program, ...]:
    programs: list[Program] = []
    broken: list[BrokenPromiseError] = []
    for value in values:
        try:
            programs.append(read(value))
        except BrokenPromiseError as error:
            error.cause = f"At {name} = {value:g}: {error.cause}"
            broken.append(error)
            continue
        except InputError as error:
            if programs or broken:
                error.cause = f"At {name} = {value:g}: {error.cause}"
            raise
        _check_alike(programs[0], programs[-1], f"{name} = {values[0]:g} to {value:g}")
    if broken:
        raise max(broken, key=lambda error: error.needs)
    return tuple(programs)


def _is_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < 2**53


def _is_integer(given: object) -> bool:
    """Whether a value is of an integer type, or is typed as 2 and not as 2.0."""
    return given.lstrip("+-").isdigit() if isinstance(given, str) else isinstance(given, Integral)


def is_function(source: Any) -> bool:
    """Whether a source is to be called for its program. Braket's circuits can be called too."""
    return callable(source) and "braket" not in packages_of(source)


def _real(given: Any) -> float:
    """Read a real number, or text such as pi/4. Anything else is a `ValueError`."""
    try:
        if isinstance(given, str):
            with contextlib.suppress(ValueError):
                return float(given)
            from vdmec.readers.qasm.inputs import constant

            given = constant(given)
        if isinstance(given, bool | np.bool_ | bytes) or np.iscomplexobj(given):
            raise TypeError
        return float(given)
    except (InputError, TypeError, OverflowError):
        raise ValueError(given) from None


def sweep_values(given: list[Any] | None) -> tuple[float, ...]:
    """Return the numbers that a sweep of an input runs over."""
    if not given or len(given) > MOST_POINTS:
        count = f"more than {MOST_POINTS:,}" if given else "no"
        raise InputError(f"--sweep has {count} values.", _HINT)
    values = []
    for each in given:
        try:
            values.append(_real(each))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            shown = f"'{each}'" if isinstance(each, str | Number) else f"a {type(each).__name__}"
            raise InputError(f"--sweep takes finite real numbers, not {shown}.", _HINT)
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
    def results(program: Program) -> object:
        means = [(mean.name, mean.observable) for mean in program.means]
        return [result.name for result in results_of(program)], means

    if first.registers != other.registers or results(first) != results(other):
        what = "results" if first.registers == other.registers else "registers"
        raise InputError(
            f"The program's {what} change from {step}, so its points make no curve.",
            "Sweep a value that sets only times, angles or states, or compile each alone.",
        )
