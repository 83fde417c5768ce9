"""A report's figures as tables of text, for the terminal, a notebook and the page."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import PurePath

from vdmec.display import Table, some
from vdmec.report.figures import PUBLISHED, Costs, CostSweep, CostTable, OverBudget, Report
from vdmec.report.render import logical_tables, noise_tables
from vdmec.report.render import sweep_series as series
from vdmec.report.wording import abridged, amount, counted, factor, listed, money, number, price

#: The resources of one shot, by their headings.
_SIZES = {
    "copies": "copies",
    "2q gates": "two_qubit_gates",
    "1q gates": "one_qubit_gates",
    "partial swaps": "partial_swaps",
    "cswaps": "cswaps",
    "resets": "resets",
    "depth": "depth",
}
_CELLS: dict[str, Callable[[Costs], str]] = {
    "method": lambda cost: cost.method,
    "copies": lambda cost: amount(cost.copies.mean),
    "2q gates": lambda cost: amount(cost.two_qubit_gates.mean),
    "depth": lambda cost: amount(cost.depth.mean),
    "qubits": lambda cost: amount(cost.qubits),
    "overhead": lambda cost: factor(cost.overhead),
    "bias": lambda cost: amount(cost.bias_bound),
    "work": lambda cost: amount(cost.work),
    "shots": lambda cost: amount(cost.shots),
    "price": money,
    "fidelity": lambda cost: "–" if cost.fidelity is None else amount(cost.fidelity),
    "accuracy": lambda cost: "–" if cost.accuracy is None else f"{cost.accuracy:.2g}",
    "fits": lambda cost: "no" if cost.misfit else "yes",
}
_METHOD_COLUMNS = ("copies", "2q gates", "qubits", "overhead", "bias")
_DEVICE_COLUMNS = ("qubits", "2q gates", "depth", "shots", "price", "fidelity", "accuracy")
#: How many names of results share a line, and how many such lines the terminal shows.
_NAMES, _RESULT_LINES = 4, 4
#: A node on many qubits has a long name, which only the JSON gives in full.
_NODE_LETTERS = 48


class SweepTable(Table):
    """A table whose rows are headed by the values of a sweep."""


def screen(report: Report, logical: bool) -> list[Table]:
    """Return the tables that fit a terminal of 80 columns, with the `logical` ones or a digest."""
    head = summary(report)
    biases = [("", line) for line in _bias_lines(report)]
    digest = [] if logical else [logical_tables.in_brief(report)]
    any_misfit = any(isinstance(cost, Costs) and cost.misfit for cost in report.methods.values())
    last = "price" if report.currency else "fits" if any_misfit else "shots"
    tables = [
        replace(head, rows=[*head.rows, *biases, *digest]),
        noise_tables.filtering(report),
        one_shot(report),
        methods(report, last),
        *(logical_tables.by_method(report) if logical else ()),
        nodes(report),
        *(sweep(report.sweep) if report.sweep else ()),
        Table(notes=report.messages),
    ]
    return [table for table in tables if table.rows or table.notes]


def summary(report: Report) -> Table:
    """Return the method chosen, and what the whole run takes."""
    overhead, times = factor(report.overhead), amount(report.overhead * report.overhead)
    shots, error = amount(report.shots, 1e15), amount(report.precision)
    circuits = f"{'about ' if report.draw_floor else ''}{counted(report.circuits, 'circuit')}"
    method = "auto, which differs by node" if report.method == "auto" else report.method
    how = f"{method}, {report.gadget} gadget" if report.nodes else "no node to lower"
    rows = [
        *([("application", report.application)] if report.application else []),
        ("method", f"{how}, on {counted(report.qubits, 'qubit')}"),
        ("overhead", f"{overhead}, so it takes {times} times the shots of a plain circuit"),
        ("shots", f"{shots} in {circuits}, for a standard error of {error}"),
    ]
    if report.price is not None:
        rows.append(("price", f"about {money(report)}"))
    if report.fidelity is not None:
        rows.append(("fidelity", f"roughly {amount(report.fidelity)} a shot"))
    # The one bundle of a curve is set beside a bundle for each of its points.
    if report.sweep and (apart := report.sweep.apart) and apart["shots"] is not None:
        cost = "" if apart["price"] is None else f", {price(apart['price'], report.currency)}"
        total = f"about {amount(apart['shots'])} shots{cost}"
        rows.append(("one by one", f"a bundle for each point: {total}"))
    rows += noise_tables.summary_rows(report)
    rows.append(("bias bound", _whole_bias(report)))
    name = PurePath(report.program).name if report.program else "The program"
    verb = "does not fit" if report.misfit else "on"
    if report.sweep and report.sweep.apart:
        name += f", as a curve of {counted(len(report.sweep.values), 'point')},"
    return Table(f"{name} {verb} {report.target} ({report.format})", rows=rows)


def _whole_bias(cost: Costs) -> str:
    whole, own = amount(cost.bias_bound), cost.application_error
    if not own:
        return f"{whole} from lowering, for an observable of norm 1"
    if (rest := amount(cost.bias_bound - own)) == "0":
        return f"{whole}, all from the application"
    return f"{whole}: {amount(own)} from the application, and {rest} from lowering"


def one_shot(cost: Costs) -> Table:
    """Return the mean, the least and the most of each resource in a shot."""
    ranges = {title: getattr(cost, name) for title, name in _SIZES.items()} | cost.other_costs
    rows = [
        (label, *(amount(getattr(each, key)) for each in ranges.values()))
        for label, key in (("mean", "mean"), ("least", "min"), ("most", "max"))
    ]
    is_changed = max(cost.mitigation.folds, default=1) > 1 or cost.mitigation.side_by_side > 1
    notes = ["The depth is after folding and packing, and the rest before."] * is_changed
    return Table(columns=("one shot", *ranges), rows=rows, notes=notes)


def methods(report: Report, *more: str) -> Table:
    """Return the methods side by side, with the one chosen marked, and with `more` columns."""
    if not report.nodes:
        return Table()
    # A search is after the accuracy, and not the work.
    columns = (*_METHOD_COLUMNS, "accuracy" if report.goal else "work", *more)
    key = "All have the same budgets." if report.goal else "Work is overhead² × 2q gates."
    key = f"* chosen. {key}"
    if PUBLISHED in report.methods:
        key += f" {PUBLISHED} is vdme with two-ancilla."
    table = _side_by_side("method", report.methods, report.method, columns)
    notes = [key]
    if own := report.application_error:
        notes.append(f"Each bias is the whole bound, with the application's own {amount(own)}.")
    for name, cost in report.methods.items():
        if other := series.fallback(name, cost):
            notes.append(f"{name} falls back on {other}.")
    return replace(table, notes=[*notes, *table.notes])


def devices(report: Report) -> Table:
    """Return every target, with whether the program fits it and why not."""
    costs = report.devices or {}
    method = ("method",) if report.nodes else ()
    table = _side_by_side("target", costs, report.target, ("fits", *method, *_DEVICE_COLUMNS))
    return replace(table, notes=[*_misfits(report), *table.notes])


def _misfits(report: Report) -> Iterator[str]:
    """Say once what is needed, for all the targets that lack it. The report's own is a message."""
    limits: dict[str, list[str]] = {}
    for name, cost in (report.devices or {}).items():
        if isinstance(cost, Costs) and cost.misfit and name != report.target:
            need, joint, limit = cost.misfit.rstrip(".").partition(f", and {name} ")
            limits.setdefault(need, []).extend([f"{name} {limit}"] if joint else [])
    for need, allowed in limits.items():
        if allowed and report.misfit and report.misfit.startswith(f"{need}, and "):
            yield f"Others fall short of the same need: {listed(allowed)}."
        else:
            yield f"{need}: {listed(allowed)}." if allowed else f"{need}."


def _side_by_side(heading: str, costs: CostTable, chosen: str, columns: tuple[str, ...]) -> Table:
    rows = []
    over: dict[str, list[str]] = {}
    for name, cost in costs.items():
        if isinstance(cost, OverBudget):
            cells = ["–"] * len(columns)
            over.setdefault(cost.over_budget, []).append(name)
        else:
            cells = [_CELLS[column](cost) for column in columns]
        rows.append((f"{name} *" if name == chosen else name, *cells))
    notes = [
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} over budget. {why}"
        for why, names in over.items()
    ]
    return Table(columns=(heading, *columns), rows=rows, notes=notes)


def nodes(report: Report) -> Table:
    """Return the nodes that cost most."""
    rows = [
        (
            abridged(each.node, _NODE_LETTERS),
            each.form,
            *map(amount, (each.runs, each.copies, each.two_qubit_gates)),
            f"{each.share:.0%}",
        )
        for each in report.nodes
    ]
    return Table(columns=("costliest nodes", "form", "runs", "copies", "2q", "share"), rows=rows)


def results(report: Report) -> Table:
    """Return each result's bias bound."""
    rows = [(name, _bound(bound)) for name, bound in report.results.items()]
    return Table(columns=("result", "bias bound"), rows=rows)


def _bound(bound: float | None) -> str:
    return "known after the run" if bound is None else amount(bound)


def _bias_lines(report: Report) -> list[str]:
    """Gather the results that have the same bound, from the largest."""
    groups: dict[str, list[str]] = {}
    for name, bound in sorted(report.results.items(), key=lambda pair: -(pair[1] or 0)):
        groups.setdefault(_bound(bound), []).append(name)
    lines = [f"{bound} for {some(names, _NAMES)}" for bound, names in groups.items()]
    if len(lines) <= _RESULT_LINES:
        return lines
    return [*lines[: _RESULT_LINES - 1], "--json lists the other results"]


def sweep(swept: CostSweep, *, notes_on_each: bool = False) -> list[Table]:
    """Return a table for each figure that a sweep shows, with a column for each method or route."""
    look, names, notes = series.look_of(swept), series.names_of(swept), list(series.notes(swept))

    def cell(panel: series.Panel, cost: Costs | OverBudget | None, is_gap: bool) -> str:
        if isinstance(cost, Costs):
            return amount(panel.figure(cost))
        return "–" if is_gap or cost is None else "over budget"

    def table(panel: series.Panel) -> Table:
        rows = [
            (number(p.value), *(cell(panel, series.cost_at(p, n), bool(p.routes)) for n in names))
            for p in swept.points
        ]
        told = notes if notes_on_each or panel is look.panels[-1] else ()
        title = f"{panel.title}, against {look.subject}"
        return SweepTable(title, (swept.name, *names), rows, told)

    return list(map(table, look.panels if names else look.panels[-1:]))
