"""Redraw the numerical figures of the virtual DME paper, with vdmec's own methods beside them.

Usage: python examples/paper_figures.py [FOLDER]

It writes hamiltonian_simulation.pdf, distribution_of_l.pdf, pca_filters.pdf and pca_costs.pdf, and
a PNG of each, to FOLDER (by default `figures`). Only the percentiles come from drawn circuits:
everything else is counted or evaluated exactly.
"""

import functools
import math
import sys
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import vdmec

MIXED = vdmec.State.from_matrix(np.diag([0.7, 0.3]))
PURE = vdmec.State.from_matrix([0.6, 0.8])
COLOURS = {"vdme": "#d55e00", "signed-lmr": "#0072b2", "fitted-lmr": "#009e73", "lmr": "#777777"}
#: The paper takes r = 2T² steps, for which the overhead stays under e.
PAPER_OVERHEAD = math.e


def panels(rows: int, columns: int) -> tuple[Figure, NDArray[Any]]:
    """Return a figure and its grid of axes."""
    figure = Figure(figsize=(4 * columns, 3.1 * rows + 0.5), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.grid(color="#e8e8e8")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def legend(figure: Figure, columns: int) -> None:
    """Put the first panel's legend under all of them."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)


def hamiltonian_simulation() -> Figure:
    """Copies against the error for exp(−iρT) at T = 1: the mean, and the most in any shot."""
    errors = [10.0**-k for k in range(1, 11)]
    figure, grid = panels(1, 2)
    for axes, title, state in zip(grid[0], ("Any state", "Pure state"), (MIXED, PURE), strict=True):
        circuit = vdmec.Circuit(1).dme(state, 1.0, [0])
        report = vdmec.resources(circuit, overhead=PAPER_OVERHEAD, sweep={"epsilon": errors})
        points = report.to_dict()["sweep"]["points"]
        for method, colour in COLOURS.items():
            copies = [point["methods"][method]["copies"] for point in points]
            axes.loglog(errors, [c["mean"] for c in copies], "o-", ms=3, color=colour, label=method)
            axes.loglog(errors, [c["max"] for c in copies], ":", color=colour)
        axes.plot([], [], "k-", label="mean")
        axes.plot([], [], "k:", label="most")
        axes.set(title=f"{title}, T = 1", xlabel="Error ε", ylabel="Copies a shot", ylim=(1, 300))
        axes.invert_xaxis()
    legend(figure, 6)
    return figure


def odds_of_l(step: float) -> NDArray[np.float64]:
    """Return p_l for one step of virtual DME, read from the weights of its listed circuits."""
    circuit = vdmec.Circuit(1).dme(MIXED, step, [0])
    bundle = vdmec.compile(circuit, method="vdme", overhead=100, epsilon=1e-6, seed=0)
    # The step's two sides draw l and l' alike, and take 2 + 2(l + l') copies.
    both: defaultdict[int, float] = defaultdict(float)
    for entry in bundle.manifest.circuits:
        both[entry.copies // 2 - 1] += abs(entry.terms["q[0]"][0].weight) / bundle.manifest.overhead
    odds = [math.sqrt(both[0])]
    for total in range(1, max(both) // 2 + 1):
        mixed = sum(odds[k] * odds[total - k] for k in range(1, total))
        odds.append((both[total] - mixed) / (2 * odds[0]))
    return np.array(odds)


def distribution_of_l() -> Figure:
    """The odds of the order l in one step, with each mean."""
    figure, ((axes,),) = panels(1, 1)
    for step, marker in ((1.0, "o"), (0.5, "s"), (0.25, "^")):
        odds = odds_of_l(step)[:6]
        (line,) = axes.semilogy(odds, f"{marker}-", ms=4, label=f"T/r = {step:g}")
        axes.axvline(odds @ np.arange(len(odds)), color=line.get_color(), ls="-.", lw=1)
    axes.set(title="One step of virtual DME", xlabel="$l$ (dash-dot: its mean)", ylabel="$p_l$")
    axes.legend(frameon=False, loc="lower center")
    return figure


def pca_filters(eta: float = 0.3, error: float = 0.01) -> Figure:
    """What each filter leaves of an eigenvalue, from the exact values of its program."""
    figure, ((axes,),) = panels(1, 1)
    tops = np.linspace(0.5, 0.995, 23)
    for name, style in (("coherent", "-"), ("hybrid", "--"), ("distillation", ":")):
        observable = {"top": "P0(q[0])", "other": "P1(q[0])"}
        program = vdmec.apps.pca(
            vdmec.State.opaque(1), eta, error, filter=name, observable=observable
        )
        kept = []
        for top in tops:
            state = vdmec.State.from_matrix(np.diag([top, 1 - top]))
            # The figure shows the filter outside its promise too.
            with warnings.catch_warnings(action="ignore", category=vdmec.VdmecWarning):
                values = vdmec.verify(program, state={"rho": state}, method="signed-lmr")
            kept += [(top, values["top.top"].ideal), (1 - top, values["other.top"].ideal)]
        eigenvalues, weights = np.array(sorted(kept)).T
        axes.plot(eigenvalues, weights / eigenvalues, style, label=name)
    for band in ((0, eta), (1 - eta, 1)):
        axes.axvspan(*band, color="#f0f0f0", zorder=0)
    axes.set(title=f"Filters for η = {eta}, Δ = {error}", xlim=(0, 1))
    axes.set(xlabel="Eigenvalue of ρ (shaded: promised)", ylabel="Part that is kept")
    axes.legend(frameon=False)
    return figure


@functools.cache
def pca_budgets(eta: float, error: float, name: str) -> tuple[vdmec.Program, float, Any]:
    """Return a program, its promised floor, and options that keep its result within `error`."""
    # A filter with nodes leaves half of the error to the lowering, which the ratio magnifies.
    own = error if name == "distillation" else error / 2
    state = vdmec.State.from_matrix(np.diag([1 - eta, eta]))
    program = vdmec.apps.pca(state, eta, own, filter=name)
    floor = (program.readout and program.readout.floor) or 1.0
    return (
        program,
        floor,
        {"method": "vdme", "epsilon": error * floor / 5, "overhead": PAPER_OVERHEAD},
    )


def pca_cost(eta: float, error: float, name: str) -> dict[str, tuple[float, float]]:
    """Return, for each method, the mean copies and the factor on shots."""
    program, floor, options = pca_budgets(eta, error, name)
    costs = vdmec.resources(program, **options).to_dict()["methods"]
    return {
        method: (costs[method]["copies"]["mean"], (costs[method]["overhead"] / floor) ** 2)
        for method in ("vdme", "signed-lmr")
        if method in costs
    }


def hybrid_percentiles(eta: float, error: float) -> Any:
    """Return the 25th, 50th and 95th percentiles of copies, over the shots of a bundle."""
    program, _, options = pca_budgets(eta, error, "hybrid")
    circuits = vdmec.compile(program, circuits=200, seed=0, **options).manifest.circuits
    copies, shots = zip(*((entry.copies, entry.shots) for entry in circuits), strict=True)
    return np.percentile(copies, [25, 50, 95], weights=shots, method="inverted_cdf")


def pca_column(column: NDArray[Any], eta: float, errors: list[float]) -> None:
    """Draw copies in one panel, and the factor on shots in the one below."""
    filters = {"coherent": "#009e73", "hybrid": "#9467bd", "distillation": "#d55e00"}
    for name, colour in filters.items():
        costs = [pca_cost(eta, error, name) for error in errors]
        for method, style in zip(costs[0], ("o-", "s--"), strict=False):
            label = name if name == "distillation" else f"{name}, {method}"
            for axes, figures in zip(column, np.array([c[method] for c in costs]).T, strict=True):
                axes.loglog(errors, figures, style, ms=3, color=colour, label=label)
    percentiles = np.array([hybrid_percentiles(eta, error) for error in errors])
    lines = column[0].loglog(errors, percentiles, ":", lw=1, color=filters["hybrid"])
    lines[0].set_label("hybrid, vdme: 25%, 50% and 95% of shots")
    original = [vdmec.apps.phase_estimation_cost(eta, error) for error in errors]
    for axes, field in zip(column, ("copies", "shot_factor"), strict=True):
        figures = [getattr(each, field) for each in original]
        axes.loglog(errors, figures, "-.", color="#0072b2", label="phase estimation, lmr")
        axes.set_xlabel("Error Δ")
        axes.invert_xaxis()
    column[0].set(title=f"η = {eta}", ylabel="Mean copies a shot", ylim=(0.7, 1e6))
    column[1].set(ylabel="Factor on shots")


def pca_costs() -> Figure:
    """Copies and measurement overhead against the error, for three bounds on the noise."""
    figure, grid = panels(2, 3)
    for column, eta in zip(grid.T, (0.2, 0.3, 0.4), strict=True):
        pca_column(column, eta, [1e-2, 1e-4, 1e-6])
    legend(figure, 4)
    return figure


def main(folder: str = "figures") -> None:
    """Write every figure."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for draw in (hamiltonian_simulation, distribution_of_l, pca_filters, pca_costs):
        figure, stem = draw(), Path(folder) / draw.__name__
        figure.savefig(stem.with_suffix(".pdf"))
        figure.savefig(stem.with_suffix(".png"), dpi=150)
        print(stem.with_suffix(".pdf"))


if __name__ == "__main__":
    main(*sys.argv[1:2])
