"""What version 1 stored opens whole."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb

xr = pytest.importorskip("xarray")
from .record import grids, inputs, port_results, readings  # noqa: E402

FOLDER = Path(__file__).parent / "v1"
needs_pandas_3 = pytest.mark.skipif(
    int(pd.__version__.split(".")[0]) < 3, reason="The stored pickles hold pandas 3's objects"
)


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@needs_pandas_3
def test_pickles_give_what_they_gave():
    results = load("results")
    for name, expected in load("readings").items():
        found = readings(results[name])
        for field, value in expected.items():
            if value.dtype.kind == "f":
                assert_allclose(found[field], value, 1e-7, 1e-12, err_msg=f"{name}.{field}")
            else:
                assert repr(found[field].tolist()) == repr(value.tolist()), f"{name}.{field}"


@needs_pandas_3
def test_pickled_results_print_plot_and_pickle_again():
    import matplotlib.pyplot as plt

    for name, result in load("results").items():
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        if hasattr(result, "summary"):
            assert str(result.summary())
        if name not in ("report", "intervals"):
            assert result.plot(**({"element": "a"} if name == "columns" else {})) is not None
            plt.close("all")


def test_rds_files_hold_the_same_results():
    for name, result in port_results(inputs()).items():
        stored = wb.r.read_rds(FOLDER / f"{name}.rds")
        assert list(stored) == list(result)
        assert wb.r.compare(stored, result).ok


@pytest.mark.filterwarnings("ignore::wiseboot.wavestrap.StationarityWarning")
def test_grid_files_open_and_their_seeds_still_give_their_numbers():
    fresh = grids(inputs(), noise="extrapolate")
    for name, cells in fresh.items():
        stored = xr.load_dataset(FOLDER / f"{name}.nc")
        assert stored["reason"].values.tolist() == [
            "",
            "",
            "x is missing or infinite at all times",
        ]
        assert_array_equal(stored["seed"], cells["seed"])
        for variable in stored.data_vars.keys() - {"reason"}:
            assert_allclose(stored[variable], cells[variable], 1e-7)
    stored = xr.load_dataset(FOLDER / "compare_signals.nc")
    again = wb.grid.control_fdr(stored)
    assert np.array_equal(again["pvalue_adjusted"], stored["pvalue_adjusted"], equal_nan=True)
