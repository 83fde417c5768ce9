"""Hints about budgets, goals, limits and targets."""

from tests.backends.braket.samples import ARNS
from tests.hints.following import Case, Way, limit

COMPILE = "compile -o b --force --seed 1"
EVOLVE, BELL = f"{COMPILE} evolve.qasm", f"{COMPILE} bell.qasm"
CURVE = f"{COMPILE} curve.qasm --sweep t=0.5,1"
TURN = f"{COMPILE} turn.qasm --sweep t=0.5,1"
COINS = f"{COMPILE} coins.json"

FITS = "It fits with --overhead {}. Or choose another --target."
SMALLER = "Shorten the program, raise --overhead or --epsilon, or only count it with 'resources'."
BEST = (
    "Give --accuracy {}. For a better one, shorten the program, leave more options open, or "
    "choose a quieter --target."
)
FLOOR = (
    "More shots do not shrink it: raise --circuits. At that --precision, --circuits {} would do."
)
NOISE = "--accuracy corrects for it, at the least price."
SWAMPED = (
    "Shorten the program, or choose a quieter --target. With --budget, vdmec finds the best that "
    "can be had."
)

BUDGETS = [
    *(
        Case(f"no error allowed, {name}", f"{line} --epsilon 0", "Raise --epsilon.", [way])
        for name, line, way in [
            ("compile", EVOLVE, "--epsilon 0.01"),
            ("resources", "resources evolve.qasm", "--epsilon 0.01"),
            ("verify", "verify evolve.qasm", "--epsilon 0.01"),
            ("sweep", CURVE, "--epsilon 0.01"),
            ("accuracy", f"{EVOLVE} --accuracy 0.1", "--epsilon 0.01"),
        ]
    ),
    *(
        Case(
            f"no overhead allowed, {name}",
            f"{line} --method vdme --overhead 1",
            "Raise --overhead.",
            ["--overhead 2"],
        )
        for name, line in [
            ("compile", EVOLVE),
            ("sweep", CURVE),
            ("accuracy", f"{EVOLVE} --accuracy 0.1"),
        ]
    ),
    Case(
        "neither allowed",
        f"{EVOLVE} --method signed-lmr --overhead 1 --epsilon 0",
        "Raise --epsilon and --overhead.",
        ["--epsilon 0.01 --overhead 2"],
    ),
    Case(
        "precision too fine",
        f"{EVOLVE} --precision 1e-12",
        "Raise --precision.",
        ["--precision 0.01"],
    ),
    Case(
        "too few circuits",
        f"{EVOLVE} --method vdme --circuits 10",
        "Raise --circuits: each circuit takes at least {} shots.",
        ["--circuits 40"],
    ),
    Case(
        "too few shots",
        f"{EVOLVE} --method vdme --shots 10",
        "Raise --shots: each circuit takes at least {} shots.",
        ["--shots 1000"],
    ),
    *(
        Case(
            f"draw floor, {name}", f"{line} --circuits 20", FLOOR, ["--circuits {0}"], "--precision"
        )
        for name, line in [
            ("compile", f"{COINS} --precision 0.1"),
            ("resources", "resources coins.json --precision 0.1"),
        ]
    ),
    Case(
        "draw floor, shots",
        f"{COINS} --circuits 20 --shots 200",
        f"above the precision of {{}}. {FLOOR} That precision takes the place of any --shots.",
        [Way("--precision {0} --circuits {1}", without="--shots")],
    ),
    Case(
        "draw floor, bundle",
        (f"{COINS} --circuits 20 --precision 0.1", "run b --seed 1"),
        FLOOR,
        [Way("--circuits {0}", on="compile")],
        mentions="--precision",
    ),
]

SIZES = [
    *(
        Case(f"too wide, {name}", f"{line} --target ionq", FITS, ["--overhead {0}", "--target h2"])
        for name, line in [
            ("compile", f"{COMPILE} long.qasm --precision 0.1"),
            ("resources", "resources long.qasm"),
        ]
    ),
    Case(
        "too wide, sweep",
        f"{COMPILE} curve.qasm --sweep t=0.5,2.5 --target ionq --precision 0.1",
        "The sweep fits up to t = {}. It fits with --overhead {}. Or choose another --target.",
        ["--sweep t={0}", "--overhead {1}", "--target h2"],
    ),
    Case(
        "too wide, method",
        f"{EVOLVE} --target ionq --method lmr --gadget two-ancilla --minimize toffolis",
        "It fits with --method auto --gadget auto --minimize {}. Or choose another --target.",
        ["--method auto --gadget auto --minimize {0}", "--target generic"],
    ),
    Case(
        "too wide, format",
        "resources longer.qasm --target h2 --format braket",
        "It fits with --overhead {}. Or choose --format qasm3 or tket, which reuse qubits, or "
        "another --target.",
        ["--overhead {0}", "--format qasm3", "--format tket", Way("--target generic", "--format")],
    ),
    Case(
        "too wide, accuracy",
        f"{COMPILE} longer.qasm --target ionq --accuracy 0.1",
        "Give --accuracy {}.",
        ["--accuracy {0}"],
    ),
    Case(
        "too wide, budget",
        f"{COMPILE} longer.qasm --target ionq --budget 100",
        "It fits with --overhead {}.",
        ["--overhead {0}"],
    ),
    Case(
        "far too wide",
        "resources vast.qasm --target ionq",
        "No --overhead, --epsilon or --minimize that is of use makes it fit. Make the program "
        "smaller, or choose another --target.",
        ["--target generic"],
        mentions="--overhead --epsilon --minimize",
    ),
    Case(
        "too many gates",
        (limit("MAX_CIRCUIT_GATES", 1000), f"{COMPILE} longer.qasm --precision 0.2"),
        SMALLER,
        ["--overhead 10", "--epsilon 1", Way(instead="resources longer.qasm")],
    ),
    Case(
        "too many picks",
        (limit("MAX_DETOURS", 2000), f"{COINS} --circuits 1000"),
        "Lower --circuits, or use fewer choices: a mixture need not be sampled.",
        ["--circuits 30"],
    ),
    Case(
        "too many terms",
        (limit("MAX_MANIFEST_TERMS", 2000), f"{COINS} --circuits 1000"),
        "Lower --circuits, or compile fewer results or points at a time.",
        ["--circuits 30"],
    ),
    Case(
        "manifest too long",
        (limit("MAX_DOCUMENT_BYTES", 20_000), f"{COINS} --circuits 200"),
        "Compile fewer circuits (--circuits) or results, or a shorter program.",
        ["--circuits 20"],
    ),
    Case(
        "too long to route",
        (limit("MAX_ROUTED_GATES", 20), f"{COMPILE} deep.qasm --target rigetti"),
        "Shorten its loops, or choose a --target on which all qubits are connected.",
        ["--target ionq"],
    ),
]

GOALS = [
    *(
        Case(
            f"accuracy out of reach, {name}",
            f"{line} --target ionq --accuracy 0.002",
            BEST,
            ["--accuracy {0}", "--target helios"],
        )
        for name, line in [("compile", BELL), ("resources", "resources bell.qasm")]
    ),
    *(
        Case(f"accuracy out of reach, {name}", line, "Give --accuracy {}.", ["--accuracy {0}"])
        for name, line in [
            ("device", f"{BELL} --device rigetti.json --accuracy 1e-4"),
            ("sweep", f"{TURN} --target ionq --accuracy 1e-6"),
            ("unmitigated", f"{BELL} --target ionq --accuracy 1e-3 --mitigate none"),
            ("few circuits", f"{COINS} --circuits 20 --accuracy 0.05"),
            ("shots past counting", f"{COMPILE} evolve.qasm --accuracy 1e-9"),
        ]
    ),
    *(
        Case(
            f"budget too small, {name}",
            f"{line} --budget 1",
            "Give --budget {} or more.",
            ["--budget {0}"],
        )
        for name, line in [
            ("compile", f"{BELL} --target ionq"),
            ("resources", "resources bell.qasm --target h2"),
            ("sweep", f"{TURN} --target ionq"),
            ("device", f"{BELL} --device ionq.json"),
        ]
    ),
    Case(
        "budget with no price",
        f"{BELL} --budget 100",
        "Give --accuracy in its place, or a --target that has one: 'vdmec targets' lists them.",
        [Way("--accuracy 0.05", without="--budget"), "--target ionq"],
    ),
    Case("noise", f"{COMPILE} deep.qasm --target ionq", NOISE, ["--accuracy 0.05"]),
    Case(
        "price of an accuracy",
        "resources evolve.qasm --target h2 --precision 0.005",
        "'vdmec resources' with --accuracy {} gives a price.",
        [Way("--accuracy {0}", without="--precision")],
    ),
    *(
        Case(
            f"noise, {goal}",
            f"{COMPILE} deep.qasm --target ionq --{goal} {value}",
            f"{NOISE} It takes the place of any --precision or --shots.",
            [Way("--accuracy 0.05", without="--precision --shots")],
        )
        for goal, value in [("precision", 0.01), ("shots", 10_000)]
    ),
    Case(
        "swamped",
        f"{COMPILE} deeper.qasm --target ionq",
        SWAMPED,
        ["--target h2", "--budget 100"],
    ),
    Case(
        "swamped, shots",
        f"{COMPILE} deeper.qasm --target ionq --shots 1000",
        f"{SWAMPED} It takes the place of any --precision, --shots or --accuracy.",
        ["--target h2", Way("--budget 100", without="--precision --shots --accuracy")],
    ),
    Case(
        "what a search chose",
        "resources evolve.qasm --target h2 --accuracy 0.1",
        "--epsilon {} --overhead {}, for an accuracy",
        ["--epsilon {0} --overhead {1}"],
        stays=True,
    ),
]

TARGETS = [
    Case(
        "nothing to mitigate",
        f"{BELL} --mitigate all",
        "Choose a device as --target, or give a --device document that has a calibration.",
        ["--target ionq", "--device rigetti.json"],
    ),
    Case(
        "document as a target",
        f"{BELL} --target ionq.json",
        "Give a capability document as --device.",
        [Way("--device ionq.json", without="--target")],
    ),
    Case(
        "document as a target, targets",
        "targets ionq.json",
        "Give a capability document as --device.",
        [Way(instead="targets --device ionq.json")],
    ),
    Case(
        "another vendor's document",
        f"{BELL} --target ionq --device rigetti.json",
        "Leave --target out, or give that target's own document.",
        [Way(without="--target"), "--device ionq.json"],
    ),
    Case(
        "device not served",
        f"{BELL} --device unserved.json",
        "Leave out --device, and choose a target from those that 'vdmec targets' lists.",
        [Way("--target ionq", without="--device")],
    ),
    Case(
        "document with no ARN",
        "targets --device ionq.json",
        "Give its ARN as --target to submit to it.",
        [
            Way(
                first=(f"{BELL} --device ionq.json --target {ARNS['ionq']}",),
                instead="submit b --yes",
            )
        ],
    ),
    Case(
        "edges change",
        "targets rigetti",
        "Its best edges change daily, so compile with --device and today's document.",
        [Way(instead=f"{BELL} --target rigetti --device rigetti.json")],
    ),
    Case(
        "bundle exists",
        (BELL, "compile -o b bell.qasm"),
        ", or replace it with --force",
        ["--force"],
    ),
]

CASES = [*BUDGETS, *SIZES, *GOALS, *TARGETS]
