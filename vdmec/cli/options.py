"""The flags that the commands share."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from vdmec import choices

if TYPE_CHECKING:
    from vdmec.pipeline.options import Options

Command = TypeVar("Command", bound=Callable[..., Any])


class _Rows(click.Choice[str]):
    """The names in one of the compiler's tables, which is imported only when they are needed."""

    case_sensitive = True

    def __init__(self, module: str, table: str, *first: str) -> None:
        self._module, self._table, self._first = module, table, first

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*self._first, *getattr(importlib.import_module(self._module), self._table))


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _whole(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    """Let a count be typed as 1e6."""
    return int(value) if value is not None and value.is_integer() else value


input_option = click.option(
    "--input",
    multiple=True,
    metavar="NAME=VALUE",
    help="Give a value to an input or a parameter, of the program or of a state.",
)

program_options = _together(
    click.option(
        "--epsilon",
        type=float,
        metavar="E",
        help=f"Diamond-norm error of the whole program.  [default: {choices.EPSILON:g}]",
    ),
    click.option(
        "--overhead",
        type=float,
        metavar="A",
        help="Cap on the factor that outcomes are multiplied by. Shots grow as its square.  "
        f"[default: {choices.OVERHEAD:.4f}]",
    ),
    click.option(
        "--method",
        type=_Rows("vdmec.methods.table", "METHODS", "auto"),
        help="How to lower.  [default: auto]",
    ),
    click.option(
        "--gadget",
        type=click.Choice(choices.GADGETS),
        help="The circuit for a partial swap.  [default: auto]",
    ),
    click.option(
        "--minimize",
        type=_Rows("vdmec.pipeline.objectives", "OBJECTIVES"),
        help="What methods are compared by; price is in dollars or HQC.  [default: work]",
    ),
    click.option(
        "--state",
        multiple=True,
        metavar="NAME=FILE[:env=K][:pure][:measured][:nearest]",
        help="Bind or replace a state. 'env' discards the last K qubits, 'measured' takes those "
        "that a circuit measures, in the order of their bits, and 'nearest' takes the state "
        "nearest to tomography data.",
    ),
    click.option(
        "--observable", multiple=True, metavar="'NAME = SUM'", help="Add a result: 'z = Z(q[0])'."
    ),
    input_option,
    click.option("--target", metavar="NAME", help="One of 'vdmec targets'.  [default: generic]"),
    click.option("--device", metavar="FILE", help="A Braket capability document, as the target."),
)

sampling_options = _together(
    click.option(
        "--format",
        type=click.Choice(choices.FORMATS),
        help="The format of the circuits.  [default: the target's own]",
    ),
    click.option("--shots", type=float, callback=_whole, metavar="N", help="All shots together."),
    click.option(
        "--precision",
        type=float,
        metavar="P",
        help=f"The standard error to reach.  [default: {choices.PRECISION:g}]",
    ),
    click.option(
        "--accuracy",
        type=float,
        metavar="A",
        help="The error to reach on the target, from shots, bias and noise together. vdmec picks "
        "whatever else is left open, for the least price.",
    ),
    click.option(
        "--budget",
        type=float,
        metavar="PRICE",
        help="The same search, for the best accuracy at this price in the target's currency.",
    ),
    click.option(
        "--mitigate",
        type=_Rows("vdmec.mitigation.levels", "LEVELS"),
        help="Which of the device's errors to correct. 'gadgets' leaves the states as the device "
        "makes them.  [default: auto with --accuracy or --budget, else none]",
    ),
    click.option(
        "--pack/--no-pack",
        default=None,
        help="Run several circuits side by side in one shot.  "
        "[default: where it pays with --accuracy or --budget, else off]",
    ),
    click.option(
        "--circuits",
        type=int,
        metavar="K",
        help="Most circuits for one measurement setting.  "
        f"[default: what the precision needs, up to {choices.CIRCUITS:,}]",
    ),
    click.option("--seed", type=int, metavar="S", help="The same seed gives the same bytes."),
)


sweep_option = click.option(
    "--sweep",
    metavar="NAME=START:STOP:COUNT",
    help="Vary an input of the program or of a state, over a range or over V,V,..., in one bundle.",
)


def given(flags: Mapping[str, Any]) -> Options:
    """Return the shared flags that the user passed, as keyword arguments."""
    return cast(
        "Options", {name: value for name, value in flags.items() if value not in (None, ())}
    )
