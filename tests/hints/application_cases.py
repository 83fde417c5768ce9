"""Hints about how an application is built."""

from tests.hints.following import Case, Way

PCA = "build pca -o p.json --no-compare --error 0.05"
ENTROPY = "build entropy -o p.json --no-compare --state rho.npy"
FILTERED = f"{PCA} --state rho.npy --noise-bound 0.2"
TRUSTING = f"{PCA} --state deep-state.qasm --noise-bound 0.01 --filter direct"
COMPILE = "compile p.json -o b --force --seed 1"
RUN = "run p.json --seed 1"

CASES = [
    Case(
        "no kappa",
        ENTROPY,
        "This entropy needs --kappa. Only a whole order above 1 does not.",
        ["--kappa 5", "--order 2"],
    ),
    Case(
        "relative entropy of an order",
        f"{ENTROPY} --kappa 5 --order 2 --relative-to sigma.npy",
        "Drop --order or --relative-to.",
        [Way(without="--order"), Way(without="--relative-to")],
    ),
    Case(
        "route of an order",
        f"{ENTROPY} --order 2 --route coherent",
        "Drop --route.",
        [Way(without="--route")],
    ),
    Case("limit on a filter", f"{FILTERED} --max-copies 9", "Add --filter {}.", ["--filter {0}"]),
    Case(
        "limit on a route",
        f"{ENTROPY} --kappa 5 --max-copies 30",
        "Add --route {}.",
        ["--route {0}"],
    ),
    *(
        Case(
            f"too few copies, {name}",
            f"{line} --max-copies 1",
            "Give --max-copies {} or more, or allow a larger error.",
            ["--max-copies {0}"],
        )
        for name, line in [
            ("pca", f"{FILTERED} --filter direct"),
            ("entropy", f"{ENTROPY} --kappa 5 --route direct"),
        ]
    ),
    Case(
        "precision of a logarithm",
        f"{ENTROPY} --order 2",
        "applies to '{}', or with --kappa to '{}' too",
        ["--kappa 5"],
    ),
    Case(
        "accuracy of a logarithm",
        (f"{ENTROPY} --order 2", f"{COMPILE} --accuracy 0.1"),
        "Or build the entropy with --kappa.",
        [Way("--kappa 5", on="build")],
    ),
    Case(
        "filter too wide",
        (f"{PCA} --state wide.npy --noise-bound 0.3", f"{COMPILE} --target ionq --precision 0.2"),
        "It fits if built with --filter {} --max-copies {}.",
        [Way("--filter {0} --max-copies {1}", on="build")],
    ),
    Case(
        "route too wide",
        (f"{ENTROPY} --kappa 5", f"{COMPILE} --target ionq"),
        "It fits if built with --route {} --max-copies {}.",
        [Way("--route {0} --max-copies {1}", on="build")],
    ),
    Case(
        "filter too noisy",
        (
            f"{PCA} --state bell-state.qasm --noise-bound 0.2 --error 0.02",
            f"{COMPILE} --target ionq --accuracy 0.05",
        ),
        "It is within reach if built with --filter {}.",
        [Way("--filter {0}", on="build")],
    ),
    *(
        Case(
            f"noise bound at risk, {name}",
            (TRUSTING, f"{line} --target h2 --precision 0.2"),
            "Build it with --noise-bound {}.",
            [Way("--noise-bound {0}", on="build")],
        )
        for name, line in [("resources", "resources p.json"), ("compile", COMPILE)]
    ),
    Case(
        "noise bound suggested",
        (f"{PCA} --state bell-state.qasm --noise-bound 0.2", "resources p.json --target h2"),
        "The state's own gates suggest --noise-bound {} here, and the program has 0.2.",
        [Way("--noise-bound {0}", on="build")],
    ),
    Case(
        "state too noisy to filter",
        (f"{PCA} --state deeper-state.qasm --noise-bound 0.01", f"{COMPILE} --target ionq"),
        "Shorten its circuit, or choose a quieter --target.",
        ["--target h2"],
    ),
    Case(
        "states left uncorrected",
        "compile evolve.qasm -o b --force --target h2 --mitigate gadgets --precision 0.1",
        "--mitigate {} corrects it.",
        ["--mitigate {0}"],
    ),
    Case(
        "bottom swamped by the lowering",
        (FILTERED, "resources p.json --method lmr --epsilon 1.5"),
        "Lower --epsilon.",
        ["--epsilon 0.1"],
    ),
    Case(
        "ratio with no bias bound",
        (FILTERED, f"{RUN} --method lmr --epsilon 1.5 --precision 0.1"),
        "Compile with a smaller --epsilon.",
        ["--epsilon 0.1"],
    ),
    Case(
        "logarithm with no noise bound",
        (
            "build entropy -o p.json --state mixed-state.qasm:env=1 --order 2",
            f"{RUN} --target ionq --noise",
        ),
        "Compile with --accuracy, or for a quieter --target.",
        ["--accuracy 0.2", "--target h2"],
    ),
    Case(
        "promise or gates",
        (
            f"{PCA} --state rho.npy --noise-bound 0.23 --filter direct",
            f"{RUN} --target ionq --noise --drift 1.5",
        ),
        "--mitigate gadgets corrects for the second, and a larger --noise-bound for the first.",
        ["--mitigate gadgets", Way("--noise-bound 0.3", on="build")],
    ),
    Case(
        "promise broken",
        (f"{FILTERED} --filter direct", f"{RUN} --state rho=sigma.npy"),
        "Build it again with a larger --noise-bound.",
        [Way("--noise-bound 0.4", on="build")],
    ),
]
