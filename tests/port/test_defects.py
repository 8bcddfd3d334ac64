"""Where R stops, the port runs; where R is wrong, it warns, and ``corrected`` is right."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb

T = np.arange(1, 129)
X, Y = np.sin(T / 9) * 4 + 0.05 * T + np.random.default_rng(0).normal(size=(2, 128))


def run_test(x=X, y=Y, **options):
    return wb.WiSEHypothesisTest(x, y, 3, R=20, plot=False, **{"rng": 1, **options})


def test_lognormal_weights_with_a_fixed_level_are_those_of_selection():
    x = np.repeat(X[:64], 2) + wb.rnorm(128, sd=0.01)
    options = {"R": 4, "bootDistn": "lognormal", "rng": 3}
    first = wb.WiSEBoot(x, **options).MSECriteria.iloc[0]  # the first matrix drawn
    assert wb.WiSEBoot(x, J0=5, **options).MSECriteria.iloc[0].equals(first)


def test_unit_scale_in_the_test():
    unit, ten, log = (run_test(TauSq=scale).bootXWavelet for scale in (1, "log10", "log"))
    slope = (log - ten) / (np.log(128) ** 0.5 - np.log10(128) ** 0.5)  # replicates are linear in τ
    assert_allclose(unit, ten + slope * (1 - np.log10(128) ** 0.5), atol=1e-10)


@pytest.mark.parametrize(("R", "columns"), [(5, 1), (1, 1), (1, 2)])
def test_a_selected_fit_counts_as_a_fit_at_its_level(R, columns):
    x, generator = np.c_[X, Y][:, :columns], np.random.default_rng
    selected = wb.WiSEBoot(x, R, rng=generator(0))
    fixed = wb.WiSEBoot(x, R, J0=selected.J0, rng=generator(0))
    assert wb.r.compare(*map(wb.retrieveBootstrapSample, (selected, fixed))).ok
    if columns == 1:
        region = wb.WiSEConfidenceRegion(selected, fixed, plot=False, corrected=True)
        assert_allclose(region.bootSlope, np.ones(R))


@pytest.mark.parametrize("unit", [1e-30, 1e-9, 1e9, 1e30])
def test_p_values_do_not_depend_on_units(unit):
    usual, scaled = run_test(), run_test(X * unit, Y * unit)
    assert scaled.AsymptoticPValue == pytest.approx(usual.AsymptoticPValue, rel=1e-9)
    assert scaled.BootstrapPValue == usual.BootstrapPValue


@pytest.mark.parametrize("restore", [False, True])
def test_a_matrix_of_dyadic_length_is_detrended_only_when_corrected(restore):
    matrix = np.c_[X, Y]
    with pytest.warns(wb.RCompatWarning, match="does not detrend"):
        as_r = wb.padMatrix(matrix, replaceLinearTrend=restore)
    assert_allclose(as_r.xPad, matrix + restore * np.c_[T**0, T] @ as_r.linearParam)
    right = wb.padMatrix(matrix, replaceLinearTrend=restore, corrected=True)
    assert_allclose(right.xPad[:, 1], wb.padVector(Y, replaceLinearTrend=restore).xPad)


def test_front_padding_shifts_the_data_unless_corrected():
    data = [1, 2, 3, 4, 5]
    with pytest.warns(wb.RCompatWarning, match="shifts") as caught:
        as_r = wb.padVector(data, replaceLinearTrend=True)
    assert caught[0].filename == __file__
    assert_allclose(as_r.xPad[as_r.slice], [2, 3, 4, 5, 6])
    for options in ({"corrected": True}, {"pad_direction": "rear"}):
        right = wb.padMatrix(np.c_[data], replaceLinearTrend=True, **options)
        assert_allclose(right.xPad[right.slice, 0], data)


@pytest.mark.parametrize("boundary", ["periodic", "symmetric"])
def test_xparam_inflates_the_error_unless_corrected(boundary):
    padded, options = wb.padVector(X + 100), {"R": 9, "rng": 1, "wavBC": boundary}
    with pytest.warns(wb.RCompatWarning, match="XParam"):
        as_r = wb.WiSEBoot(padded.xPad, XParam=padded.linearParam, **options)
    assert as_r.MSECriteria["meanOfMSE"].min() > 1e4
    right = wb.WiSEBoot(padded.xPad, XParam=padded.linearParam, corrected=True, **options)
    assert wb.r.compare(right, wb.WiSEBoot(X + 100, **options)).ok
    assert wb.WiSEBoot(padded.xPad, XParam=padded.linearParam, J0=2).J0 == 2  # and no warning


def test_laplace_weights_are_shared_unless_corrected():
    def noise_correlation(test):
        contrast = (test.bootYWavelet - test.bootXWavelet)[:, 7:]
        own = test.bootXWavelet[:, 7:]
        return np.corrcoef((own - own.mean(0)).ravel(), (contrast - contrast.mean(0)).ravel())[
            0, 1
        ]

    with pytest.warns(wb.RCompatWarning, match="Laplace"):
        assert noise_correlation(run_test(X, X, bootDistn="laplace", rng=None)) > 0.99
    end = wb.r.random_seed()
    wb.set_seed(0)
    right = run_test(X, X, bootDistn="laplace", corrected=True, rng=None)
    assert abs(noise_correlation(right)) < 4 / np.sqrt(160)
    assert_array_equal(wb.r.random_seed(), end)


def test_the_region_agrees_with_the_test_only_when_corrected():
    fits, slope = (
        [wb.WiSEBoot(x, 5, J0=3) for x in (X, Y + 2 * X**2)],
        run_test(X, Y + 2 * X**2).dataSlope,
    )
    with pytest.warns(wb.RCompatWarning, match="first 31"):
        assert wb.WiSEConfidenceRegion(*fits, plot=False).dataSlope != pytest.approx(slope)
    assert wb.WiSEConfidenceRegion(*fits, False, corrected=True).dataSlope == pytest.approx(slope)
