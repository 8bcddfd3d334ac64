"""Resampling on the scale of normal scores, so that any marginal distribution survives."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from .._typing import Floats
from ._method import Method, Sampler, check_method


@dataclass(frozen=True)
class NormalScores:
    """Apply another method to the normal scores of the ranks, and map the replicates back.

    The wavelet and frequency methods pull a series towards the Gaussian. This restores its
    own distribution, as amplitude-adjusted surrogates do, but lets the replicates' moments
    vary. Replicates stay within the range of the data.

    Parameters
    ----------
    method : Method
        The method to apply to the scores.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> bool(ws.resample(wb.rexp(100), ws.NormalScores(ws.DWT())).min() > 0)
    True
    """

    method: Method

    def __post_init__(self) -> None:
        check_method(self.method)

    def fit(self, x: Floats) -> Sampler:
        """Prepare to resample; see `Method`."""
        n, ordered = x.shape[-1], np.sort(x)
        # Tied values share the middle of their ranks.
        middles = [
            (np.searchsorted(values, row, "left") + np.searchsorted(values, row, "right")) / 2
            for values, row in zip(ordered, x, strict=True)
        ]
        sample_scores = self.method.fit(ndtri(np.array(middles) / n))
        gaps, starts = np.diff(ordered, append=ordered[:, -1:]), n * np.arange(len(x))[:, None]

        def sample(count: int, rng: np.random.Generator) -> Floats:
            position = (ndtr(sample_scores(count, rng)) * n - 0.5).clip(0, n - 1)
            below = position.astype(np.intp)
            position -= below
            below += starts
            return ordered.take(below) + position * gaps.take(below)

        return sample
