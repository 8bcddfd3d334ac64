"""The wild weights: their laws, their scale, and their delivery in blocks of time."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Self

import numpy as np

from .. import _inputs, _runtime
from .._typing import Floats
from ..rng import _variates
from ..rng._stream import Pending, Source

_BLOCK_SIZE = 1 << 16
_FEWEST_TIMES = 16
_BLOCKS_AHEAD = 3
_LARGEST_HELD = 1 << 24
_LOG_MEAN = -(math.log(math.e - 1) + 1) / 2

_TAU_SQUARED: dict[str, Callable[[int], float]] = {
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "2/5": lambda length: length**0.4,
    "1": lambda length: 1.0,
}


def _laplace(u: Floats) -> Floats:
    v = u - 0.5
    return np.copysign(np.log(1 - 2 * np.abs(v)), v) / math.sqrt(2)


Law = tuple[Callable[[Source, int], Pending], Callable[[Floats], Floats]]


def _student(df: int) -> Law:
    return partial(_variates.student, df=df), lambda t: t * math.sqrt((df - 2) / df)


# For each law: the variate to draw, and the map that gives it mean 0 and variance 1.
LAWS: dict[str, Law] = {
    "normal": (_variates.normal, lambda z: z),
    "uniform": (_variates.uniform, lambda u: (u - 0.5) * math.sqrt(12)),
    "exponential": (_variates.exponential, lambda e: e - 1),
    "laplace": (_variates.uniform, _laplace),
    "lognormal": (_variates.normal, lambda z: np.exp(_LOG_MEAN + z) - math.exp(_LOG_MEAN + 0.5)),
    "gumbel": (
        _variates.uniform,
        lambda u: (np.log(-np.log(u)) + np.euler_gamma) * (-math.sqrt(6) / math.pi),
    ),
    "t5": _student(5),
    "t8": _student(8),
    "t14": _student(14),
}


def tau_squared(scale: str, length: int) -> float:
    """Return the variance that ``TauSq`` gives the weights."""
    return _TAU_SQUARED[scale](length)


@dataclass(frozen=True)
class Weights:
    """Matrices of unit-variance weights, with time down the rows and a replicate a column.

    In that layout they lie in the order that R draws them.
    """

    law: str
    scale: str
    length: int
    n_replicates: int

    @classmethod
    def checked(cls, law: Any, scale: Any, length: int, n_replicates: int) -> Self:
        """Validate ``bootDistn`` and ``TauSq``."""
        if isinstance(scale, int | float | np.number) and scale is not True and scale == 1:
            scale = "1"
        law = _inputs.choice(law, "bootDistn", LAWS)
        return cls(law, _inputs.choice(scale, "TauSq", _TAU_SQUARED), length, n_replicates)

    @property
    def tau(self) -> float:
        """The factor on the weights."""
        return math.sqrt(tau_squared(self.scale, self.length))

    @property
    def block_length(self) -> int:
        """Times in a block: a power of two that does not depend on the number of threads."""
        size = _BLOCK_SIZE * (2 if self.law.startswith("t") else 1)  # t has a cost per block
        fitting = max(size // self.n_replicates, _FEWEST_TIMES)
        return min(1 << fitting.bit_length() - 1, self.length)

    @property
    def floats_in_flight(self) -> int:
        """A bound on the memory that delivery takes, in float64 values."""
        return 32 * self.block_length * self.n_replicates + _LARGEST_HELD

    @contextmanager
    def draw(
        self, source: Source, n_matrices: int, advance: _runtime.Advance
    ) -> Iterator[Iterator[Iterator[Floats]]]:
        """Yield the matrices, each an iterator of blocks to be used up before the next.

        One thread takes from the source in order, and others turn what it took into weights,
        while the caller works on earlier blocks. Exactly `n_matrices` are taken.
        """
        _runtime.recycle_temporaries()
        take, standardise = LAWS[self.law]
        n_blocks = self.length // self.block_length
        sizes = [self.block_length * self.n_replicates] * (n_blocks * n_matrices)
        threads = _runtime.thread_count(sum(sizes))

        def finish(pending: Pending) -> Floats:
            return standardise(pending()).reshape(self.block_length, self.n_replicates)

        def matrix(blocks: Iterator[Floats]) -> Iterator[Floats]:
            for block in islice(blocks, n_blocks):
                yield block
                advance(block.size)

        with ExitStack() as stack:
            takers, finishers = (1, threads) if threads > 1 else (0, 0)
            taken = _runtime.ordered_map(partial(take, source), sizes, takers, _BLOCKS_AHEAD)
            stack.enter_context(closing(taken))
            blocks = stack.enter_context(closing(_runtime.ordered_map(finish, taken, finishers)))
            yield (matrix(blocks) for _ in range(n_matrices))

    def repeat(
        self, generator: np.random.Generator, times: int, advance: _runtime.Advance
    ) -> Generator[Iterator[Floats], None, None]:
        """Yield one matrix several times: from memory if it is small, else drawn again."""
        size, start = self.length * self.n_replicates, generator.bit_generator.state
        if size <= _LARGEST_HELD:
            with self.draw(generator, 1, lambda done: None) as matrices:
                blocks = list(next(matrices))
            for _ in range(times):
                yield iter(blocks)
                advance(size)
            return
        for _ in range(times):
            generator.bit_generator.state = start
            with self.draw(generator, 1, advance) as matrices:
                yield next(matrices)
