import pytest
from numpy.testing import assert_array_equal

import wiseboot as wb
from wiseboot.r import read_rdata


def test_a_saved_seed_resumes_the_stream(r, tmp_path):
    path = tmp_path / "work.RData"
    expected = r(
        "set.seed(9); rt(700, 5); save(.Random.seed, file = path, envir = globalenv()); runif(3)",
        path=str(path),
    )
    for source in (path, read_rdata(path), read_rdata(path)[".Random.seed"]):
        wb.r.resume_stream(source)
        assert_array_equal(wb.runif(3), expected)


@pytest.mark.parametrize(
    "kinds",
    [
        ("Wichmann-Hill", "Inversion"),
        ("L'Ecuyer-CMRG", "Inversion"),
        ("Mersenne-Twister", "Box-Muller"),
    ],
)
def test_another_generator_is_refused_by_name(r, kinds):
    state = r("set.seed(1, kinds[1], kinds[2]); .Random.seed", kinds=list(kinds))
    with pytest.raises(ValueError, match=f"{kinds[0]} generator with {kinds[1]}"):
        wb.r.resume_stream(state)


@pytest.mark.parametrize("bad", [[], [10403, 1, 2], [0.5] * 626, {"x": 1}])
def test_other_things_are_no_seed(bad):
    with pytest.raises(ValueError, match="Random.seed"):
        wb.r.resume_stream(bad)


@pytest.mark.filterwarnings("error")
def test_resuming_minds_nothing_else_in_the_workspace(r, tmp_path):
    path = tmp_path / "work.RData"
    expected = r(
        "set.seed(2); .Random.seed <- .Random.seed; f <- sum; huge <- 1:2e9; "
        "save(f, huge, .Random.seed, file = path); runif(1)",
        path=str(path),
    )
    wb.r.resume_stream(path)
    assert wb.runif(1)[0] == expected
    r("x <- 1; save(x, file = path)", path=str(path))
    with pytest.raises(ValueError, match="has no .Random.seed"):
        wb.r.resume_stream(path)
