"""Exponential and t variates from R's words, without a loop over variates.

These use a varying number of words, so where one starts depends on all before it. The
decoders ask of every position at once "if a variate started here, where would it end?".
The answers form a linked list, and R's variates are those on the chain from position 0.

The methods and their constants are Ahrens and Dieter's: SA (1972) for the exponential,
GS (1974) for gamma shapes below 1, and GD (1982) for the rest.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtri

from .._typing import Floats, Ints
from ._stream import Pending, RStream, normals, uniforms

_LN2 = math.log(2)
_LN2_SERIES = np.cumsum([_LN2**k / math.factorial(k) for k in range(1, 17)])
# The sixth coefficient has the sign that R gives it.
_Q0_SERIES = (0, 0.04166669, 0.02083148, 0.00801191, 0.00144121, -7.388e-5, 2.4511e-4, 2.424e-4)
_Q_SERIES = (0, 0.3333333, -0.250003, 0.2000062, -0.1662921, 0.1423657, -0.1367177, 0.1233795)
_LOWEST_LAPLACE_DRAW = -0.71874483771719
_SCREEN_BITS = 12
_ATTEMPTS_PER_CALL = 4096

# From start positions to candidates, end positions, and whether each is accepted.
Attempt = Callable[[Ints], tuple[Floats, Ints, np.ndarray]]


def _at(words: Ints, positions: Ints) -> Ints:
    """Read words. Past the end it repeats the last; a variate that ends there is dropped."""
    return words.take(positions, mode="clip")


def _exponential_end(words: Ints, start: Ints) -> Ints:
    """Find where exponentials end: the bits after a word's leading one decide."""
    fraction = 2 * np.frexp(uniforms(_at(words, start)))[0] - 1
    fraction[fraction == 0] = 1
    length = (fraction > _LN2).view(np.int8) * np.int8(2)
    length += fraction > _LN2_SERIES[1]
    end = start + (length + np.int8(1))
    rare = np.flatnonzero(fraction > _LN2_SERIES[2])
    end[rare] += np.searchsorted(_LN2_SERIES[2:-1], fraction[rare])
    return end


def _exponential(words: Ints, start: Ints, end: Ints) -> Floats:
    """Evaluate exponentials: whole multiples of ln 2, and a part of one more."""
    mantissa, exponent = np.frexp(uniforms(_at(words, start)))
    part = 2 * mantissa - 1
    long = np.flatnonzero(end - start > 1)
    first, last = start[long] + 1, end[long] - 1
    least = np.minimum(_at(words, first), _at(words, last))
    rows = np.arange(len(long))
    while len(rows := rows[last[rows] - first[rows] > 1]):
        first[rows] += 1
        least[rows] = np.minimum(least[rows], _at(words, first[rows]))
    part[long] = uniforms(least) * _LN2
    return ((mantissa == 0.5) - exponent) * _LN2 + part


def _until_accepted(attempt: Attempt, start: Ints, limit: int) -> tuple[Floats, Ints]:
    """Repeat an attempt from wherever the last one ended, for every start at once.

    Once few starts remain, calls cost more than arithmetic, so each call also tries the
    positions just ahead and later attempts are looked up.
    """
    values, end = np.ones(len(start)), start.copy()
    rows = np.arange(len(start))
    while len(rows):
        width = min(max(_ATTEMPTS_PER_CALL // len(rows), 1), 64)
        first = end[rows]
        candidate, after, accepted = attempt((first[:, None] + np.arange(width)).ravel())
        if width > 1:
            slot = base = np.arange(len(rows)) * width
            while True:
                offset = after[slot] - first
                moves = ~accepted[slot] & (offset < width)
                if not moves.any():
                    break
                slot = np.where(moves, base + offset, slot)
            candidate, after, accepted = candidate[slot], after[slot], accepted[slot]
        values[rows], end[rows] = candidate, after
        rows = rows.take(np.flatnonzero(~accepted & (after <= limit)))
    return values, end


def _chain(end: Ints, count: int) -> tuple[Ints, int]:
    """Follow `end` from position 0: up to `count` starts of whole variates, and words used."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    size = len(end)
    targets = end.astype(np.int32)
    pointers = np.arange(size + 2, dtype=np.int32)
    pointers[-1] = size
    links = (np.ones(size), targets.clip(max=size, out=targets), pointers)
    visited = breadth_first_order(csr_array(links, (size + 1, size + 1)), 0, True, False)
    starts = visited[:-1][:count].astype(np.int64)
    if end[starts[-1]] > size:
        return starts[:-1], int(starts[-1])
    return starts, int(end[starts[-1]])


def _small_gammas(shape: float, words: Ints, count: int) -> tuple[Pending, Ints, int]:
    """Decode gammas of shape below 1, each after two words that the caller will read."""
    area = 1 + shape / math.e

    def attempt(at: Ints) -> tuple[Floats, Ints, np.ndarray]:
        p = area * uniforms(_at(words, at))
        tail = p >= 1
        x = np.where(tail, -np.log((area - p) / shape), np.exp(np.log(p) / shape))
        end = _exponential_end(words, at + 1)
        hurdle = np.where(tail, (1 - shape) * np.log(x), x)
        return x, end, _exponential(words, at + 1, end) >= hurdle

    values, end = _until_accepted(attempt, np.arange(len(words)) + 2, len(words))
    starts, used = _chain(end, count)
    return lambda: values[starts], starts, used


@lru_cache(maxsize=8)
class _LargeGammas:
    """Decoder of gammas of shape 1 or more, each after two words that the caller will read.

    A gamma is (s + t/2)**2. The first candidate for t is normal; it passes at once if
    positive, and else is judged by a uniform. After that, Laplace candidates follow until
    one passes. Two screens, with safety margins, settle most cases from the words alone.
    """

    def __init__(self, shape: float) -> None:
        self._s2 = s2 = shape - 0.5
        self._s = s = math.sqrt(s2)
        self._slope, self._q0 = 5.656854 - 12 * s, polyval(1 / shape, _Q0_SERIES)
        if shape <= 3.686:
            hat = 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
        elif shape <= 13.022:
            hat = 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
        else:
            hat = 1.77, 0.75, 0.1515 / s
        self._centre, self._spread, self._height = hat

        # By a normal's leading bits: the least judging word that is sure to pass it.
        lowest = ndtri(np.arange(2**_SCREEN_BITS) / 2**_SCREEN_BITS)
        sure = np.clip(lowest**3 / self._slope * 1.001, 0, 1)
        self._sure_pass = np.ceil(sure * 2**32).astype(np.int64)
        # The range of judging words outside which no Laplace candidate passes.
        grid = np.linspace(0, 24, 24001)
        self._may_pass = [
            int(2**31 * (1 + side * 1.05 * self._laplace(grid, side)[1].max())) for side in (-1, 1)
        ]

    def _log_ratio(self, t: Floats) -> Floats:
        """Log of the target density over the normal; NaN outside the support."""
        v = t / (2 * self._s)
        q = 0.25 * t * t - self._s * t + 2 * self._s2 * np.log(1 + v)
        near = np.flatnonzero(np.abs(v) <= 0.25)
        q[near] = 0.5 * t[near] ** 2 * polyval(v[near], _Q_SERIES)
        return self._q0 + q

    def _laplace(self, e: Floats, side: Floats | int) -> tuple[Floats, Floats]:
        """Return Laplace candidates and the probability that each passes."""
        t = self._centre + np.copysign(self._spread * e, side)
        q = self._log_ratio(t)
        chance = np.expm1(q) * np.exp(e - 0.5 * t * t) / self._height
        return t, np.where((t >= _LOWEST_LAPLACE_DRAW) & (q > 0), chance, -1)

    def _attempt(self, words: Ints, at: Ints) -> tuple[Floats, Ints, np.ndarray]:
        end = _exponential_end(words, at)
        judge = _at(words, end)
        accepted = (judge > self._may_pass[0]) & (judge < self._may_pass[1])
        rows = np.flatnonzero(accepted)
        u, t = 2 * uniforms(judge[rows]) - 1, np.zeros(len(at))
        t[rows], chance = self._laplace(_exponential(words, at[rows], end[rows]), u)
        accepted[rows] = np.abs(u) <= chance
        return t, end + 1, accepted

    def __call__(self, words: Ints, count: int) -> tuple[Pending, Ints, int]:
        high, low, judge = words[2:-2], words[3:-1], words[4:]
        end = np.arange(4, len(words))
        end += high < 2**31
        rows = np.flatnonzero(judge < self._sure_pass.take(high >> (32 - _SCREEN_BITS)))
        t, u = normals(high[rows], low[rows]), uniforms(judge[rows])
        rows = rows[~((self._slope * u <= t * t * t) | (np.log(1 - u) <= self._log_ratio(t)))]
        redrawn, end[rows] = _until_accepted(partial(self._attempt, words), end[rows], len(end))
        starts, used = _chain(end, count)

        def gammas() -> Floats:
            t = normals(high[starts], low[starts])
            rejected = np.flatnonzero(end[starts] > starts + 5)
            t[rejected] = redrawn[np.searchsorted(rows, starts[rejected])]
            return (self._s + 0.5 * t) ** 2

        return gammas, starts, used


def exponentials(stream: RStream, count: int) -> Pending:
    """Draw as ``rexp(count)`` does."""

    def decoder(words: Ints, limit: int) -> tuple[Pending, int, int]:
        end = _exponential_end(words, np.arange(len(words)))
        starts, used = _chain(end, limit)
        return lambda: _exponential(words, starts, end[starts]), len(starts), used

    return stream.decode(count, decoder, words_each=1.72)


def students(stream: RStream, count: int, df: float) -> Pending:
    """Draw as ``rt(count, df)`` does, for finite `df`: a normal, then a chi-square."""

    def decoder(words: Ints, limit: int) -> tuple[Pending, int, int]:
        with np.errstate(all="ignore"):
            gammas, starts, used = (
                _LargeGammas(df / 2)(words, limit)
                if df >= 2
                else _small_gammas(df / 2, words, limit)
            )

        def values() -> Floats:
            with np.errstate(divide="ignore"):
                return normals(words[starts], words[starts + 1]) / np.sqrt(2 * gammas() / df)

        return values, len(starts), used

    return stream.decode(count, decoder, words_each=4.62 if df > 7.4 else 5.2)
