"""How close `resources` comes to the compiled bundle: python -m benchmarks.estimates."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import vdmec
from benchmarks.accuracy import EXAMPLES, two_qubit_state
from benchmarks.printing import print_table
from vdmec import Circuit, State
from vdmec.choices import FORMATS

#: An estimate may be off by this part of the bundle's own figure.
SLACK = 0.25
DEVICES = ("ionq", "quantinuum-h2", "quantinuum-h2-tk2", "helios", "rigetti", "sv1")
FIGURES = ("depth", "price", "accuracy")


def programs() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Yield ten programs of different kinds, each with its options."""
    rho, psi = State.from_matrix([[0.8, 0.1], [0.1, 0.2]]), State.from_matrix([0.6, 0.8], pure=True)
    loose: dict[str, Any] = {"epsilon": 0.02, "overhead": 2.5, "precision": 0.03}
    yield "one node", EXAMPLES / "evolve.qasm", {}
    yield "controlled", EXAMPLES / "survive.qasm", {"precision": 0.05}
    yield "two qubits", two_qubit_state(), loose
    yield "reflection", Circuit(1).h(0).reflect(psi, 0), loose
    yield "two-sided", Circuit(2).h(0).h(1).dme(rho, 0.4, 1, z_qubit=0), loose
    yield "three nodes", Circuit(1).repeat(3, Circuit(1).dme(rho, 0.3, 0).h(0)), loose
    yield "vdme", Circuit(1).h(0).dme(psi, 0.7, 0), loose | {"method": "vdme"}
    yield "filter", vdmec.apps.pca(rho, 0.25, 0.1, filter="direct"), {"precision": 0.05}
    yield "no node", Circuit(4).h(0).cx(0, 1).cx(1, 2).cx(0, 3).cx(2, 3).cx(1, 3), {}
    yield "mitigated", Circuit(1).h(0).dme(rho, 0.5, 0).h(0).dme(psi, 0.4, 0), {"accuracy": 0.05}


def main() -> None:
    """Print each device's least and greatest ratios, and exit with 1 if one is too far from 1."""
    ratios: defaultdict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
    for (name, program, given), device, form in itertools.product(programs(), DEVICES, FORMATS):
        options = given | {"target": device, "format": form}
        report = vdmec.resources(program, **options)
        if report.misfit:
            continue
        made = vdmec.compile(program, seed=1, **options).to_dict()
        expected = report.depth.mean, report.price, report.accuracy
        found = made["depth"]["mean"], made["price"], made["accuracy"]
        for figure, estimate, real in zip(FIGURES, expected, found, strict=True):
            if estimate and real:
                ratios[device, figure].append((estimate / real, f"{name}, {form}"))

    def cell(each: list[tuple[float, str]]) -> str:
        return f"{min(each)[0]:.2f} to {max(each)[0]:.2f}" if each else "–"

    rows = [
        (d, str(len(ratios[d, "depth"])), *(cell(ratios[d, f]) for f in FIGURES)) for d in DEVICES
    ]
    print_table(("device", "jobs that fit", *FIGURES), rows)
    far = [(key, *one) for key, each in ratios.items() for one in each if abs(one[0] - 1) > SLACK]
    for (device, figure), ratio, job in far:
        print(f"NOT MET: the {figure} of '{job}' on {device} is off by a factor of {ratio:.2f}.")
    raise SystemExit(bool(far))


if __name__ == "__main__":
    main()
