"""Time axes on grids: order, calendars, periods, gaps, units and fill values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb

from .cases import cycles, each_call, grid, make_grid, quick, xr

X, Y = make_grid((0, 1), (0, 1), 120)
pytestmark = [cycles, pytest.mark.filterwarnings("error::wiseboot.DataWarning")]


@pytest.fixture(params=["eager", "lazy"])
def given(request):
    """Hand an array over in memory, or in chunks that cut its times."""
    return (lambda a: a) if request.param == "eager" else (lambda a: a.chunk(time=50, lat=1))


def months(array, freq, calendar="standard", days=0):
    stamps = xr.date_range("2001", periods=120, freq=freq, calendar=calendar)
    return array.assign_coords(time=stamps + pd.Timedelta(days=days).to_pytimedelta())


@each_call
def test_the_order_of_times_changes_nothing(call):
    order = np.random.default_rng(0).permutation(120)
    found = call(X[order].chunk(time=50), Y[::-1], rng=1)
    xr.testing.assert_identical(found.compute(), call(X, Y, rng=1))


@pytest.mark.parametrize(
    "stamps", [("ME",), ("MS", "standard", 14), ("MS", "360_day", 15), ("ME", "noleap")]
)
def test_months_match_however_they_are_stamped(stamps, given):
    found = quick(given(months(X, "MS")), months(Y, *stamps))
    xr.testing.assert_equal(found.compute(), quick(X, Y))


def test_a_day_that_one_calendar_lacks_is_left_out(given):
    found = quick(given(X), given(Y.convert_calendar("noleap")))
    by_hand = (array.drop_sel(time="2020-02-29").drop_vars("time") for array in (X, Y))
    xr.testing.assert_equal(found.compute(), quick(*by_hand))


def test_periods_that_differ(given):
    x, y = given(X[:100]), given(Y[20:])
    expected = quick(X[20:100], Y[20:100])
    xr.testing.assert_equal(quick(x, y, join="inner").compute(), expected)
    with pytest.warns(wb.DataWarning, match="join"):
        by_position = quick(x, y)
    xr.testing.assert_equal(by_position.compute(), quick(X[:100], Y[20:].drop_vars("time")))
    with pytest.raises(ValueError, match="2020-01-01 to 2020-04-09.*2020-01-22 to 2020-04-29"):
        quick(x, y[1:])


def test_repeated_stamps_and_missing_rows_are_warned_of(given):
    with pytest.warns(wb.DataWarning, match="2020-01-08"):
        grid.select_level(given(X[np.r_[:8, 7:120]]), R=2)
    with pytest.warns(wb.DataWarning, match="2020-01-08"):
        grid.select_level(given(X[np.r_[:7, 9:120]]), R=2)


@each_call
def test_each_cell_may_have_its_share_of_gaps(call):
    x = X.copy()
    x[10:22, 0, 0], x[10:23, 0, 1], x[3, 1, 0] = np.nan, np.nan, np.inf
    result = call(x, Y, rng=1, max_missing=0.1)
    assert_array_equal(result["missing"], [[0.1, np.nan], [np.nan, 0]])
    assert result["reason"][0, 1].item().endswith("is missing or infinite at 13 of 120 times")
    xr.testing.assert_equal(result.isel(lat=1, lon=1), call(X, Y, rng=1).isel(lat=1, lon=1))


@each_call
def test_rows_that_are_absent_count_as_gaps(call):
    present = X["time"].dt.day > 2
    present[:2] = True
    found = call(X[present].chunk(time=50), Y, rng=1, max_missing=0.1).compute()
    xr.testing.assert_identical(found, call(X.where(present), Y, rng=1, max_missing=0.1))
    assert_allclose(found["missing"], 6 / 120)


def test_a_shared_signal_survives_the_bridging_of_gaps():
    x = X.where(X["time"].dt.day != 5).where(X["time"].dt.dayofyear > 4)
    assert_allclose(quick(x, 3 * X + 1, max_missing=0.1)["dataSlope"], 3)


def test_units_that_differ_are_warned_of(given):
    x = given(X).assign_attrs(units="degC")
    quick(x, Y.assign_attrs(units="Celsius"))
    with pytest.warns(wb.DataWarning, match="'degC'.*'K'"):
        quick(x, Y.assign_attrs(units="K"))


@pytest.mark.parametrize(("code", "attrs"), [(1e20, {}), (-9999, {}), (-7, {"_FillValue": -7})])
def test_a_fill_value_is_warned_of_once(code, attrs, given):
    y = Y.astype("f4").assign_attrs(attrs)
    y[30:33, :, 1] = code
    with pytest.warns(wb.DataWarning, match="y holds .* fill value") as caught:
        quick(X, given(y)).compute()
    assert len(caught) == 1


@pytest.mark.parametrize("labelled", [False, True])
def test_a_bootstrap_knows_the_dates_and_the_gaps(labelled, given):
    x = months(X, "MS").where(np.arange(120)[:, None, None] % 17 > 0)
    statistic = (lambda v: v.sel(time=v["time.month"] == 7).mean().item()) if labelled else np.mean
    options = {"n_resamples": 5, "max_missing": 0.1, "labelled": labelled}
    method = wb.wavestrap.Deseasonalized()
    cell = grid.bootstrap(given(x[::-1, :1, 0]), statistic, method, **options).compute().squeeze()
    alone = wb.wavestrap.bootstrap(x[:, 0, 0], statistic, method, rng=int(cell["seed"]), **options)
    assert (cell["low"], cell["high"], cell["missing"]) == (
        *alone.confidence_interval,
        alone.missing,
    )


def test_a_trend_in_most_cells_is_warned_of_once(given):
    noise = X - Y
    with warnings.catch_warnings(action="error"):
        grid.bootstrap(given(noise), np.mean, n_resamples=5).compute()
    drifting = given(noise + xr.DataArray(np.arange(120) / 20, dims="time"))
    with pytest.warns(wb.wavestrap.StationarityWarning, match="trend.*Detrended") as caught:
        grid.bootstrap(drifting, np.mean, n_resamples=5).compute()
    assert len(caught) == 1


def test_a_worker_warns_once_though_each_task_is_a_copy():
    cloudpickle = pytest.importorskip("cloudpickle")
    drifting = (X - Y + xr.DataArray(np.arange(120) / 20, dims="time")).chunk(lat=1)
    sent = cloudpickle.dumps(grid.bootstrap(drifting, np.mean, n_resamples=5))
    with pytest.warns(wb.wavestrap.StationarityWarning) as caught:
        [cloudpickle.loads(sent).isel(lat=row).compute() for row in (0, 1)]
    assert len(caught) == 1


def test_text_is_refused_at_the_first_value_that_is_no_number():
    text = X.astype(str)
    text[7, 1, 0] = "#DIV/0!"
    with pytest.raises(TypeError, match=r"'#DIV/0!'.* at y\[7, 1, 0\]"):
        quick(X, text)
    xr.testing.assert_identical(quick(X, Y.astype(object)), quick(X, Y))
