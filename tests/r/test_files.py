"""R's files. Base R writes them, so these run wherever R does; WiSEBoot is not needed."""

import gzip

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import wiseboot as wb
from tests.parity import recording
from wiseboot.r import read_rdata, read_rds, write_rds

FORMS = [
    f"{form}, version = {version}"
    for form in (
        "compress = 'gzip'",
        "compress = 'bzip2'",
        "compress = 'xz'",
        "compress = FALSE",
        "ascii = TRUE",
        "ascii = NA",
        "ascii = TRUE, compress = 'gzip'",
    )
    for version in (2, 3)
]
X = np.random.default_rng(0).normal(size=64)
FIT = wb.WiSEBoot(X, 4, J0=2, rng=1)


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_and_of_cutting_short(r, tmp_path, form):
    rds, rda = tmp_path / "fit.rds", tmp_path / "work.RData"
    r(
        f"""
        saveRDS(fit, rds, {form})
        own <- compiler::cmpfun(eval(parse(text = "function(x, ...) {{ for (i in 1:2) x <- x + i; x }}", keep.source = TRUE), globalenv()))
        from_base <- mean; from_stats <- stats::sd; builtin <- sum; bytes <- as.raw(0:9)
        attached <- as.environment("package:stats"); formula <- as.formula("y ~ x", globalenv())
        last <- c(1.5, NA, -Inf)
        save(own, from_base, from_stats, builtin, bytes, attached, formula, fit, last, file = rda, {form})
        """,  # noqa: E501
        fit=FIT, rds=str(rds), rda=str(rda),
    )  # fmt: skip
    with pytest.warns(UserWarning, match="'own' .a function.*'bytes' .a raw.*'formula' .a form"):
        workspace = read_rdata(rda)
    assert list(workspace) == ["fit", "last"]
    assert_array_equal(workspace["last"], [1.5, np.nan, -np.inf])
    for fit in (read_rds(rds), workspace["fit"]):
        assert wb.r.compare(fit, FIT, rtol=1e-15).ok
    for path, read in ((rds, read_rds), (rda, read_rdata)):
        content = path.read_bytes()
        for size in (0, 1, 9, 40, len(content) // 2, len(content) - 8, len(content) - 1):
            path.write_bytes(content[:size])
            with pytest.raises(ValueError, match="truncated"):
                read(path)


def test_a_vector_cut_at_a_whole_number_is_not_taken_for_a_shorter_one(tmp_path):
    path = tmp_path / "x.rds"
    write_rds(X, path)
    path.write_bytes(gzip.decompress(path.read_bytes())[:-16])
    with pytest.raises(ValueError, match="truncated"):
        read_rds(path)


def test_a_large_workspace_and_no_execution(r, tmp_path):
    path, marker = tmp_path / "work.rda", tmp_path / "ran"
    r(
        """
        e <- list2env(setNames(as.list(1:3000), paste0("v", 1:3000)))
        eval(bquote(delayedAssign("trap", file.create(.(marker)), baseenv(), e)))
        save(list = ls(e), envir = e, file = path, eval.promises = FALSE)
        """,
        path=str(path), marker=str(marker),
    )  # fmt: skip
    with pytest.warns(UserWarning, match="'trap' .a promise"):
        assert sum(read_rdata(path).values()) == 3000 * 3001 / 2
    assert not marker.exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a,b\n1,2\n", "not an R data file"),
        (b"\x80\x04N.", "pickle"),
        (b"RDX1\n\0\0\0\0", "version 1 of R's format"),
        (gzip.compress(b"A\nB", mtime=0), "not an R"),
    ],
)
def test_foreign_files(tmp_path, content, words):
    (tmp_path / "x.rds").write_bytes(content)
    with pytest.raises(ValueError, match=words):
        read_rds(tmp_path / "x.rds")


def test_the_wrong_reader_names_the_right_one(r, tmp_path, saved):
    write_rds(FIT, tmp_path / "a")
    r("x <- 1; save(x, file = path)", path=str(tmp_path / "b"))
    with pytest.raises(ValueError, match="Use read_rds"):
        read_rdata(tmp_path / "a")
    with pytest.raises(ValueError, match="Use read_rdata"):
        read_rds(tmp_path / "b")
    with pytest.raises(ValueError, match="R code"):
        saved("stats::sd")


@pytest.mark.filterwarnings("ignore:.*left out")
def test_matrices_series_and_data_frames(saved):
    matrix = saved(
        "matrix(c(1:5, NA), 2, dimnames = list(c('2002-10-01', '2002-10-02'), c('a', 'é', 'c')))"
    )
    assert_array_equal(matrix, [[1, 3, 5], [2, 4, np.nan]])
    assert (list(matrix), matrix.index[1]) == (["a", "é", "c"], pd.Timestamp("2002-10-02"))
    monthly = pd.Series([3, 2, 1], pd.period_range("1999-12", periods=3, freq="M"))
    assert_series_equal(saved("ts(3:1, start = c(1999, 12), frequency = 12)"), monthly)
    quarterly = saved("ts(cbind(a = 1:2, b = 3:4), start = c(2000, 4), frequency = 4)")
    assert (list(quarterly), str(quarterly.index[1])) == (["a", "b"], "2001Q1")
    assert list(saved("ts(c(5, 6), start = 3, frequency = 2)").index) == [3, 3.5]
    frame = saved(
        "data.frame(f = factor(c('u', NA)), d = as.Date(c('1960-01-02', NA)), s = c('x', NA), "
        "t = as.POSIXct('2020-01-01 09:00', 'Asia/Tokyo'), l = c(TRUE, FALSE), "
        "row.names = c('p', 'q'))"
    )
    assert list(frame.loc["p"]) == [
        "u",
        pd.Timestamp("1960-01-02"),
        "x",
        pd.Timestamp("2020-01-01", tz="UTC"),
        True,
    ]
    assert list(frame.loc["q"].isna()) == [True, True, True, False, False]
    assert saved("data.frame(a = 1)").shape == (1, 1)
    assert_array_equal(saved("5:1"), [5, 4, 3, 2, 1])
    assert saved(
        "list(a = iconv('é', 'UTF-8', 'latin1'), b = list(NULL, sum), n = as.character(7:7))"
    ) == {
        "a": "é",
        "b": [None, None],
        "n": "7",
    }


def test_an_old_fit_with_integers_is_ready_for_follow_up_calls(saved):
    old = saved(
        "fit$XParam <- NULL; fit$bootDistn <- NULL; fit$wavFil <- 8L; fit$by.row <- 0L; fit",
        fit=FIT,
    )
    assert "XParam" not in old
    assert not hasattr(old, "bootDistn")
    assert wb.r.compare(old, FIT).ok
    assert "J0=2" in repr(old)
    assert wb.r.compare(wb.retrieveBootstrapSample(old), wb.retrieveBootstrapSample(FIT)).ok
    assert wb.WiSEConfidenceRegion(old, FIT, corrected=True).dataSlope == pytest.approx(1)
    assert_frame_equal(
        wb.inference.bands(saved("fit", fit=(fit := wb.WiSEBoot(X, J0=1))), x=X),
        wb.inference.bands(fit),
    )


def test_rs_answers_survive_writing_and_reading_and_can_be_plotted(tmp_path):
    calls = recording.load()
    kinds = {
        (c["function"], c["arguments"].get("wavBC"), c["arguments"].get("J0")): c for c in calls
    }
    for call in [*kinds.values(), *calls[::9]]:
        write_rds(call["answer"], tmp_path / "x.rds")
        back = read_rds(tmp_path / "x.rds")
        assert wb.r.compare(back, call["answer"], rtol=0).ok
    for call in kinds.values():
        if isinstance(call["answer"], wb.port._results.RList):
            ax = call["answer"].plot()
            assert ax.lines
            plt.close(ax.figure)
