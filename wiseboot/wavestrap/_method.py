"""The protocol that every resampling method follows."""

import zlib
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from .._typing import Floats

#: Given a count and a generator, returns replicates with axes (replicate, series, time).
Sampler: TypeAlias = Callable[[int, np.random.Generator], Floats]

SHORTEST = 16
# Values drawn at a time. It fixes the order of the draws, so changing it changes seeded results.
CHUNK_SIZE = 1 << 16


@runtime_checkable
class Method(Protocol):
    """A way of resampling. Any object with this `fit` is one.

    Examples
    --------
    A wild bootstrap with random signs:

    >>> from wiseboot import wavestrap as ws
    >>> class Signs:
    ...     def fit(self, x):
    ...         return lambda count, rng: x * rng.choice([-1, 1], (count, 1, x.shape[-1]))
    >>> abs(ws.resample([1, 2, 3], Signs(), n_resamples=2, rng=0))
    array([[1., 2., 3.],
           [1., 2., 3.]])
    """

    def fit(self, x: Floats) -> Sampler:
        """Prepare to resample `x`, a finite, read-only array with axes (series, time).

        The sampler should treat all series alike, so that they stay correlated, and take its
        randomness only from the generator that it is given.
        """
        ...


def require_length(x: Floats, method: Any, shortest: int = SHORTEST) -> int:
    """Return the length of the series, if it is enough for the method."""
    if x.shape[-1] < shortest:
        remedy = "Use a longer series or, for a matrix, check axis"
        if len(x) >= shortest:
            remedy = f"It is taken as {len(x)} series; if each row is a series, pass axis=1"
        raise ValueError(
            f"x is too short: its length is {x.shape[-1]} and {method!r} needs at least "
            f"{shortest}. {remedy}."
        )
    return x.shape[-1]


def generator_for(key: Any) -> np.random.Generator:
    """Return a generator seeded by an array, so that what a fit draws follows from the data."""
    return np.random.default_rng([zlib.crc32(np.ascontiguousarray(key, dtype="<i8").data), 1])


def settle(method: Any, /, **validated: Any) -> None:
    """Store validated options on a frozen method."""
    for name, value in validated.items():
        object.__setattr__(method, name, value)


def gather(x: Floats, positions: Any) -> Floats:
    """Take the same positions, with axes (replicate, ...), from every series."""
    return x.take(positions, axis=1).swapaxes(0, 1)


def arranged(ordered: Floats, like: Floats) -> Floats:
    """Put each series' sorted values in the order of each of some replicates."""
    result = np.empty(like.shape)
    np.put_along_axis(result, np.argsort(like), ordered[None], axis=-1)
    return result


def demean(x: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the deviations, which are exactly zero for a constant series."""
    deviations = x - x[..., :1]
    mean = x[..., :1] + deviations.mean(axis=-1, keepdims=True)
    return mean, np.subtract(x, mean, out=deviations)


def title(method: Any) -> str:
    """Return a method's name without its options, with that of any method it wraps."""
    inner = f"({title(method.method)})" if hasattr(method, "method") else ""
    return type(method).__name__ + inner


def innermost(method: Any) -> Any:
    """Return the method that does the resampling, inside any wrappers."""
    return innermost(method.method) if hasattr(method, "method") else method


def check_method(method: Any) -> Method:
    """Validate the argument ``method``."""
    if isinstance(method, type) or not isinstance(method, Method):
        raise TypeError(f"method is {method!r}. Pass a method object, such as DWT() or Tree(4).")
    return method
