"""The port against the R package itself. These skip where R lacks WiSEBoot."""

import numpy as np
import pytest

import wiseboot as wb

from . import cases

pytestmark = pytest.mark.usefixtures("r_wiseboot")

LIVE = [*cases.sweep(), *map(cases.random_case, range(300)), *cases.blocked_cases()]
X, Y = cases.series(np.random.default_rng(0), 64, 2).T


@pytest.mark.parametrize("case", LIVE, ids=lambda case: case.function)
def test_live_call(case):
    report = wb.r.verify(case.function, seed=case.seed, **case.arguments())
    assert report.ok, report


@pytest.mark.parametrize(
    ("function", "args", "kwargs", "words"),
    [
        ("WiSEBoot", (X,), {"R": 3, "J0": 2, "bootDistn": "lognormal"}, "lognormal"),
        ("WiSEHypothesisTest", (X, Y, 2, 5), {"TauSq": 1}, "TauSq"),
        ("retrieveBootstrapSample", (wb.WiSEBoot(X, 3, rng=1),), {}, "J0=None"),
        ("WiSEConfidenceRegion", (wb.WiSEBoot(X + Y, 9, rng=1),) * 2, {}, "J0=None"),
        ("WiSEConfidenceRegion", (wb.WiSEBoot(X, 1, J0=2, rng=1),) * 2, {}, "R=1"),
        ("smoothTimeSeries", (X,), {"plot": "all", "main": "A title"}, "main"),
        ("WiSEHypothesisTest", (X * 1e-11, Y * 1e-11, 2, 5), {}, "units"),
        ("WiSEHypothesisTest", (X * 1e11, Y * 1e11, 2, 5), {}, "units"),
        ("WiSEBoot", (X[:16], 3), {"wavFil": 10, "wavBC": "symmetric"}, "shorter"),
    ],
)
def test_the_report_names_the_defect_on_which_r_stops(function, args, kwargs, words):
    report = wb.r.verify(function, *args, **kwargs)
    assert not report.ok
    assert words in report.defect
    assert report.defect in repr(report)


def test_a_real_difference_is_reported():
    report = wb.r.verify("WiSEHypothesisTest", X, Y, 2, R=5, bootDistn="laplace", corrected=True)
    assert not report.ok
    assert not report.table.loc["bootYWavelet", "ok"]
    assert report.table.loc[["bootXWavelet", ".Random.seed"], "ok"].all()


def test_verify_disturbs_neither_stream_and_draws_nothing(r):
    import matplotlib.pyplot as plt
    from rpy2.rinterface import evalr

    evalr("set.seed(5)")
    before = wb.r.random_seed()
    assert wb.r.verify("WiSEHypothesisTest", X, Y, 2, R=5).ok
    assert wb.r.verify("smoothTimeSeries", X, plotLevels=2).ok
    assert np.array_equal(wb.r.random_seed(), before)
    assert evalr("runif(1)")[0] == wb.runif(1, rng=5)[0]
    assert not plt.get_fignums()


def test_text_stays_text_in_r(tmp_path):
    attack = f'"); file.create("{tmp_path}/made"); ("'
    assert wb.r.verify("smoothTimeSeries", X, plotLevels=1, main=attack).ok
    assert wb.r.verify("deSeasonalize", [attack, "b"] * 32, X, type="custom").ok
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("J0", [None, 2])
def test_r_accepts_written_fits(r, tmp_path, J0):
    x = wb.simulate.noisy_signal(128, 2, snr=400, rng=0)
    fits = [wb.WiSEBoot(series, R=20, J0=J0) for series in (x, 2 * x + 0.01 * wb.rnorm(128))]
    paths = [str(tmp_path / name) for name in ("x.rds", "y.rds")]
    for fit, path in zip(fits, paths, strict=True):
        wb.r.write_rds(fit, path)
    sample = r("WiSEBoot::retrieveBootstrapSample(readRDS(p))", p=paths[0])
    assert wb.r.compare(wb.retrieveBootstrapSample(fits[0]), sample).ok
    region = r("WiSEBoot::WiSEConfidenceRegion(readRDS(p[1]), readRDS(p[2]))", p=paths)
    with pytest.warns(wb.RCompatWarning):
        assert wb.r.compare(wb.WiSEConfidenceRegion(*fits, plot=False), region).ok


def test_full_size_calls_on_the_climate_data(r_data):
    assert wb.r.verify("padMatrix", wb.data("CM20N20S60E")).ok
    padded = wb.padMatrix(wb.data("CM20N20S60E"))
    x, lines = padded.xPad, padded.linearParam
    assert wb.r.verify("WiSEBoot", x, R=2, J0=5, XParam=lines).ok
    report = wb.r.verify(
        "WiSEHypothesisTest", x["AIRS"], x["IPSLRun1"], 5, R=4, XParam=lines["AIRS"]
    )
    assert report.ok, report
