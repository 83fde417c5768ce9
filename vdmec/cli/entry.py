"""The `vdmec` command, and the one place where errors become messages and exit statuses."""

import atexit
import gc
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import click

from vdmec.cli import braket, build, planning, simulating
from vdmec.errors import VdmecError, VdmecWarning, warn

#: In the order that they are used.
_COMMANDS = (
    planning.resources,
    simulating.verify,
    planning.compile,
    simulating.run,
    simulating.estimate,
    braket.submit,
    braket.status,
    braket.collect,
    braket.cancel,
    planning.targets,
    build.build,
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command:
            _warn_of_repeats(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", VdmecWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except VdmecError as error:
            click.echo(str(error), err=True)
            ctx.exit(error.exit_status)
        except MemoryError:
            click.echo("Out of memory.\n  Try fewer qubits, circuits or shots.", err=True)
            ctx.exit(1)


def _warn_of_repeats(command: click.Command, arguments: Sequence[str]) -> None:
    """Warn of each option that takes one value and is given again, since only the last counts."""
    context = click.Context(command, resilient_parsing=True)
    values, rest, order = command.make_parser(context).parse_args(list(arguments))
    for option, times in Counter(order).items():
        if times > 1 and isinstance(option, click.Option) and not option.multiple:
            flag, last = max(option.opts, key=len), values[option.name or ""]
            if option.is_flag and not option.secondary_opts:
                continue
            kept = (
                (flag if last else option.secondary_opts[0]) if option.is_flag else f"{flag} {last}"
            )
            message = (
                f"{flag} takes one value and is given {times} times, so all but {kept} is left out."
            )
            warn(message)
    if isinstance(command, click.Group) and rest and rest[0] in command.commands:
        _warn_of_repeats(command.commands[rest[0]], rest[1:])


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, VdmecWarning):
        click.echo(f"warning: {message}", err=True)


@click.group(
    cls=_Commands,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Example: vdmec run examples/evolve.qasm",
)
@click.version_option(package_name="vdmec")
def vdmec() -> None:
    """Compile circuits that hold exp(-i rho T), for a state rho that is known only as copies."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with 0 (done), 1 (a check or a task failed) or 2."""
    # The IR is millions of small objects with no cycles, so collecting them is wasted time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    vdmec(arguments, prog_name="vdmec")
