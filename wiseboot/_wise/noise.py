"""What the wild noise, weights times residuals, adds to the kept values and to the trend.

Both are linear in the weights. With the periodic boundary they are summed block by block
and the weights are never held whole. The symmetric boundary has no such shortcut.
"""

from collections.abc import Callable, Iterable
from contextlib import closing
from functools import lru_cache

import numpy as np

from .. import _runtime
from .._typing import Floats
from .._wavelets.filters import cascade
from .._wavelets.smoothers import PeriodicSmoother, Smoother
from . import trend

_MOST_STEPS_AT_ONCE = 7
_SHORTEST_TILE = 32
_BATCH_SIZE = 1 << 17
# BLAS keeps a product of up to this many terms on one thread, leaving the cores to the weights.
_SERIAL_PRODUCT = 1 << 18


def project(
    smoother: Smoother, residuals: Floats, blocks: Iterable[Floats], n_replicates: int
) -> tuple[Floats, Floats]:
    """Return the noise's kept values (series, replicate, k) and line (series, replicate, 2)."""
    if isinstance(smoother, PeriodicSmoother):
        return _accumulate(smoother, residuals, blocks, n_replicates)
    weights, time = np.empty((n_replicates, smoother.length)), 0
    for block in blocks:
        weights[:, time : time + len(block)] = block.T
        time += len(block)

    def analyse(rows: slice) -> Floats:
        noise = residuals[:, None] * weights[rows]
        return np.concatenate([smoother.analyse(noise), trend.fit(noise)], axis=-1)

    both = by_batch(analyse, n_replicates, residuals.size)
    return both[..., :-2], both[..., -2:]


def by_batch(function: Callable[[slice], Floats], n_replicates: int, size_each: int) -> Floats:
    """Evaluate on batches of replicates, in threads, and join the results along axis 1."""
    step = max(_BATCH_SIZE // size_each, 1)
    batches = [slice(start, start + step) for start in range(0, n_replicates, step)]
    threads = min(_runtime.thread_count(n_replicates * size_each), len(batches))
    with closing(_runtime.ordered_map(function, batches, threads if threads > 1 else 0)) as parts:
        first = next(parts)
        joined = np.empty((len(first), n_replicates, *first.shape[2:]))
        joined[:, batches[0]] = first
        for rows, part in zip(batches[1:], parts, strict=True):
            joined[:, rows] = part
    return joined


@lru_cache(maxsize=128)
def _tile(smoother: Smoother, steps: int, width: int) -> Floats:
    """Return what `width` consecutive times add to each scaling coefficient they touch.

    Two last rows give their sum, and their sum times the time within the tile.
    """
    combined, stride = cascade(smoother.filter, steps), 1 << steps
    firsts = stride * np.arange(2 - len(smoother.filter), width // stride)
    taps = np.arange(width) - firsts[:, None]
    rows = np.where((taps >= 0) & (taps < len(combined)), combined.take(taps, mode="clip"), 0)
    return np.vstack([rows, np.ones(width), np.arange(width)])


def _accumulate(
    smoother: PeriodicSmoother, residuals: Floats, blocks: Iterable[Floats], n_replicates: int
) -> tuple[Floats, Floats]:
    """Jump several levels down by small matrix products, and overlap and add the results."""
    n_series, length = residuals.shape
    overlap, time = len(smoother.filter) - 2, 0
    total, moment = np.zeros((2, n_series, n_replicates))
    for block in blocks:
        if time == 0:
            most = min(_MOST_STEPS_AT_ONCE, len(block).bit_length() - 1)
            steps = min(smoother.n_levels - smoother.n_kept, most)
            width = min(max(1 << steps, _SHORTEST_TILE), len(block))
            tile, n_tiles = _tile(smoother, steps, width), len(block) // width
            sums = np.zeros((n_series, overlap + (length >> steps), n_replicates))
            parts = np.empty((n_tiles, len(tile), n_replicates))
            columns = max(_SERIAL_PRODUCT // tile.size, 1)
        weights = block.reshape(n_tiles, width, n_replicates)
        starts = time + width * np.arange(n_tiles) - (length - 1) / 2
        for s, series in enumerate(residuals[:, time : time + len(block)]):
            scaled = tile * series.reshape(n_tiles, 1, width)
            for first in range(0, n_replicates, columns):
                some = slice(first, first + columns)
                np.matmul(scaled, weights[..., some], out=parts[..., some])
            _overlap_add(sums[s, time >> steps :], parts[:, :-2], width >> steps)
            total[s] += parts[:, -2].sum(axis=0)
            moment[s] += parts[:, -1].sum(axis=0) + np.einsum("i,ir->r", starts, parts[:, -2])
        time += len(block)

    scaling = sums[:, overlap:]
    for k in range(-overlap, 0):  # coefficients before the first wrap round to the end
        scaling[:, k % scaling.shape[1]] += sums[:, overlap + k]
    kept = scaling.swapaxes(1, 2)
    if kept.shape[-1] > smoother.n_reported:
        finer = kept
        kept = by_batch(
            lambda rows: smoother.analyse(finer[:, rows]), n_replicates, finer[:, 0].size
        )
    return kept, trend.from_moments(total, moment, length)


def _overlap_add(sums: Floats, parts: Floats, hop: int) -> None:
    """Add ``parts[i]`` to `sums` from row ``i * hop`` on, in as few operations as possible."""
    n_tiles, n_rows = parts.shape[:2]
    if n_tiles <= n_rows:
        for i, part in enumerate(parts):
            sums[i * hop : i * hop + n_rows] += part
    else:
        for row in range(n_rows):
            sums[row : row + n_tiles * hop : hop] += parts[:, row]


def floats_needed(smoother: Smoother, n_series: int, n_replicates: int, block_length: int) -> int:
    """Bound the memory of `project` and of the work on its result, in float64 values."""
    if isinstance(smoother, PeriodicSmoother):
        stride = min(1 << _MOST_STEPS_AT_ONCE, block_length)
        width, weights = smoother.length // stride + len(smoother.filter), 0
    else:
        width, weights = 4 * len(smoother.filter) * smoother.n_levels, smoother.length
    return n_replicates * (weights + n_series * (width + 4 * smoother.n_reported))
