import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft

import wiseboot as wb
from benchmarks import safeguards
from benchmarks.processes import PROCESSES, correlation, generator
from wiseboot import wavestrap as ws

PAIR = wb.simulate.ar1(256, 0.7, size=2, rng=0)


@pytest.mark.parametrize("name", ["AR 0.9", "FD 0.4"])
def test_level_for_independent_persistent_series(name):
    assert 0.015 < safeguards.independent((name, 128, 300)) < 0.09  # three Monte Carlo errors


def test_the_null_spread_is_that_of_the_pairs_own_cosines():
    for x in wb.simulate.fd(512, 0.4, size=6, rng=0).reshape(3, 2, -1):
        power = fft.dct(x)[:, 1:] ** 2
        expected = np.sqrt(power[0] @ power[1] / power.sum(axis=1).prod())
        result = ws.surrogate_test(x, correlation, axis=1, rng=0)
        assert result.null_distribution.std() == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("method", [None, ws.Prewhitened(), ws.DWT(), ws.Phase()], ids=repr)
def test_a_real_correlation_is_found_on_the_right_side(method):
    x = np.c_[PAIR[0], PAIR.sum(axis=0)]
    found = [
        ws.surrogate_test(x, correlation, method, alternative=side, n_resamples=99, rng=0).pvalue
        for side in ("greater", "two-sided", "less")
    ]
    assert found == [0.01, 0.02, 1]


def test_a_labelled_table_of_correlations():
    table = pd.DataFrame({"a": PAIR[0], "b": PAIR[1], "sum": PAIR.sum(axis=0)})
    result = ws.surrogate_test(table, pd.DataFrame.corr, labelled=True, n_resamples=99, rng=0)
    pvalues = result.summary()["pvalue"]
    assert (pvalues["a", "sum"], pvalues["a", "a"]) == (0.02, 1)
    assert result.null_distribution.shape == (3, 3, 99)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_iaaft_keeps_the_values_and_the_correlogram():
    x = PAIR[0]
    drawn = ws.resample(x, ws.IAAFT(), n_resamples=20, rng=0)
    assert_array_equal(np.sort(drawn), np.tile(np.sort(x), (20, 1)))
    ours, own = (fft.irfft(np.abs(fft.rfft(each - x.mean())) ** 2) for each in (drawn, x))
    assert_allclose(ours / own[0], np.tile(own / own[0], (20, 1)), atol=0.01)
    assert np.abs(np.corrcoef(x, drawn)[0, 1:]).max() < 0.5


def test_iaaft_finds_that_time_has_a_direction():
    x = PROCESSES["AR 0.9, skewed"](512, 1, generator("arrow"))[0]
    result = ws.surrogate_test(x, safeguards.asymmetry, n_resamples=99, rng=0)
    assert (result.method, result.pvalue) == (ws.IAAFT(), 0.02)


def test_a_statistic_that_cannot_vary_warns_and_finds_nothing():
    with pytest.warns(UserWarning, match="can find nothing"):
        assert ws.surrogate_test(PAIR[0], np.mean, n_resamples=19).pvalue == 1


def test_bad_alternative():
    with pytest.raises(ValueError, match="alternative"):
        ws.surrogate_test(PAIR.T, correlation, alternative="both")
