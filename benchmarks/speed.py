"""How fast vdmec is, as ratios to a peer or to a smaller job: python -m benchmarks.speed."""

import json
import math
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pytket.qasm.qasm import circuit_from_qasm_str
from qiskit import qasm2, transpile

from benchmarks import paper
from benchmarks.printing import print_table

#: How many times a peer's time `compile` may take. It also plans, counts and hashes its circuits.
SLOWEST = 2
AS_PUBLISHED = ("--method", "vdme", "--gadget", "two-ancilla", "--seed", "1")
#: The paper's r for T = 10 under the default cap.
STEPS = 400
HEAD = """OPENQASM 3.0;
include "stdgates.inc";
@vdmec.state env=1
gate rho a, e { ry(0.7) a; cx a, e; rx(0.5) a; }
@vdmec.dme rho
gate evolve(t) a { }
qubit[1] q;
"""
# The kernel's own record of the peak starts afresh at exec, unlike getrusage's.
PEAK = """import atexit, re, sys, vdmec.cli
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status())[1], file=sys.stderr))
vdmec.cli.main()"""

Row = tuple[str, str, str, str, bool]


def seconds(module: str, *arguments: str) -> float:
    """Return the processor time of a whole Python process, start-up included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", module, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def program(folder: Path, *times: float) -> str:
    """Write a program with a node for each time, kept apart by Hadamard gates."""
    path = folder / f"{len(times)}-{times[0]}.qasm"
    path.write_text(HEAD + "".join(f"h q[0];\nevolve({each}) q[0];\n" for each in times))
    return str(path)


def command(*arguments: str, repeats: int = 3) -> float:
    """Return the least time of a few runs of one of vdmec's commands."""
    return min(seconds("vdmec", *arguments) for _ in range(repeats))


def peers_job(sdk: str, time: float, steps: int, circuits: int) -> dict[str, Any]:
    """Return what `benchmarks.splicing` reads. Building the pieces is not counted against it."""
    pieces, weights = paper.pieces(time, steps)
    options = {"basis_gates": [*paper.BASIS, "ccx"], "optimization_level": 0}
    texts = [qasm2.dumps(transpile(piece, **options)) for piece in pieces]
    given = texts if sdk == "qiskit" else [circuit_from_qasm_str(text).to_dict() for text in texts]
    return {"pieces": given, "weights": weights, "factors": 2 * steps, "circuits": circuits}


def circuits_in(bundle: Path) -> list[dict[str, int]]:
    """Return the manifest's entries."""
    return list(json.loads((bundle / "manifest.json").read_text())["circuits"])


def compile_rows(folder: Path) -> Iterator[Row]:
    """Time `compile` against each peer's script, in turns, on as many circuits."""
    source, job, out = program(folder, 10.0), folder / "job.json", folder / "out"
    for target, peer in (("generic", "Qiskit"), ("quantinuum", "pytket")):
        options = (*AS_PUBLISHED, "--circuits", "200", "--target", target)
        ours = theirs = math.inf
        for _ in range(3):
            ours = min(ours, seconds("vdmec", "compile", source, "-o", str(out), *options))
            count = len(circuits_in(out))
            shutil.rmtree(out)
            job.write_text(json.dumps(peers_job(peer.lower(), 10.0, STEPS, count)))
            theirs = min(theirs, seconds("benchmarks.splicing", peer.lower(), str(job), str(out)))
            shutil.rmtree(out)
        name, ratio = f"compile {count} circuits, {target}, against {peer}", ours / theirs
        measured = f"{ours:.2f} s; {theirs:.2f} s"
        yield name, measured, f"{ratio:.1f}×", f"≤ {SLOWEST}×", ratio <= SLOWEST


def memory_row(folder: Path) -> Row:
    """Measure the peak memory of a bundle of 20 million gates, and of one a tenth its size."""
    peaks, gates = [], []
    for circuits in ("42", "420"):
        bundle = folder / "large"
        arguments = ["compile", program(folder, 10.0), "-o", str(bundle), *AS_PUBLISHED]
        line = [sys.executable, "-c", PEAK, *arguments, "--circuits", circuits]
        done = subprocess.run(line, check=True, capture_output=True, text=True)
        peaks.append(int(done.stderr.split()[-1]) / 1000)
        gates.append(sum(e["one_qubit_gates"] + e["two_qubit_gates"] for e in circuits_in(bundle)))
        shutil.rmtree(bundle)
    job = f"memory, {gates[1] / 1e6:.0f} million gates"
    small = f"{peaks[0]:.0f} MB for {gates[0] / 1e6:.0f} million"
    return job, small, f"{peaks[1]:.0f} MB", "< 500 MB", peaks[1] < 500 and gates[1] >= 20e6


def scaling_rows(folder: Path) -> Iterator[Row]:
    """Time `resources` and `verify` on a large job and on a small one."""
    times = np.random.default_rng(1).uniform(0.05, 1, 10_000).round(6).tolist()
    for job, verb, large, small, most in (
        ("resources, T = 20,000 against 1", "resources", [20_000.0], [1.0], 1.5),
        ("resources, 10,000 nodes against 1,000", "resources", times, times[:1000], 12),
        ("verify, T = 100 against 1", "verify", [100.0], [1.0], 3),
    ):
        repeats = 3 if len(large) == 1 else 1
        slow, quick = (command(verb, program(folder, *t), repeats=repeats) for t in (large, small))
        ratio = slow / quick
        yield job, f"{slow:.2f} s; {quick:.2f} s", f"{ratio:.1f}×", f"≤ {most}×", ratio <= most


def main() -> None:
    """Print the table, and exit with 1 if a row falls short."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [*compile_rows(folder), memory_row(folder), *scaling_rows(folder)]
    cells = [(*row[:4], "met" if row[4] else "NOT MET") for row in rows]
    print_table(("job", "measured", "result", "must reach", ""), cells)
    raise SystemExit(not all(row[4] for row in rows))


if __name__ == "__main__":
    main()
