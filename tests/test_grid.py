import os
import signal
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wiseboot as wb

xr = pytest.importorskip("xarray")
distributed = pytest.importorskip("distributed")
grid = wb.grid


def make_grid():
    rng = np.random.default_rng(0)
    coords = {
        "time": pd.date_range("2020", periods=100),
        "lat": [-2.5, 0, 2.5],
        "lon": [0, 5, 10, 15],
    }
    wave = 4 * np.sin(np.arange(100) / 8)[:, None, None]
    x, y = (xr.DataArray(wave + rng.normal(size=(100, 3, 4)), coords) for _ in range(2))
    x["lat"].attrs["units"] = "degrees_north"
    x[:, 0, 0], x[5, 0, 1], x[:, 0, 2] = np.nan, np.inf, 3
    return x, y


X, Y = make_grid()
CALLS = {
    "select_level": lambda x, y, **k: grid.select_level(x, R=5, **k),
    "hypothesis_test": lambda x, y, **k: grid.hypothesis_test(x, y, 2, R=20, **k),
    "numpy": lambda x, y, **k: grid.select_level(x, R=5, r_stream=False, **k),
    "compare_signals": lambda x, y, **k: grid.compare_signals(x, y, n_resamples=99, **k),
    "bootstrap": lambda x, y, **k: grid.bootstrap(x, np.var, n_resamples=20, **k),
    "vector": lambda x, y, **k: grid.bootstrap(
        x, partial(np.quantile, q=[0.1, 0.9]), n_resamples=9, **k
    ),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@each_call
def test_a_cell_depends_only_on_the_seed_and_the_cell(call):
    whole = call(X, Y, rng=1)
    for chunks in ({"lat": 1}, {"lon": 3, "time": 30}):
        lazy = call(X.chunk(chunks), Y.chunk({"lon": 2}), rng=1)
        assert lazy["reason"].chunks
        xr.testing.assert_identical(lazy.compute(), whole)
    for part in ({"lon": [15, 5]}, {"lat": 2.5}, {"lat": 0, "lon": 10}):
        xr.testing.assert_identical(call(X.sel(part), Y.sel(part), rng=1), whole.sel(part))
    xr.testing.assert_identical(call(X.T, Y, rng=1).transpose(*whole.dims), whole)
    assert len(np.unique([whole["seed"], call(X, Y, rng=2)["seed"]])) == 24


@each_call
def test_masked_cells_give_nan_with_a_reason(call):
    result = call(X.to_dataset(name="humidity"), Y)
    assert result["reason"][0].values.tolist() == [
        "x is missing or infinite at all times",
        "x is missing or infinite at 1 of 100 times",
        "x is constant",
        "",
    ]
    for values in result.drop_vars(["reason", "seed"]).values():
        assert (values.isnull() == (result["reason"] != "")).all()


@each_call
@pytest.mark.parametrize("lazy", [False, True])
def test_results_save_to_netcdf(call, lazy, tmp_path):
    result = call(X.chunk({"lat": 2}) if lazy else X, Y, rng=1)
    result.to_netcdf(tmp_path / "result.nc")
    back = xr.load_dataset(tmp_path / "result.nc")
    xr.testing.assert_identical(back, result.compute())
    assert back["lat"].attrs == X["lat"].attrs == {"units": "degrees_north"}


def test_a_cells_seed_reproduces_it():
    at = {"lat": 0, "lon": 5}
    x, y = X.sel(at).values, Y.sel(at).values
    cells = {name: call(X, Y, rng=1).sel(at) for name, call in CALLS.items()}
    seed, px, py = int(cells["bootstrap"]["seed"]), wb.padVector(x), wb.padVector(y)
    assert (
        cells["select_level"]["meanOfMSE"]
        == wb.WiSEBoot(px.xPad, 5, rng=seed).MSECriteria["meanOfMSE"].min()
    )
    test = wb.WiSEHypothesisTest(
        px.xPad, py.xPad, 2, 20, (0, 1), px.linearParam, py.linearParam, rng=seed
    )
    assert cells["hypothesis_test"]["AsymptoticPValue"] == test.AsymptoticPValue
    assert (
        cells["compare_signals"]["slope"]
        == wb.inference.compare_signals(x, y, n_resamples=99, rng=seed).slope
    )
    assert (
        cells["bootstrap"]["bias"]
        == wb.wavestrap.bootstrap(x, np.var, n_resamples=20, rng=seed).bias
    )


def test_runs_broadcast_against_observations_without_coordinates():
    runs = xr.concat([Y, 2 * Y], "run").drop_vars(["lat", "lon", "time"])
    slopes = grid.compare_signals(X, runs, 2, n_resamples=19)["slope"]
    assert slopes.dims == ("lat", "lon", "run")
    assert_allclose((slopes[1:, :, 1] / slopes[1:, :, 0]), 2, rtol=0.1)


def test_an_error_in_one_cell_does_not_stop_the_run():
    def fussy(x):
        if x.mean() > 50:
            raise ArithmeticError("too warm")
        return x.mean()

    result = grid.bootstrap(Y + 100 * (Y["lon"] == 5), fussy, n_resamples=5)
    assert result["reason"][0].values.tolist() == ["", "ArithmeticError: too warm", "", ""]


def test_a_defect_is_warned_of_once():
    with pytest.warns(wb.RCompatWarning) as caught:
        grid.hypothesis_test(X, Y, 2, R=5, bootDistn="laplace")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: grid.compare_signals(X, Y.assign_coords(lat=Y["lat"] + 0.1)), "aligned: 'lat'"),
        (lambda: grid.compare_signals(X, Y[::-1]), "aligned: 'time'"),
        (lambda: grid.compare_signals(X, Y[1:]), "aligned: 'time'"),
        (lambda: grid.compare_signals(X, Y.rename(lat="latitude")), "not aligned"),
        (lambda: grid.select_level(X, dim="day"), "no dimension 'day'"),
        (lambda: grid.select_level(X.values), "DataArray"),
        (lambda: grid.select_level(xr.Dataset({"a": X, "b": Y})), "Select one"),
        (lambda: grid.select_level(X.chunk(), wavFil=99), "wavFil"),
        (lambda: grid.hypothesis_test(X, Y, 9), "J0"),
        (lambda: grid.control_fdr(grid.select_level(X, R=1)), "no 'pvalue'"),
        (lambda: grid.control_fdr(Y), "between 0 and 1"),
    ],
)
def test_bad_input_is_an_error_at_once(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def test_false_discovery_control_spans_all_chunks(tmp_path):
    y = Y * xr.where(Y["lon"] > 5, 3, 1)
    eager = grid.control_fdr(grid.compare_signals(X, y, 3, rng=1))
    lazy = grid.control_fdr(grid.compare_signals(X.chunk({"lat": 1}), y, 3, rng=1))
    assert lazy["discovery"].chunks
    lazy.to_netcdf(tmp_path / "fdr.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "fdr.nc"), eager)
    assert (eager["discovery"] == ((Y["lon"] > 5) & (eager["reason"] == ""))).all()
    assert eager["pvalue_adjusted"].min() == pytest.approx(0.001 * 9 / 5)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_a_cluster_gives_identical_results_though_a_worker_is_killed(tmp_path):
    marker, parent, fatal = tmp_path / "killed", os.getpid(), Y[:, 1, 2].values.copy()

    def variance(x):
        if os.getpid() != parent and np.array_equal(x, fatal) and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return x.var()

    calls = [*CALLS.values(), lambda x, y, **k: grid.bootstrap(y, variance, n_resamples=20, **k)]
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        distributed.Client(cluster),
    ):
        for call in calls:
            chunked = [array.chunk({"lat": 1, "lon": 2}) for array in (X, Y)]
            xr.testing.assert_identical(call(*chunked, rng=1).compute(), call(X, Y, rng=1))
    assert marker.exists()
