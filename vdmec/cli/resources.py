"""The `resources` command."""

from typing import Any

import click

from vdmec.cli.options import given, program_options, sampling_options
from vdmec.cli.output import json_option, passes_stream, show, show_passes_option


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
@show_passes_option
@program_options
@sampling_options
@json_option
def resources(program: str, show_passes: bool, as_json: bool, **flags: Any) -> None:
    """Show what a program costs, by each method."""
    from vdmec.api.resources import resources

    extras = {
        name: flags.pop(name) for name in ("html", "plot", "sweep", "csv", "latex", "logical")
    }
    passes = passes_stream(show_passes, as_json)
    show(resources(program, show_passes=passes, **extras, **given(flags)), as_json)
