"""How R's samplers read their arguments: the count, recycled parameters, and the stream."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._typing import Floats, Seed
from ._stream import Source, as_source

_DEFAULT: ContextVar[Source | None] = ContextVar("default_source", default=None)


def source(rng: Seed) -> Source:
    """Resolve a sampler's ``rng=``."""
    return as_source(_DEFAULT.get() if rng is None else rng)


@contextmanager
def drawing_from(rng: Seed) -> Iterator[None]:
    """Make `rng` the samplers' default, so that a user's function draws from it too."""
    token = _DEFAULT.set(source(rng))
    try:
        yield
    finally:
        _DEFAULT.reset(token)


def count(n: Any, name: str = "n") -> int:
    """Validate a number of draws. As in R, a fraction is dropped."""
    asked = _inputs.number(n, name)
    checked = _inputs.integer(n if asked < 0 else int(asked), name, 0)
    _runtime.require_memory(6 * checked, f"Drawing {name}={checked:,} values", f"Lower {name}.")
    return checked


def recycled(value: ArrayLike, name: str, length: int, least: float | None = None) -> Floats:
    """Validate a parameter, and repeat it to the given length. A matrix is read by column."""
    values = _inputs.finite(value, name).ravel(order="F")
    if values.size == 0:
        raise ValueError(f"{name} is empty. Pass at least one number.")
    if least is not None and values.min() < least:
        raise ValueError(f"{name} is negative ({values.min():g}). Pass {least:g} or more.")
    return np.tile(values, -(-length // values.size))[:length]
