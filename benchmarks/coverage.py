"""How often the 95% interval covers the exact lowered value: `python -m benchmarks.coverage`.

Each seed compiles a bundle of its own and simulates its files, so both draws and shots vary.
"""

import functools
import statistics
import sys
from dataclasses import dataclass

import click

import vdmec
from benchmarks.printing import print_table
from vdmec.api.options import Options
from vdmec.bundle.bundle import Bundle
from vdmec.bundle.estimates import Estimates
from vdmec.bundle.estimator import estimate_counts
from vdmec.ir.builder import Circuit
from vdmec.ir.gates import Reals
from vdmec.simulator.circuit_steps import CircuitSteps
from vdmec.simulator.engine import Engine, Exact
from vdmec.simulator.shots import generators, tally
from vdmec.simulator.steps import in_rounds
from vdmec.targets.parsing import read_circuit

#: Half the width of a normal 95% interval, in standard errors.
Z95 = 1.96
#: The share of seeds that the interval must cover.
LEAST, MOST = 0.90, 0.99

_STEPS, _ENGINE = CircuitSteps(), Engine()


def _evolved() -> Circuit:
    """Evolve one half of an entangled pair by a mixed state."""
    rho = vdmec.State.from_matrix([[0.8, 0.1 - 0.2j], [0.1 + 0.2j, 0.2]])
    return Circuit(2).h(0).ry(0.7, 1).cx(1, 0).rz(0.4, 0).cz(0, 1).dme(rho, 1.0, [0])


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


@dataclass(frozen=True)
class Coverage:
    """What repeating one experiment showed.

    Attributes:
        covered: The share of the intervals that held the exact value.
        scatter: The root mean square of the errors, over that of the standard errors.
        nulls: The seeds that gave no value, and so no interval.
    """

    covered: float
    scatter: float
    nulls: int


def simulate(bundle: Bundle) -> Estimates:
    """Do what `vdmec.run` does, but simulate each distinct file only once: seeds share most."""
    streams = generators(bundle.manifest.seed, len(bundle.circuits))
    counts = {
        entry.file: tally(_chances(bundle.text(index)), entry.shots, streams[index])
        for index, entry in enumerate(bundle.circuits)
    }
    return estimate_counts(bundle.manifest, counts)


@functools.cache
def _chances(text: str) -> Reals:
    flat, machine = read_circuit(text, "qasm3", "<circuit>"), Exact()
    _ENGINE.run(machine, in_rounds(_STEPS.of(flat), ()))
    machine.hold(flat.measured)
    return machine.state.diagonal(flat.measured)


def measure(program: Circuit, options: Options, seeds: range) -> Coverage:
    """Compile and simulate a program once for each seed."""
    lowering: Options = {"method": options["method"]} if "method" in options else {}
    exact = vdmec.verify(program, **lowering)["r"].lowered
    assert exact is not None
    found = [simulate(vdmec.compile(program, **options | {"seed": s}))["r"] for s in seeds]
    pairs = [(e.value - exact, e.stderr) for e in found if e.value is not None and e.stderr]
    covered = sum(abs(error) <= Z95 * stderr for error, stderr in pairs) / len(pairs)
    errors, stderrs = (
        statistics.fmean(x * x for x in column) for column in zip(*pairs, strict=True)
    )
    return Coverage(covered, (errors / stderrs) ** 0.5, len(seeds) - len(pairs))


@click.command()
@click.option("--seeds", default=200, show_default=True, help="Experiments for each row.")
def main(seeds: int) -> None:
    """Print the coverage of each result under each plan, and exit with 1 if any is out of range."""
    found = {
        (plan, name): measure(program, options, range(seeds))
        for plan, options in PLANS.items()
        for name, program in programs().items()
    }
    print_table(
        ("options", "result", "covered", "scatter / stderr", "null"),
        ((*row, f"{c.covered:.1%}", f"{c.scatter:.2f}", str(c.nulls)) for row, c in found.items()),
    )
    sys.exit(0 if all(LEAST <= each.covered <= MOST for each in found.values()) else 1)


if __name__ == "__main__":
    main()
