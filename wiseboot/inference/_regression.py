"""The statistic for a lone pair: a regression that finds its own noise.

The contrast is regressed on α's shape and on a signal under every spectrum of the noise model
at once, and each spectrum is weighed by the likelihood of the residuals that it leaves.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._typing import Floats
from . import _gaps, _spectrum
from ._cosines import Bins, dot, unexplained
from ._pairs import Pairs
from ._profile import Profile
from ._spectrum import by_shape

_LARGEST_DROP = 16.0  # in variance, as past El Niño's periods
_FEWEST_DF = 3.0
# Station records of under 20 cycles showed no peak of noise at the season, so allow for none.
_FIRST_PEAK = 40
# A bin may depart from the spectrum as far as a variance from this many values does from its own.
_CLOSENESS = 14.0


@lru_cache(maxsize=32)
def _spectra(bins: Bins, n_compared: int) -> tuple[Floats, Floats]:
    """Let half the shapes drop past the scales compared, lest quiet finer ones mislead."""
    log_prior, variances = _spectrum.shapes(bins)
    drops = _LARGEST_DROP ** (2 * (np.sqrt(17) * np.arange(len(log_prior)) % 1) - 1).clip(min=0)
    return log_prior, np.vstack([variances[:n_compared], variances[n_compared:] / drops])


@dataclass(frozen=True)
class Regression:
    """The fit under each spectrum, with axes (pair, spectrum).

    `overlap` is the signal's own regression on the shape. The two coefficients are those of the
    shape and of the signal less that overlap, so their errors are independent.
    """

    weights: Floats
    coefficients: Floats  # (2, pair, spectrum)
    errors: Floats  # their standard errors
    df: Floats  # (2, pair, 1)
    overlap: Floats
    noise_to_signal: Floats  # the ratio of their sums of squares
    precisions: Floats  # (pair, k): a central estimate for each coefficient compared

    @classmethod
    def of(cls, pairs: Pairs, contrast: Floats, signal: Floats) -> "Regression":
        """Fit a block of contrasts."""
        compared, cosines = pairs.bins, pairs.cosines
        end, n = cosines.end_of_noise(pairs.J0), len(compared)
        log_prior, variances = _spectra(cosines.bins(2, end), n)
        # The next finer coefficients help to judge the noise, less any signal of their own.
        finer = cosines.bins(pairs.stop, end)
        beyond = unexplained(*(v[:, finer.span] for v in (contrast, pairs.shape, signal)))
        # Long bridges quieten them, and make the coarser ones noisier.
        beyond /= 1 - _gaps.share_in_long(pairs.gaps, cosines.length // pairs.stop)[:, None]
        counts = np.r_[compared.counts, finer.counts * (1 - 2 / (end - pairs.stop))]

        # What plain least squares explains is set aside first, which keeps the digits.
        c, u, s = (v[:, compared.span] for v in (contrast, pairs.shape, signal))
        plain_overlap, plain_a = ((dot(v, u) / dot(u, u))[:, None] for v in (s, c))
        s, c = s - plain_overlap * u, c - plain_a * u
        plain_b = (dot(c, s) / (dot(s, s) + 1e-300))[:, None]
        c = c - plain_b * s

        products = compared.sums(np.array([u * u, u * s, s * s, u * c, s * c, c * c]))
        uu, us, ss, uc, sc, cc = by_shape(products, 1 / variances[:n])
        overlap, a = us / uu, uc / uu
        ss = np.maximum(ss - overlap * us, 1e-60)
        b = (sc - overlap * uc) / ss
        residual = (cc - a * uc - b * b * ss).clip(min=0)
        total = residual + by_shape(finer.sums(beyond**2), 1 / variances[n:])
        total += pairs.floor(contrast)[:, None] * (counts @ (1 / variances))
        df = counts.sum() - 2
        log_scale = np.log(total / df)
        misfit = counts @ np.log(variances) + np.log(uu * ss) + df * log_scale
        weights = _spectrum.normalised(log_prior - misfit / 2)

        def mean(values: Floats) -> Floats:
            return dot(weights, values)[:, None]

        log_variances = by_shape(weights, np.log(variances[:n]).T) + mean(log_scale)
        precisions = compared.spread(np.exp(-log_variances))
        regressors = np.array([u, s - mean(overlap) * u])
        residuals = c - mean(a) * u - mean(b) * regressors[1]
        inflation, local_df = _local_noise(compared, regressors, residuals, precisions)
        profile = Profile.of(contrast[:, None], cosines, pairs.J0)
        uneven = profile.inflation(regressors * precisions)
        # A regressor that lies where the noise is large takes more than its share of the noise,
        # and has fewer residuals to be judged by.
        taken = np.minimum(uneven.clip(min=1), np.sqrt(df))
        inflation *= uneven * df / (df + 1 - taken)
        return cls(
            weights,
            coefficients=np.array([plain_a + a + plain_b * overlap, plain_b + b]),
            errors=np.sqrt(inflation[..., None] * total / df / np.array([uu, ss])),
            df=1 / (taken**2 / df + 1 / local_df)[..., None].clip(max=1 / _FEWEST_DF),
            overlap=plain_overlap + overlap,
            noise_to_signal=residual / ss,
            precisions=precisions,
        )

    def mean(self, values: Floats) -> Floats:
        """Average over the spectra."""
        return dot(self.weights, values)


def _local_noise(
    bins: Bins, regressors: Floats, residuals: Floats, precisions: Floats
) -> tuple[Floats, Floats]:
    """Return a factor on each coefficient's variance, and its df, from the bins that it rests on.

    A smooth spectrum is no sure guide for a signal that sits in a few coefficients.
    """
    energy = regressors**2 * precisions + 1e-300
    energy /= energy.sum(axis=-1, keepdims=True)
    narrow, shares = _spectrum.narrowness(bins, energy, _FIRST_PEAK), bins.sums(energy)
    narrow[0] = 0  # α's shape has no cycle of the noise to meet
    df = _CLOSENESS + (bins.counts - shares.sum(axis=0)).clip(min=0)
    factors = (_CLOSENESS + bins.sums(residuals**2 * precisions)) / df
    doubt = (shares**2 / df).sum(axis=-1) + narrow / _spectrum.PEAK_DF
    return dot(shares, factors) * (1 + narrow), 1 / doubt
