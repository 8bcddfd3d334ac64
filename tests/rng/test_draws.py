"""What the draws do beyond R's numbers, which tests/parity checks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wiseboot as wb

DRAWS = {
    "gamma": (lambda **o: wb.rgamma(3000, 0.4, 2, **o), stats.gamma(0.4, scale=0.5)),
    "gammas": (lambda **o: wb.rgamma(6000, [5, 1], **o)[::2], stats.gamma(5)),
    "chisq": (lambda **o: wb.rchisq(3000, 3, **o), stats.chi2(3)),
    "ncx2": (lambda **o: wb.rchisq(3000, 3, 30, **o), stats.ncx2(3, 30)),
    "lnorm": (lambda **o: wb.rlnorm(3000, 1, 0.5, **o), stats.lognorm(0.5, scale=np.e)),
    "ts": (lambda **o: wb.rt(6000, [2, np.inf], **o)[::2], stats.t(2)),
    "nct": (lambda **o: wb.rt(3000, 4, 2, **o), stats.nct(4, 2)),
    "arima": (lambda **o: wb.arima_sim({"ma": 1}, 6000, **o)[::2], stats.norm(0, 2**0.5)),
    "sample": (lambda **o: wb.sample(10**9, 3000, **o), stats.uniform(0, 10**9)),
}


@pytest.mark.parametrize("name", DRAWS)
def test_each_kind_of_rng_gives_the_law_and_leaves_the_shared_stream(name):
    draw, law = DRAWS[name]
    before = wb.r.random_seed()
    private, native = draw(rng=3), draw(rng=np.random.default_rng(3))
    assert_array_equal(wb.r.random_seed(), before)
    assert min(stats.kstest(values, law.cdf).pvalue for values in (private, native)) > 1e-3
    wb.set_seed(3)
    assert_array_equal(draw(), private)


def test_few_and_many_gammas_are_one_stream():
    pieces = np.concatenate([wb.rgamma(100, 2.5) for _ in range(10)])
    assert_allclose(pieces, wb.rgamma(1000, 2.5, rng=0), rtol=1e-14)


def test_a_users_generator_draws_from_rng():
    before = wb.r.random_seed()
    own = wb.arima_sim({"ar": 0.5}, 30, lambda n, k: k * wb.rt(n, 5), k=2, rng=4)
    assert_array_equal(wb.r.random_seed(), before)
    assert_allclose(own, 2 * wb.arima_sim({"ar": 0.5}, 30, wb.rt, df=5, rng=4))
    assert_array_equal(wb.runif(1), wb.runif(1, rng=0))


def test_innovations_can_be_drawn_late_as_r_draws_them(r):
    ours = wb.arima_sim({"ar": 0.5}, 9, innov=lambda: wb.rt(9, 5), rng=1)
    assert_allclose(ours, r("arima.sim(list(ar = 0.5), 9, innov = rt(9, 5))"), rtol=1e-12)


def test_a_key_that_r_ignores_is_pointed_out():
    with pytest.warns(UserWarning, match="'sd', which R ignores"):
        wb.arima_sim({"ar": 0.5, "sd": 2}, 5)


def test_sample_takes_items_of_any_kind():
    order = wb.sample(4, rng=1) - 1
    labelled = pd.Series([5.0, 6, 7, 8], pd.date_range("2020", periods=4))
    table = pd.DataFrame(np.eye(4), columns=list("abcd"))
    mixed = [1, "a", None, [2, 3]]
    assert wb.sample(labelled, rng=1).equals(labelled.iloc[order])
    assert wb.sample(labelled.index, rng=1).equals(labelled.index[order])
    assert wb.sample(table, rng=1).equals(table.iloc[:, order])
    assert wb.sample(mixed, rng=1).tolist() == [mixed[i] for i in order]
    assert_array_equal(wb.sample([[0], [1], [2], [3]], rng=1).tolist(), order[:, None])
    assert_array_equal(wb.sample(np.array([[0, 2], [1, 3]]), rng=1), order)
    assert_array_equal(wb.sample(range(10, 18, 2), rng=1), 10 + 2 * order)
    assert_array_equal(wb.sample([4], rng=1), order + 1)
    assert wb.sample(range(1)).tolist() == [0]
    assert wb.sample("word").tolist() == ["word"]
    assert wb.sample([]).size == 0


def test_r_coerces_logical_weights_and_a_fractional_length():
    assert_array_equal(
        wb.sample(3, 2, prob=[True, False, True], rng=1), wb.sample(3, 2, prob=[1, 0, 1], rng=1)
    )
    assert len(wb.arima_sim({}, 2.5)) == 2


def test_weights_work_with_a_generator():
    drawn = wb.sample(3, 4000, True, [0, 1, 3], rng=np.random.default_rng(0))
    assert_allclose(np.bincount(drawn) / 4000, [0, 0, 0.25, 0.75], atol=0.03)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wb.sample(3, 4), "replace=True"),
        (lambda: wb.sample(3, -1), "size is"),
        (lambda: wb.sample([], 1, True), "x is empty"),
        (lambda: wb.sample({1, 2}), "x is a set"),
        (lambda: wb.sample(1e16, 1), "at most"),
        (lambda: wb.sample(3, prob=[1, 2]), "2 values for 3"),
        (lambda: wb.sample(3, prob=[1, -1, 1]), "negative"),
        (lambda: wb.sample(3, prob=[1, 0, 1]), "2 positive"),
        (lambda: wb.sample(2, prob=[1e308, 1e308]), "infinity"),
        (lambda: wb.sample(2, prob=[1, np.nan]), "prob must be finite"),
        (lambda: wb.rgamma(2, -1), "shape is negative"),
        (lambda: wb.rgamma(2, 1, 0), "rate is zero"),
        (lambda: wb.rgamma(2, 1, rate=2, scale=2), "only one"),
        (lambda: wb.rchisq(2, 1, -1), "ncp is negative"),
        (lambda: wb.rlnorm(2, sdlog=-1), "sdlog"),
        (lambda: wb.rt(2, [1, np.nan]), "df"),
        (lambda: wb.arima_sim([0.5], 5), "dict"),
        (lambda: wb.arima_sim({}, 0), "n is 0"),
        (lambda: wb.arima_sim({"ar": [0.5, 0.5]}, 5), "not stationary"),
        (lambda: wb.arima_sim({"ar": 0.5, "order": (2, 0, 0)}, 5), r"Pass \(1, d, 0\)"),
        (lambda: wb.arima_sim({"order": (0, -1, 0)}, 5), "order"),
        (lambda: wb.arima_sim({"ma": [1, 1]}, 5, n_start=1), "n_start"),
        (lambda: wb.arima_sim({"ar": 0.5}, 5, innov=[1, 2]), "at least 5"),
        (lambda: wb.arima_sim({}, 5, "rnorm"), "rand_gen"),
    ],
)
def test_bad_input_is_named_and_draws_nothing(call, words):
    before = wb.r.random_seed()
    with pytest.raises((ValueError, TypeError), match=words):
        call()
    assert_array_equal(wb.r.random_seed(), before)
