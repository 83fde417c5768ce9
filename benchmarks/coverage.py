"""How often the 95% interval covers the exact lowered value: `python -m benchmarks.coverage`.

Each seed draws circuits and shots of its own. Each distinct file is simulated once, and its
probabilities are sampled again for every seed that draws it.
"""

import functools
import math
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import click
import numpy as np

import vdmec
from benchmarks.printing import print_table
from vdmec.compiled.bundle import Bundle
from vdmec.estimation.draw_error import Z95
from vdmec.estimation.error_bars import estimate_counts
from vdmec.estimation.estimates import Estimates
from vdmec.ir.builder import Circuit
from vdmec.ir.gates import Reals
from vdmec.pipeline.options import Options
from vdmec.simulator.sampler import Sampler, draw_counts
from vdmec.simulator.shots import FileOutcomes
from vdmec.targets.formats.parsing import read_circuit

#: Every row must cover the least share of its seeds, and an ordinary one no more than the most.
LEAST, MOST = 0.92, 0.99
#: How many random programs there are.
RANDOM = 12
#: How many points a curve has, and the sums of them that its rows look at.
POINTS = 20
CURVE_ROWS = {
    "a curve of 20 points": np.eye(POINTS),
    "a curve's last two points, their difference": np.diff(np.eye(POINTS)[-2:], axis=0),
}

_SAMPLER = Sampler()


def _evolved(t: float = 1.0) -> Circuit:
    """Evolve one half of an entangled pair by a mixed state."""
    rho = vdmec.State.from_matrix([[0.8, 0.1 - 0.2j], [0.1 + 0.2j, 0.2]])
    return Circuit(2).h(0).ry(0.7, 1).cx(1, 0).rz(0.4, 0).cz(0, 1).dme(rho, t, [0])


def _post_selected(observable: str, kept: str) -> Circuit:
    circuit = _evolved().observe("top", f"{observable} {kept}").observe("bottom", kept)
    return circuit.ratio("r", "top", "bottom")


def programs() -> dict[str, Circuit]:
    """Return one program for each kind of result, which is named `r` in each."""
    return {
        "one Pauli": _evolved().observe("r", "Y(q[0])"),
        "sum, 3 settings": _evolved().observe(
            "r", "0.5 Z(q[0]) Z(q[1]) + 0.4 Z(q[1]) - 0.8 X(q[0]) + 0.3 Y(q[0]) X(q[1]) + 0.2"
        ),
        "ratio": _post_selected("X(q[1])", "P0(q[0])"),
        # Its top and bottom keep one proportion in all but the rarest circuits.
        "steady ratio": _post_selected("Y(q[0])", "P0(q[1])"),
    }


PLANS: dict[str, Options] = {
    "default": {},
    "vdme, 20 circuits, 1e6 shots": {"method": "vdme", "circuits": 20, "shots": 1_000_000},
    "vdme, 40 circuits, 1e6 shots": {"method": "vdme", "circuits": 40, "shots": 1_000_000},
    "vdme, 200 shots": {"method": "vdme", "shots": 200},
}


class Row(NamedTuple):
    """A program with a result named `r`, and the options to compile it with."""

    program: Circuit
    options: Options


def _either(chance: float, rare: Circuit, odds: float | None = None) -> Circuit:
    """Apply `rare` with a weight of `chance`, and draw it with the probability `odds`."""
    branches = [(1 - chance, Circuit(2)), (chance, rare)]
    return Circuit(2).choice(branches, probabilities=None if odds is None else [1 - odds, odds])


def _phases(rounds: int) -> Circuit:
    """Make many circuits that no measurement of Z tells apart, so that they cannot be listed."""
    phase = Circuit(2).choice([(0.5, Circuit(2).z(0)), (0.5, Circuit(2).s(0))])
    return Circuit(2).repeat(rounds, phase)


def hard_rows() -> dict[str, Row]:
    """Return programs whose samples can look precise and be far off."""
    flip = Circuit(2).x(0)
    rare = _phases(12).append(_either(0.03, flip)).observe("r", "P1(q[0])")
    even = Circuit(2).repeat(20, _either(0.02, flip, 0.5)).observe("r", "Z(q[0])")
    seldom = Circuit(2).repeat(12, _either(0.1, flip, 0.001)).observe("r", "Z(q[0])")
    faint = Circuit(2).ry(math.acos(0.8), 0).ry(math.acos(0.1), 1)
    faint.observe("top", "Z(q[0])").observe("bottom", "Z(q[1])").ratio("r", "top", "bottom")
    steady = programs()["steady ratio"].append(_either(0.003, flip))
    return {
        "a 3% branch, 20 circuits": Row(rare, {"circuits": 20, "shots": 10**6}),
        "2% flips drawn half the time": Row(even, {"shots": 2000}),
        "10% flips drawn 1 time in 1,000": Row(seldom, {"shots": 1000}),
        "a bottom of 0.1 ± 0.05": Row(faint, {"precision": 0.05}),
        "steady ratio with a 0.3% branch": Row(steady, PLANS["vdme, 20 circuits, 1e6 shots"]),
    }


def random_row(seed: int) -> Row:
    """Return a program with one or two rare branches, of either sign and with any odds."""
    rng = np.random.default_rng(seed)
    program = Circuit(2).ry(rng.uniform(0, 1), 0).ry(rng.uniform(0, 1), 1)
    program.append(_phases(int(rng.integers(7, 10))))
    for qubit in range(rng.integers(1, 3)):
        chance = 10 ** rng.uniform(-2.3, -0.8)
        odds = chance * 10 ** rng.uniform(-1.5, 0.5) if rng.random() < 0.4 else None
        sign = -1 if rng.random() < 0.3 else 1
        program.append(_either(sign * chance, Circuit(2).ry(rng.uniform(2, math.pi), qubit), odds))
    observables = ("P1(q[0])", "Z(q[0]) Z(q[1])", "Z(q[0]) - 0.5 X(q[1])")
    if seed % 4 < len(observables):
        program.observe("r", observables[seed % 4])
    else:
        program.observe("top", "Z(q[0]) P0(q[1])").observe("bottom", "P0(q[1])")
        program.ratio("r", "top", "bottom")
    circuits, shots = int(rng.integers(20, 50)), 10 ** int(rng.integers(3, 8))
    return Row(program, {"circuits": circuits, "shots": shots})


def rows() -> Iterator[tuple[str, Row, bool]]:
    """Yield each row with its name, and whether it is ordinary: `compile` warns of nothing."""
    for plan, options in PLANS.items():
        for name, program in programs().items():
            manifest = vdmec.compile(program, **options).manifest
            ordinary = manifest.draw_floor <= manifest.precision
            yield f"{name}; {plan}", Row(program, options), ordinary
    for name, row in hard_rows().items():
        yield name, row, False
    for seed in range(RANDOM):
        yield f"random {seed}", random_row(seed), False


@dataclass(frozen=True)
class Coverage:
    """What repeating one experiment showed.

    Attributes:
        covered: The share of the intervals that held the exact value.
        scatter: The root mean square of the errors, each in its own standard errors.
        nulls: The seeds that gave no value, and so no interval.
    """

    covered: float
    scatter: float
    nulls: int


def simulate(bundle: Bundle, seed: int) -> Estimates:
    """Do what `vdmec.run` does, but simulate each distinct file only once: seeds share most."""
    outcomes = (_outcomes(bundle.text(index)) for index in range(len(bundle.circuits)))
    return estimate_counts(bundle.manifest, draw_counts(bundle, outcomes, seed), noiseless=True)


@functools.cache
def _outcomes(text: str) -> FileOutcomes:
    return _SAMPLER.file_outcomes(read_circuit(text, "qasm3", "<circuit>"))


def _experiments(program: object, options: Options, seeds: range) -> Iterator[Estimates]:
    bundle = None
    for seed in seeds:
        # A bundle that draws nothing is the same for every seed.
        if bundle is None or any(setting.draws for setting in bundle.manifest.settings):
            bundle = vdmec.compile(program, **options | {"seed": seed})
        yield simulate(bundle, seed)


def measure(program: Circuit, options: Options, seeds: range) -> Coverage:
    """Compile and simulate a program once for each seed."""
    lowering: Options = {"method": options["method"]} if "method" in options else {}
    exact = vdmec.verify(program, **lowering)["r"].lowered
    assert exact is not None
    found = [estimates["r"] for estimates in _experiments(program, options, seeds)]
    errors = [(e.value - exact) / e.stderr for e in found if e.value is not None and e.stderr]
    return _coverage(errors, len(seeds) - len(errors))


def measure_curve(ways: Reals, seeds: range) -> Coverage:
    """Do the same for sums of a curve's points: a row of `ways` has each point's factor."""

    def program(t: float) -> Circuit:
        return _evolved(t).observe("r", "Y(q[0])")

    sweep = {"t": np.linspace(0, 1, POINTS)}
    lowered = [each.lowered for each in vdmec.verify(program, sweep=sweep).values()]
    exact, errors = np.array(lowered, dtype=float), []
    for estimates in _experiments(program, {"sweep": sweep}, seeds):
        curve = estimates.curve("r")
        stderrs = np.sqrt(np.diag(ways @ curve.covariance @ ways.T))
        errors += (ways @ (curve.value - exact) / stderrs).tolist()
    return _coverage(errors, 0)


def _coverage(errors: list[float], nulls: int) -> Coverage:
    covered = statistics.fmean(abs(error) <= Z95 for error in errors)
    scatter = math.sqrt(statistics.fmean(error * error for error in errors))
    return Coverage(covered, scatter, nulls)


@click.command()
@click.option("--seeds", default=500, show_default=True, help="Experiments for each row.")
@click.option("--only", default="", help="Run only the rows whose names hold this text.")
def main(seeds: int, only: str) -> None:
    """Print the coverage of each row, and exit with 1 if any is out of range."""
    passed = []

    def cells(name: str, found: Coverage, ordinary: bool) -> tuple[str, ...]:
        passed.append(LEAST <= found.covered <= (MOST if ordinary else 1))
        figures = f"{found.covered:.1%}", f"{found.scatter:.2f}", str(found.nulls)
        return name, "yes" if ordinary else "no", *figures

    def table() -> Iterator[tuple[str, ...]]:
        for name, row, ordinary in rows():
            if only in name:
                yield cells(name, measure(*row, range(seeds)), ordinary)
        for name, ways in CURVE_ROWS.items():
            if only in name:
                yield cells(name, measure_curve(ways, range(seeds)), True)

    columns = "row", "ordinary", "covered", "scatter", "null"
    print_table(columns, table())
    sys.exit(0 if passed and all(passed) else 1)


if __name__ == "__main__":
    main()
