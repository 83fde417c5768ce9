"""The `compile` command."""

from typing import Any

import click

from vdmec.cli.options import given, program_options, sampling_options, sweep_option
from vdmec.cli.output import json_option, passes_stream, show, show_passes_option


@click.command(epilog="Example: vdmec compile examples/evolve.qasm -o bundle --target ionq")
@click.argument("program")
@click.option("-o", "--output", required=True, metavar="BUNDLE", help="The folder to write.")
@click.option("--force", is_flag=True, help="Replace a bundle that is already there.")
@show_passes_option
@program_options
@sampling_options
@sweep_option
@json_option
def compile(
    program: str, output: str, force: bool, show_passes: bool, as_json: bool, **flags: Any
) -> None:
    """Write a bundle: circuits, their shots, and the weights that combine their counts."""
    from vdmec.api.compile import compile

    passes = passes_stream(show_passes, as_json)
    bundle = compile(program, output=output, force=force, show_passes=passes, **given(flags))
    show(bundle, as_json)
