"""Standard variates from either kind of source, drawn in two stages.

Taking from the source must happen in order. What remains is a pure function, returned
unevaluated so that any thread can run it.
"""

import math

from . import _rejection
from ._stream import Pending, RStream, Source, normals, ready, uniforms


def uniform(source: Source, count: int) -> Pending:
    """Take uniforms on (0, 1)."""
    if isinstance(source, RStream):
        words = source.words(count)
        return lambda: uniforms(words)
    values = source.random(count)
    return lambda: values.clip(min=2.0**-54, out=values)


def normal(source: Source, count: int) -> Pending:
    """Take standard normals."""
    if isinstance(source, RStream):
        words = source.words(2 * count)
        return lambda: normals(words[::2], words[1::2])
    return ready(source.standard_normal(count))


def exponential(source: Source, count: int) -> Pending:
    """Take exponentials of mean 1."""
    if isinstance(source, RStream):
        return _rejection.exponentials(source, count)
    return ready(source.standard_exponential(count))


def gamma(source: Source, count: int, shape: float) -> Pending:
    """Take gammas of scale 1."""
    if isinstance(source, RStream):
        return _rejection.gammas(source, count, shape)
    return ready(source.standard_gamma(shape, count))


def student(source: Source, count: int, df: float) -> Pending:
    """Take t variates."""
    if math.isinf(df):
        return normal(source, count)
    if isinstance(source, RStream):
        return _rejection.students(source, count, df)
    return ready(source.standard_t(df, count))
