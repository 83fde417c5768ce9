"""The command that lists devices."""

import click

from vdmec.cli.output import json_option, show


@click.command(epilog="Example: vdmec targets rigetti")
@click.argument("name", required=False)
@click.option("--device", metavar="FILE", help="Describe a Braket capability document.")
@json_option
def targets(name: str | None, device: str | None, as_json: bool) -> None:
    """List the devices and simulators to compile for, or describe one."""
    from vdmec.targets.listing import list_targets

    show(list_targets(name, device=device), as_json)
