"""The commands that give values without a device: `verify`, `run` and `estimate`."""

from pathlib import Path
from typing import Any

import click

from vdmec.cli.options import given, program_options, sampling_options, sweep_option
from vdmec.cli.output import csv_option, ideal_option, json_option, plot_option, progress_bar, show

_source = click.argument("source", metavar="PROGRAM|BUNDLE")


@click.command(epilog="Example: vdmec verify examples/evolve.qasm --epsilon 1e-6")
@_source
@program_options
@sampling_options
@sweep_option
@json_option
def verify(source: str, as_json: bool, **options: Any) -> None:
    """Check the lowered circuits against the ideal, exactly.

    A program takes the options of 'compile', though its exact mean does not depend on shots,
    circuits or seed. A bundle is checked as its files now are, and takes no options. The exit
    status is 1 if a result is outside its bound.
    """
    from vdmec.api.verify import verify

    with progress_bar("Verifying") as progress:
        verdict = verify(source, progress=progress, **given(options))
    show(verdict, as_json)
    if not verdict.ok:
        raise click.exceptions.Exit(1)


@click.command(epilog="Example: vdmec run examples/evolve.qasm --target ionq --noise")
@_source
@program_options
@sampling_options
@sweep_option
@click.option("--noise", is_flag=True, help="Add the target's gate and readout errors.")
@click.option(
    "--drift",
    type=float,
    metavar="F",
    help="With --noise, F times the listed errors.  [default: 1]",
)
@click.option(
    "--backend",
    type=click.Choice(["exact", "aer", "braket-local"]),
    default="exact",
    show_default=True,
    help="The simulator: vdmec's own, or another as a check.",
)
@click.option("--counts-out", metavar="FILE", help="Save a bundle's counts to a new file.")
@ideal_option
@plot_option
@csv_option
@json_option
def run(source: str, as_json: bool, **options: Any) -> None:
    """Simulate the circuits' shots, and estimate.

    Of the options for compiling, a bundle takes only --seed, which then seeds its shots.
    """
    from vdmec.api.run import run

    names = ("noise", "drift", "backend", "counts_out", "plot", "csv", "ideal")
    own = {name: options.pop(name) for name in names}
    with progress_bar("Simulating") as progress:
        estimates = run(source, progress=progress, **own, **given(options))
    show(estimates, as_json)


@click.command(epilog="Example: vdmec estimate evolve.bundle --counts counts.json")
@click.argument("bundle")
@click.option(
    "--counts",
    metavar="FILE",
    multiple=True,
    help="A counts file. Repeat it to add up several.  [default: those collected in the bundle]",
)
@ideal_option
@plot_option
@csv_option
@json_option
def estimate(bundle: str, counts: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Turn counts from anywhere into estimates."""
    from vdmec.api.estimate import estimate

    show(estimate(bundle, [*map(Path, counts)] or None, **options), as_json)
