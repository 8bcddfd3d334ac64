"""What R's users do with results and arguments: index, edit, summarise, and pass odd shapes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb
from wiseboot import wavethresh as wt

from .test_results import TABLE, results

X, Y = TABLE["a"], TABLE["b"]


def test_fields_are_read_by_position_and_iterated_by_name():
    for result in results():
        assert all(result[i] is result[name] for i, name in enumerate(result))
        assert result[-1] is result[np.int64(len(result) - 1)]
        assert 0 not in result
        assert result.get(99) is None
        with pytest.raises(IndexError, match="count from 0"):
            result[len(result)]


def test_fields_can_be_set_and_added():
    fit = wb.WiSEBoot(X, 3, J0=1)
    fit["my.note"], fit["by.row"], fit[6] = "kept", True, 4
    fit = pickle.loads(pickle.dumps(fit))
    assert (fit.my_note, fit["my_note"], fit[-1], list(fit)[-1]) == (*["kept"] * 3, "my.note")
    assert (fit.by_row, fit.wavFil) == (True, 4)
    assert "my.note" not in wb.WiSEBoot(X, 3, J0=1)


def test_a_result_without_a_field_still_prints_and_says_what_is_missing():
    for result in results():
        for name in result:
            partial = type(result)(**{k: v for k, v in result.items() if k != name})
            assert repr(partial)
            assert name not in partial.summary().index
            with pytest.raises(AttributeError, match=f"has no {name}"):
                getattr(partial, name)


def test_summary_gives_a_row_for_each_field_and_series():
    fit, test = wb.WiSEBoot(TABLE, 9), results()[1]
    summary = fit.summary()
    assert summary.loc["J0", "value"] == fit.J0
    assert summary.loc["BootSlope: b", "sd"] == pytest.approx(fit.BootSlope[:, 1].std(ddof=1))
    assert summary.loc["XParam: a, slope", "value"] == fit.XParam[1, 0]
    assert summary.loc["MSECriteria", "min"] == fit.MSECriteria["meanOfMSE"].min()
    assert test.summary().loc["AsymptoticPValue", "value"] == test.AsymptoticPValue
    assert all(len(result.summary()) >= len(result) for result in results())


def test_the_sample_follows_an_edit_above_the_fits_level():
    fit = wb.WiSEBoot(wb.rnorm(32, rng=1), R=3, J0=1, rng=1)
    before = wb.retrieveBootstrapSample(fit).BootSample
    fit.BootWavelet[0, 19, 0] = 10
    moved = np.abs(wb.retrieveBootstrapSample(fit).BootSample - before)
    assert moved[0].max() == pytest.approx(7.771857517, abs=1e-9)
    assert moved[1:].max() < 1e-12


@pytest.mark.parametrize("as_saved", [False, True])
def test_the_smooth_follows_edits(as_saved):
    fit = wb.WiSEBoot(X.to_numpy(), 3, J0=1)
    fit = type(fit)(**fit) if as_saved else fit
    before, change = np.ravel(fit.smooth), np.zeros(64)
    change[[2, 40]] = 3, -5
    fit.DataWavelet[:, 0] += change
    fit.XParam[0] += 7
    assert_allclose(np.ravel(fit.smooth) - before, 7 + wt.wr(wt.from_vector(change, 8)), atol=1e-9)


@pytest.mark.parametrize("field", ["BootWavelet", "DataWavelet"])
@pytest.mark.parametrize("function", ["intervals", "bands"])
def test_inference_says_when_it_ignores_an_edit(function, field):
    fit = wb.WiSEBoot(X, 50, J0=1)
    fit[field][..., 40, :] = 1
    with pytest.warns(UserWarning, match=f"{field}.*edited"):
        getattr(wb.inference, function)(fit)


def test_replicates_can_be_selected_but_only_in_step():
    fit = wb.WiSEBoot(X, 6, J0=1)
    whole = wb.retrieveBootstrapSample(fit).BootSample
    fit.BootWavelet = fit.BootWavelet[3:]
    with pytest.raises(ValueError, match="Select the same"):
        wb.retrieveBootstrapSample(fit)
    fit.BootIntercept, fit.BootSlope = fit.BootIntercept[3:], fit.BootSlope[3:]
    assert_allclose(wb.retrieveBootstrapSample(fit).BootSample, whole[3:])


def test_a_region_from_symmetric_fits_without_details():
    x, y = (wb.WiSEBoot(series, 4, J0=-1, wavBC="symmetric") for series in (X, Y))
    with pytest.warns(wb.RCompatWarning):
        region = wb.WiSEConfidenceRegion(x, y, plot=False)
    assert_allclose(region.bootSlope, y.BootWavelet[:, 0, 0] / x.BootWavelet[:, 0, 0])


def test_spare_columns_of_xparam():
    padded = wb.padMatrix(TABLE[:50])
    with pytest.warns(UserWarning, match="the first is used"):
        fit = wb.WiSEBoot(padded.xPad["b"], 2, padded.linearParam.to_numpy(), J0=1)
    assert_array_equal(fit.XParam[:, 0], padded.linearParam["a"])
    by_name = wb.WiSEBoot(padded.xPad["b"], 2, padded.linearParam, J0=1)
    assert_array_equal(by_name.XParam[:, 0], padded.linearParam["b"])


def test_a_matrix_of_one_column_or_row_pads_as_a_vector():
    x = X[:50].to_numpy()
    for matrix in (x[:, None], x[None], pd.DataFrame(x), pd.DataFrame(x).T):
        assert_array_equal(wb.padVector(matrix)[0], wb.padVector(x)[0])


CALLS = {
    "WiSEBoot": lambda x: wb.WiSEBoot(x, 2, J0=1, rng=1).BootSlope,
    "by_row": lambda x: wb.WiSEBoot(pd.DataFrame(x).T, 2, by_row=True, J0=1, rng=1).BootSlope,
    "test": lambda x: wb.WiSEHypothesisTest(x, x**2, 2, 4, plot=False, rng=1).dataSlope,
    "padVector": lambda x: wb.padVector(x[:50]).xPad,
    "padMatrix": lambda x: wb.padMatrix(pd.DataFrame(x[:50])).xPad,
    "smooth": wb.smoothTimeSeries,
    "wd": lambda x: wt.wd(x).D,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CALLS)
def test_doubtful_time_axes_warn_and_stay_positional(name):
    call, dates = CALLS[name], X.index
    expected = call(X)
    for index in (
        dates[::-1],
        dates.delete(40).insert(9, dates[9]),
        dates[:20].append(dates[20:].shift(9)),
    ):
        with pytest.warns(wb.DataWarning):
            assert_array_equal(call(X.set_axis(index)), expected)
    with pytest.warns(wb.DataWarning, match="9999"):
        call(X.mask(dates == dates[3], -9999))


def test_the_test_warns_of_different_periods():
    with pytest.warns(wb.DataWarning, match="by position"):
        wb.WiSEHypothesisTest(X, Y.shift(400, freq="D"), 2, 4, plot=False)
