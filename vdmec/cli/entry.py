"""The `vdmec` command, and the one place where errors become messages and exit statuses."""

import atexit
import gc
import warnings
from collections.abc import Sequence
from typing import Any

import click

from vdmec.cli import braket, build, compiling, resources, simulating, targets
from vdmec.cli.repeats import warn_of_repeats
from vdmec.errors import VdmecError, VdmecWarning

#: In the order that they are used.
_COMMANDS = (
    resources.resources,
    simulating.verify,
    compiling.compile,
    simulating.run,
    simulating.estimate,
    braket.submit,
    braket.status,
    braket.collect,
    braket.cancel,
    targets.targets,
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
            warn_of_repeats(command, rest)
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
