"""The parts of a report. The terminal, the page, the plots and the JSON all show these."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TypeAlias

from vdmec.forecast.expected_error import ExpectedError
from vdmec.forecast.job_forecast import Mitigation
from vdmec.passes.analysis.counter import Range
from vdmec.search.filter_advice import Filtering

#: The row for `vdme` with the `two-ancilla` gadget, which is the paper's construction.
PUBLISHED = "published"
#: This keeps a program's input apart from a budget of the same name.
INPUT = "input."


@dataclass(frozen=True)
class Costs:
    """What a program costs by one method on one target. A `Range` is for one shot.

    Attributes:
        target: The name of the target.
        method: The method, or `auto` where nodes differ.
        gadget: The circuit for a partial swap.
        overhead: The factor that outcomes are multiplied by, the program's own weights included.
        bias_bound: The whole bound: for an application, the largest among its results, and
            otherwise for an observable of norm 1.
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
        accuracy: The error to expect of the worst result, in all, if the program fits.
        noise_bound: The largest noise bound among the results, if the target lists its errors.
        signal: The least part of a result that is left at those errors.
        expected_error: Where the accuracy comes from.
        mitigation: What is done about noise.
        lowering_error: The lowering's error, for an observable of norm 1. A ratio magnifies it.
        application_error: The part of the bound that is the application's own.
        application: The call that made the program, if an application did.
        budgets: The `epsilon` and the `overhead` that the plan had to stay within.
        logical: The counts for a fault-tolerant machine.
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
    accuracy: float | None
    noise_bound: float | None
    signal: float | None
    expected_error: ExpectedError
    mitigation: Mitigation
    lowering_error: float
    application_error: float
    application: str | None
    budgets: dict[str, float]
    logical: Logical


@dataclass(frozen=True)
class Logical:
    """What a fault-tolerant machine would take, with the measured gadget. A `Range` is for a shot.

    Attributes:
        qubits: Logical qubits, reused from copy to copy, with none for routing or factories.
        toffolis: Toffoli gates.
        rotations: Rotations by an angle that is no multiple of π/4.
        t_gates: All T gates: those of the Toffolis, those of the rotations, and the bare ones.
        bare_t_gates: The T gates that are no part of a Toffoli or of a rotation.
        measurements: Measurements of one qubit, in the gadgets and at the end.
        t_per_rotation: The T gates that a rotation is made of.
        synthesis_error: What that adds to the lowering's error.
        bias_bound: The whole bound on the bias, with that error in it.
        shots: All shots together.
        job: The Toffolis, rotations, T gates and measurements of all the shots.
        qdk: The most that any shot takes, under the keys of the QDK's `LogicalCounts`.
        qdk_mean: The same for the mean, rounded up.
    """

    qubits: int
    toffolis: Range
    rotations: Range
    t_gates: Range
    bare_t_gates: Range
    measurements: Range
    t_per_rotation: int
    synthesis_error: float
    bias_bound: float
    shots: int
    job: dict[str, float]
    qdk: dict[str, int]
    qdk_mean: dict[str, int]


@dataclass(frozen=True)
class OverBudget:
    """Stands where `Costs` would, and says which budget cannot be met."""

    over_budget: str


#: Costs side by side, by the name of each method, route or target.
CostTable: TypeAlias = dict[str, Costs | OverBudget]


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
    """The costs at one `value` of a sweep.

    Attributes:
        methods: The cost by each method.
        chosen: The cost by the method that would be chosen there.
        routes: That cost by each of an application's routes, in a sweep of the whole error.
        gap: Why the program cannot be built at that value, if it cannot.
    """

    value: float
    methods: CostTable = field(default_factory=dict)
    chosen: Costs | OverBudget | None = None
    routes: CostTable = field(default_factory=dict)
    gap: str | None = None


@dataclass(frozen=True)
class CostSweep:
    """The costs as one thing varies.

    Attributes:
        parameter: What varies. An input of the program has `INPUT` in front.
        points: The costs at each value, or at some of them for a long curve over an input.
        name: What `--sweep` calls it.
        values: All of its values.
        own: The value that the report itself is for, if it has one.
        scope: A sentence on what varies and what stays, where that could be mistaken.
        apart: For an input, the `shots` and the `price` of a bundle for each value, summed.
    """

    parameter: str
    points: tuple[Point, ...]
    name: str
    values: tuple[float, ...]
    own: float | None = None
    scope: str | None = None
    apart: dict[str, float | None] | None = None

    @property
    def methods(self) -> list[str]:
        """The methods that any of its points has."""
        return list(dict.fromkeys(name for point in self.points for name in point.methods))


@dataclass(frozen=True)
class CopySpread:
    """How often a shot takes each number of copies. Where there are many, neighbours are merged."""

    copies: tuple[float, ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class Offer:
    """The least price of an accuracy, or None if that is out of reach."""

    accuracy: float
    price: float | None


@dataclass(frozen=True)
class Prices:
    """What some accuracies cost on one target."""

    currency: str
    offers: tuple[Offer, ...]


@dataclass(frozen=True, repr=False)
class Report(Costs):
    """What a program costs by the method chosen, as `Costs`, and how the others compare.

    Attributes:
        program: The program's file, or None if it came from no file.
        command: The command that gives these figures.
        format: The format of the circuits.
        results: Each result's bias bound. It is None for a ratio that only a run can bound.
        methods: The cost by each method, and by the paper's construction as `published`.
        nodes: The nodes that cost most, from the dearest.
        messages: What to know before compiling.
        goal: The `accuracy` or the `budget` that its options were chosen for, if any.
        filtering: Whether its filter pays, for a principal component on a device.
        sweep: The sweep that was asked for.
        curves: The other sweeps that the page or the plot draws.
        devices: The cost on every target, if the page was asked for.
        prices: Each device's price against the accuracy, on the page of a job that is mitigated.
        spread: The spread of copies, if the page was asked for.
    """

    program: str | None
    command: str
    format: str
    results: dict[str, float | None]
    methods: CostTable
    nodes: tuple[NodeCost, ...]
    messages: tuple[str, ...]
    goal: dict[str, float]
    filtering: Filtering | None
    sweep: CostSweep | None = None
    curves: tuple[CostSweep, ...] = ()
    devices: CostTable | None = None
    prices: dict[str, Prices] | None = None
    spread: CopySpread | None = None

    @property
    def own_costs(self) -> Costs:
        """The cost by the method chosen, and nothing more."""
        return Costs(**{each.name: getattr(self, each.name) for each in fields(Costs)})

    @property
    def sweeps(self) -> tuple[CostSweep, ...]:
        """Every sweep that it holds, from the one that was asked for."""
        return (self.sweep, *self.curves) if self.sweep else self.curves
