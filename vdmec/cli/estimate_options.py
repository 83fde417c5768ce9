"""The options of the three commands that give estimates."""

import click

plot_option = click.option(
    "--plot", metavar="FILE", help="Draw the estimates and their bounds, as PNG, SVG or PDF."
)
csv_option = click.option(
    "--csv", metavar="FILE", help="Save the figures and, for a sweep, their covariance."
)
