import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wiseboot as wb
from tests.rng.words import untempered
from wiseboot.rng import _rejection, _stream, _variates

SAMPLERS = {
    "runif": wb.runif,
    "rnorm": wb.rnorm,
    "rexp": wb.rexp,
    "rt": lambda n, **options: wb.rt(n, 5, **options),
}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("runif", [0.2655087, 0.3721239]),
        ("rnorm", [-0.6264538, 0.1836433]),
        ("rexp", [0.7551818, 1.1816428]),
        ("rt", [-0.6576941, -0.5973472]),
    ],
)
def test_first_values_after_seed_1(name, expected):
    wb.set_seed(1)
    assert_allclose(SAMPLERS[name](2), expected, atol=5e-8, rtol=0)


@pytest.mark.parametrize("seed", [0, -1, 1414, -(2**31) + 1, 2**31 - 1, 7.9, -7.9])
def test_seeding_matches_r(r, seed):
    wb.set_seed(seed)
    assert_array_equal(wb.r.random_seed()[1:], r("set.seed(s); .Random.seed", s=seed)[1:])


@pytest.mark.parametrize(
    ("name", "args"),
    [
        ("runif", (1000, -2, 5)),
        ("runif", (7, [0, 1, 2], 2)),
        ("rnorm", (100_000,)),
        ("rnorm", (7, [1, 2], [1, 0, 3])),
        ("rexp", (700_000,)),
        ("rexp", (5, [2, 3])),
        ("rexp", (0,)),
        *[("rt", (20_000, df)) for df in (0.5, 1, 1.99, 3, 7.3, 27, 500, np.inf)],
        *[("rt", (300_000, df)) for df in (2, 5, 8, 14)],
    ],
)
def test_values_and_end_of_stream_match_r(r, name, args):
    arguments = {f"a{i}": value for i, value in enumerate(args)}
    expected = r(f"set.seed(-3); c({name}({', '.join(arguments)}), runif(2))", **arguments)
    wb.set_seed(-3)
    assert_allclose(getattr(wb, name)(*args), expected[:-2], rtol=1e-11, atol=1e-14)
    assert_array_equal(wb.runif(2), expected[-2:])


@pytest.mark.parametrize("shape", [0.3, 1, 2.5, 9, 40])
def test_gammas_and_end_of_stream_match_r(r, shape):
    expected, stream = r("set.seed(5); c(rgamma(20000, a), runif(1))", a=shape), _stream.RStream(5)
    assert_allclose(_variates.gamma(stream, 20000, shape)(), expected[:-1], rtol=1e-11)
    assert _variates.uniform(stream, 1)() == expected[-1]


@pytest.mark.parametrize("word", [0, 1, 2**31, 2**31 + 1, 2**30, 2**32 - 1, 2**32 - 4000])
def test_extreme_words_match_r(r, word):
    wb.runif(1)
    state = wb.r.random_seed()
    state[2:].view(np.uint32)[state[1]] = untempered(word)
    for name, call in (("runif", "runif(3)"), ("rnorm", "rnorm(3)"), ("rexp", "rexp(3)")):
        wb.r.resume_stream(state)
        expected = r(f"assign('.Random.seed', s, globalenv()); {call}", s=state)
        assert_allclose(SAMPLERS[name](3), expected, rtol=1e-14, atol=1e-15)


@given(st.sampled_from(list(SAMPLERS)), st.lists(st.integers(0, 40), min_size=1, max_size=4))
def test_consecutive_calls_equal_one_call(name, sizes):
    wb.set_seed(sum(sizes))
    pieces = np.concatenate([SAMPLERS[name](size) for size in sizes])
    assert_array_equal(pieces, SAMPLERS[name](sum(sizes), rng=sum(sizes)))


def test_a_variate_longer_than_the_look_ahead_is_still_drawn():
    stream, sizes = _stream.RStream(1), []

    def decoder(words, limit):
        sizes.append(len(words))
        return (_stream.ready(np.ones(1)), 1, 100) if len(words) >= 100 else (lambda: [], 0, 0)

    assert stream.decode(1, decoder, 1)().tolist() == [1]
    assert stream.words(1) == _stream.RStream(1).words(101)[-1]
    assert _rejection._chain(np.array([5, 5, 5]), 1)[1] == 0


def test_private_streams_touch_no_shared_state():
    shared, legacy = wb.r.random_seed(), np.random.get_state()[1].copy()  # noqa: NPY002
    wb.WiSEBoot(np.arange(16.0) ** 2, R=3, rng=7)
    wb.rnorm(3, rng=np.random.default_rng(0))
    assert_array_equal(wb.r.random_seed(), shared)
    wb.set_seed(3)
    wb.simulate.ar1(9, 0.5)
    assert_array_equal(np.random.get_state()[1], legacy)  # noqa: NPY002


def test_a_generator_is_used_natively():
    ours = wb.rt(5, 3, rng=np.random.default_rng(0))
    assert_array_equal(ours, np.random.default_rng(0).standard_t(3, 5))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wb.set_seed(2**31), "seed"),
        (lambda: wb.set_seed("1"), "seed"),
        (lambda: wb.rnorm(-1), "n is"),
        (lambda: wb.rnorm(2, sd=-1), "sd"),
        (lambda: wb.runif(2, 1, 0), "max"),
        (lambda: wb.rexp(2, 0), "rate"),
        (lambda: wb.rt(2, 0), "df"),
        (lambda: wb.rnorm(2, rng=np.random.RandomState(0)), "rng"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()
