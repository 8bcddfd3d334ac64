"""The figures that R's vignette prints, and a counterpart of each example in R's help pages."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wiseboot as wb


def climate_test(run):
    padded = wb.padMatrix(wb.data("CM20N20S60E"))
    x, lines = padded.xPad, padded.linearParam
    assert x.shape == (4096, 11)
    return wb.WiSEHypothesisTest(
        x["AIRS"], x[run], R=10, J0=5, XParam=lines["AIRS"], YParam=lines[run]
    )


def test_the_vignette_on_one_stream(r_data):
    wb.set_seed(1414)
    fit = wb.WiSEBoot(wb.data("SimulatedSNR15Series")["J0.3"], R=10)
    printed = [
        2247101,
        2082697,
        1697414,
        1387268,
        1176293,
        1120335,
        1182277,
        1246284,
        1264591,
        1271920,
    ]
    assert (fit.MSECriteria["meanOfMSE"] * 1e8).round().tolist() == printed
    assert fit.J0 == 3
    test = climate_test("MIROC5Run5")
    assert f"{test.AsymptoticPValue:.6e}" == "4.597697e-44"
    assert test.BootstrapPValue == 0


@pytest.mark.parametrize("longitude", ["60E", "150W"])
def test_help_climate_data(r_data, longitude):
    table = wb.data(f"CM20N20S{longitude}")
    assert table.shape == (3012, 11)
    assert [str(day.date()) for day in table.index[[0, -1]]] == ["2002-10-01", "2010-12-29"]


@pytest.mark.parametrize("snr", [5, 9, 15, 25])
def test_help_simulated_series(r_data, snr):
    noisy, smooth = wb.data(f"SimulatedSNR{snr}Series"), wb.data("SimulatedSmoothSeries")
    assert list(noisy) == list(smooth) == [f"J0.{j}" for j in range(9)]
    assert list(noisy.index) == list(range(1024))
    assert len(wb.WiSEBoot(noisy.iloc[:, 3], R=10).MSECriteria) == 10
    expected = wb.simulate.noise_sd(smooth["J0.5"], 5, snr)
    assert (noisy - smooth)["J0.5"].std() == pytest.approx(expected, rel=4 / np.sqrt(2 * 1024))


def test_help_package_and_hypothesis_test(r_data):
    assert climate_test("IPSLRun1").bootYWavelet.shape == (10, 63)
    assert len(plt.get_fignums()) == 1


def test_help_wiseboot(r_data):
    x = wb.data("SimulatedSNR15Series").iloc[:, 2]
    fit = wb.WiSEBoot(x, R=10, J0=4)
    assert fit.BootIntercept.shape == fit.BootSlope.shape == (10, 1)
    assert fit.BootWavelet[:, 2:4, 0].all()
    assert not fit.BootWavelet[:, 32:].any()
    assert wb.WiSEBoot(x, R=10).MSECriteria["J0plusOne"].tolist() == list(range(9, -1, -1))


def test_help_confidence_region_on_random_data():
    x = wb.rnorm(2**8)
    fits = [wb.WiSEBoot(z, R=10, J0=4) for z in (x, x + wb.rnorm(2**8, sd=0.001))]
    with pytest.warns(wb.RCompatWarning):
        assert wb.WiSEConfidenceRegion(*fits).dataSlope == pytest.approx(1, abs=0.001)


def test_help_confidence_region_on_climate_data(r_data):
    padded = wb.padMatrix(wb.data("CM20N20S60E").to_numpy())
    fits = [
        wb.WiSEBoot(padded.xPad[:, s], R=10, J0=5, XParam=padded.linearParam[:, s]) for s in (0, 1)
    ]
    with pytest.warns(wb.RCompatWarning):
        assert wb.WiSEConfidenceRegion(*fits).bootSlope.shape == (10,)


def test_help_deseasonalize():
    dates = ["2014-05-14", "2013-06-20", "2013-05-14", "2012-06-20", "1999-09-09"]
    dates += ["1998-09-08", "1998-09-09", "1982-05-14", "2000-09-08"]
    daily = wb.deSeasonalize(dates=dates, X=range(1, 10), type="daily", method="deMean")
    assert_allclose(daily, [-3, -1, -1, 1, -1, -1.5, 1, 4, 1.5])
    monthly = wb.deSeasonalize(dates, range(1, 10), type="monthly", method="standardize")
    assert_allclose(monthly[[1, 3]], [-(0.5**0.5), 0.5**0.5])


@pytest.mark.parametrize(
    ("options", "in_16", "in_8"),
    [
        ({}, [4, 12], [1, 7]),
        ({"type": "mean", "pad_direction": "rear"}, [1, 9], [1, 7]),
        ({"type": "periodic", "pad_direction": "front"}, [8, 16], [2, 8]),
    ],
)
def test_help_padding(options, in_16, in_8):
    assert (
        wb.padVector(np.arange(1, 10) + wb.rnorm(9), **options).origSeriesIndex.tolist() == in_16
    )
    matrix = np.resize(np.arange(1, 26) + wb.rnorm(25), (4, 7)).T  # R recycles to fill it
    assert wb.padMatrix(matrix, **options).origSeriesIndex.tolist() == in_8


def test_help_retrieve_bootstrap_sample():
    fit = wb.WiSEBoot(wb.rnorm(2**5), R=10, J0=2)
    first = wb.retrieveBootstrapSample(fit).BootSample[0, :, 0]
    smooth = first - fit.BootIntercept[0] - fit.BootSlope[0] * np.arange(1, 33)
    assert_allclose(wb.smoothTimeSeries(smooth)["J0plusOne3"], smooth, atol=1e-9)


def test_help_smooth_time_series(r_data):
    padded = wb.padVector(wb.data("CM20N20S60E")["AIRS"]).xPad
    assert wb.smoothTimeSeries(padded, plotLevels="all").shape == (4096, 13)
    assert len(plt.gcf().axes) == 12
