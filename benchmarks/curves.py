"""What a whole curve costs beside one point: `python -m benchmarks.curves`."""

import functools
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import click
import numpy as np

import vdmec
from benchmarks.device import hidden_device
from benchmarks.printing import print_table
from vdmec.compiled.bundle import Bundle, estimate_bundle
from vdmec.ir.builder import Circuit
from vdmec.simulator.sampler import Sampler, draw_counts

PROGRAM = "examples/curve.qasm"
POINTS, ACCURACY = 20, 0.02
#: The hidden devices' errors, as multiples of the listed ones.
DRIFTS = (0.7, 1.4)


class Row(NamedTuple):
    """A figure, what it is held against, and the most that it may be."""

    name: str
    curve: float
    against: float
    most: float


def _pure(t: float) -> Circuit:
    psi = vdmec.State.from_matrix([0.8, 0.36 + 0.48j])
    circuit = Circuit(1).h(0).dme(psi, t, [0])
    return circuit.observe("x", "X(q[0])").observe("y", "Y(q[0])").observe("z", "Z(q[0])")


def _shots(bundle: Bundle) -> int:
    return sum(entry.shots for entry in bundle.circuits)


def shot_rows() -> Iterator[Row]:
    """Hold a curve's shots against those of its hardest point, at the default options."""
    curve = _shots(vdmec.compile(PROGRAM, sweep=f"t=0:1:{POINTS}"))
    alone = _shots(vdmec.compile(PROGRAM, input={"t": 1}))
    yield Row("shots, mixed state up to T = 1, against T = 1", curve, alone, 1.3 * alone)
    curve = _shots(vdmec.compile(_pure, sweep={"t": np.linspace(0, math.tau, POINTS)}))
    alone = _shots(vdmec.compile(_pure(math.pi)))
    yield Row("shots, pure state up to 2π, against T = π", curve, alone, 1.7 * alone)


def device_rows(devices: int, seeds: int) -> Iterator[Row]:
    """Hold a curve's price on IonQ against its last point's, and its error against the goal."""
    compiled = functools.partial(vdmec.compile, PROGRAM, target="ionq", accuracy=ACCURACY, seed=1)
    bundle, last = compiled(sweep=f"t=0:1:{POINTS}"), compiled(input={"t": 1})
    curve, alone = (float(each.to_dict()["price"]) for each in (bundle, last))
    yield Row(f"dollars on IonQ at --accuracy {ACCURACY}, against T = 1", curve, alone, 2 * alone)
    ideal = vdmec.verify(PROGRAM, sweep=f"t=0:1:{POINTS}")
    for drift in DRIFTS:
        errors = []
        for device in range(devices):
            outcomes = list(Sampler(hidden_device(bundle.target, drift, device)).outcomes(bundle))
            for seed in range(device * seeds, (device + 1) * seeds):
                found = estimate_bundle(bundle, draw_counts(bundle, outcomes, seed))
                pairs = np.array([(found[n].value, ideal[n].ideal) for n in ideal], dtype=float)
                errors.append(pairs[:, 0] - pairs[:, 1])
        each = np.sqrt(np.mean(np.square(errors), axis=0))
        # The worst of many sampled errors lies above the worst true one.
        most = ACCURACY * (1 + 2 / math.sqrt(2 * len(errors)))
        yield Row(f"error of the worst result at drift {drift}", each.max(), ACCURACY, most)
        whole = math.sqrt(np.mean(each**2))
        yield Row(f"error over all results at drift {drift}", whole, ACCURACY, ACCURACY)


def _seconds(plan: Callable[[], object]) -> float:
    start = time.process_time()
    plan()
    return time.process_time() - start


def time_rows() -> Iterator[Row]:
    """Hold the time to plan 100 points against that of 20, once the libraries have loaded."""
    vdmec.compile(PROGRAM, sweep="t=0:0.5:3")
    # No other row has these times, so nothing of their fit is cached.
    few = _seconds(lambda: vdmec.compile(PROGRAM, sweep="t=0.01:1:20"))
    many = _seconds(lambda: vdmec.compile(PROGRAM, sweep="t=0.01:1:100"))
    yield Row("CPU seconds to plan 100 points, against 20", many, few, max(2 * few, 5))


@click.command()
@click.option("--devices", default=3, show_default=True, help="Hidden devices at each drift.")
@click.option("--seeds", default=15, show_default=True, help="Experiments on each device.")
def main(devices: int, seeds: int) -> None:
    """Print each figure, and exit with 1 if any is above its limit."""
    rows = [*shot_rows(), *time_rows(), *device_rows(devices, seeds)]

    def cells(row: Row) -> list[str]:
        curve, against, most = (f"{n:,.0f}" if n > 100 else f"{n:.3g}" for n in row[1:])
        return [row.name, curve, against, f"{row.curve / row.against:.2f}", most]

    print_table(("figure", "curve", "against", "ratio", "limit"), map(cells, rows))
    sys.exit(0 if all(row.curve <= row.most for row in rows) else 1)


if __name__ == "__main__":
    main()
