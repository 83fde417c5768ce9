"""`vdmec build`: from a problem to a program."""

from collections.abc import Callable
from typing import Any

import click

from vdmec import choices
from vdmec.cli.options import input_option
from vdmec.cli.output import json_option, show


@click.group(epilog="Example: vdmec build pca --state rho.npy --noise-bound 0.2 -o pca.json")
def build() -> None:
    """Turn a problem into a program, which every other command takes.

    STATE is FILE[:env=K][:pure][:measured][:nearest]: a circuit, a vector or a density matrix,
    whose last K qubits are discarded. 'measured' takes the qubits that a circuit measures, in the
    order of their bits, and 'nearest' the state nearest to measured data. The data register is q.

    An input of a state's circuit that gets no value here stays open, for any later command.
    """


def _application(name: str, example: str, summary: str, *options: Callable[[Any], Any]) -> None:
    """Add the command for the function of this name in `vdmec.apps`."""

    def command(output: str, as_json: bool, **flags: Any) -> None:
        from vdmec import apps
        from vdmec.cli.build_output import Built, as_opaque, check_destination
        from vdmec.readers.program_options import named_values

        check_destination(output)
        compare = flags.pop("compare", False)
        given = {flag: value for flag, value in flags.items() if value is not None}
        given |= {flag: named_values(flag, flags[flag]) for flag in ("observable", "input")}
        program = getattr(apps, name)(**given)
        program.save(output)
        comparisons: dict[str, Any] = {}
        if compare:
            from vdmec.report.route_costs import compare_routes

            option = "--filter" if "filter" in flags else "--route"
            if choice := compare_routes(as_opaque(program), option):
                comparisons["choice"] = choice
        if name == "pca":
            original = apps.phase_estimation_cost(flags["noise_bound"], flags["error"])
            comparisons["phase_estimation"] = original
        show(Built(name, output, program, comparisons), as_json)

    for option in reversed((*options, *_SHARED)):
        command = option(command)
    build.command(name, help=summary, epilog=f"Example: vdmec build {name} {example}")(command)


def _state(flag: str, text: str, *, required: bool = True) -> Callable[[Any], Any]:
    return click.option(flag, metavar="STATE", required=required, help=text)


def _one_of(flag: str, text: str, *words: str) -> Callable[[Any], Any]:
    kind = click.Choice(words)
    return click.option(flag, type=kind, default=words[0], show_default=True, help=text)


_SHARED = (
    click.option(
        "--observable",
        multiple=True,
        metavar="'NAME = SUM'",
        help="Add a result: 'z = Z(q[0])'. Later commands can add more.",
    ),
    input_option,
    click.option(
        "--sweep",
        metavar="NAME=START:STOP:COUNT",
        help="Check the promises at each value of an input. The program then runs as that curve.",
    ),
    click.option("-o", "--output", required=True, metavar="PROGRAM.json", help="Where to save it."),
    json_option,
)
_ERROR = click.option(
    "--error",
    type=float,
    default=choices.ERROR,
    show_default=True,
    help="The most that a result may be off by, for an observable of norm 1.",
)
_MAX_COPIES = click.option(
    "--max-copies",
    type=int,
    metavar="K",
    help="With 'direct', the most copies in any one shot.  [default: the fewest that come within "
    "10% of the least work]",
)
_COMPARE = click.option(
    "--compare/--no-compare",
    default=True,
    show_default=True,
    help="Count the other routes too. At an error of 1e-6 that can take a minute.",
)

_application(
    "evolve",
    "--hamiltonian '0.5 Z(q[0]) Z(q[1]) - X(q[0])' --time 0.5 -o evolve.json",
    "Evolve under a Hamiltonian that is encoded in a state.",
    click.option("--hamiltonian", metavar="'PAULI SUM'", help="H, written like an observable."),
    _state("--state", "Instead of H, the state rho that acts as one.", required=False),
    click.option("--time", type=float, help="How long to evolve for. Left out, it is an input."),
    _state("--initial", "The state to start from.  [default: all zeros]", required=False),
)
_application(
    "pca",
    "--state rho.npy --noise-bound 0.2 --error 0.01 -o pca.json",
    "Measure in the top eigenvector of a state.",
    _state("--state", "The noisy state."),
    click.option(
        "--noise-bound",
        type=float,
        required=True,
        metavar="ETA",
        help="Promise a top eigenvalue of at least 1 - ETA, with ETA below 1/2.",
    ),
    _ERROR,
    _one_of(
        "--filter", "How to filter out the noise.", "hybrid", "coherent", "distillation", "direct"
    ),
    _MAX_COPIES,
    _COMPARE,
)
_application(
    "entropy",
    "--state rho.npy --kappa 5 --error 0.02 -o entropy.json",
    "Measure a von Neumann, a relative or a Rényi entropy, in nats.",
    _state("--state", "The state rho."),
    _state("--relative-to", "The state sigma, for D(rho || sigma).", required=False),
    click.option(
        "--kappa",
        type=float,
        help="Promise no eigenvalue between 0 and 1/kappa. A whole --order needs none.",
    ),
    _ERROR,
    _one_of("--route", "How to take the logarithm.", "fourier", "coherent", "direct"),
    click.option(
        "--order",
        type=float,
        metavar="A",
        help="Give the Rényi entropy of this order. 2 gives the purity too.",
    ),
    _MAX_COPIES,
    _COMPARE,
)
_application(
    "emulate",
    "--pair a.npy ua.npy --pair b.npy ub.npy --initial psi.npy --rounds 2 -o emulate.json",
    "Apply the unitary that maps inputs to outputs.",
    click.option(
        "--pair",
        nargs=2,
        multiple=True,
        required=True,
        metavar="IN OUT",
        help="A pure input STATE and its output. Repeat it for each pair.",
    ),
    _state("--initial", "The state to act on, in the span of the inputs."),
    click.option("--rounds", type=int, help="Rounds, of four controlled reflections each."),
    click.option("--error", type=float, help="Instead, take the rounds that reach this error."),
    click.option(
        "--gap", type=float, help="Promise a spectral gap, for inputs too large to check."
    ),
)
_application(
    "solve",
    "--matrix A.npy --rhs b.npy --kappa 2 --error 0.02 -o solve.json",
    "Measure in the solution of Ax = b.",
    click.option("--matrix", required=True, metavar="FILE", help="A: invertible, at any scale."),
    _state("--rhs", "The pure state b."),
    click.option(
        "--kappa",
        type=float,
        help="A bound on the largest singular value over the smallest.  [default: exact]",
    ),
    _ERROR,
    _one_of("--schedule", "One projection, or a path of them.", "filter", "zeno"),
)
