import functools

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from scipy.linalg import expm

from tests.apps.algebra import PAULI
from vdmec.apps.fitting.fourier_series import Band, fit_polynomial, fit_series
from vdmec.apps.fitting.qsp_phases import reflection_angles, symmetric_phases


def random_polynomial(degree):
    coefficients = np.random.default_rng(degree).normal(size=degree + 1)
    coefficients[1 - degree % 2 :: 2] = 0
    peak = np.abs(chebval(np.cos(np.linspace(0, np.pi, 20_001)), coefficients)).max()
    return 0.999 * coefficients / peak


def turn(angle):
    return np.diag(np.exp([1j * angle, -1j * angle]))


@pytest.mark.parametrize("error", [1e-2, 1e-5])
def test_a_series_stays_inside_its_band_between_the_grid_points(error):
    series = fit_series([Band(0.2, 1, np.log, error)], sines=True)
    x = np.linspace(0.2, 1, 100_001)
    assert 0.99 * error < np.abs(series(x) - np.log(x)).max() <= error


def test_a_polynomial_stays_inside_its_bands_and_below_one():
    bands = [Band(0, 0.3, np.ones_like, 0.1), Band(0.7, 1, np.zeros_like, 1e-4)]
    x = np.linspace(0, 2 * np.pi, 200_001)
    values = chebval(np.cos(x / 2), fit_polynomial(bands, odd=True))
    assert np.abs(values).max() < 1
    assert values[x <= 0.3].min() >= 0.9
    assert np.abs(values[(x >= 0.7) & (x <= 1)]).max() <= 1e-4


@pytest.mark.parametrize("degree", [0, 1, 2, 7, 200])
def test_symmetric_phases_give_the_polynomial(degree):
    polynomial = random_polynomial(degree)
    phases = symmetric_phases(polynomial)
    assert np.array_equal(phases, phases[::-1])
    for x in (-0.9, 0.1, 0.6):
        w = expm(1j * np.arccos(x) * PAULI["X"])
        u = functools.reduce(lambda left, right, w=w: left @ w @ right, map(turn, phases))
        assert u[0, 0].imag == pytest.approx(chebval(x, polynomial), abs=1e-11)


@pytest.mark.parametrize("degree", [2, 8, 40])
def test_the_shortest_angles_give_the_polynomial_in_less_time(degree):
    polynomial, x = random_polynomial(degree), np.array([0, 0.3, 0.8])
    plain, short = (reflection_angles(polynomial, shortest=flag) for flag in (False, True))
    assert np.abs(short[::2]).sum() <= np.abs(plain[::2]).sum()
    for angles in (plain, short):
        signals = [each * PAULI["Z"] + np.sqrt(1 - each**2) * PAULI["X"] for each in x]
        corners = [
            functools.reduce(np.matmul, [turn(a) @ r for a in angles[::-1]]) for r in signals
        ]
        ratios = np.real(corners)[:, 0, 0] / chebval(x, polynomial)
        assert ratios == pytest.approx([np.sign(ratios[0])] * 3)
