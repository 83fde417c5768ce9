"""Hints from simulating, estimating, and the commands for Amazon Braket."""

import json
from pathlib import Path

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.standin import DAY, Hangup, Refusal
from tests.hints.following import Case, Way, limit

COMPILE = "compile -o b --force --seed 1"
BELL = f"{COMPILE} bell.qasm"
IONQ = f"{BELL} --target ionq"
RUN = "run --seed 1"
SUBMIT = "submit b --yes"
NO_RATES = "Compile for a device, as with --target {}, or leave --noise out."
NARROW = "A smaller --epsilon or more --circuits would narrow it."
FEWER = "compile with fewer --shots or --circuits."
IN_PLACE = "--shots takes the place of any --precision, --accuracy or --budget."
GOALS = "--precision --accuracy --budget"
RUNS = "Compile with fewer --shots or --circuits, or a larger --precision."
COINS = f"{COMPILE} coins.json --target ionq --circuits 60 --shots 12000"
SMALLER_JOB = [Way("--shots 6000", on="compile"), Way("--circuits 20 --shots 6000", on="compile")]


def finish(desk):
    desk.cloud.finish()


def finish_once_asked(desk):
    def hook(name):
        if name == "GetQuantumTask":
            desk.cloud.finish()

    desk.cloud.after = hook


def fail(desk):
    desk.cloud.finish(failing=[0])


def forget(desk):
    desk.cloud.clock.sleep(91 * DAY)
    desk.cloud.tasks[0].status = "FAILED"


def hang_up(desk):
    desk.cloud.spoil("before", "CreateQuantumTask", Hangup())


def deny_the_bucket(desk):
    desk.cloud.buckets.add("amazon-braket-mine")
    desk.cloud.spoil("before", "CreateBucket", *[Refusal("AccessDenied")] * 9)


def make_a_bucket(desk):
    desk.cloud.buckets.add("amazon-braket-old")


def replace_the_bucket(desk):
    desk.cloud.buckets = {"amazon-braket-new"}


def limit_spending(desk):
    desk.cloud.limit(samples.ARNS["ionq"], 600)


def rewire(desk):
    """Leave the device only a line of qubits, and keep its new document."""
    document = desk.cloud.devices[samples.ARNS["rigetti"]] = samples.rigetti()
    Path("today.json").write_text(json.dumps(document))


def misread_every_qubit(_):
    """Replace the simulated counts of the calibration by coin tosses, unless the device is new."""
    bundle, document = vdmec.Bundle.load("b"), json.loads(Path("counts.json").read_text())
    for entry in bundle.circuits:
        if entry.prepares is not None:
            width = len(entry.measured)
            document["counts"][entry.file] = {bit * width: entry.shots // 2 for bit in "01"}
    Path("tossed.json").write_text(json.dumps(document))


def ask_for_a_curve(_):
    vdmec.run("b", seed=1).curve("z")


SIMULATING = [
    Case(
        "backend with no noise",
        f"{RUN} bell.qasm --target ionq --noise --backend braket-local",
        "Leave out --backend, or --noise.",
        [Way(without="--backend"), Way(without="--noise")],
    ),
    Case(
        "drift with no noise",
        f"{RUN} bell.qasm --target ionq --drift 1.2",
        "Add --noise, or leave --drift out.",
        ["--noise", Way(without="--drift")],
    ),
    Case(
        "no error rates",
        f"{RUN} bell.qasm --noise",
        NO_RATES,
        ["--target {0}", Way(without="--noise")],
    ),
    Case(
        "no error rates, bundle",
        (BELL, f"{RUN} b --noise"),
        NO_RATES,
        [Way("--target {0}", on="compile"), Way(without="--noise")],
    ),
    Case(
        "counts would replace a file",
        (BELL, f"{RUN} b --counts-out bell.qasm"),
        "Give --counts-out another path.",
        ["--counts-out counts.json"],
    ),
    Case(
        "too wide for Aer",
        (limit("MAX_CIRCUIT_WORK", 0, beside="--backend aer"), f"{RUN} bell.qasm --backend aer"),
        "Leave out --backend aer, or try a smaller instance or fewer shots.",
        [Way(without="--backend")],
    ),
    Case(
        "too wide for Braket's simulator",
        (
            limit("MAX_VECTOR_QUBITS", 15, beside="--backend braket-local"),
            f"{RUN} long.qasm --target sv1 --epsilon 0.1 --overhead 2 --shots 130 "
            "--backend braket-local",
        ),
        "Leave out --backend braket-local, or compile with --minimize {} and a larger --epsilon "
        "or --overhead.",
        [Way(without="--backend"), "--minimize {0} --epsilon 1.9", "--minimize {0} --overhead 30"],
    ),
    Case(
        "too many results to verify",
        (limit("_MAX_WALKED", 100), "verify many.qasm"),
        "Name a few results with --observable; 'resources' and 'compile' have no such limit.",
        [
            "--observable 'z = Z(q[0])'",
            Way(instead="resources many.qasm"),
            Way(instead=f"{COMPILE} many.qasm"),
        ],
    ),
    Case(
        "wide check",
        "verify evolve.qasm --method lmr --epsilon 1.5",
        "A smaller --epsilon would narrow it.",
        ["--epsilon 0.1"],
    ),
    Case(
        "wide check, bundle",
        (f"{COMPILE} coins.json --circuits 20", "verify b"),
        NARROW,
        [Way("--circuits 400", on="compile")],
        mentions="--epsilon",
    ),
    Case(
        "many bounds",
        "resources scaled.qasm",
        "--json lists the other results",
        ["--json"],
    ),
]

ESTIMATING = [
    Case(
        "no counts",
        (IONQ, "estimate b"),
        "Give a file with --counts, or fetch them with 'vdmec collect'.",
        [
            Way("--counts counts.json", first=(f"{RUN} b --counts-out counts.json",)),
            Way(first=(SUBMIT, finish, "collect b")),
        ],
    ),
    Case(
        "another bundle's counts",
        (
            f"{COMPILE} coins.json --circuits 20",
            f"{RUN} b --counts-out counts.json",
            "compile coins.json --circuits 20 -o c --seed 2",
            "estimate c --counts counts.json",
        ),
        "Compiling again makes it anew only with the same program, options and --seed.",
        [Way("--seed 1", on="compile coins.json")],
    ),
    Case(
        "no sweep",
        (f"{COMPILE} curve.qasm --input t=1 --precision 0.1", ask_for_a_curve),
        "Compile with --sweep NAME=VALUES.",
        [Way("--sweep t=0.5,1", without="--input", on="compile")],
    ),
    Case(
        "circuits that were not drawn",
        f"{RUN} rare.json --circuits 20",
        "Raise --circuits, and if a choice has its own probabilities, bring them closer to its "
        "weights.",
        ["--circuits 1000"],
    ),
    Case(
        "readout near chance",
        (
            f"{BELL} --target rigetti --mitigate readout --precision 0.004",
            f"{RUN} b --counts-out counts.json",
            misread_every_qubit,
            "estimate b --counts tossed.json",
        ),
        "If they are, compile again with today's --device.",
        [
            Way(
                "--counts new.json",
                first=(
                    f"{BELL} --device rigetti.json --mitigate readout --precision 0.004",
                    f"{RUN} b --noise --counts-out new.json",
                ),
            )
        ],
    ),
]

BRAKET = [
    Case(
        "no device on Braket",
        (BELL, SUBMIT),
        "Compile it with a Braket device as --target, such as {}, {} or {}, also if you give "
        "--device.",
        [
            Way("--target {0}", on="compile"),
            Way("--target {1} --device rigetti.json", on="compile"),
            Way("--target {2}", on="compile"),
        ],
    ),
    Case(
        "no device on Braket, document",
        (f"{BELL} --device ionq.json", SUBMIT),
        "Compile it with a Braket device as --target, such as {},",
        [Way("--target {0}", on="compile")],
    ),
    Case(
        "format that Braket does not read",
        (f"{IONQ} --format qasm3", SUBMIT),
        "Compile it with --format {}.",
        [Way("--format {0}", on="compile")],
    ),
    Case(
        "no terminal",
        (IONQ, "submit b"),
        "Accept it with --yes (in Python, yes=True), and cap it with --max-cost.",
        ["--yes", "--yes --max-cost 1000"],
    ),
    Case(
        "no terminal, simulator",
        (f"{BELL} --target sv1", "submit b"),
        "Accept it with --yes (in Python, yes=True).",
        ["--yes"],
    ),
    Case(
        "cap on running time",
        (f"{BELL} --target sv1", f"{SUBMIT} --max-cost 5"),
        "Leave out --max-cost.",
        [Way(without="--max-cost")],
    ),
    Case(
        "over the cap",
        (COINS, "submit b --dry-run --max-cost 600"),
        "The quote of ${} is above --max-cost 600.0, so nothing was booked. Raise the cap, or "
        + FEWER,
        ["--max-cost {0}", *SMALLER_JOB],
    ),
    Case(
        "over the cap, accuracy",
        (f"{IONQ} --accuracy 0.02", f"{SUBMIT} --max-cost 10"),
        f"Raise the cap, or {FEWER} {IN_PLACE}",
        [Way("--shots 100", without=GOALS, on="compile")],
        mentions="--circuits",
    ),
    Case(
        "over the spending limit",
        (COINS, limit_spending, SUBMIT),
        f"Raise the limit in the Braket console, or {FEWER}",
        SMALLER_JOB,
    ),
    Case(
        "too many runs",
        (f"{IONQ} --shots 1e10", "submit b --dry-run"),
        RUNS,
        [Way("--shots 1e4", on="compile")],
        mentions="--circuits --precision",
    ),
    Case(
        "too many runs, precision",
        (f"{IONQ} --precision 1e-5", "submit b --dry-run"),
        RUNS,
        [Way("--precision 0.01", on="compile")],
        mentions="--circuits --shots",
    ),
    Case(
        "too many runs, accuracy",
        (f"{IONQ} --accuracy 0.003", limit("MAX_EXECUTABLES", 3), "submit b --dry-run"),
        f"{RUNS} {IN_PLACE}",
        [Way("--shots 1e4", without=GOALS, on="compile")],
        mentions="--circuits",
    ),
    Case(
        "device has changed",
        (f"{BELL} --target rigetti", rewire, SUBMIT),
        "Compile it again, with the device's current capability document as --device.",
        [Way("--device today.json", on="compile")],
    ),
    Case(
        "circuit too long for a task",
        (
            f"{COMPILE} long.qasm --target ionq --precision 0.5 --overhead 2",
            limit("MAX_ACTION_BYTES", 6000),
            SUBMIT,
        ),
        "Compile with a larger --epsilon or --overhead.",
        [Way("--epsilon 1", on="compile"), Way("--overhead 10", on="compile")],
    ),
    Case(
        "no bucket",
        (IONQ, deny_the_bucket, SUBMIT),
        "Name a bucket of yours with --s3-folder.",
        ["--s3-folder s3://amazon-braket-mine/results"],
    ),
    Case(
        "tasks have not ended",
        (f"{IONQ} --shots 100", SUBMIT, "collect b"),
        "1 of 1 tasks have not ended: collect again later, or with --wait.",
        [Way(first=(finish,)), Way("--wait", first=(finish_once_asked,))],
    ),
    Case(
        "failed task",
        (f"{IONQ} --shots 100", SUBMIT, fail, "collect b"),
        "`vdmec submit --retry-failed` books them again, under a new quote.",
        [Way(first=(f"{SUBMIT} --retry-failed", finish))],
    ),
    Case(
        "nothing to book",
        (f"{IONQ} --shots 100", SUBMIT, fail, SUBMIT),
        "To book failed ones again, use --retry-failed.",
        ["--retry-failed"],
    ),
    Case(
        "unanswered task",
        (f"{IONQ} --shots 100", hang_up, SUBMIT),
        "If none shows in a few minutes, run `vdmec submit --resend-unknown`.",
        ["--resend-unknown"],
    ),
    Case(
        "forgotten task",
        (f"{IONQ} --shots 100", SUBMIT, forget, "collect b"),
        "Put the files back, or book them again with `vdmec submit --resend-unknown`.",
        [Way(first=(f"{SUBMIT} --resend-unknown", finish))],
    ),
    Case(
        "request that has become invalid",
        (
            f"{IONQ} --shots 100",
            make_a_bucket,
            hang_up,
            f"{SUBMIT} --s3-folder s3://amazon-braket-old",
            replace_the_bucket,
            f"{SUBMIT} --s3-folder s3://amazon-braket-new --resend-unknown",
        ),
        "The next --resend-unknown puts this task's circuits in a new request.",
        ["--resend-unknown"],
    ),
    Case(
        "many tasks",
        (f"{COMPILE} coins.json --target ionq --circuits 25 --shots 2500", SUBMIT, "status b"),
        "And {} more: see --json.",
        ["--json"],
    ),
]

CASES = [*SIMULATING, *ESTIMATING, *BRAKET]
