import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb

X = np.random.default_rng(0).integers(0, 100, 32).astype(float)
Y = X[::-1].copy()
X.flags.writeable = False
FORMS = {
    "list": X.tolist(),
    "tuple of int": tuple(map(int, X)),
    "uint8": X.astype("u1"),
    "float32": X.astype("f4"),
    "big-endian": X.astype(">f8"),
    "strided": np.repeat(X, 2)[::2],
    "masked": np.ma.array(X),
    "decimals": [Decimal(v) for v in X],
    "column": X[:, None],
    "dated": pd.Series(X, pd.date_range("2020", periods=32)),
    "shuffled index": pd.Series(X, Y),
    "nullable": pd.Series(X).astype("Int64"),
    "frame": pd.DataFrame({"x": X}, index=list(map(str, Y))),
}


def run_test(x=X, y=Y, J0=2, **options):
    return wb.WiSEHypothesisTest(x, y, J0, plot=False, **{"R": 5, "rng": 1, **options})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(form):
    for call in (lambda x: wb.WiSEBoot(x, 3, rng=1), run_test, wb.padVector, wb.smoothTimeSeries):
        assert wb.r.compare(call(FORMS[form]), call(X), rtol=0).ok


def test_rs_loose_spellings():
    loose = wb.WiSEBoot(X, 3.0, np.nan, 1, "normal", 0, float("nan"), wavFil=8.0, rng=np.int64(1))
    assert wb.r.compare(loose, wb.WiSEBoot(X, R=3, TauSq="1", rng=1), rtol=0).ok
    assert wb.r.compare(run_test(J0=2.0, XParam=(None, None), YParam=[np.nan] * 2), run_test()).ok


def test_results_share_no_memory_with_inputs():
    matrix, lines = np.c_[X, Y], np.zeros((2, 2))
    fit = wb.WiSEBoot(matrix, 2, lines, J0=1)
    with pytest.warns(wb.RCompatWarning):
        padded = wb.padMatrix(matrix)
    assert not np.shares_memory(padded.xPad, matrix)
    assert not np.shares_memory(fit.XParam, lines)
    assert_array_equal(matrix, np.c_[X, Y])


def test_labelled_lines_are_matched_by_name():
    padded = wb.padMatrix(pd.DataFrame({"a": X[:30], "b": Y[:30]}))
    fit = wb.WiSEBoot(padded.xPad[["b", "a"]], 2, padded.linearParam, J0=1)
    assert_array_equal(fit.XParam, padded.linearParam[["b", "a"]])


def spoiled(value):
    return [*X[:5], value, *X[6:]]


FIT = wb.WiSEBoot(X, 3, J0=1, rng=1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wb.WiSEBoot(spoiled(np.nan)), r"X\[5\] is missing"),
        (lambda: wb.WiSEBoot(spoiled(None)), r"X\[5\] is missing"),
        (lambda: wb.WiSEBoot(pd.Series(spoiled(pd.NA), dtype="Float64")), "missing"),
        (lambda: wb.WiSEBoot(np.ma.masked_equal(X, X[0])), "missing"),
        (lambda: wb.WiSEBoot(spoiled(np.inf)), "infinite"),
        (lambda: wb.WiSEBoot(spoiled("7")), "X must hold real numbers.*text"),
        (lambda: wb.WiSEBoot(pd.DataFrame({"x": X, "site": "a"})), "text"),
        (lambda: wb.WiSEBoot(X + 1j), "complex"),
        (lambda: wb.WiSEBoot(X.astype("M8[D]")), "datetime"),
        (lambda: wb.WiSEBoot(X[:30]), "not a power of two.*padVector"),
        (lambda: wb.WiSEBoot(X[:8]), "too short"),
        (lambda: wb.WiSEBoot(np.c_[X, Y].T), "orientation"),
        (lambda: wb.WiSEBoot([]), "empty"),
        (lambda: wb.WiSEBoot(None), "X is None"),
        (lambda: wb.WiSEBoot([[1, 2], [3]]), "different lengths"),
        (lambda: wb.WiSEBoot(np.ones((16, 2, 2))), "3 dimensions"),
        (lambda: wb.WiSEBoot(X, R=2.5), "R is 2.5"),
        (lambda: wb.WiSEBoot(X, R=True), "R must"),
        (lambda: wb.WiSEBoot(X, J0=4), "J0 is 4.*-1 to 3"),
        (lambda: wb.WiSEBoot(X, TauSq=2), "TauSq"),
        (lambda: wb.WiSEBoot(X, bootDistn="t3"), "bootDistn.*'t5'"),
        (lambda: wb.WiSEBoot(X, wavFil=3), "wavFil.*4 to 10"),
        (lambda: wb.WiSEBoot(X, wavBC="zero"), "wavBC"),
        (lambda: wb.WiSEBoot(X, by_row="no"), "by_row"),
        (lambda: wb.WiSEBoot(X, XParam=[1, 2, 3]), "XParam"),
        (lambda: wb.WiSEBoot(X, XParam=[1, None]), "XParam"),
        (lambda: run_test(J0=0), "J0 is 0.*three"),
        (lambda: run_test(J0=None), "J0 is missing"),
        (lambda: run_test(R=2), "R is 2"),
        (lambda: run_test(np.full(32, 0.1)), "X is constant"),
        (lambda: run_test(np.full(32, 0.1), XParam=(0, 0)), "X is constant"),
        (lambda: run_test(0.3 * np.arange(32) + 7), "straight line"),
        (lambda: run_test(y=np.zeros(32), popParam=(0, 0)), "cannot be computed"),
        (lambda: run_test(y=Y[:16]), "same length"),
        (lambda: run_test(np.c_[X, Y]), "one series"),
        (lambda: run_test(popParam=1), "popParam"),
        (lambda: run_test(colour="red"), "'colour' is not an argument"),
        (lambda: run_test(col="nocolour"), "col is"),
        (lambda: wb.WiSEConfidenceRegion(X, FIT), "X is a ndarray"),
        (lambda: wb.WiSEConfidenceRegion(FIT, wb.WiSEBoot(X, 4, J0=1)), "differ in R"),
        (lambda: wb.WiSEConfidenceRegion(FIT, wb.WiSEBoot(X, 3, J0=2)), "differ in J0"),
        (lambda: wb.WiSEConfidenceRegion(FIT, wb.WiSEBoot(np.c_[X, Y], 3, J0=1)), "2 series"),
        (lambda: wb.WiSEConfidenceRegion(*[wb.WiSEBoot(X, 3, J0=-1)] * 2), "ratios of rounding"),
        (lambda: wb.WiSEConfidenceRegion(wb.WiSEBoot(X * 0 + 0.1, 3, J0=1), FIT), "constant"),
        (lambda: wb.retrieveBootstrapSample(wb.WiSEBoot(X, 2, wavBC="symmetric")), "periodic"),
        (lambda: wb.padVector([1]), "too short"),
        (lambda: wb.padVector(X, pad_direction="left"), "pad_direction"),
        (lambda: wb.padMatrix(X), "padVector"),
        (lambda: wb.smoothTimeSeries(X, plotLevels=5), "plotLevels"),
        (lambda: wb.smoothTimeSeries(X, plotLevels=1, plot=2), "only one"),
        (lambda: wb.deSeasonalize([1, 2], [1, 2]), "not a date"),
        (lambda: wb.deSeasonalize(["01/02/2020"] * 2, [1, 2]), "ISO"),
        (lambda: wb.deSeasonalize(["2020-01-01", None], [1, 2]), r"dates\[1\] is missing"),
        (lambda: wb.deSeasonalize(["2020-01-01"], [1, 2]), "1 entries"),
        (lambda: wb.data("bmw"), "'BMW'"),
    ],
)
def test_bad_input_names_the_argument_and_the_cause(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: wb.WiSEBoot(X, R=10**12),
        lambda: run_test(R=10**12, rng=None),
        lambda: wb.rnorm(10**13),
        lambda: wb.wavestrap.resample(X, n_resamples=10**12),
        lambda: wb.simulate.fd(10**13, 0.2),
    ],
)
def test_too_big_a_request_is_refused_before_any_draw(call):
    before = wb.r.random_seed()
    with pytest.raises(MemoryError, match=r"needs about [\d,.]+ GiB"):
        call()
    assert_array_equal(wb.r.random_seed(), before)


DAYS = ["2019-03-01", "2020-03-01", "2020-02-29", "1600-02-29"]
STAMPS = pd.DatetimeIndex([*DAYS[:3], "2016-02-29"])


@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        [day + "T23:30:00-05:00" for day in DAYS],
        [datetime.date.fromisoformat(day) for day in DAYS],
        np.array(DAYS, dtype="M8[D]"),
        STAMPS,
        STAMPS.to_series(),
        STAMPS.to_period("D"),
        list(STAMPS.to_period("D")),
        STAMPS.tz_localize("Pacific/Auckland"),
        pd.Categorical(DAYS),
    ],
)
@pytest.mark.parametrize("kind", ["daily", "monthly"])
def test_dates_as_people_bring_them(dates, kind):
    assert_allclose(wb.deSeasonalize(dates, [1, 3, 10, 20], kind), [-1, 1, -5, 5])


def test_single_and_constant_groups():
    with (
        pytest.warns(UserWarning, match="one observation"),
        pytest.warns(UserWarning, match="NaN"),
    ):
        result = wb.deSeasonalize(list("abbb"), [5, 0.1, 0.1, 0.1], "custom", "standardize")
    assert_array_equal(result, [0, np.nan, np.nan, np.nan])
