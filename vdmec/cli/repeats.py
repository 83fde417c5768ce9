"""An option that takes one value and is given again. The last counts, and the user is told."""

import warnings
from collections import Counter
from collections.abc import Sequence

import click

from vdmec.errors import VdmecWarning


def warn_of_repeats(command: click.Command, arguments: Sequence[str]) -> None:
    """Warn of each option whose earlier values a command, or its subcommand, will not see."""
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
            warnings.warn(message, VdmecWarning, stacklevel=2)
    if isinstance(command, click.Group) and rest and rest[0] in command.commands:
        warn_of_repeats(command.commands[rest[0]], rest[1:])
