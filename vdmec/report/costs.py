"""The parts of a report. The terminal, the page, the plots and the JSON all show these."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from vdmec.passes.count import Range

#: The row for `vdme` with the `two-ancilla` gadget, which is the paper's construction.
PUBLISHED = "published"


@dataclass(frozen=True)
class Cost:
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
    """Stands where a `Cost` would, and says which budget cannot be met."""

    over_budget: str


#: Costs side by side, by the name of each method or target.
Costs: TypeAlias = dict[str, Cost | OverBudget]
#: The figures that a sweep's tables and plots show, by their titles.
SWEPT: dict[str, Callable[[Cost], float]] = {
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
    methods: Costs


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
