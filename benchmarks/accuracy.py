"""The error and the price of `--accuracy` on a hidden device: python -m benchmarks.accuracy.

Mitiq, if it is installed, extrapolates the unmitigated circuits on the same device.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import vdmec
from benchmarks import richardson
from benchmarks.device import hidden_device
from benchmarks.printing import print_table
from vdmec.compiled.bundle import estimate_bundle
from vdmec.simulator.sampler import Sampler, draw_counts
from vdmec.simulator.timeline import Schedule
from vdmec.targets.prices import money

DRIFTS = (0.7, 1.3)
#: For random programs: the accuracy, and how many times that their mean error may be.
ACCURACY, SLACK = 0.05, {"ionq": 1.5, "h2": 1.5, "rigetti": 2.0}
#: The error model was tuned on the programs of seeds below this, and from 1,000 up.
FIRST_SEED = 100
EXAMPLES = Path(__file__).parents[1] / "examples"


def two_qubit_state() -> vdmec.Circuit:
    """Return two qubits that evolve for T = 1 under an entangled mixed state."""
    copy = vdmec.Circuit(3).ry(0.8, 0).cx(0, 1).ry(0.6, 1).ry(0.7, 2).cx(2, 0)
    rho = vdmec.State.from_circuit(copy, env=1)
    circuit = vdmec.Circuit(2).h(0).ry(0.5, 1).dme(rho, 1.0, [0, 1])
    return circuit.observe("x", "X(q[0])").observe("yz", "Y(q[0]) Z(q[1])")


#: The name, the program, the target, the accuracy, and the most that it may err by and cost.
JOBS: tuple[tuple[str, Any, str, float, float, float], ...] = (
    ("evolve.qasm", EXAMPLES / "evolve.qasm", "ionq", 0.02, 0.025, 1_500),
    ("evolve.qasm", EXAMPLES / "evolve.qasm", "rigetti", 0.02, 0.04, 200),
    ("survive.qasm", EXAMPLES / "survive.qasm", "ionq", 0.05, 0.06, 400),
    ("survive.qasm", EXAMPLES / "survive.qasm", "rigetti", 0.05, 0.075, math.inf),
    ("two qubits", two_qubit_state(), "h2", 0.01, 0.015, math.inf),
)


@dataclass(frozen=True)
class Trials:
    """Estimates less their true values, with a column for each result, and what they claimed."""

    errors: Any
    reaches: Any

    @property
    def rms(self) -> float:
        """The root-mean-square error of the worst result."""
        return float(np.sqrt((self.errors**2).mean(axis=0)).max())

    @property
    def covered(self) -> float:
        """How often the truth lay within 2·stderr + bias_bound + noise_bound."""
        return float((np.abs(self.errors) <= self.reaches).mean())


def truth_of(program: Any) -> dict[str, float]:
    """Return each result's ideal value, by exact exponentials."""
    found = vdmec.verify(program).results
    return {name: each.ideal for name, each in found.items() if each.ideal is not None}


def schedules_of(bundle: vdmec.Bundle) -> tuple[Schedule, ...]:
    """Return the ways in which a bundle's device may order its gates."""
    timing = bundle.target.timing
    return ("early", "late") if timing and timing.order == "parallel" else ("early",)


def trials(
    bundle: vdmec.Bundle,
    truth: dict[str, float],
    drift: float,
    devices: range,
    runs: int,
    schedule: Schedule = "early",
) -> Trials:
    """Run a bundle several times on each of several hidden devices."""
    errors, reaches = [], []
    for device in devices:
        noise = hidden_device(bundle.target, drift, device, schedule=schedule)
        outcomes = list(Sampler(noise).outcomes(bundle))
        for run in range(runs):
            found = estimate_bundle(bundle, draw_counts(bundle, outcomes, device * runs + run))
            each = [found[name] for name in truth]
            errors.append([_number(e.value) - x for e, x in zip(each, truth.values(), strict=True)])
            reaches.append(
                [
                    2 * _number(e.stderr) + _number(e.bias_bound) + _number(e.noise_bound)
                    for e in each
                ]
            )
    return Trials(np.array(errors), np.array(reaches))


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def job_rows(devices: int, runs: int) -> Iterator[tuple[Sequence[str], bool]]:
    """Yield a row for each job and schedule, and whether it met its marks."""
    for name, program, target, accuracy, most_error, most_price in JOBS:
        try:
            bundle = vdmec.compile(program, target=target, accuracy=accuracy, seed=0)
        except vdmec.BudgetError:
            may_refuse = target == "rigetti" and most_price == math.inf
            yield (name, target, f"{accuracy:g}", "out of reach", *"–" * 4), may_refuse
            continue
        truth, price = truth_of(program), bundle.to_dict()["price"]
        peer = richardson.price(program, target, truth, accuracy, DRIFTS, range(min(devices, 4)))
        for schedule in (schedules := schedules_of(bundle)):
            found = [trials(bundle, truth, d, range(devices), runs, schedule) for d in DRIFTS]
            where = f"{target}, {schedule}" if schedules[1:] else target
            row = name, where, f"{accuracy:g}", money(price, bundle.target)
            cells = *(f"{e.rms:.4f}" for e in found), f"{min(e.covered for e in found):.1%}", peer
            yield (*row, *cells), price <= most_price and max(e.rms for e in found) <= most_error


def random_program(seed: int, target: str) -> vdmec.Circuit:
    """Return a program of one or two nodes of any kind, on a state of one or two qubits."""
    rng = np.random.default_rng([2026, seed])
    size = 2 if rng.random() < 0.4 else 1
    env = int(rng.random() < 0.7)
    copy = vdmec.Circuit(size + env)
    for qubit in range(size + env):
        copy.ry(rng.uniform(0, math.pi), qubit)
        if qubit:
            copy.cx(qubit - 1, qubit)
    state = vdmec.State.from_circuit(copy.rx(rng.uniform(0, math.pi), 0), env=env)
    controlled = target != "rigetti" and rng.random() < 0.35
    circuit, data = vdmec.Circuit(size + controlled), list(range(size))
    nodes = 1 if controlled else int(rng.integers(1, 3))
    for _ in range(nodes):
        for qubit in range(size + controlled):
            circuit.ry(rng.uniform(0, math.pi), qubit).rz(rng.uniform(0, math.tau), qubit)
        time = rng.choice([-1, 1]) * rng.uniform(0.3, 1.3) / nodes / (1 + controlled / 2)
        circuit.dme(state, float(time), data, [size] * controlled)
    for name in "ab":
        qubits = rng.permutation(size + controlled)[: rng.integers(1, 3)]
        circuit.observe(name, " ".join(f"{rng.choice([*'XYZ'])}(q[{q}])" for q in qubits))
    return circuit


def random_row(target: str, seeds: range, devices: int, runs: int) -> tuple[Sequence[str], bool]:
    """Return the figures of seeded random programs together, and whether they met their marks."""
    ratios, covered, bounds = [], [], []
    for seed in seeds:
        program = random_program(seed, target)
        try:
            bundle = vdmec.compile(program, target=target, accuracy=ACCURACY, seed=seed)
        except vdmec.BudgetError:
            continue
        truth, own = truth_of(program), range(seed * devices, (seed + 1) * devices)
        for schedule in schedules_of(bundle):
            found = [trials(bundle, truth, drift, own, runs, schedule) for drift in DRIFTS]
            ratios.append([each.rms / ACCURACY for each in found])
            covered.append(np.mean([each.covered for each in found]))
        bounds.append(bundle.to_dict()["noise_bound"] / ACCURACY)
    means, held = np.mean(ratios, axis=0), np.mean(covered)
    cells = *(f"{mean:.2f}" for mean in means), f"{np.max(ratios):.2f}", f"{held:.1%}"
    row = target, f"{len(seeds) - len(bounds)} of {len(seeds)}", *cells, f"{max(bounds):.2f}"
    return row, bool(means.max() <= SLACK[target] and held >= 0.95)


def main() -> None:
    """Print both tables, and exit with 1 if a row falls short."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", type=int, default=10, help="hidden devices at each drift")
    parser.add_argument("--runs", type=int, default=10, help="runs on each device")
    parser.add_argument("--programs", type=int, default=30, help="random programs")
    given = parser.parse_args()
    errors = [f"error at {drift}" for drift in DRIFTS]
    sizes = given.devices, given.runs
    rows = list(job_rows(*sizes))
    columns = ("program", "target", "accuracy", "price", *errors, "covered", "Mitiq's price")
    print_table(columns, [cells for cells, _ in rows])
    seeds = range(FIRST_SEED, FIRST_SEED + given.programs)
    rows += (random_row(target, seeds, max(given.devices // 5, 1), given.runs) for target in SLACK)
    columns = ("target", "refused", *errors, "worst", "covered", "largest noise bound")
    print_table(columns, [cells for cells, _ in rows[-len(SLACK) :]])
    print("The errors and the bound of the random programs are in units of their accuracy.")
    raise SystemExit(not all(met for _, met in rows))


if __name__ == "__main__":
    main()
