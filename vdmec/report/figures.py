"""The parts of a report. The terminal, the page, the plots and the JSON all show these."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from vdmec.passes.analysis.counter import Range

#: The row for `vdme` with the `two-ancilla` gadget, which is the paper's construction.
PUBLISHED = "published"


@dataclass(frozen=True)
class Figures:
    """What a program costs by one method on one target. A `Range` is for one shot.

    Attributes:
        target: The name of the target.
        method: The method, or `auto` where nodes differ.
        gadget: The circuit for a partial swap.
        overhead: The factor that outcomes are multiplied by, the program's own weights included.
        bias_bound: The lowering's error: a bound on the bias of an observable of norm 1.
        work: overhead² × mean two-qubit gates.
        qubits: The most qubits that a circuit takes, before routing.
        copies: Copies of states.
        two_qubit_gates: Native two-qubit gates, state preparation included.
        one_qubit_gates: An estimate of the native one-qubit gates.
        cswaps: Controlled swaps of two registers.
        partial_swaps: Partial swaps of two registers.
        resets: Resets of single qubits.
        depth: An estimate of the depth in native gates.
        other_costs: Any other row of the table of costs, by its name.
        shots: All shots together.
        circuits: About how many distinct circuits they run.
        precision: The standard error that the shots are meant to reach.
        draw_floor: A bound on the standard error from drawing circuits, which no shots shrink.
        price: An estimate of the price, if the target has one and the program fits it.
        currency: `USD` or `HQC`, if the target has a price.
        fidelity: A rough fidelity of one shot, if the target has noise and the program fits it.
        misfit: Why the target cannot hold the program, or None.
    """

    target: str
    method: str
    gadget: str
    overhead: float
    bias_bound: float
    work: float
    qubits: int
    copies: Range
    two_qubit_gates: Range
    one_qubit_gates: Range
    cswaps: Range
    partial_swaps: Range
    resets: Range
    depth: Range
    other_costs: dict[str, Range]
    shots: int
    circuits: int
    precision: float
    draw_floor: float
    enough_circuits: int | None
    price: float | None
    currency: str | None
    fidelity: float | None
    misfit: str | None


@dataclass(frozen=True)
class OverBudget:
    """Stands where `Figures` would, and says which budget cannot be met."""

    over_budget: str


#: Costs side by side, by the name of each method or target.
Comparison: TypeAlias = dict[str, Figures | OverBudget]
#: The figures that a sweep's tables and plots show, by their titles.
SWEPT: dict[str, Callable[[Figures], float]] = {
    "Mean copies a shot": lambda cost: cost.copies.mean,
    "Work (overhead² × two-qubit gates)": lambda cost: cost.work,
}


@dataclass(frozen=True)
class NodeCost:
    """What one planned node adds to a shot, on average over all the times that it runs.

    Attributes:
        node: The node as the IR prints it.
        form: The form of the method that lowers it.
        runs: How often it runs in a shot: its loops' counts times its branches' odds.
        copies: The copies that it takes.
        two_qubit_gates: The native two-qubit gates that it takes.
        share: Its part of the program's two-qubit gates.
    """

    node: str
    form: str
    runs: float
    copies: float
    two_qubit_gates: float
    share: float


@dataclass(frozen=True)
class Point:
    """Each method's cost at one value of a budget."""

    value: float
    methods: Comparison


@dataclass(frozen=True)
class Sweep:
    """The methods' costs as one budget varies: `epsilon` or `overhead`."""

    parameter: str
    points: tuple[Point, ...]

    @property
    def methods(self) -> list[str]:
        """The methods that any of its points has."""
        return list(dict.fromkeys(name for point in self.points for name in point.methods))


@dataclass(frozen=True)
class Spread:
    """How often a shot takes each number of copies. Where there are many, neighbours are merged."""

    copies: tuple[float, ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class Report(Figures):
    """What a program costs by the method chosen, as `Figures`, and how the others compare.

    Attributes:
        bias_bound: As for `Figures`. For an application, the largest bound among its results.
        lowering_error: The part of that which comes from lowering, for an observable of norm 1.
        program: The program's file, or None if it came from no file.
        command: The command that gives these figures.
        format: The format of the circuits.
        budgets: The `epsilon` and the `overhead` that the plan had to stay within.
        results: Each result's bias bound. It is None for a ratio that only a run can bound.
        methods: The cost by each method, and by the paper's construction as `published`.
        nodes: The nodes that cost most, from the dearest.
        messages: What to know before compiling.
        sweep: The sweep that was asked for.
        curves: The other sweeps that the page or the plot draws.
        devices: The cost on every target, if the page was asked for.
        spread: The spread of copies, if the page was asked for.
    """

    lowering_error: float
    program: str | None
    command: str
    format: str
    budgets: dict[str, float]
    results: dict[str, float | None]
    methods: Comparison
    nodes: tuple[NodeCost, ...]
    messages: tuple[str, ...]
    sweep: Sweep | None = None
    curves: tuple[Sweep, ...] = ()
    devices: Comparison | None = None
    spread: Spread | None = None

    @property
    def sweeps(self) -> tuple[Sweep, ...]:
        """Every sweep that it holds, from the one that was asked for."""
        return (self.sweep, *self.curves) if self.sweep else self.curves
