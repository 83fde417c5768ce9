"""The options that the commands share, checked and gathered into a request."""

from __future__ import annotations

import contextlib
import functools
import numbers
import secrets
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, TypedDict, cast

from vdmec import choices
from vdmec.display import some
from vdmec.errors import InputError, VdmecWarning, suggest, warn
from vdmec.files import PathLike
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.forecast.noise import UNCORRECTED
from vdmec.forecast.shot_sharing import Goal
from vdmec.ir.program import Program, formulas_of
from vdmec.ir.states import State
from vdmec.methods.table import METHODS
from vdmec.mitigation import levels
from vdmec.pipeline.objectives import OBJECTIVES
from vdmec.pipeline.request import AUTO, Request
from vdmec.readers.program_options import read_programs
from vdmec.readers.sweeps import SweepLike
from vdmec.targets.lookup import find_target
from vdmec.targets.target import UNCALIBRATED, Language, Target

#: The options that say how many shots to run.
_GOALS = ("accuracy", "budget", "shots", "precision")
_MOST_SHOTS = 10**18
_MOST_CIRCUITS = 1_000_000


class Options(TypedDict, total=False):
    """The keyword arguments of `resources`, `verify`, `compile` and `run`. None is the default.

    Attributes:
        epsilon: The diamond-norm error of the whole program.
        overhead: The cap on the factor that lowering multiplies outcomes by.
        method: `auto`, `signed-lmr`, `fitted-lmr`, `vdme` or `lmr`.
        gadget: `auto`, `parity` or `two-ancilla`.
        minimize: What `auto` compares methods by: `work`, `copies`, `price` or `toffolis`.
        state: States to bind or replace, by name: each a `State`, or a file as `--state` takes it.
        observable: Results to add, by name.
        input: Values for the program's inputs, by name.
        target: The name of a target.
        device: A Braket capability document.
        format: `qasm3`, `braket` or `tket`.
        shots: All shots together.
        precision: The standard error to reach.
        circuits: The most circuits for one measurement setting.
        accuracy: The error to reach on the target, for the least price: shots, bias and noise.
        budget: The most to spend, in the target's currency, for the best accuracy.
        mitigate: `none`, `readout`, `gadgets`, `all` or `auto`.
        pack: Whether to run several circuits side by side in one shot.
        sweep: An input and its values, for a curve: ``{"t": times}`` or ``"t=0:1:20"``. The
            program may then be a function of that name, which returns one.
        seed: The same seed gives the same bytes.
    """

    epsilon: float | None
    overhead: float | None
    method: str | None
    gadget: str | None
    minimize: str | None
    state: Mapping[str, State | PathLike] | Iterable[str] | None
    observable: Mapping[str, str] | Iterable[str] | None
    input: Mapping[str, Any] | Iterable[str] | None
    target: str | Target | None
    device: PathLike | None
    format: str | None
    shots: int | None
    precision: float | None
    circuits: int | None
    accuracy: float | None
    budget: float | None
    mitigate: str | None
    pack: bool | None
    sweep: SweepLike | None
    seed: int | None


def read_request(source: Any, options: Options) -> Request:
    """Check the options, and read the program that they apply to."""
    check_known(options)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if len(goals := [f"--{name}" for name in _GOALS if name in given]) > 1:
        raise InputError(f"{' and '.join(goals)} each set the other.", "Give one of them.")
    if not isinstance(given.get("pack", False), bool):
        raise InputError(f"'pack' is True or False, not {given['pack']!r}.")
    target = find_target(given.get("target"), given.get("device"))
    gadget = _one_of(given, "gadget", choices.GADGETS)
    goal = Goal(
        accuracy=_positive(given, "accuracy"),
        budget=_positive(given, "budget"),
        shots=_whole(given, "shots", 1, _MOST_SHOTS),
        precision=_real(given, "precision", "at least 1e-30", 1e-30)
        if goals
        else choices.PRECISION,
    )
    request = functools.partial(
        Request,
        target=target,
        language=cast("Language", _one_of(given, "format", choices.FORMATS) or target.language),
        goal=goal,
        seed=read_seed(options),
        epsilon=_real(given, "epsilon", "at least 0 and under 2", 0, 2),
        overhead=_real(given, "overhead", "at least 1 and under 1e100", 1, 1e100),
        method=_one_of(given, "method", (AUTO, *METHODS)) or AUTO,
        # The parity gadget takes fewer gates and fewer qubits for every node.
        gadget="parity" if gadget in (None, "auto") else str(gadget),
        minimize=OBJECTIVES.get(_one_of(given, "minimize", OBJECTIVES) or ""),
        circuits=_whole(given, "circuits", 1, _MOST_CIRCUITS),
        pack=given.get("pack"),
        mitigate=(level := _level(given, target, goal)),
    )
    with _noting_warnings() as noted:
        program, sweep = read_programs(source, given)
        for doubt in _doubts(program, target, goal.counts_noise, level):
            warn(doubt, stacklevel=3)
    return request(program=program, sweep=sweep, warnings=tuple(dict.fromkeys(noted)))


def _doubts(
    program: Program, target: Target, is_searched: bool, level: levels.Level
) -> Iterator[str]:
    """Say what an accuracy, or a mitigation, cannot take into account."""
    if level != levels.NONE and UNCALIBRATED in target.note:
        yield f"The mitigation may not suit '{target.name}'. {UNCALIBRATED}"
    if not is_searched:
        return
    if target.currency and not has_error_rates(target):
        yield f"'{target.name}' has no calibration, so the accuracy leaves out its noise."
    unpromised = [formula for formula in formulas_of(program) if formula.floor is None]
    over = {formula.name: formula.guard for formula in unpromised}
    if over:
        yield (
            f"The accuracy does not hold for {some([*map(repr, over)])}. That error is about the "
            f"accuracy divided by the size of {some([*map(repr, dict.fromkeys(over.values()))])}, "
            "which is not known before the run. Ask for an accuracy that is smaller by the size "
            "that you expect."
            + " Or build the entropy with --kappa."
            * any(f.covers_parts for f in unpromised)
        )


def _level(given: Mapping[str, Any], target: Target, goal: Goal) -> levels.Level:
    if "budget" in given and target.currency is None:
        raise InputError(
            f"'{target.name}' has no price before the run, so --budget cannot be kept to.",
            "Give --accuracy in its place, or a --target that has one: 'vdmec targets' lists them.",
        )
    default = levels.AUTO if goal.counts_noise else levels.NONE
    level = levels.LEVELS[_one_of(given, "mitigate", levels.LEVELS) or default.name]
    if has_error_rates(target):
        return level
    if UNCORRECTED not in level.corrections:
        raise InputError(
            f"'{target.name}' lists no error rates, and --mitigate {level.name} is fitted to them.",
            "Choose a device as --target, or give a --device document that has a calibration.",
        )
    return levels.NONE


def _positive(given: Mapping[str, Any], name: str) -> float | None:
    if isinstance(given.get(name), bool):
        raise InputError(f"--{name} must be a number, not {given[name]!r}.")
    return _real(given, name, "at least 1e-9 and under 1e15", 1e-9, 1e15)


@contextlib.contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Yield a list that ends up with the text of vdmec's warnings. All are still given."""
    noted: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", VdmecWarning)
            yield noted
    finally:
        # A sweep reads its program many times, and says each thing once.
        for each in {(str(each.message), each.category): each for each in caught}.values():
            if issubclass(each.category, VdmecWarning):
                noted.append(str(each.message))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def check_known(options: Mapping[str, object]) -> None:
    """Refuse a keyword that is not an option."""
    known = Options.__annotations__
    for name in options.keys() - known.keys():
        raise InputError(f"Unknown option '{name}'.", suggest(name, known))


def read_seed(options: Options) -> int:
    """Return the seed that was given, or a new one."""
    seed = _whole(options, "seed", 0, 2**64 - 1)
    return secrets.randbits(32) if seed is None else seed


def _one_of(given: Mapping[str, Any], name: str, allowed: Collection[str]) -> str | None:
    value = given.get(name)
    if value is not None and not (isinstance(value, str) and value in allowed):
        raise InputError(f"Unknown --{name} '{value}'.", suggest(str(value), allowed))
    return value


def _real(
    given: Mapping[str, Any], name: str, wanted: str, least: float, under: float = 1e300
) -> float | None:
    if (value := given.get(name)) is None:
        return None
    if not isinstance(value, numbers.Real) or not least <= cast(float, value) < under:
        raise InputError(f"--{name} must be a number that is {wanted}, not {value!r}.")
    return float(value)


def _whole(given: Mapping[str, Any], name: str, least: int, most: int) -> int | None:
    value = given.get(name)
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or not least <= cast(int, value) <= most or value % 1:
        raise InputError(
            f"--{name} must be a whole number from {least} to {most:,}, not {value!r}."
        )
    return int(cast(int, value))
