"""What fits on which device, and at what price: python -m benchmarks.prices."""

import bisect
import math
import re
from collections.abc import Iterator
from typing import Any

import vdmec
from benchmarks.accuracy import EXAMPLES, two_qubit_state
from benchmarks.printing import print_table
from vdmec import Circuit, State, apps
from vdmec.pipeline.options import read_request
from vdmec.pipeline.request import Candidate
from vdmec.search.methods import Plans
from vdmec.targets.prices import money

ACCURACY = 0.05
DEVICES = ("ionq", "rigetti", "quantinuum")
#: The devices with no reset, whose width limits the copies.
NARROW = ("ionq", "rigetti")
TIMES = [quarters / 4 for quarters in range(1, 81)]
RHO = State.from_matrix([[0.8, 0.1], [0.1, 0.2]])
PSI = State.from_matrix([0.6, 0.8])


def evolution(state: State, time: float) -> Circuit:
    """Return |+⟩ on the first qubit, evolved under a state, with Y of that qubit as the result."""
    return Circuit(state.size).h(0).dme(state, time, range(state.size)).observe("y", "Y(q[0])")


def jobs() -> Iterator[tuple[str, Any]]:
    """Yield each job's description and its program."""
    z = {"z": "Z(q[0])"}
    for time in (1, 2, 4):
        yield f"evolve one qubit, T = {time}", evolution(RHO, time)
    yield "evolve two qubits, T = 1, two results", two_qubit_state()
    yield "`survive.qasm`: controlled, T = 0.8, two results", EXAMPLES / "survive.qasm"
    yield "reflect one qubit", Circuit(1).h(0).reflect(PSI, 0).observe("z", z["z"])
    yield "`amplify.qasm`: reflect two qubits", EXAMPLES / "amplify.qasm"
    yield "top eigenvector of one qubit", apps.pca(RHO, 0.2, 0.02, filter="direct", observable=z)
    yield "entropy of one qubit", apps.entropy(RHO, 6, 0.02, route="direct", max_copies=8)
    yield "purity of one qubit", apps.entropy(RHO, order=2)


def offer(program: Any, device: str) -> str:
    """Return the price of the accuracy on a device, or what can be had instead."""
    try:
        bundle = vdmec.compile(program, target=device, accuracy=ACCURACY, seed=1)
    except vdmec.BudgetError as error:
        best = re.search(r"can be had is about (\S+), for (.+)\.$", error.cause)
        if best is None:
            return "too noisy" if "out of reach" in error.cause else "does not fit"
        return f"{best[1]} at best, for {best[2]}" if float(best[1]) < 0.5 else "too noisy"
    return money(bundle.to_dict()["price"], bundle.target)


def longest_time(state: State, device: str) -> str:
    """Return the longest of `TIMES` that a device holds at the default options."""

    def is_too_long(time: float) -> bool:
        request = read_request(evolution(state, time), {"target": device})
        return Plans(Candidate.first(request)).best().fit.misfit is not None

    # A pure state's evolution repeats, so no time costs more than π does.
    times = [*(time for time in TIMES if time < math.pi), math.pi] if state.pure else TIMES
    fitting = bisect.bisect_left(times, True, key=is_too_long)
    if state.pure and fitting == len(times):
        return "any"
    return f"{times[fitting - 1]:g}" if fitting else "none"


def states() -> Iterator[tuple[str, State]]:
    """Yield pure states, and mixed ones whose circuits discard one qubit."""
    for size in (1, 2, 4):
        chain = Circuit(size + 1).ry(0.9, 0)
        for qubit in range(size):
            chain.cx(qubit, qubit + 1)
        yield f"{size}, mixed", State.from_circuit(chain, env=1)
        yield f"{size}, pure", State.from_circuit(Circuit(size).ry(0.9, 0), pure=True)


def main() -> None:
    """Print the prices, and then the longest times."""
    offers = ((name, *(offer(program, each) for each in DEVICES)) for name, program in jobs())
    print_table(("job", *DEVICES), offers)
    print()
    times = ((name, *(longest_time(state, each) for each in NARROW)) for name, state in states())
    print_table(("qubits of the state", *NARROW), times)


if __name__ == "__main__":
    main()
