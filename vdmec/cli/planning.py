"""The commands that run nothing: `resources`, `compile` and `targets`."""

import sys
from typing import Any, TextIO

import click

from vdmec.cli.options import given, program_options, sampling_options, sweep_option
from vdmec.cli.output import json_option, show

_show_passes_option = click.option(
    "--show-passes",
    is_flag=True,
    help="Print the IR after each pass: with --json, to standard error.",
)


def _passes_stream(show_passes: bool, as_json: bool) -> bool | TextIO:
    """Return where the passes are printed, as the functions' `show_passes` takes it."""
    return sys.stderr if show_passes and as_json else show_passes


@click.command(
    epilog="Example: vdmec resources examples/evolve.qasm --target ionq --html cost.html"
)
@click.argument("program")
@click.option(
    "--html", metavar="FILE", help="Write one page with every device, the curves and a circuit."
)
@click.option(
    "--plot",
    metavar="FILE",
    help="Plot the cost against the error, or against the sweep: PNG, SVG or PDF.",
)
@click.option(
    "--sweep",
    metavar="NAME[=V,V...|=START:STOP:COUNT]",
    help="Vary epsilon, overhead, an application's argument (app.error, app.noise_bound, "
    "app.kappa, app.time), its whole error (bias_bound) or the size of opaque states (qubits), "
    "over the usual values or over these. An input of the program gives one bundle for its curve.",
)
@click.option("--csv", metavar="FILE", help="Save the sweep or, with none, the methods' table.")
@click.option("--latex", metavar="FILE", help="Save the tables in LaTeX, with booktabs.")
@click.option("--logical", is_flag=True, help="Show each method's fault-tolerant counts.")
@_show_passes_option
@program_options
@sampling_options
@json_option
def resources(program: str, show_passes: bool, as_json: bool, **flags: Any) -> None:
    """Show what a program costs, by each method."""
    from vdmec.api.resources import resources

    extras = {
        name: flags.pop(name) for name in ("html", "plot", "sweep", "csv", "latex", "logical")
    }
    passes = _passes_stream(show_passes, as_json)
    show(resources(program, show_passes=passes, **extras, **given(flags)), as_json)


@click.command(epilog="Example: vdmec compile examples/evolve.qasm -o bundle --target ionq")
@click.argument("program")
@click.option("-o", "--output", required=True, metavar="BUNDLE", help="The folder to write.")
@click.option("--force", is_flag=True, help="Replace a bundle that is already there.")
@_show_passes_option
@program_options
@sampling_options
@sweep_option
@json_option
def compile(
    program: str, output: str, force: bool, show_passes: bool, as_json: bool, **flags: Any
) -> None:
    """Write a bundle: circuits, their shots, and the weights that combine their counts."""
    from vdmec.api.compile import compile

    passes = _passes_stream(show_passes, as_json)
    bundle = compile(program, output=output, force=force, show_passes=passes, **given(flags))
    show(bundle, as_json)


@click.command(epilog="Example: vdmec targets rigetti")
@click.argument("name", required=False)
@click.option("--device", metavar="FILE", help="Describe a Braket capability document.")
@json_option
def targets(name: str | None, device: str | None, as_json: bool) -> None:
    """List the devices and simulators to compile for, or describe one."""
    from vdmec.targets.listing import list_targets

    show(list_targets(name, device=device), as_json)
