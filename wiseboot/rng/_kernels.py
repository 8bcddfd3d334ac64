"""R's variates as loops for Numba to compile; `_compiled` loads them.

They round as the NumPy code does, operation for operation, so that a seed's numbers do not
depend on which of the two ran. That rules out fused multiply-adds and a vectorised logarithm.

The generator is Matsumoto and Nishimura's MT19937. A loop gets its `key` and the `position` in
it, keeps the key's outputs in `words`, renews both in place only when it needs a word beyond,
and returns the new position. Nothing here allocates, so Numba need count no references.
Slices and unsigned indices spare the check for negative ones, which stops vectorisation.

Numba's cache notices changes to this file alone, so touch it after changing what it imports.
"""

import math
from typing import Any

import numpy as np
from numpy import uint32, uint64

from ._ahrens_dieter import (
    CELLS_PER_UNIT,
    LN2,
    LN2_SERIES,
    LOWEST_LAPLACE_DRAW,
    Q_SERIES,
    SCREEN_BITS,
)

# Numba's types, which mix NumPy's scalars and Python's as a type checker would not.
Array = Any
Number = Any

_N, _M = 624, 397
_SMALLEST_UNIFORM = 0.5 / (2**32 - 1)
_SCREEN_SHIFT = 32 - SCREEN_BITS

# Moshier's rational approximations to the normal quantile, which SciPy's ndtri also uses, from
# the constant term up. The tails begin at exp(-2), and their formula holds to exp(-32).
_TAIL, _FAR_TAIL = 0.1353352832366127, 1.3e-14
_ROOT_2PI = 2.50662827463100050242
# fmt: off
_CENTRE_TOP = (
    -1.23916583867381258016, 13.9312609387279679503, -56.6762857469070293439,
    98.0010754185999661536, -59.9633501014107895267,
)
_CENTRE_BOTTOM = (
    -1.18331621121330003142, 15.9056225126211695515, -82.0372256168333339912,
    200.260212380060660359, -225.462687854119370527, 86.3602421390890590575,
    4.67627912898881538453, 1.95448858338141759834, 1.0,
)
_TAIL_TOP = (
    -8.57456785154685413611e-4, -0.0350424626827848203418, -0.140256079171354495875,
    2.18663306850790267539, 14.6849561928858024014, 44.0805073893200834700,
    57.1628192246421288162, 31.5251094599893866154, 4.05544892305962419923,
)
_TAIL_BOTTOM = (
    -9.33259480895457427372e-4, -0.0380806407691578277194, -0.142182922854787788574,
    2.50464946208309415979, 15.0425385692907503408, 41.3172038254672030440,
    45.3907635128879210584, 15.7799883256466749731, 1.0,
)
# fmt: on


def _polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    value = coefficients[-1]
    for k in range(len(coefficients) - 2, -1, -1):
        value = value * x + coefficients[k]
    return value


def _recur(this: Number, following: Number, distant: Number) -> Number:
    joined = uint32((this & 0x80000000) | (following & 0x7FFFFFFF))
    return uint32(distant ^ (joined >> 1) ^ ((joined & 1) * 0x9908B0DF))


def _temper(key: Array, words: Array) -> None:
    for i in range(_N):
        y = uint32(key[i] ^ (key[i] >> 11))
        y = uint32(y ^ ((y << 7) & 0x9D2C5680))
        y = uint32(y ^ ((y << 15) & 0xEFC60000))
        words[i] = y ^ (y >> 18)


def _renew(key: Array, words: Array) -> None:
    """Advance the key, and fill `words` with its outputs."""
    for i in range(_N - _M):
        key[i] = _recur(key[i], key[i + 1], key[i + _M])
    for i in range(_M - 1):
        key[i + (_N - _M)] = _recur(key[i + (_N - _M)], key[i + (_N - _M + 1)], key[i])
    key[_N - 1] = _recur(key[_N - 1], key[0], key[_M - 1])
    _temper(key, words)


def _next(key: Array, words: Array, position: int) -> tuple[Number, int]:
    if position >= _N:
        _renew(key, words)
        position = 0
    return words[uint64(position)], position + 1


def _uniform(word: Number) -> float:
    return max(word * 2.0**-32, _SMALLEST_UNIFORM)


def _probability(high: Number, low: Number) -> float:
    return (_uniform(low) + np.int32(high >> 5)) * 2.0**-27


def _central_quantile(p: float) -> float:
    y = p - 0.5
    y2 = y * y
    return (y + y * (y2 * _polynomial(y2, _CENTRE_TOP) / _polynomial(y2, _CENTRE_BOTTOM))) * (
        _ROOT_2PI
    )


def _tail_quantile(root: float, log_root: float) -> float:
    """Return the upper quantile of p, where `root` is the root of -2 log p."""
    z = 1 / root
    return root - log_root / root - z * _polynomial(z, _TAIL_TOP) / _polynomial(z, _TAIL_BOTTOM)


def uniforms(key: Array, words: Array, position: int, out: Array) -> int:
    """Draw uniforms."""
    _temper(key, words)
    done = 0
    while done < len(out):
        if position >= _N:
            _renew(key, words)
            position = 0
        count = min(_N - position, len(out) - done)
        source, target = words[position:], out[done:]
        for i in range(count):
            target[i] = _uniform(source[i])
        position, done = position + count, done + count
    return position


def probabilities(key: Array, words: Array, position: int, out: Array) -> int:
    """Draw the probabilities whose quantiles are R's normals."""
    _temper(key, words)
    done = 0
    while done < len(out):
        high, position = _next(key, words, position)
        low, position = _next(key, words, position)
        out[done] = _probability(high, low)
        count = min((_N - position) // 2, len(out) - done - 1)
        source, target = words[position:], out[done + 1 :]
        for i in range(count):
            target[i] = _probability(source[uint64(2 * i)], source[uint64(2 * i + 1)])
        position, done = position + 2 * count, done + count + 1
    return position


def quantiles(values: Array, where: Array, tails: Array, roots: Array, logs: Array) -> int:
    """Turn probabilities into normal quantiles in place, and return how many are done.

    It stops short of a probability in the far tails. Those in the tails are gathered, so that
    no loop has a branch that depends on chance. The other arrays are room to work in.
    """
    for start in range(0, len(values), len(where)):
        piece, count, far = values[start : start + len(where)], 0, False
        for i in range(len(piece)):
            logs[i] = min(piece[i], 1 - piece[i])
            far |= logs[i] < _FAR_TAIL
        if far:
            return start
        for i in range(len(piece)):
            where[uint64(count)] = i
            count += logs[i] <= _TAIL
        for k in range(count):
            tails[k], roots[k] = piece[where[k]], math.log(logs[where[k]])
        for i in range(len(piece)):
            piece[i] = _central_quantile(piece[i])
        for k in range(count):
            roots[k] = math.sqrt(-2 * roots[k])
        for k in range(count):
            logs[k] = math.log(roots[k])
        for k in range(count):
            tails[k] = math.copysign(_tail_quantile(roots[k], logs[k]), tails[k] - 0.5)
        for k in range(count):
            piece[where[k]] = tails[k]
    return len(values)


def _halvings(word: Number) -> tuple[float, float]:
    """Write a uniform as (1 + f) / 2**(k + 1), with f in (0, 1]; return k ln 2, and f."""
    bits = np.float64(_uniform(word)).view(np.int64)
    k = 1022 - ((bits - 1) >> 52)
    return np.int32(k) * LN2, np.int64(bits + ((k + 1) << 52)).view(np.float64) - 1


def _exponential(key: Array, words: Array, position: int) -> tuple[float, int]:
    """Draw whole multiples of ln 2, and a part of one more."""
    word, position = _next(key, words, position)
    whole, fraction = _halvings(word)
    if fraction <= LN2:
        return whole + fraction, position
    least, position = _next(key, words, position)
    for k in range(1, len(LN2_SERIES)):
        word, position = _next(key, words, position)
        least = min(least, word)
        if fraction <= LN2_SERIES[k]:
            break
    return whole + _uniform(least) * LN2, position


def exponentials(
    key: Array, words: Array, position: int, out: Array, values: Array, lengths: Array
) -> int:
    """Draw exponentials, with room for a value and a length at each word.

    It is quicker to evaluate the one that would start at every word than to branch on each
    length. Length 0 marks the few that take over four words or are near the end of the key.
    """
    _temper(key, words)
    lengths[:] = 0
    previous = _N + 1
    for i in range(len(out)):
        if position < previous:  # the key is new
            for at in range(_N - 3):
                whole, f = _halvings(words[at])
                least = min(words[at + 1], words[at + 2])
                least = min(least, words[at + 3]) if f > LN2_SERIES[1] else least
                values[at] = whole + (_uniform(least) * LN2 if f > LN2 else f)
                lengths[at] = (1 + 2 * (f > LN2) + (f > LN2_SERIES[1])) * (f <= LN2_SERIES[2])
        previous = position
        if lengths[uint64(position)]:
            out[i] = values[uint64(position)]
            position += lengths[uint64(position)]
        else:
            out[i], position = _exponential(key, words, position)
    return position


def _log_ratio(t: float, s: float, s2: float, q0: float) -> float:
    v = t / (2 * s)
    if abs(v) <= 0.25:
        return q0 + 0.5 * (t * t) * _polynomial(v, Q_SERIES)
    return q0 + (0.25 * t * t - s * t + 2 * s2 * math.log(1 + v))


def _passes(p: float, u: float, s: float, s2: float, q0: float, slope: float) -> bool:
    """Judge the normal candidate of probability p, below 1/2, by a uniform."""
    root = math.sqrt(-2 * math.log(p))
    t = _central_quantile(p) if p > _TAIL else -_tail_quantile(root, math.log(root))
    return slope * u <= t * t * t or math.log(1 - u) <= _log_ratio(t, s, s2, q0)


def student_parts(
    key: Array,
    words: Array,
    position: int,
    out: Array,
    candidates: Array,
    redrawn: Array,
    law: tuple[float, ...],
    normal_screen: Array,
    laplace_screen: Array,
) -> int:
    """Do what must be done in order for t variates.

    `out` gets the probabilities of the numerators, and `candidates` those of the gammas' first
    candidates. `redrawn` gets the candidate that replaces one that fails, and else NaN.
    """
    s, s2, q0, slope, centre, spread, height = law
    _temper(key, words)
    redrawn[:] = np.nan
    for i in range(len(out)):
        if position <= _N - 5:
            at = uint64(position)
            first, second = words[at], words[at + uint64(1)]
            high, low, judge = words[at + uint64(2)], words[at + uint64(3)], words[at + uint64(4)]
            position += 5 - int(high >> 31)
        else:
            first, position = _next(key, words, position)
            second, position = _next(key, words, position)
            high, position = _next(key, words, position)
            low, position = _next(key, words, position)
            judge = uint32(0)
            if high < 2**31:
                judge, position = _next(key, words, position)
        out[i], candidates[i] = _probability(first, second), _probability(high, low)
        cell = uint64(high >> _SCREEN_SHIFT)
        if judge >= normal_screen[0, cell]:
            continue
        if judge >= normal_screen[1, cell] and _passes(
            candidates[i], _uniform(judge), s, s2, q0, slope
        ):
            continue
        while True:
            e, position = _exponential(key, words, position)
            judge, position = _next(key, words, position)
            u = 2 * _uniform(judge) - 1
            if abs(u) > laplace_screen[uint64(judge >> 31), uint64(e * CELLS_PER_UNIT)]:
                continue
            t = centre + math.copysign(spread * e, u)
            if t >= LOWEST_LAPLACE_DRAW:
                q = _log_ratio(t, s, s2, q0)
                if q > 0 and abs(u) <= math.expm1(q) * math.exp(e - 0.5 * t * t) / height:
                    break
        redrawn[i] = t
    return position


def student_ratios(out: Array, candidates: Array, redrawn: Array, s: float, df: float) -> None:
    """Divide normals, in place, by the roots of mean squares made from gammas' candidates."""
    for i in range(len(out)):
        first, second = candidates[i], redrawn[i]
        root = s + 0.5 * (first if math.isnan(second) else second)
        out[i] /= math.sqrt(2 * (root * root) / df)
