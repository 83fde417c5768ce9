import math

import numpy as np
import pytest
from scipy.linalg import expm, sqrtm

from tests.apps import algebra as la
from vdmec import InputError, apps

RHO = la.with_spectrum([0.4, 0.3, 0.2, 0.1], 1)
SIGMA = la.with_spectrum([0.7, 0.3, 0, 0], 2)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize("initial", [None, SIGMA])
@pytest.mark.parametrize(
    ("function", "matrix", "error"),
    [
        (math.sqrt, sqrtm(RHO), 1e-3),
        (lambda x: 1 / (x + 0.5j), np.linalg.inv(RHO + 0.5j * np.eye(4)), 1e-3),
        ({0: -0.3j, 1.7: 1 - 2j}, (1 - 2j) * expm(-1.7j * RHO) - 0.3j * np.eye(4), 0),
        (lambda x: 0, 0 * RHO, 1e-3),
    ],
)
def test_the_result_is_the_trace_with_the_users_function(
    function, matrix, error, initial, imaginary
):
    words = {word: la.text(word) for word in ("II", "XY", "ZI", "IY")}
    program = apps.fourier(
        function,
        RHO,
        1e-3,
        initial=initial,
        interval=(0.1, 1),
        imaginary=imaginary,
        observable=words,
    )
    values = la.ideal(program)
    for word, mean in zip(words, program.means, strict=True):
        trace = np.trace(la.matrix(word) @ matrix @ (RHO if initial is None else initial))
        assert mean.error == error
        assert values[word] == pytest.approx(
            trace.imag if imaginary else trace.real, abs=error + 1e-10
        )


@pytest.mark.parametrize("scale", [1e-8, 1e9])
def test_a_function_may_have_any_scale(scale):
    program = apps.fourier(lambda x: scale * x, RHO, 1e-3 * scale, observable={"g": "1"})
    assert la.ideal(program)["g"] / scale == pytest.approx(np.trace(RHO @ RHO).real, abs=1e-3)


def test_the_kernel_counts_as_an_eigenvalue_only_where_the_initial_state_has_weight():
    for interval, initial in [((0.2, 1), None), ((0, 1), RHO)]:
        program = apps.fourier(math.exp, SIGMA, initial=initial, interval=interval)
        expected = np.trace(expm(SIGMA) @ (SIGMA if initial is None else initial)).real
        assert la.ideal(program.observe("g", "1"))["g"] == pytest.approx(expected, abs=0.01)
    with pytest.raises(InputError, match="promise of the interval"):
        apps.fourier(math.exp, SIGMA, initial=RHO, interval=(0.2, 1))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"function": math.log}, "not a finite number at x = 0"),
        ({"function": np.log}, "not a finite number at x = 0"),
        ({"function": {1: "one"}}, "not a finite number at t = 1"),
        ({"function": 3}, "must be a function"),
        ({"interval": (0.5, 0.2)}, "inside"),
        ({"interval": (0, 0.35)}, "promise of the interval"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        apps.fourier(**{"function": math.exp, "state": RHO} | arguments)
