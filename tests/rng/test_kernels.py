"""The compiled kernels against NumPy's draws, which the other tests hold to R's."""

import platform

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtri

import wiseboot as wb
from tests.parity.cases import BOUNDARIES, LAWS
from tests.rng.words import untempered
from wiseboot.rng import _ahrens_dieter, _compiled, _stream, _variates

pytest.importorskip("numba")

# Elsewhere SciPy may be built with fused multiply-adds, which round differently.
ROUNDING = 0 if platform.machine() in ("x86_64", "AMD64") else 1e-12
DRAWS = {
    "uniform": _variates.uniform,
    "normal": _variates.normal,
    "exponential": _variates.exponential,
    **{
        f"t{df}": lambda stream, count, df=df: _variates.student(stream, count, df)
        for df in (1.5, 2, 3, 5, 8, 14, 27, 1e6)
    },
}


def under(setting, function):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WISEBOOT_KERNEL", setting)
        return function()


def draws_and_state(state, steps):
    stream = _stream.RStream(0)
    stream.set_state(*state)
    values = [under(setting, lambda n=n, c=c: DRAWS[n](stream, c)()) for n, c, setting in steps]
    return np.concatenate(values), np.append(*stream.state())


def assert_as_numpy(state, steps):
    values, end = draws_and_state(state, steps)
    expected, expected_end = draws_and_state(state, [(*step[:2], "off") for step in steps])
    assert_allclose(values, expected, rtol=ROUNDING, atol=ROUNDING)
    assert_array_equal(end, expected_end)


@pytest.mark.parametrize("name", DRAWS)
def test_long_runs(name, monkeypatch):
    monkeypatch.setattr(_variates, "_KERNEL_PIECE", 70_000)
    assert_as_numpy(_stream.RStream(1).state(), [(name, 200_001, "on")])


STEPS = st.tuples(
    st.sampled_from(list(DRAWS)),
    st.sampled_from([0, 1, 2, 311, 312, 624]) | st.integers(0, 700),
    st.sampled_from(["on", "on", "off"]),
)


@given(st.integers(0, 99), st.integers(0, 624), st.lists(STEPS, min_size=1, max_size=5))
def test_any_mixture_of_draws_and_of_paths(seed, position, steps):
    assert_as_numpy((_stream.RStream(seed).state()[0], position), steps)


@pytest.mark.parametrize("name", ["uniform", "normal", "exponential", "t5"])
def test_draws_that_end_at_or_cross_the_end_of_the_key(name):
    key = _stream.RStream(2).state()[0]
    for position in range(614, 625):
        for count in (1, 2):
            assert_as_numpy((key, position), [(name, count, "on")])


@pytest.mark.parametrize("word", [0, 1, 2**30, 2**31 - 1, 2**31, 2**31 + 1, 2**32 - 1])
@pytest.mark.parametrize("name", ["uniform", "normal", "exponential", "t5"])
def test_extreme_words(name, word):
    for places in ([10], [11], [12], [13], [14], [10, 11], [12, 13]):
        key = _stream.RStream(3).state()[0]
        key[places] = untempered(word)
        assert_as_numpy((key, 10), [(name, 4, "on")])


def test_quantiles_at_the_joins_and_in_the_far_tails():
    joins = np.exp([-2.0, -32.0])[:, None] * np.linspace(0.9, 1.1, 400)
    lower = np.r_[np.geomspace(0.5, 2.0**-61, 5000), joins.ravel(), 0]
    kernels = under("on", lambda: _compiled.kernels_for("normal", 1))
    for p in (lower, 1 - lower, lower[lower > 2e-14]):
        assert_allclose(_variates._quantiles(kernels, p.copy()), ndtri(p), rtol=ROUNDING)


@pytest.mark.parametrize("shape", [1, 1.5, 2.5, 3.686, 4, 7, 13.022, 14, 300, 1e9])
def test_screens_decide_only_as_the_tests_would(shape):
    law, random = _ahrens_dieter.gamma(shape), np.random.default_rng(0)
    p = np.r_[random.uniform(0, 0.5, 100_000), np.geomspace(1e-18, 1e-2, 1000)]
    sure_pass, sure_fail = law.normal_screen[:, (p * 2**_ahrens_dieter.SCREEN_BITS).astype(int)]
    t, e = ndtri(p), random.uniform(0, 23, 200_000)
    with np.errstate(all="ignore"):
        for u, expected in ((sure_pass / 2**32, True), ((sure_fail - 1) / 2**32, False)):
            passes = (law.slope * u <= t**3) | (np.log(1 - u) <= law.log_ratio(t))
            assert (passes[(u >= 0) & (u < 1)] == expected).all()
        for bounds, side in zip(law.laplace_screen, (-1, 1), strict=True):
            cells = (e * _ahrens_dieter.CELLS_PER_UNIT).astype(int)
            assert (law.laplace(e, side)[1] < bounds[cells]).all()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("law", LAWS)
def test_fits_and_tests_and_the_stream_after_them(law, boundary):
    def analysis():
        wb.set_seed(1)
        x, options = wb.rnorm(128), {"bootDistn": law, "wavBC": boundary, "corrected": True}
        results = (
            wb.WiSEBoot(x, 20, **options),
            wb.WiSEBoot(x, 1500, J0=3, **options),
            wb.WiSEHypothesisTest(x, x + wb.rnorm(128), 3, plot=False, **options),
        )
        return results, wb.r.random_seed()

    (results, end), (expected, expected_end) = under("on", analysis), under("off", analysis)
    assert all(
        wb.r.compare(*pair, rtol=ROUNDING).ok for pair in zip(results, expected, strict=True)
    )
    assert_array_equal(end, expected_end)
