"""Resampling on the scale of normal scores, so that any marginal distribution survives."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from .._typing import Floats
from ._fitting import Context
from ._latent import latent
from ._method import SHORTEST, Method, Sampler, check_method, generator_for
from ._ranks import Ranks


@dataclass(frozen=True)
class NormalScores:
    """Apply another method to the normal scores of the ranks, and map the replicates back.

    The wavelet and frequency methods pull a series towards the Gaussian. This restores its
    own distribution, as amplitude-adjusted surrogates do, but lets the replicates' moments
    vary. Replicates stay within the range of the data. If a series has many ties, as counts,
    rain and coarsely rounded readings do, they take only its own values.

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
        return self._fit(x, Context())

    def _fit(self, x: Floats, context: Context) -> Sampler:
        x = context.completed(x)
        n, ordered, ranks = x.shape[-1], np.sort(x), [Ranks(row) for row in x]
        # A few tied values share the middle of their ranks.
        middles = [(each.counts.cumsum() - each.counts / 2)[each.groups] for each in ranks]
        scores, gaps = ndtri(np.array(middles) / n), np.diff(ordered, append=ordered[:, -1:])
        varying = [i for i, each in enumerate(ranks) if not each.is_constant]
        # Many would shrink the scores, and the replicates would lose the rarer values.
        if tied := [i for i in varying if ranks[i].is_discrete or ranks[i].is_tied]:
            guess, rng = scores.copy(), generator_for(ranks[tied[0]].groups)
            if n >= SHORTEST:
                guess[varying] = latent([ranks[i] for i in varying], context.detrended)[0]
            for i in tied:
                scores[i], gaps[i] = ranks[i].untied(guess[i] + 1e-6 * rng.random(n)), 0
        sample_scores, starts = context.fit(self.method, scores), n * np.arange(len(x))[:, None]
        offsets = np.where(np.isin(np.arange(len(x)), tied), 0, 0.5)[:, None]

        def sample(count: int, rng: np.random.Generator) -> Floats:
            position = ndtr(sample_scores(count, rng))
            position *= n
            position -= offsets
            below = position.clip(0, n - 1, out=position).astype(np.intp)
            position -= below
            below += starts
            position *= gaps.take(below)
            position += ordered.take(below)
            return position

        return sample
