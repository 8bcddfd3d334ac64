"""R's ``set.seed`` and the four samplers that R scripts use to simulate their inputs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._typing import Floats, Seed
from . import _variates
from ._stream import SHARED, Pending, Source, as_source, check_seed


def set_seed(seed: int | None) -> None:
    """Seed the package's stream, as R's ``set.seed`` seeds R's.

    Every function called with ``rng=None`` draws from this stream, which carries on from
    call to call. NumPy's global state is not involved.

    Parameters
    ----------
    seed : int or None
        Any integer that R accepts, negative ones too. None seeds unpredictably.

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.set_seed(1)
    >>> wb.runif(2).round(7)
    array([0.2655087, 0.3721239])
    """
    SHARED.seed(None if seed is None else check_seed(seed, "seed"))


def _count(n: Any) -> int:
    count = _inputs.integer(n, "n", 0)
    _runtime.require_memory(6 * count, f"Drawing n={count:,} values", "Lower n.")
    return count


def _recycled(value: ArrayLike, name: str, count: int) -> Floats:
    values = _inputs.finite(value, name).ravel()
    if values.size == 0:
        raise ValueError(f"{name} is empty. Pass at least one number.")
    return np.tile(values, -(-count // values.size))[:count]


def _located(
    draw: Callable[[Source, int], Pending], location: Floats, scale: Floats, rng: Seed
) -> Floats:
    """Shift and scale variates. Like R, draw nothing where the scale is zero."""
    random = scale > 0
    location[random] += scale[random] * draw(as_source(rng), int(random.sum()))()
    return location


def rnorm(n: int, mean: ArrayLike = 0, sd: ArrayLike = 1, *, rng: Seed = None) -> Floats:
    """Draw normal variates as R's ``rnorm`` does.

    Parameters
    ----------
    n : int
        Number of values.
    mean, sd : float or array_like, default 0 and 1
        Mean and standard deviation. Vectors are recycled to length `n`.
    rng : None, int or numpy.random.Generator
        The package's stream, a private one seeded as R would seed it, or NumPy's.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.rnorm(2, rng=1).round(7)
    array([-0.6264538,  0.1836433])
    """
    count = _count(n)
    scale = _recycled(sd, "sd", count)
    if (scale < 0).any():
        raise ValueError("sd is negative. Pass a standard deviation of 0 or more.")
    return _located(_variates.normal, _recycled(mean, "mean", count), scale, rng)


def runif(n: int, min: ArrayLike = 0, max: ArrayLike = 1, *, rng: Seed = None) -> Floats:
    """Draw uniform variates as R's ``runif`` does.

    Parameters
    ----------
    n : int
        Number of values.
    min, max : float or array_like, default 0 and 1
        The ends of the interval. Vectors are recycled to length `n`.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.runif(2, 0, 10, rng=1).round(6)
    array([2.655087, 3.721239])
    """
    count = _count(n)
    low = _recycled(min, "min", count)
    width = _recycled(max, "max", count) - low
    if (width < 0).any():
        raise ValueError("max is below min. Swap them.")
    return _located(_variates.uniform, low, width, rng)


def rexp(n: int, rate: ArrayLike = 1, *, rng: Seed = None) -> Floats:
    """Draw exponential variates as R's ``rexp`` does.

    Parameters
    ----------
    n : int
        Number of values.
    rate : float or array_like, default 1
        One over the mean. A vector is recycled to length `n`.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.rexp(2, rng=1).round(7)
    array([0.7551818, 1.1816428])
    """
    count = _count(n)
    rates = _recycled(rate, "rate", count)
    if (rates <= 0).any():
        raise ValueError("rate is zero or negative. Pass a positive rate.")
    return _variates.exponential(as_source(rng), count)() * (1 / rates)


def rt(n: int, df: float, *, rng: Seed = None) -> Floats:
    """Draw Student t variates as R's ``rt`` does.

    Parameters
    ----------
    n : int
        Number of values.
    df : float
        Degrees of freedom: one positive number, or infinity.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.rt(2, 5, rng=1).round(7)
    array([-0.6576941, -0.5973472])
    """
    count = _count(n)
    if not (isinstance(df, float) and df == math.inf):
        df = _inputs.number(df, "df")
    if df <= 0:
        raise ValueError(f"df is {df:g}. Pass positive degrees of freedom.")
    return _variates.student(as_source(rng), count, df)()
