"""`resources`: what a program costs, counted in closed form with no circuit written."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO, Unpack

from vdmec.bundle.summary import draw_floor_message
from vdmec.files import PathLike, write_atomically
from vdmec.ir.states import is_bound
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.options import Options, named_values, read_request
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.show_passes import print_passes
from vdmec.pipeline.stages import Compilation
from vdmec.readers.states import split_spec
from vdmec.report import comparing
from vdmec.report.breakdown import bias_bounds, costliest_nodes
from vdmec.report.costing import figures_of, spread_of
from vdmec.report.destinations import check_destinations, picture_format
from vdmec.report.figures import Figures
from vdmec.report.resources import Resources
from vdmec.report.spreadsheet import to_csv
from vdmec.targets.prices import least_shots_message

#: The options that take NAME=VALUE, any number of times.
_NAMED = ("state", "observable", "input")


def resources(
    program: Any,
    *,
    html: PathLike | None = None,
    plot: PathLike | None = None,
    sweep: comparing.SweepLike | None = None,
    csv: PathLike | None = None,
    show_passes: bool | TextIO = False,
    **options: Unpack[Options],
) -> Resources:
    """Count what a program costs, by each method.

    Args:
        program: Anything that `vdmec.load` reads.
        html: A file for one page with the tables, every device, the curves and a circuit.
        plot: A PNG, SVG or PDF file for copies and work against the error, or against the sweep.
        sweep: ``"epsilon"``, ``"overhead"``, ``"epsilon=1e-2,1e-4"`` or ``{"overhead": [2, 3]}``.
        csv: A file for the sweep or, with none, for the methods side by side.
        show_passes: Whether to print the IR after each pass, or a stream to print it to.
        **options: The command's options, by their names.
    """
    # These are read twice, which an iterator would not survive.
    given: Any = dict(options)
    given |= {name: named_values(name, given[name]) for name in _NAMED if given.get(name)}
    files = check_destinations({"html": html, "plot": plot, "csv": csv}, _inputs(program, given))
    picture = None if plot is None else picture_format(plot)
    request = read_request(program, given)
    asked = None if sweep is None else comparing.read_sweep(sweep, request)

    plans = Plans(request)
    plan = plans.best()
    print_passes(plan, show_passes)
    cost = figures_of(plan)
    results = bias_bounds(request.program, cost.bias_bound)
    approximate = [each for each in request.program.means + request.program.ratios if each.error]
    whole = max([cost.bias_bound, *(results[each.name] or each.error for each in approximate)])
    report = Resources(
        **vars(replace(cost, bias_bound=whole)),
        lowering_error=cost.bias_bound,
        program=_file(program),
        command=shlex.join(_command(program, given, asked)),
        format=request.language,
        budgets={"epsilon": request.epsilon, "overhead": request.overhead},
        results=results,
        methods=comparing.by_method(plans, cost) if plans.nodes else {cost.method: cost},
        nodes=costliest_nodes(plan),
        messages=tuple(_messages(plans, cost)),
        sweep=asked and comparing.sweep_over(request, *asked),
    )
    drawn = ("epsilon", "overhead") if html else ("epsilon",) if plot and not asked else ()
    curves = (
        comparing.sweep_over(request, name, comparing.SWEEP_VALUES[name])
        for name in drawn
        if not asked or name != asked[0]
    )
    report = replace(report, curves=tuple(curves))
    if html:
        devices = comparing.by_target(request, cost)
        report = replace(report, devices=devices, spread=spread_of(plan))
    _write(report, plan, files, picture)
    return report


def _messages(plans: Plans, cost: Figures) -> Iterator[str]:
    if cost.misfit:
        yield f"{cost.misfit} {plans.way_to_fit()}"
    if message := draw_floor_message(cost):
        yield message
    best, request = plans.best(), plans.request
    expected = forecast(best.lowering, best.fit)
    message = least_shots_message(request.target, sum(expected.sampling.shots), expected.shots)
    if message and not cost.misfit:
        yield message
    if opaque := [name for name, state in request.program.states.items() if not is_bound(state)]:
        yield f"The gates that prepare an opaque state are not counted: {', '.join(opaque)}."


def _write(
    report: Resources, plan: Compilation, files: dict[str, Path], picture: str | None
) -> None:
    """Write the files, once all of them are made."""
    contents = {}
    if "csv" in files:
        contents["csv"] = to_csv(report)
    if picture:
        from vdmec.report.plots import to_picture

        contents["plot"] = to_picture(report, picture)
    if "html" in files:
        from vdmec.report.page import to_page

        contents["html"] = to_page(report, plan.lowering.swaps, plan.request.target)
    for option, content in contents.items():
        write_atomically(files[option], content)


def _file(source: Any) -> str | None:
    # A string may also be a program's text, which `os.path` takes without raising.
    is_file = isinstance(source, str | os.PathLike) and os.path.exists(source)  # noqa: PTH110
    return os.fsdecode(source) if is_file else None


def _inputs(program: Any, options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the files that the command reads."""
    states = (str(state) for state in (options.get("state") or {}).values() if _is_text(state))
    files = (split_spec(spec)[0] for spec in states)
    return filter(None, map(_file, (program, options.get("device"), *files)))


def _is_text(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _command(
    program: Any, options: Mapping[str, Any], sweep: tuple[str, Sequence[float]] | None
) -> Iterator[str]:
    """Yield the words of the command. What Python gave as an object stands as a placeholder."""
    yield from ("vdmec", "resources", _file(program) or "PROGRAM")
    for name in Options.__annotations__:
        value = options.get(name)
        if name in _NAMED:
            for key, each in dict(value or {}).items():
                is_object = name == "state" and not _is_text(each)
                yield from (f"--{name}", f"{key}={'FILE' if is_object else each}")
        elif value is not None:
            yield from (f"--{name}", str(value))
    if sweep:
        yield from ("--sweep", f"{sweep[0]}={','.join(map(str, sweep[1]))}")
