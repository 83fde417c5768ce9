"""`resources`: what a program costs, with no file written."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO, Unpack

from vdmec.api.long_sweeps import try_sweep
from vdmec.api.sources import check_types, plain_options
from vdmec.files import PathLike, write_atomically
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.options import Options
from vdmec.pipeline.show_passes import print_passes
from vdmec.pipeline.stages import TUNE
from vdmec.readers.sweeps import SweepLike
from vdmec.report.build_report import Resources, for_the_page, report_of, with_curves
from vdmec.report.command_line import command_line, file_of, files_read
from vdmec.report.render.destinations import check_destinations, picture_format
from vdmec.report.render.latex import to_latex
from vdmec.report.render.spreadsheet import to_csv
from vdmec.report.sweep_axes import axes_of
from vdmec.report.sweep_costs import sweep_over
from vdmec.report.sweep_option import is_axis, read_sweep, request_for, split_report_sweep
from vdmec.search.choose_plan import choose_plan


def resources(  # type: ignore[misc]
    program: Any,
    *,
    html: PathLike | None = None,
    plot: PathLike | None = None,
    sweep: SweepLike | None = None,
    csv: PathLike | None = None,
    latex: PathLike | None = None,
    logical: bool = False,
    show_passes: bool | TextIO = False,
    **options: Unpack[Options],
) -> Resources:
    """Count what a program costs, by each method.

    Args:
        program: Anything that `vdmec.load` reads.
        html: A file for one page with the tables, every device, the curves and a circuit.
        plot: A PNG, SVG or PDF file for the cost against the error, or against the sweep.
        sweep: A budget, an application's argument, ``"bias_bound"`` or ``"qubits"``, alone or with
            values: ``"epsilon=1e-2,1e-4"``, ``"app.time=1:5:9"`` or ``{"overhead": [2, 3]}``. An
            input of the program gives the cost of one bundle for its whole curve.
        csv: A file for the sweep or, with none, for the methods side by side.
        latex: A file for the tables, in LaTeX with booktabs.
        logical: Whether the printed report has each method's fault-tolerant counts.
        show_passes: Whether to print the IR after each pass, or a stream to print it to.
        **options: The command's options, by their names.
    """
    given = plain_options(options)
    outputs = {"html": html, "plot": plot, "csv": csv, "latex": latex}
    check_types(**outputs)
    files = check_destinations(outputs, files_read(program, given))
    picture = None if plot is None else picture_format(plot)
    asked = None if sweep is None else split_report_sweep(sweep)
    if asked and asked.given and not is_axis(asked.name):
        try_sweep(program, {**given, "sweep": {asked.name: asked.given}}, "count")
    request = request_for(program, given, asked)
    swept = read_sweep(asked, axes_of(request)) if asked and not request.sweep else None
    shown = (request.sweep.name, request.sweep.values) if request.sweep else swept

    chosen = choose_plan(request)
    print_passes(chosen.plan, show_passes)
    report = report_of(request, chosen, file_of(program), command_line(program, given, shown))
    if swept:
        name, values = swept
        report = replace(report, sweep=sweep_over(request, axes_of(request, report)[name], values))
    if html:
        report = for_the_page(report, request, chosen)
    elif plot and not swept:
        report = with_curves(report, chosen.plan.candidate)
    _save(report, chosen.plan, files, picture)
    return replace(report, shows_logical=logical)


def _save(
    report: Resources, plan: Compilation, files: dict[str, Path], picture: str | None
) -> None:
    """Write each option's file, once all are made. A library for drawing loads only if needed."""
    contents = {}
    if "csv" in files:
        contents["csv"] = to_csv(report)
    if "latex" in files:
        contents["latex"] = to_latex(report)
    if picture:
        from vdmec.report.render.plots import to_picture

        contents["plot"] = to_picture(report, picture)
    if "html" in files:
        from vdmec.report.render.page import to_page

        contents["html"] = to_page(report, plan.after(TUNE).program, plan.request.target)
    for option, content in contents.items():
        write_atomically(files[option], content)
