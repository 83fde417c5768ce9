"""The report as one HTML page, which needs no script and no network."""

from importlib.metadata import version

import jinja2

from vdmec.display import printable
from vdmec.ir.program import Program
from vdmec.report import wording
from vdmec.report.figures import Report
from vdmec.report.render import logical_tables, noise_tables, plots, tables
from vdmec.report.render import sweep_series as series
from vdmec.report.render.circuit_diagram import draw_circuit
from vdmec.targets.target import Target


def to_page(report: Report, lowered: Program, target: Target) -> bytes:
    """Return the page for a report, with a circuit drawn from the program as it was lowered."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vdmec.report.render", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"text": printable, "px": "{:.5g}".format}
    page = environment.get_template("page.html").render(
        report=report,
        target=target,
        states=lowered.states,
        drawing=draw_circuit(lowered),
        tables=tables,
        logical_tables=logical_tables,
        noise_tables=noise_tables,
        series=series,
        plots=plots,
        wording=wording,
        version=version("vdmec"),
    )
    return page.encode()
