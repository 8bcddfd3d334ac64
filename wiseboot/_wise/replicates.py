"""The WiSE bootstrap at one threshold, and the choice of threshold."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._typing import Floats
from .._wavelets.smoothers import PeriodicSmoother, Smoother
from . import noise, trend
from .weights import Weights

_LONGEST_CACHED = 1 << 14


def _line_parts(smoother: Smoother) -> tuple[Floats, Floats]:
    """Return the kept values of 1 and t, and what the smooth leaves of each."""
    lines = trend.evaluate(np.eye(2), smoother.length)
    kept = smoother.analyse(lines)
    return kept, lines - smoother.synthesise(kept)


_cached_line_parts = lru_cache(maxsize=64)(_line_parts)


def line_parts(smoother: Smoother) -> tuple[Floats, Floats]:
    """Return `_line_parts`, remembered for short series, where they are a large share."""
    return (_cached_line_parts if smoother.length <= _LONGEST_CACHED else _line_parts)(smoother)


@dataclass(frozen=True)
class Replicates:
    """Bootstrap series, each reduced to its kept values and its least-squares line.

    Both have axes (series, replicate, ...) and leave out the line of the data.
    """

    smoother: Smoother
    kept: Floats
    line: Floats

    def detrended(self) -> Floats:
        """Return the kept values of each replicate after removing its own line."""
        result = np.einsum("srl,lk->srk", -self.line, line_parts(self.smoother)[0])
        result += self.kept
        return result

    def mean_squared_error(self, target: Floats) -> float:
        """Average the squared difference between `target` and each replicate's line and smooth."""
        smoother, (n_series, n_replicates, _) = self.smoother, self.kept.shape
        rough_lines = line_parts(smoother)[1]

        def in_time(rows: slice) -> Floats:
            error = smoother.synthesise(self.kept[:, rows]) - target[:, None]
            error += np.einsum("srl,lt->srt", self.line[:, rows], rough_lines)
            return np.einsum("srt,srt->sr", error, error)

        if not isinstance(smoother, PeriodicSmoother):
            squares = noise.by_batch(in_time, n_replicates, target.size).sum()
            return float(squares) / (n_replicates * target.size)

        # By Parseval, the error within the smooths is that of the kept values. Outside them
        # a replicate has only its slope, as a constant is a smooth.
        kept = smoother.analyse(target)
        rough, ramp, slope = target - smoother.synthesise(kept), rough_lines[1], self.line[..., 1]
        squares = n_replicates * np.sum(rough**2) + np.sum(slope**2) * np.sum(ramp**2)
        squares -= 2 * np.sum(slope.sum(axis=1) * (rough * ramp).sum(axis=1))
        for s in range(n_series):
            error = self.kept[s] - kept[s]
            squares += np.einsum("rk,rk->", error, error)
        return float(squares) / (n_replicates * target.size)


def resample(
    smoother: Smoother, detrended: Floats, weights: Weights, blocks: Iterable[Floats]
) -> Replicates:
    """Add wild noise to the smooth of each detrended series."""
    smooth = smoother.smooth(detrended)
    residuals = weights.tau * (detrended - smooth)
    kept, line = noise.project(smoother, residuals, blocks, weights.n_replicates)
    kept += smoother.analyse(smooth)[:, None]
    return Replicates(smoother, kept, line + trend.fit(smooth)[:, None])


def select(
    smoothers: Sequence[Smoother],
    detrended: Floats,
    target: Floats,
    weights: Weights,
    matrices: Iterable[Iterable[Floats]],
) -> tuple[Floats, Replicates]:
    """Return each smoother's error, and the replicates of the first with the least."""
    errors: list[float] = []
    for smoother, blocks in zip(smoothers, matrices, strict=True):
        replicates = resample(smoother, detrended, weights, blocks)
        error = replicates.mean_squared_error(target)
        if not errors or error < min(errors):
            best = replicates
        errors.append(error)
        del replicates
    return np.array(errors), best
