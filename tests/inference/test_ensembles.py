import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wiseboot as wb
from benchmarks.designs import Design
from benchmarks.simulated import ensemble_outcomes
from wiseboot.inference import compare_ensemble, compare_many

from .rates import assert_rate

MONTHS = pd.date_range("1950", periods=512, freq="MS", name="time")
SIGNAL = 10 * wb.simulate.signal(512, 4, rng=0)
RUNS = pd.DataFrame((SIGNAL + wb.simulate.ar1(512, 0.5, size=7, rng=0)).T, MONTHS, [*"abcdefg"])
OBSERVED, MEMBERS = RUNS["a"], RUNS.drop(columns="a")


@pytest.mark.parametrize(
    ("design", "count"),
    [
        (Design(3, 30, "AR 0.8", length=400), 2),
        (Design(4, 3, length=400), 3),
        (Design(4, 10, "FD 0.4", length=400), 5),
    ],
    ids=str,
)
def test_level_and_coverage(design, count):
    rng = np.random.default_rng(0)
    details, trend, of_pair, covered = ensemble_outcomes(design, count, 150, rng).T
    assert_rate(of_pair, 0, 0.08)
    assert_rate(details, 0.03, 0.07)
    assert_rate(trend, 0.02, 0.08)
    assert_rate(covered, 0.92, 0.98)


def test_the_slope_is_not_drawn_toward_zero_by_the_noise_in_the_mean():
    rng, slopes = np.random.default_rng(0), []
    for _ in range(60):
        signal = 1.2 * wb.simulate.signal(512, 6, rng=rng)
        observed, *members = signal + rng.normal(size=(3, 512))
        slopes.append(compare_ensemble(observed, members, 6, n_resamples=99).slope)
    assert np.median(slopes) == pytest.approx(1, abs=0.08)  # least squares gives 0.74


def test_a_drift_is_found_by_the_trend():
    result = compare_ensemble(OBSERVED + 0.02 * np.arange(512), MEMBERS, rng=0)
    assert result.pvalue == compare_ensemble(OBSERVED, MEMBERS, rng=0).pvalue
    assert result.trend_pvalue == 1 / 1000
    slopes = np.polyfit(np.arange(512), RUNS, 1)[0]
    assert result.trend_observed == pytest.approx(slopes[0] + 0.02)
    assert result.trend_ensemble == pytest.approx(slopes[1:].mean())


def test_the_table_tells_signal_from_variability():
    scaled = compare_ensemble(OBSERVED + SIGNAL, MEMBERS, 4, rng=0)
    rows = scaled.table.iloc[1:]  # the slowest holds three values, less the line
    assert rows["signal_pvalue"].max() < 0.01 < rows["variability_pvalue"].min()
    assert scaled.slope_low < 2 < scaled.slope_high < scaled.slope_interval(0.99)[1]

    wave = np.cos(2 * np.pi * np.arange(512) / 11)
    restless = compare_ensemble(OBSERVED + 3 * wave, MEMBERS, period="8 months", rng=0)
    assert restless.pvalue == 1 / 1000
    assert restless.table["variability_pvalue"].idxmin() == "8 months to 1.3 years"


def test_too_little_variability_is_rejected():
    assert compare_ensemble(SIGNAL + (OBSERVED - SIGNAL) / 4, MEMBERS, 6).pvalue <= 0.01


def test_members_without_a_signal_give_no_slope():
    result = compare_ensemble(OBSERVED - SIGNAL, MEMBERS.sub(SIGNAL, axis=0), 4, rng=0)
    assert (result.slope_low, result.slope_high) == (-np.inf, np.inf)
    assert "no clear signal" in repr(result)


def test_form_order_level_and_units_of_the_members_do_not_matter():
    xr, expected = (
        pytest.importorskip("xarray"),
        compare_ensemble(OBSERVED, MEMBERS, rng=1).summary(),
    )
    for members in (
        MEMBERS.to_numpy(),
        MEMBERS.iloc[::-1, ::-1],
        MEMBERS + 280 + np.arange(6),
        dict(MEMBERS.items()),
        [run for _, run in MEMBERS.items()],
        xr.DataArray(MEMBERS, dims=["time", "member"]).T,
    ):
        assert_allclose(compare_ensemble(OBSERVED, members, rng=1).summary(), expected)
    tiny = compare_ensemble(OBSERVED * 1e-150, MEMBERS * 1e-150, rng=1).summary()
    assert_allclose(tiny[:"trend_pvalue"], expected[:"trend_pvalue"])


def test_a_mapping_gives_each_model_its_own_test():
    models = {
        "right": MEMBERS,
        "strong": MEMBERS.iloc[:, :3].add(SIGNAL, axis=0),
        "lone": RUNS["g"],
    }
    table = compare_many(OBSERVED, models, period="3 years", rng=1)
    assert table["n_members"].to_dict() == {"right": 6, "strong": 3, "lone": 1}
    alone = compare_ensemble(OBSERVED, models["strong"], period="3 years", rng=1).summary()
    assert_allclose(table.loc["strong", alone.index], alone)
    assert list(table.index[table["pvalue_adjusted"] <= 0.05]) == ["strong"]
    assert [label.get_text() for label in table.plot()[0].get_yticklabels()] == list(models)


def test_too_few_resamples_for_the_adjustment_are_warned_of():
    with pytest.warns(UserWarning, match="at least 119"):
        compare_many(OBSERVED, MEMBERS, n_resamples=99)
    opposite = compare_many(-OBSERVED + 4 * SIGNAL, MEMBERS, 4, n_resamples=119)
    assert opposite["pvalue_adjusted"].min() == pytest.approx(0.05)


def test_observations_among_the_members_are_warned_of():
    with pytest.warns(UserWarning, match="one of the members"):
        compare_ensemble(OBSERVED, RUNS)


def test_results_pickle_and_plot():
    result = pickle.loads(pickle.dumps(compare_ensemble(OBSERVED, MEMBERS, 4, rng=0)))
    assert repr(result) == repr(compare_ensemble(OBSERVED, MEMBERS, 4, rng=0))
    labels = [label.get_text() for label in result.plot()[0].get_yticklabels()]
    assert labels[:-1] == list(result.table.index)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: compare_ensemble(OBSERVED, RUNS["b"]), "at least two"),
        (lambda: compare_ensemble(OBSERVED, RUNS[["b", "b"]]), "show no noise"),
        (lambda: compare_ensemble(OBSERVED, MEMBERS.to_numpy().T), "orientation"),
        (lambda: compare_ensemble(OBSERVED * 0, MEMBERS), "observed is constant"),
        (lambda: compare_many(OBSERVED, {}), "empty"),
        (lambda: compare_many(OBSERVED, {"m": MEMBERS}, noise="extrapolate"), "single runs"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()
