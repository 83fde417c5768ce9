"""A program that is too large for a device points to a route that is not."""

import math
import re

import numpy as np
import pytest

import vdmec
from vdmec import State, apps
from vdmec.search.route_advice import route_that_fits

OPAQUE = State.opaque(3)


def fits(program):
    return vdmec.resources(program, target="ionq").misfit is None


def test_the_limit_named_is_the_largest_that_fits():
    sentence = route_that_fits(apps.pca(OPAQUE, 0.3), fits)
    copies = int(
        re.fullmatch(r"It fits if built with --filter direct --max-copies (\d+)\.", sentence)[1]
    )
    built = (apps.pca(OPAQUE, 0.3, filter="direct", max_copies=k) for k in (copies, copies + 1))
    assert [*map(fits, built)] == [True, False]


@pytest.mark.quick_cases("<lambda>-route='direct'")
@pytest.mark.parametrize(
    ("program", "words"),
    [
        (lambda: apps.entropy(OPAQUE, 4, 0.02), "--route direct"),
        (lambda: apps.entropy(OPAQUE, 4, 0.02, order=0.5), "--route direct"),
        (lambda: apps.fourier(math.exp, OPAQUE), "route='direct'"),
    ],
)
def test_each_application_is_told_in_its_own_options(program, words):
    assert words in route_that_fits(program(), fits)


def test_nothing_is_said_if_no_route_fits():
    wide = State.opaque(15)
    for program in (apps.pca(wide, 0.3), apps.entropy(wide, order=3), apps.evolve(wide, time=1)):
        assert route_that_fits(program, fits) is None


@pytest.mark.exhaustive
def test_the_message_of_a_misfit_names_the_route():
    with pytest.raises(vdmec.BudgetError, match="It fits if built with --filter direct"):
        vdmec.compile(apps.pca(State.from_matrix(np.eye(8)[0]), 0.3), target="ionq")


def test_the_width_that_is_foreseen_is_that_of_the_widest_circuit():
    program = apps.pca(State.from_matrix(np.eye(8)[0]), 0.22, filter="direct", max_copies=8)
    widths = [each.qubits for each in vdmec.compile(program, target="ionq").circuits]
    assert vdmec.resources(program, target="ionq").qubits == max(widths)
