"""What wavethresh's functions do beyond R's numbers, which tests/parity checks."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb
from wiseboot import wavethresh as wt

X = np.random.default_rng(0).normal(size=64)
W = wt.wd(X, 8)


@pytest.mark.parametrize("bc", ["periodic", "symmetric"])
@pytest.mark.parametrize("length", [2, 4, 64])
def test_the_inverse_gives_the_series_back(bc, length):
    assert_allclose(wt.wr(wt.wd(X[:length], bc=bc)), X[:length], atol=1e-10)


def test_nothing_changes_the_callers_object():
    before = pickle.loads(pickle.dumps(W))
    wt.putD(W, 2, np.ones(4))
    wt.putC(W, 2, np.ones(4))
    wt.threshold(W)
    wt.threshold(W, dev=lambda d: d.fill(0) or 1.0)
    for returned in (wt.accessD(W, 3), wt.accessC(W), wt.wr(W), wt.to_pywt(W)[0][2]):
        returned[:] = 0
    assert wb.r.compare(W, before, rtol=0).ok


def test_sure_by_level_depends_on_units_unless_corrected():
    def cuts(scale, **options):
        return wt.threshold(wt.wd(scale * X), by_level=True, return_threshold=True, **options)

    with pytest.warns(wb.RCompatWarning, match="units"):
        assert_allclose(cuts(1000), cuts(1))
    noise = wt.madmad(wt.to_vector(wt.wd(X))[8:]) ** 0.5
    with pytest.warns(wb.RCompatWarning):
        assert_allclose(cuts(1000, corrected=True), 1000 * cuts(1) * noise)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"value": 2}, "no effect"),
        ({"levels": [4, 3]}, "rising"),
        ({"policy": "manual", "value": [1, 2]}, "2 thresholds for 3"),
    ],
)
def test_likely_slips_are_pointed_out(options, words):
    with pytest.warns(UserWarning, match=words):
        wt.threshold(W, **options)


def test_summary_and_plot_show_each_level():
    sparse = wt.putD(W, 5, np.zeros(32))
    assert sparse.summary()["nonzero"].tolist() == [1, 2, 4, 8, 16, 0]
    for scaling in ("global", "by.level", "compensated"):
        ax = sparse.plot(first_level=2, scaling=scaling)
        (across, heights), details = np.array(ax.collections[1].get_segments()).T, wt.accessD(W, 3)
        assert_array_equal(across[0], 2 + 4 * np.arange(8))
        assert np.corrcoef(heights[0] - heights[1], details)[0, 1] == pytest.approx(1)
        assert np.isclose(np.abs(heights[1] - 3).max(), 0.5) or scaling != "by.level"


def test_a_saved_wd_opens_and_one_written_here_works_in_r(r, wavethresh, tmp_path):
    theirs = r("wavethresh::wd(x, 6, bc = 'symmetric')", x=X)
    assert wb.r.compare(theirs, wt.wd(X, 6, bc="symmetric")).ok
    for name, table in wt.wd(X, 6, bc="symmetric").fl_dbase.items():
        assert_array_equal(
            r("wavethresh::wd(x, 6, bc='symmetric')$fl.dbase[[k]]", x=X, k=name), table
        )
    wb.r.write_rds(wt.threshold(theirs), tmp_path / "w.rds")
    rebuilt = r("wavethresh::wr(readRDS(path))", path=str(tmp_path / "w.rds"))
    assert_allclose(rebuilt, wt.wr(wt.threshold(theirs)), atol=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wt.wd(X[:60]), "power of two"),
        (lambda: wt.wd(X, 2), "filter_number is 2.*family='DaubLeAsymm'"),
        (lambda: wt.wd(X, family="Coiflets"), "family is"),
        (lambda: wt.wd(X, type="station"), "not ported"),
        (lambda: wt.wd(X, bc="interval"), "bc is"),
        (lambda: wt.wr(X), "wd is a ndarray"),
        (lambda: wt.wr(W, 6), "start_level"),
        (lambda: wt.wr(W, bc="symmetric"), "Leave both"),
        (lambda: wt.wr(wt.WaveletDecomposition(**{**W, "D": X})), "wd.D has shape"),
        (lambda: wt.accessD(W, 6), "from 0 to 5"),
        (lambda: wt.putD(W, 2, 0), "holds 4"),
        (lambda: wt.putD(W, 2, np.eye(2)), "holds 4"),
        (lambda: wt.threshold(W, type="hard"), "policy='universal'"),
        (lambda: wt.threshold(W, policy="cv"), "policy is"),
        (lambda: wt.threshold(W, [9]), "levels"),
        (lambda: wt.threshold(wt.wd(0 * X)), "noise as 0"),
        (lambda: wt.threshold(W, []), "empty"),
        (lambda: wt.threshold(wt.wd(X[:8])), "Pass levels"),
        (lambda: wt.threshold(W, 0, dev="var"), "no variance"),
        (lambda: wt.threshold(W, policy="manual", value=-1), "0 or more"),
    ],
)
def test_bad_input_names_the_argument_and_the_cause(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()
