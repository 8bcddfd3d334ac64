import numpy as np
import pandas as pd
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb
from tests.parity.cases import BOUNDARIES, WAVELETS
from wiseboot import wavethresh as wt

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(64, 2)), columns=["a", "b"])
X = TABLE["a"].to_numpy(copy=True)
TIME = np.arange(1, 65)


@pytest.mark.parametrize("bc", BOUNDARIES)
@pytest.mark.parametrize(("family", "number"), WAVELETS)
def test_pywavelets_rebuilds_the_same_series(family, number, bc):
    w = wt.threshold(wt.wd(X, number, family, bc=bc), policy="universal")
    exported = wt.to_pywt(w)
    assert_allclose(pywt.waverec(*exported), wt.wr(w), atol=1e-9)
    back = wt.from_pywt(*exported)
    assert_allclose(wt.wr(back), wt.wr(w), atol=1e-9)
    assert back._wavelet == w._wavelet
    if bc == "periodic":
        assert_array_equal(exported[0][4], wt.accessD(w, 3))
        assert_array_equal(wt.to_vector(back), wt.to_vector(w))


@pytest.mark.parametrize("mode", ["periodization", "symmetric", "zero"])
@pytest.mark.parametrize("name", ["haar", "db3", "sym4", "sym8"])
def test_pywavelets_own_lists_keep_their_series(name, mode):
    coeffs = pywt.wavedec(X, name, mode, level=2)
    assert_allclose(wt.wr(wt.from_pywt(coeffs, name, mode)), X, atol=1e-9)


def test_the_aligned_wavelet_also_decomposes_as_wavethresh_does():
    wavelet = wt.to_pywt(wt.wd(X, 4))[1]
    coeffs = pywt.wavedec(X, wavelet, "periodization", level=2)
    assert wb.r.compare(wt.from_pywt(coeffs, wavelet, "periodization"), wt.wd(X, 4)).ok


@pytest.mark.parametrize("J0", [None, -1, 2])
def test_a_fits_coefficients_convert_and_come_back(J0):
    fit = wb.WiSEBoot(TABLE, 3, J0=J0, wavFil=5)
    sample = wb.retrieveBootstrapSample(fit).BootSample
    w = wt.from_fit(fit, 2, "b")
    assert_array_equal(wt.to_vector(w), fit.BootWavelet[2, :, 1])
    line = fit.BootIntercept[2, 1] + fit.BootSlope[2, 1] * TIME
    assert_allclose(wt.wr(w) + line, sample[2, :, 1], atol=1e-12)
    assert wb.r.compare(w, wt.from_vector(fit.BootWavelet[2, :, 1], 5), rtol=0).ok
    smooth = wt.wr(wt.from_fit(fit, series=0)) + fit.XParam[0, 0] + fit.XParam[1, 0] * TIME
    assert_allclose(smooth, fit.smooth["a"], atol=1e-10)


@pytest.mark.filterwarnings("error")
def test_a_symmetric_fit_supplies_the_coefficients_beyond_the_ends():
    fit = wb.WiSEBoot(X, 3, J0=2, wavBC="symmetric", TauSq="1", rng=1)
    smooth = fit.smooth - fit.XParam[0] - fit.XParam[1] * TIME
    assert wb.r.compare(wt.from_fit(fit), wt.wd(smooth, 8, bc="symmetric")).ok
    rough = X - fit.smooth
    replicate = smooth + rough * wb.rnorm(3 * 64, rng=1).reshape(64, 3)[:, 1]
    replicate -= np.polyval(np.polyfit(TIME, replicate, 1), TIME)
    expected = wb.smoothTimeSeries(replicate, wavBC="symmetric")["J0plusOne3"]
    assert_allclose(wt.wr(wt.from_fit(fit, 1)), expected, atol=1e-9)
    with pytest.warns(UserWarning, match="beyond the ends"):
        w = wt.from_vector(fit.DataWavelet, 8, bc="symmetric")
    assert_array_equal(wt.to_vector(w), fit.DataWavelet[:, 0])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wt.from_vector(X[:63], 8), "scaling coefficient first"),
        (lambda: wt.from_fit(wb.WiSEBoot(TABLE, 2)), "series="),
        (lambda: wt.from_fit(wb.WiSEBoot(X, 2), 2), "from 0 to 1"),
        (lambda: wt.from_pywt(X, "db2", "zero"), "not a list"),
        (lambda: wt.from_pywt([X, X], "coif1", "zero"), "wavelet is"),
        (lambda: wt.from_pywt([X, X[:5]], "db2", "zero"), "lengths"),
        (lambda: wt.from_pywt(*wt.to_pywt(wt.wd(X))[:2], "symmetric"), "mode is"),
    ],
)
def test_bad_input_names_the_argument_and_the_cause(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()
