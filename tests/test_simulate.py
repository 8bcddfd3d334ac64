import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.linalg import toeplitz

import wiseboot as wb
from wiseboot import simulate


def assert_covariance(series, autocovariance):
    """Compare every pair of times, the first too, within five standard errors."""
    expected = toeplitz(autocovariance)
    error = np.sqrt((expected**2 + autocovariance[0] ** 2) / len(series))
    assert (np.abs(series.T @ series / len(series) - expected) < 5 * error).all()


@pytest.mark.parametrize("phi", [-0.7, 0, 0.9])
def test_ar1_is_stationary_from_the_start(phi):
    series = simulate.ar1(12, phi, sd=2, size=40_000, rng=0)
    assert_covariance(series, 4 * phi ** np.arange(12) / (1 - phi**2))


@pytest.mark.parametrize("n", [1, 2, 33])
@pytest.mark.parametrize("delta", [-0.4, 0, 0.25, 0.45])
def test_fd_has_its_autocovariances(delta, n):
    assert_covariance(
        simulate.fd(n, delta, size=40_000, rng=0), simulate.fd_autocovariance(n, delta)
    )


@pytest.mark.parametrize("delta", [-0.3, 0.2, 0.45])
def test_fd_autocovariances_integrate_the_spectrum(delta):
    def integrand(f, lag):
        return 2 * np.cos(2 * np.pi * f * lag) * (2 * np.pi * np.sinc(f)) ** (-2 * delta)

    expected = [
        quad(integrand, 0, 0.5, (k,), weight="alg", wvar=(-2 * delta, 0))[0] for k in range(6)
    ]
    assert_allclose(simulate.fd_autocovariance(6, delta), expected, rtol=1e-7)


def test_a_noisy_signal_has_the_level_and_ratio_asked_for():
    n, J0, count = 2**14, 5, 63
    mu = simulate.signal(n, J0, rng=3)
    smooths = wb.smoothTimeSeries(mu)
    assert_allclose(smooths["J0plusOne6"], mu, atol=1e-10)
    assert np.abs(smooths["J0plusOne5"] - mu).max() > 0.01
    variance = np.var(simulate.noisy_signal(n, J0, 9, rng=3) - mu)
    assert (mu @ mu / count) / (n * variance / (n - count)) == pytest.approx(
        9, rel=4 * (2 / n) ** 0.5
    )


def test_set_seed_governs_the_default():
    draws = []
    for _ in range(2):
        wb.set_seed(5)
        draws.append([simulate.fd(8, 0.2), simulate.fd(8, 0.2)])
    assert_array_equal(*draws)
    assert not np.array_equal(*draws[0])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simulate.ar1(9, 1), "phi"),
        (lambda: simulate.fd(9, 0.5), "delta"),
        (lambda: simulate.signal(100, 2), "power of two"),
        (lambda: simulate.signal(16, 3), "J0"),
        (lambda: simulate.noisy_signal(16, 1, 0), "snr"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(ValueError, match=words):
        call()
