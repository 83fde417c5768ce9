"""The forecast error against the simulated one: python -m benchmarks.forecasts."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import vdmec
from benchmarks.accuracy import DRIFTS, EXAMPLES, trials, two_qubit_state
from benchmarks.printing import print_table

#: A forecast is within this factor of the simulated error, or else is labelled an upper bound.
FACTOR = 2

_BELL = vdmec.Circuit(2).h(0).cx(0, 1)
_NOISY_PAIR = 0.05 * np.eye(4) + 0.4 * np.outer([1, 0, 0, 1], [1, 0, 0, 1])
_XX = {"xx": "X(q[0]) X(q[1])"}


class Case(NamedTuple):
    """A program, its options, and the values that it is after, unless those are its ideal ones."""

    name: str
    program: Callable[[], Any]
    options: dict[str, Any]
    truth: dict[str, float] | None = None


def _filter(state: Any, bound: float, kind: str) -> Callable[[], vdmec.Program]:
    return lambda: vdmec.apps.pca(state(), bound, 0.02, filter=kind, observable=_XX)


def _bell() -> vdmec.State:
    return vdmec.State.from_circuit(_BELL)


def _ghz() -> vdmec.Circuit:
    circuit = vdmec.Circuit(5).h(0).cx(0, 1).cx(1, 2).cx(2, 3).cx(3, 4)
    return circuit.observe("x", " ".join(f"X(q[{qubit}])" for qubit in range(5)))


def _renyi() -> vdmec.Program:
    return vdmec.apps.entropy(np.diag([0.8, 0.2]), 5, order=2)


def _entropy() -> vdmec.Program:
    return vdmec.apps.entropy(np.diag([0.7, 0.3]), 4, 0.03, route="direct")


def _post_selected() -> vdmec.Circuit:
    rho = vdmec.State.from_matrix([[0.8, 0.1], [0.1, 0.2]])
    circuit = vdmec.Circuit(2).ry(0.9, 1).h(0).cx(1, 0).dme(rho, 0.6, [0])
    circuit.observe("top", "X(q[0]) P0(q[1])").observe("kept", "P0(q[1])")
    return circuit.ratio("x", "top", "kept")


_CLEAN = {"xx": 1.0}
CASES = (
    Case("evolve.qasm", lambda: EXAMPLES / "evolve.qasm", {"target": "ionq"}),
    Case("evolve.qasm", lambda: EXAMPLES / "evolve.qasm", {"target": "h2"}),
    Case("evolve.qasm", lambda: EXAMPLES / "evolve.qasm", {"target": "ionq", "accuracy": 0.03}),
    Case("survive.qasm", lambda: EXAMPLES / "survive.qasm", {"target": "h2", "mitigate": "all"}),
    Case("two qubits", two_qubit_state, {"target": "h2", "accuracy": 0.02}),
    Case("GHZ state", _ghz, {"target": "rigetti", "mitigate": "readout"}),
    Case("post-selection", _post_selected, {"target": "h2"}),
    Case("Rényi entropy", _renyi, {"target": "h2"}, {"entropy": -np.log(0.68)}),
    Case("entropy", _entropy, {"target": "h2", "accuracy": 0.03}, {"entropy": 0.610864}),
    Case("hybrid filter", _filter(_bell, 0.15, "hybrid"), {"target": "ionq"}, _CLEAN),
    Case("direct filter", _filter(_bell, 0.15, "direct"), {"target": "ionq"}, _CLEAN),
    Case("distillation", _filter(_bell, 0.15, "distillation"), {"target": "h2"}, _CLEAN),
    Case(
        "direct filter, mixed pair",
        _filter(lambda: _NOISY_PAIR, 0.2, "direct"),
        {"target": "h2", "accuracy": 0.05},
        _CLEAN,
    ),
)


class Outcome(NamedTuple):
    """A report's accuracy, and the error of the same job's worst result in simulation."""

    forecast: float
    is_upper_bound: bool
    simulated: float

    @property
    def holds(self) -> bool:
        """Whether the forecast is near enough or, if it is labelled so, is an upper bound."""
        if self.is_upper_bound:
            return self.simulated <= self.forecast
        return self.forecast / FACTOR <= self.simulated <= FACTOR * self.forecast


def outcome(case: Case, devices: int, runs: int) -> Outcome:
    """Forecast a job, and run it on some devices at each drift."""
    program = case.program()
    error = vdmec.resources(program, **case.options).expected_error
    bundle = vdmec.compile(program, seed=0, **case.options)
    ideals = {name: each.ideal or 0.0 for name, each in vdmec.verify(program).items()}
    found = (trials(bundle, case.truth or ideals, d, range(devices), runs) for d in DRIFTS)
    errors = np.concatenate([each.errors for each in found])
    return Outcome(error.accuracy, error.is_upper_bound, np.sqrt((errors**2).mean(axis=0)).max())


def rows() -> Iterator[tuple[Sequence[str], bool]]:
    """Yield a row for each case, and whether it holds."""
    for case in CASES:
        found = outcome(case, devices=8, runs=5)
        options = " ".join(f"--{name} {value}" for name, value in case.options.items())
        forecast = f"{'at most ' * found.is_upper_bound}{found.forecast:.3f}"
        yield (case.name, f"`{options}`", forecast, f"{found.simulated:.3f}"), found.holds


def main() -> None:
    """Print the table, and exit with 1 if a row does not hold."""
    table = list(rows())
    print_table(("program", "options", "forecast", "simulated"), [cells for cells, _ in table])
    raise SystemExit(not all(holds for _, holds in table))


if __name__ == "__main__":
    main()
