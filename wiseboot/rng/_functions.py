"""R's ``set.seed`` and its samplers of continuous laws."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._typing import Floats, Seed
from . import _arguments, _sequential, _variates
from ._arguments import recycled
from ._stream import SHARED, Pending, RStream, Source, check_seed

_FEW = 200  # gammas that are decoded sooner one by one than all at once


def set_seed(seed: int | None) -> None:
    """Seed the package's stream, as R's ``set.seed`` seeds R's.

    Every function called with ``rng=None`` draws from this stream, which carries on from
    call to call. NumPy's global state is not involved.

    Parameters
    ----------
    seed : int or None
        Any integer that R accepts, negative ones too. None seeds unpredictably.

    Notes
    -----
    A forked process gets a stream of its own, which follows from the last seed and from how
    many processes were forked before it; without a seed it is unpredictable. A pool deals out
    tasks in no fixed order, so give each task its own ``rng`` to make it repeat. Spawned
    workers start unseeded, unless importing the script calls `set_seed`, which gives them all
    the same stream.

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.set_seed(1)
    >>> wb.runif(2).round(7)
    array([0.2655087, 0.3721239])
    """
    SHARED.seed(None if seed is None else check_seed(seed, "seed"))


def _count(n: Any) -> int:
    """Validate ``n``. As in R, a vector stands for its length."""
    return _arguments.count(n if np.size(n) == 1 else np.size(n))


def _located(
    draw: Callable[[Source, int], Pending], location: Floats, scale: Floats, rng: Seed
) -> Floats:
    """Shift and scale variates. Like R, draw nothing where the scale is zero."""
    random = scale > 0
    location[random] += scale[random] * draw(_arguments.source(rng), int(random.sum()))()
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
    scale = recycled(sd, "sd", count, least=0)
    return _located(_variates.normal, recycled(mean, "mean", count), scale, rng)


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
    low = recycled(min, "min", count)
    width = recycled(max, "max", count) - low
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
    rates = recycled(rate, "rate", count)
    if (rates <= 0).any():
        raise ValueError("rate is zero or negative. Pass a positive rate.")
    return _variates.exponential(_arguments.source(rng), count)() * (1 / rates)


def rt(n: int, df: ArrayLike, ncp: ArrayLike | None = None, *, rng: Seed = None) -> Floats:
    """Draw Student t variates as R's ``rt`` does.

    Parameters
    ----------
    n : int
        Number of values.
    df : float or array_like
        Degrees of freedom: positive, or infinity. A vector is recycled to length `n`.
    ncp : float or array_like, optional
        Non-centrality. As in R, giving it changes the order of the draws, even if it is 0.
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
    given = _inputs.floats(df, "df")
    if not (given > 0).all():
        raise ValueError(f"df is {given.min():g}. Pass positive degrees of freedom.")
    if ncp is not None:
        longest = max(count, given.size) if count else 0  # R divides by the whole of df
        dfs, means = recycled(given, "df", longest), recycled(ncp, "ncp", max(count, 1))
        with _arguments.drawing_from(rng), np.errstate(divide="ignore"):
            z, squares = rnorm(count, means), rchisq(count, given)
            return np.resize(z, longest) / np.sqrt(np.resize(squares, longest) / dfs)
    if given.size == 1:
        return _variates.student(_arguments.source(rng), count, given.item())()
    dfs = recycled(np.where(np.isinf(given), 0, given), "df", count)
    dfs[dfs == 0] = np.inf
    if isinstance(source := _arguments.source(rng), RStream):
        return _sequential.draw(source, _sequential.student, dfs)
    return source.standard_t(dfs.clip(max=1e300))


def rlnorm(n: int, meanlog: ArrayLike = 0, sdlog: ArrayLike = 1, *, rng: Seed = None) -> Floats:
    """Draw log-normal variates as R's ``rlnorm`` does.

    Parameters
    ----------
    n : int
        Number of values.
    meanlog, sdlog : float or array_like, default 0 and 1
        Mean and standard deviation of the logarithm. Vectors are recycled to length `n`.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.rlnorm(2, rng=1).round(7)
    array([0.5344838, 1.2015872])
    """
    count = _count(n)
    mean, sd = recycled(meanlog, "meanlog", count), recycled(sdlog, "sdlog", count, least=0)
    with np.errstate(over="ignore"):
        return np.exp(_located(_variates.normal, mean, sd, rng))


def _gammas(source: Source, shapes: Floats) -> Floats:
    if not isinstance(source, RStream):
        return source.standard_gamma(shapes)
    if len(shapes) > _FEW and shapes.min() == shapes.max() > 0:
        return _variates.gamma(source, len(shapes), float(shapes[0]))()
    return _sequential.draw(source, _sequential.gamma, shapes)


def rgamma(
    n: int,
    shape: ArrayLike,
    rate: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    *,
    rng: Seed = None,
) -> Floats:
    """Draw gamma variates as R's ``rgamma`` does.

    Parameters
    ----------
    n : int
        Number of values.
    shape : float or array_like
        The shape, 0 or more. Vectors, here and below, are recycled to length `n`.
    rate, scale : float or array_like, default 1
        Each is one over the other; give one. The third argument is the rate, as in R, where
        NumPy's takes a scale.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.rgamma(2, shape=2, rate=4, rng=1).round(7)
    array([0.2077163, 0.8926891])
    """
    count = _count(n)
    shapes = recycled(shape, "shape", count, least=0)
    scales = recycled(1 if scale is None else scale, "scale", count, least=0)
    if rate is not None:
        rates = recycled(rate, "rate", count)
        if (rates <= 0).any():
            raise ValueError("rate is zero or negative. Pass a positive rate.")
        if scale is None:
            scales = 1 / rates
        elif (np.abs(rates * scales - 1) >= 1e-15).any():
            raise TypeError("rate and scale are both given, and disagree. Pass only one.")
    return scales * _gammas(_arguments.source(rng), np.where(scales > 0, shapes, 0))


def rchisq(n: int, df: ArrayLike, ncp: ArrayLike = 0, *, rng: Seed = None) -> Floats:
    """Draw chi-square variates as R's ``rchisq`` does.

    Parameters
    ----------
    n : int
        Number of values.
    df : float or array_like
        Degrees of freedom, 0 or more. Vectors are recycled to length `n`.
    ncp : float or array_like, default 0
        Non-centrality, 0 or more.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.rchisq(2, 4, rng=1).round(6)
    array([1.66173 , 7.141513])
    """
    count = _count(n)
    dfs, shifts = recycled(df, "df", count, least=0), recycled(ncp, "ncp", count, least=0)
    source = _arguments.source(rng)
    if not shifts.any():
        return 2 * _gammas(source, dfs / 2)
    if isinstance(source, RStream):
        return _sequential.draw(source, _sequential.noncentral_chi_square, dfs, shifts)
    return 2 * source.standard_gamma(dfs / 2 + source.poisson(shifts / 2))
