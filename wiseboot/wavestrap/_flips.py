"""Surrogates for testing whether series are independent, by flipping the signs of cosines."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._typing import Floats
from ._memory import cosines
from ._method import Sampler, arranged, demean, generator_for, require_length
from ._ranks import Ranks

_N_ROUNDS = 5
# Values that are drawn in each round, in at least 4 and at most 32 surrogates.
_TRIAL_SIZE = 1 << 14


@dataclass(frozen=True)
class SignFlip:
    """Reorder the series' values by giving random signs to the cosines of its normal scores.

    The cosine coefficients of a stationary series are nearly independent, so this is nearly an
    exact randomisation, even when a few slow swings dominate. It does not wrap the series round,
    as `Phase` and `IAAFT` do. It is the default of `surrogate_test` for several series. It holds
    the values fixed, so it gives no standard errors, and it scatters bursts of volatility.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> x = wb.rexp(100, rng=1)
    >>> sorted(ws.resample(x, ws.SignFlip(), n_resamples=1, rng=0)[0]) == sorted(x)
    True
    """

    def fit(self, x: Floats) -> Sampler:
        """Prepare to resample; see `Method`."""
        n, ordered = require_length(x, self), np.sort(x)
        ranks = [Ranks(row) for row in x]
        trials = generator_for(ranks[0].groups)
        key = trials.random(n)
        coefficients = cosines(np.array([each.untied(key) for each in ranks]))

        def sample(count: int, rng: np.random.Generator) -> Floats:
            signs = rng.integers(2, size=(count, 1, n), dtype=np.int8) * 2 - 1
            return arranged(ordered, fft.idct(coefficients * signs, overwrite_x=True))

        # Putting the values back adds white noise, above all if they are tied, and the test
        # would reject too often. So each octave is amplified until it has its due share.
        octaves = np.r_[0, 1 << np.arange(3, (n - 1).bit_length() - 1)]
        widths = np.diff(octaves, append=n)

        def power(series: Floats) -> Floats:
            deviations = demean(series)[1] / np.ptp(x, axis=-1, keepdims=True).clip(min=1e-300)
            return np.add.reduceat(cosines(deviations) ** 2, octaves, axis=-1) + 1e-12

        due, count = power(x), min(max(_TRIAL_SIZE // x.size, 4), 32)
        for _ in range(_N_ROUNDS):
            gains = np.sqrt(due / power(sample(count, trials)).mean(axis=0))
            coefficients *= np.repeat(gains, widths, axis=-1)
        return sample
