"""Writing a report's files. Each library for drawing loads only if its file is asked for."""

from collections.abc import Mapping
from pathlib import Path

from vdmec.files import write_atomically
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.stages import TUNE
from vdmec.report.render.latex import to_latex
from vdmec.report.render.resources import Resources
from vdmec.report.render.spreadsheet import to_csv


def save(
    report: Resources, plan: Compilation, files: Mapping[str, Path], picture: str | None
) -> None:
    """Write the file of each option, once all of them are made."""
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
