"""Where a message names an option, the command succeeds once it is given."""

import pytest

from tests.hints import application_cases, planning_cases, reading_cases, running_cases
from tests.hints.following import PACKAGE, Desk, followed
from tests.hints.wordings import (
    is_part_of,
    options_in,
    sentences_with_options,
    source_files,
    values_in,
)

TABLES = (planning_cases, reading_cases, application_cases, running_cases)
CASES = [case for table in TABLES for case in table.CASES]
#: The cases that take about a second or more, and so are exhaustive.
SLOW = {
    "bad values of a budget, accuracy",
    "circuit too long for a task",
    "circuits that were not drawn",
    "filter too noisy",
    "filter too wide",
    "malformed sweep, resources",
    "manifest too long",
    "many tasks",
    "no error allowed, accuracy",
    "noise bound suggested",
    "over the spending limit",
    "route too wide",
    "slow fit",
    "too long to route",
    "too wide for Braket's simulator",
    "too wide, accuracy",
    "too wide, budget",
    "too wide, resources",
    "too wide, sweep",
    "what a search chose",
    "wide check, bundle",
}

#: Sentences that name an option and give nothing to follow, with the reason.
NOT_FOLLOWED = {
    "No --epsilon or --overhead is enough: the times are too long for double precision.": (
        "It says that the options would not help."
    ),
    "Raise --epsilon or --overhead, try --minimize copies, or choose another --target.": (
        "The emitter's last check. The planner refuses such a circuit first, with its own hint."
    ),
    "Bind it with --state NAME=FILE.": (
        "It guards an internal function. Commands refuse an opaque state first, by its name."
    ),
    "--{} saved nothing in {}. {}": "It reports on an option that was given.",
}


@pytest.fixture
def desk(request):
    return Desk(request)


@pytest.mark.parametrize(
    ("case", "way"),
    [
        pytest.param(
            case,
            way,
            id=f"{case.name}: {way}",
            marks=[pytest.mark.exhaustive] * (case.name in SLOW),
        )
        for case in CASES
        for way in case.ways
    ],
)
def test_a_command_succeeds_once_its_hint_is_followed(desk, case, way):
    _, message = desk.do_all(case.steps)
    values = values_in(message, case.says)
    assert values is not None, f"The hint is not in:\n{message}"

    steps = followed(case.steps, way, values)
    status, printed = desk.do_all(steps)
    assert status == 0, f"{steps}\n{printed}"
    assert case.stays or values_in(printed, case.says) is None, f"{steps}\n{printed}"


@pytest.mark.parametrize(
    ("line", "message", "useless"),
    [
        ("compile deeper.qasm -o b --target ionq --budget 100", "Noise swamps", "--budget"),
        ("resources deeper.qasm --target ionq --budget 100", "Noise swamps", "--budget"),
        ("verify evolve.qasm --method lmr --epsilon 1.5", "shows little", "--circuits"),
        ("compile evolve.qasm -o b --accuracy 1e-9", "out of reach on generic", "--target"),
    ],
)
def test_an_option_that_cannot_help_is_not_offered(desk, line, message, useless):
    _, printed = desk.do(line)
    assert values_in(printed, message) is not None
    assert useless not in options_in(printed)


def test_every_option_in_a_cases_hint_is_tried():
    untried = {
        case.name: options_in(case.says) - options_in(f"{case.mentions} {[*map(str, case.ways)]}")
        for case in CASES
    }
    assert {name: options for name, options in untried.items() if options} == {}


@pytest.fixture(scope="module")
def sentences():
    texts = (file.read_text(encoding="utf-8") for file in source_files(PACKAGE))
    return {each for text in texts if "--" in text for each in sentences_with_options(text)}


def test_every_hint_in_the_source_that_names_an_option_has_a_case(sentences):
    followed = {each for each in sentences if any(is_part_of(each, case.says) for case in CASES)}
    assert sorted(sentences - followed - NOT_FOLLOWED.keys()) == []


def test_every_slow_case_exists_and_no_two_share_a_name():
    names = [case.name for case in CASES]
    assert len(names) == len(set(names))
    assert set(names) >= SLOW


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ('raise InputError("--a is wrong.", "Give --b. Or wait.")', {"Give --b."}),
        ('raise InputError("No.", hint=f"Give --b {n:g}.")', {"Give --b {}."}),
        ('_HINT = "Give --b."', {"Give --b."}),
        ('def hint():\n "About --a."\n return "Try" + " --b" * c + " or --c."', {"or --c."}),
        ('error.hint = f"Raise --{goal}."', {"Raise --{}."}),
        ('flag = "--a" if a else "--b"\nhint = f"Raise {flag}."', {"Raise --{}."}),
        ('click.option("--a", help="Like --b.")', set()),
    ],
)
def test_a_hint_is_found_however_it_is_built(source, found):
    assert sentences_with_options(source) == found


def test_a_hint_that_gains_an_option_no_longer_matches_its_case():
    assert is_part_of("Raise --{} to {}.", "Raise --shots to {}.")
    assert not is_part_of("Raise --shots or --circuits.", "Raise --shots.")
