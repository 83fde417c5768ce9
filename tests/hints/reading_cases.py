"""Hints about inputs, states and sweeps."""

from tests.hints.following import Case, Way

RUN = "run --seed 1 --precision 0.1"
UNBOUND = "Give it a value with --input {}=VALUE"
OPEN = "build entropy --state open-state.qasm:env=1 --order 2 -o p.json"
TIMELESS = "build evolve --hamiltonian 'X(q[0])' --observable 'z = Z(q[0])' -o p.json"
BIND = "Bind it with --state {}=FILE, or only count with 'resources'."
NOISE = "'vdmec run --noise' simulates the noise of a target."
WITH_NOISE = Way(instead=f"{RUN} bell.qasm --target ionq --noise")
VALUES = "Give a name and its values: --sweep {}, or --sweep {}."
AXES = "Give a name, alone or with values: --sweep {} or --sweep {}."
PCA = "build pca --state rho.npy --noise-bound 0.2 --error 0.05 --no-compare -o p.json"


CASES = [
    *(
        Case(f"unbound input, {name}", steps, f"{UNBOUND}.", ["--input {0}=0.5"])
        for name, steps in [
            ("run", f"{RUN} curve.qasm"),
            ("verify", "verify curve.qasm"),
            ("compile", "compile curve.qasm -o b"),
            ("resources", "resources curve.qasm"),
            ("sweep of a budget", "resources curve.qasm --sweep epsilon=0.01"),
            ("application", (TIMELESS, f"{RUN} p.json")),
        ]
    ),
    Case(
        "misnamed input",
        (TIMELESS, f"{RUN} p.json --input when=1"),
        f"{UNBOUND}.",
        ["--input {0}=0.5"],
    ),
    *(
        Case(f"unbound input of a state, {name}", steps, f"{UNBOUND},", ["--input {0}=0.5"])
        for name, steps in [
            ("built", (OPEN, f"{RUN} p.json")),
            ("resources", (OPEN, "resources p.json")),
            ("replaced", f"{RUN} evolve.qasm --state rho=open-state.qasm:env=1"),
        ]
    ),
    Case(
        "input that shapes a state",
        "build entropy --state indexed-state.qasm --order 2 -o p.json",
        "Give it a value where the state is made, with --input {}=VALUE.",
        ["--input {0}=50"],
    ),
    Case(
        "next command",
        OPEN,
        "Next: vdmec {} --input {}=VALUE, or vdmec {} --input",
        [Way(instead="{0} --input {1}=0.5"), Way(instead="{2} --input {1}=0.5")],
    ),
    Case(
        "unbound parameter",
        "resources angle.qpy",
        "Give it a value with input={'{}': VALUE}, or with --input {}=VALUE.",
        ["--input {1}=0.5"],
    ),
    Case(
        "number for a vector",
        "resources vector.qpy --input w=1",
        "Give input={'{}': [VALUE, ...]}, or --input '{}={VALUE, ...}'.",
        ["--input '{1}={0.3, 0.5}'"],
    ),
    Case(
        "vector without braces",
        "resources vector.qpy --input w=1,2",
        "Write a vector in braces: --input '{}={VALUE, ...}'.",
        ["--input '{0}={1, 2}'"],
    ),
    *(
        Case(
            f"input and sweep, {name}",
            line,
            "Keep one.",
            [Way(without="--input"), Way(without="--sweep")],
        )
        for name, line in [
            ("run", f"{RUN} curve.qasm --input t=1 --sweep t=0.5,1"),
            ("resources", "resources curve.qasm --input t=1 --sweep t=0.5,1"),
            ("build", f"{OPEN} --input a=1 --sweep a=0.5,1"),
        ]
    ),
    Case(
        "two goals",
        "resources bell.qasm --shots 100 --precision 0.1",
        "--shots and --precision each set the other. Give one of them.",
        [Way(without="--shots"), Way(without="--precision")],
    ),
    *(
        Case(
            f"opaque state, {name}",
            f"{line} opaque.json",
            BIND,
            ["--state {0}=rho.npy", Way(instead="resources opaque.json")],
        )
        for name, line in [("run", RUN), ("verify", "verify"), ("compile", "compile -o b")]
    ),
    Case(
        "data as a program",
        f"{RUN} rho.npy",
        "A vector or a matrix goes in --state NAME=FILE.",
        [Way(instead=f"{RUN} evolve.qasm --state rho=rho.npy")],
    ),
    Case(
        "noise outside a state",
        f"{RUN} noisy.qasm",
        "Give the circuit as a state: with --state, State.from_circuit, or @vdmec.state and "
        f"@vdmec.prepare. {NOISE}",
        [Way(instead=f"{RUN} evolve.qasm --state rho=noisy.qasm"), WITH_NOISE],
    ),
    Case("another tool's noise", f"{RUN} foreign-noise.qasm", NOISE, [WITH_NOISE]),
    *(
        Case(f"malformed sweep, {name}", line, VALUES, ["--sweep {0}", "--sweep {1}"])
        for name, line in [
            ("run", f"{RUN} curve.qasm --sweep t"),
            ("resources", "resources curve.qasm --sweep t=0:1"),
            ("input of another name", (OPEN, f"{RUN} p.json --sweep a=0:1")),
        ]
    ),
    *(
        Case(f"bad values of a budget, {name}", line, AXES, ["--sweep {0}", "--sweep {1}"])
        for name, line in [
            ("plain", "resources evolve.qasm --sweep epsilon=-1"),
            ("accuracy", "resources evolve.qasm --sweep epsilon=-1 --accuracy 0.2"),
            ("range", "resources evolve.qasm --sweep epsilon=0.01:0.1"),
        ]
    ),
    Case(
        "sweep of a curve",
        (f"{OPEN} --sweep a=0.5,1", "resources p.json --sweep epsilon=0.01"),
        "Pick one point with --input {}=VALUE.",
        ["--input {0}=0.5"],
    ),
    Case(
        "no error of its own",
        (f"{OPEN} --input a=1", "resources p.json --sweep bias_bound"),
        "This application has no error of its own, so --sweep {} varies all of it.",
        ["--sweep {0}"],
    ),
    Case(
        "sweep of the lowering's error",
        (PCA, "resources p.json --sweep epsilon=0.1"),
        "stays at 0.05. --sweep {} varies both.",
        ["--sweep {0}=0.1"],
    ),
    Case(
        "sweep of the application's error",
        (PCA, "resources p.json --sweep app.error=0.1"),
        "stays 0.001. --sweep {} varies ε too.",
        ["--sweep {0}=0.1"],
    ),
    Case(
        "slow fit",
        (PCA, "resources p.json --sweep bias_bound --json"),
        "Its fit is slow, so it is left out unless you give values: --sweep {}=1e-6.",
        ["--sweep {0}=1e-6"],
    ),
]
