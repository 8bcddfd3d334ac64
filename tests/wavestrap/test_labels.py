"""The labels that a statistic gets, and those that its result takes."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wiseboot as wb
from wiseboot import wavestrap as ws

FRAME = pd.DataFrame(
    wb.simulate.ar1(100, 0.3, size=2, rng=0).T, pd.date_range("2000", periods=100), ["x", "y"]
)
Line = namedtuple("Line", "slope intercept")


def bootstrap(statistic, x=FRAME, **options):
    return ws.bootstrap(x, statistic, n_resamples=9, rng=0, **options)


def line(x):
    return np.polyfit(*x.T, 1)


@pytest.mark.parametrize(
    ("statistic", "labels"),
    [
        (lambda x: pd.Series(line(x), Line._fields), Line._fields),
        (lambda x: Line(*line(x)), Line._fields),
        (lambda x: Line(*line(x))._asdict(), Line._fields),
        (lambda x: stats.spearmanr(*x.T), ["statistic", "pvalue"]),
        (line, [0, 1]),
        (lambda x: x.mean(axis=0)[::-1], [0, 1]),
        (lambda x: x.mean(axis=0), ["x", "y"]),
        (np.median, ["x", "y"]),
    ],
)
def test_the_result_takes_the_statistics_labels(statistic, labels):
    result = bootstrap(statistic)
    assert list(result.to_frame().index) == list(result.summary().index) == list(labels)


def test_labels_that_change_order_keep_their_values():
    def ranked(frame):
        return frame.mean().sort_values()

    result = ws.bootstrap(FRAME - FRAME.mean(), ranked, labelled=True, n_resamples=30, rng=0)
    plain = ws.bootstrap(FRAME - FRAME.mean(), np.mean, n_resamples=30, rng=0)
    assert_allclose(result.to_frame().loc[["x", "y"], "low"], plain.to_frame()["low"])


@pytest.mark.parametrize("statistic", [lambda f: f["x"].mean(), lambda f: f.x.corr(f.y)])
def test_a_statistic_that_wants_labels_is_told_how(statistic):
    with pytest.raises(TypeError, match="labelled=True"):
        bootstrap(statistic)
    assert bootstrap(statistic, labelled=True).estimate == pytest.approx(statistic(FRAME))


def test_a_labelled_statistic_gets_the_same_replicates_with_their_dates():
    result = bootstrap(lambda f: f.loc["2000-02", "y"].mean(), labelled=True)
    drawn = ws.resample(FRAME, n_resamples=9, rng=0)
    assert_allclose(result.bootstrap_distribution, drawn[:, 31:60, 1].mean(axis=1))


def test_a_statistics_own_error_is_left_alone():
    with pytest.raises(ZeroDivisionError):
        bootstrap(lambda x: 1 / 0)


def test_a_statistic_of_two_arguments_is_told_how():
    with pytest.raises(TypeError, match=r"lambda x: function\(x\[:, 0\], x\[:, 1\]\)"):
        bootstrap(stats.pearsonr)


def test_summary_holds_the_table_and_the_settings():
    result = bootstrap(np.mean, confidence_level=0.9)
    summary = result.summary()
    assert_array_equal(summary[["low", "high"]].T, result.confidence_interval)
    assert summary.loc["y", "confidence_level":].tolist() == [0.9, "normal", "Prewhitened", 9, 0]


def test_the_printed_ends_differ_however_large_the_mean():
    result = bootstrap(np.mean, 287.5 + FRAME["x"] / 100)
    *_, low, high = map(float, repr(result).splitlines()[-1].split())
    assert_allclose(
        [low, high], result.confidence_interval, atol=result.standard_error / 10, rtol=0
    )
