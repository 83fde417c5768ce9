"""How the OpenQASM reader scales, and how soon it refuses: `python -m benchmarks.reading`.

Times are processor times. Memory is the peak of Python's allocations.
"""

import contextlib
import gc
import random
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import openqasm3

from benchmarks.printing import print_table
from vdmec import load
from vdmec.errors import InputError

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[20] q;\n'
SMALL, LARGE = 2_000, 20_000
#: The most that ten times the lines may cost, in time and in memory.
MOST_GROWTH = 12
#: The most that a refusal may take.
MOST_SECONDS = 5

_PLAIN = ("h q[{a}];", "cx q[{a}], q[{b}];", "rz({angle}) q[{a}];")
#: What each kind of program draws its lines from. Only the line with a modifier needs ANTLR.
LINES = {
    "plain calls": _PLAIN,
    "one in ten with a modifier": (*_PLAIN * 3, "ctrl @ rz({angle} + pi) q[{a}], q[{b}];"),
}


def _doubling(body: str) -> str:
    later = (f"gate g{k + 1}(t) a {{ {body.format(f'g{k}')} }}\n" for k in range(60))
    return f"gate g0(t) a {{ rx(t) a; }}\n{''.join(later)}g60(0.1) q[0];"


RUNAWAYS = {
    "5,000 nested brackets": f"rx({'(' * 5000}1{')' * 5000}) q;",
    "`9**9**9`": "rx(9**9**9) q;",
    "a register of 1e11 qubits": "qubit[100000000000] r;",
    "1e10 rounds that use their index": "for int i in [1:10000000000] rx(i) q[0];",
    "60 gates that each call the last twice": _doubling("{0}(t) a; {0}(t) a;"),
    "the same, with new angles in each call": _doubling("{0}(1.1 * t) a; {0}(t + 1) a;"),
    "an endless `while` with a counter": "int i = 0; while (true) { i += 1; rx(i) q[0]; }",
}


def program(kind: str, lines: int) -> str:
    """Return a random program of one kind of line."""
    rng = random.Random(lines)

    def line() -> str:
        a, b = rng.sample(range(20), 2)
        return rng.choice(LINES[kind]).format(a=a, b=b, angle=rng.uniform(-3, 3))

    return HEADER + "\n".join(line() for _ in range(lines))


def seconds(job: Callable[[], object], runs: int = 3, calls: int = 1) -> float:
    """Return the least processor time that a job takes, in runs of several calls each."""
    times = []
    for _ in range(runs):
        gc.collect()
        start = time.process_time()
        for _ in range(calls):
            job()
        times.append((time.process_time() - start) / calls)
    return min(times)


def peak_bytes(job: Callable[[], object]) -> int:
    """Return the most memory that a job holds at once."""
    gc.collect()
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> bool:
    """Print the growth from a small program to a large one, and return whether it is linear."""
    rows = []
    growths: list[float] = []
    for kind in LINES:
        text = program(kind, SMALL)
        small, large = partial(load, text), partial(load, program(kind, LARGE))
        # Both timings span equal work, so that a quiet moment cannot favour the short one.
        base = seconds(small, calls=LARGE // SMALL)
        taken, peak = seconds(large), peak_bytes(large)
        growth = (taken / base, peak / peak_bytes(small))
        # The reference parser alone needs minutes for the large program.
        peer = seconds(partial(openqasm3.parse, text), runs=1)
        growths += growth
        ratios = (f"{ratio:.1f}×" for ratio in (*growth, peer / base))
        rows.append((kind, f"{taken:.2f} s", f"{peak / 2**20:.1f} MiB", *ratios))
    columns = ("time", "memory", "growth in time", "in memory", "faster than `openqasm3.parse`")
    print_table((f"{LARGE:,} lines", *columns), rows)
    return max(growths) <= MOST_GROWTH


def _refuse(text: str) -> None:
    with contextlib.suppress(InputError):
        load(HEADER + text)
        sys.exit(f"This was not refused: {text[:60]}")


def refusals() -> bool:
    """Print how long each runaway takes to be refused, and return whether all are prompt."""
    times = {name: seconds(partial(_refuse, text), runs=1) for name, text in RUNAWAYS.items()}
    print_table(("program", "refused in"), ((name, f"{t:.2f} s") for name, t in times.items()))
    return max(times.values()) <= MOST_SECONDS


if __name__ == "__main__":
    linear = scaling()
    print()
    sys.exit(0 if refusals() and linear else 1)
