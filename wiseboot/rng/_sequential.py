"""Gamma variates, and those built on them, where each has parameters of its own.

Where a variate starts then depends on the parameters of all before it, so they are decoded
in turn. What can be is still computed for all words at once: the uniform, the normal and the
exponential that would start at each.

The methods are Ahrens and Dieter's: GS (1974) and GD (1982) for the gamma, and PD (1982) for
the Poisson.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from .._typing import Floats, Ints
from ._ahrens_dieter import LOWEST_LAPLACE_DRAW, Q_SERIES, Gamma
from ._rejection import _exponential, _exponential_end
from ._stream import Pending, RStream, normals, ready, uniforms

_POISSON_SERIES = (
    *(-0.5, 0.3333333, -0.2500068, 0.2000118),
    *(-0.1661269, 0.1421878, -0.1384794, 0.125006),
)
_LARGEST_TABULATED = 35


def _polynomial(x: float, coefficients: Sequence[float]) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


class Reader:
    """Reads variates from words, and raises IndexError when those run out."""

    def __init__(self, words: Ints) -> None:
        self.position, self._words = 0, words
        self._uniforms = uniforms(words).data
        self._normals = normals(words[:-1], words[1:]).data

    @cached_property
    def _exponentials(self) -> tuple[memoryview, memoryview]:
        start = np.arange(len(self._words))
        end = _exponential_end(self._words, start)
        return _exponential(self._words, start, end).data, end.data

    def uniform(self) -> float:
        """Read a uniform."""
        self.position += 1
        return self._uniforms[self.position - 1]

    def normal(self) -> float:
        """Read a standard normal."""
        self.position += 2
        return self._normals[self.position - 2]

    def exponential(self) -> float:
        """Read an exponential of mean 1."""
        (values, ends), start = self._exponentials, self.position
        self.position = ends[start]
        if self.position > len(self._words):
            raise IndexError
        return values[start]

    def laplace(self) -> tuple[float, float]:
        """Read a Laplace variate, and a uniform to judge it by."""
        size, side = self.exponential(), 2 * self.uniform() - 1
        return math.copysign(size, side), abs(side)


_constants = lru_cache(maxsize=256)(Gamma)


def _small_gamma(read: Reader, shape: float) -> float:
    area = 1 + shape / math.e
    while True:
        p = area * read.uniform()
        x = -math.log((area - p) / shape) if p >= 1 else math.exp(math.log(p) / shape)
        if read.exponential() >= ((1 - shape) * math.log(x) if p >= 1 else x):
            return x


def _past_the_squeeze(read: Reader, shape: float, t: float, u: float) -> float:
    """Judge GD's normal candidate `t` exactly; return it, or else a Laplace one that passes."""
    law = _constants(shape)
    s, q0 = law.s, law.q0

    def log_ratio(t: float) -> float:
        if abs(v := t / (2 * s)) <= 0.25:
            return q0 + 0.5 * t * t * _polynomial(v, Q_SERIES)
        return q0 - s * t + 0.25 * t * t + (2 * shape - 1) * math.log(1 + v)

    if t > -2 * s and math.log(1 - u) <= log_ratio(t):
        return t
    while True:
        e, u = read.laplace()
        t = law.centre + law.spread * e
        if t >= LOWEST_LAPLACE_DRAW and law.height * u <= (
            math.expm1(log_ratio(t)) * math.exp(abs(e) - 0.5 * t * t)
        ):
            return t


def gamma(read: Reader, shape: float) -> float:
    """Read a gamma of scale 1. A shape of 0 reads nothing."""
    if shape < 1:
        return _small_gamma(read, shape) if shape else 0.0
    s, t = math.sqrt(shape - 0.5), read.normal()
    if t < 0 and (5.656854 - 12 * s) * (u := read.uniform()) > t * t * t:
        t = _past_the_squeeze(read, shape, t, u)
    return (s + 0.5 * t) ** 2


def _poisson_and_normal(mean: float, k: int) -> tuple[float, float, float, float]:
    """Return the Poisson and PD's corrected normal mass at k, each as a factor and a log."""
    gap = mean - k
    if k < 10:
        factor, exponent = mean**k / math.factorial(k), -mean
    else:
        v, stirling = gap / k, 1 / (12 * k)
        near = abs(v) <= 0.25
        exponent = k * v * v * _polynomial(v, _POISSON_SERIES) if near else k * math.log1p(v) - gap
        factor, exponent = (2 * math.pi * k) ** -0.5, exponent - stirling + 4.8 * stirling**3
    b, x = 1 / (24 * mean), (0.5 - gap) ** 2 / mean
    hermite = x - 1, x * x - 6 * x + 3, x**3 - 15 * x * x + 45 * x - 15
    correction = 1 + b * _polynomial(b, (hermite[0], 0.3 * hermite[1], 0.3 / 7 * hermite[2]))
    return factor, exponent, correction / math.sqrt(2 * math.pi * mean), -0.5 * x


def _small_poisson(read: Reader, mean: float) -> int:
    while True:
        u = read.uniform()
        mass = below = math.exp(-mean)
        for k in range(_LARGEST_TABULATED + 1):
            if u <= below:
                return k
            mass *= mean / (k + 1)
            below += mass


def poisson(read: Reader, mean: float) -> int:
    """Read a Poisson variate. A mean of 0 reads nothing."""
    if mean < 10:
        return _small_poisson(read, mean) if mean else 0
    s = math.sqrt(mean)
    if (k := math.floor(mean + s * read.normal())) >= 0:
        if k >= math.floor(mean - 1.1484) or 6 * mean**2 * (u := read.uniform()) >= (
            (mean - k) ** 3
        ):
            return k
        p, log_p, f, log_f = _poisson_and_normal(mean, k)
        if f * (1 - u) <= p * math.exp(log_p - log_f):
            return k
    while True:
        e, u = read.laplace()
        if 1.8 + e > -0.6744:
            k = math.floor(mean + s * (1.8 + e))
            p, log_p, f, log_f = _poisson_and_normal(mean, k)
            if 0.1069 / mean * u <= p * math.exp(log_p + abs(e)) - f * math.exp(log_f + abs(e)):
                return k


def noncentral_chi_square(read: Reader, df: float, ncp: float) -> float:
    """Read a Poisson mixture of chi-squares, and add a central one."""
    return 2 * gamma(read, poisson(read, ncp / 2)) + 2 * gamma(read, df / 2)


def student(read: Reader, df: float) -> float:
    """Read a t variate."""
    z = read.normal()
    if df == math.inf:
        return z
    root = math.sqrt(2 * gamma(read, df / 2) / df)
    return z / root if root else math.copysign(math.inf, z)


def draw(stream: RStream, variate: Callable[..., float], *parameters: Floats) -> Floats:
    """Draw a variate for each position of the parameters, and use up exactly their words."""
    done = 0

    def decoder(words: Ints, limit: int) -> tuple[Pending, int, int]:
        nonlocal done
        read, used, values = Reader(words), 0, list[float]()
        try:
            for own in zip(*(p[done : done + limit].tolist() for p in parameters), strict=True):
                values.append(variate(read, *own))
                used = read.position
        except IndexError:
            pass
        done += len(values)
        return ready(np.array(values, dtype=float)), len(values), used

    return stream.decode(len(parameters[0]), decoder, words_each=3.2 * len(parameters))()
