"""The test of a line, with the noise taken from the contrast's own scatter.

Under the null, y - βx is α's shape plus noise, and so holds none of the common signal. The
errors of its regression on the two are simulated from their posterior.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import stdtr

from .._typing import Floats
from . import _spectrum, _trend
from ._balance import Balance
from ._calibration import Verdict, as_distance, mean_square
from ._pairs import Pairs, deming
from ._regression import Regression

_SHARE_FOR_SIGN = 0.05  # of the level


class Scatter:
    """A block of pairs, with the random numbers that every test of them reuses."""

    def __init__(
        self, pairs: Pairs, n_resamples: int, generators: Sequence[np.random.Generator]
    ) -> None:
        self.pairs = pairs
        self._balance = Balance.of(pairs.x, pairs.y, pairs.cosines, pairs.J0)
        self._uniforms = np.array([rng.random(n_resamples) for rng in generators])
        self._normals = np.stack([rng.standard_normal((4, n_resamples)) for rng in generators], 1)

    def _share(self, slope: Floats) -> Floats:
        return self._balance.share(slope)[0].clip(0, 1)

    def _regress(self, slope: Floats, share: Floats) -> Regression:
        """Regress on the mixture of x and y whose noise is independent of the contrast's."""
        contrast = self.pairs.contrast(slope)
        signal = self.pairs.x + _over(share, slope)[:, None] * contrast
        return Regression.of(self.pairs, contrast, signal)

    def at(self, slope: Floats) -> Verdict:
        """Test these slopes, one for each pair."""
        share, error = self._balance.share(slope)
        fit = self._regress(slope, share.clip(0, 1))
        chosen = _spectrum.choose(fit.weights, self._uniforms)
        chosen += fit.weights.shape[-1] * np.arange(len(chosen))[:, None]

        def drawn(values: Floats) -> Floats:
            return values.reshape(*values.shape[:-2], -1).take(chosen, axis=-1)

        students = self._normals[:2] / np.sqrt(mean_square(self._normals[2], fit.df))
        a, b = draws = drawn(fit.coefficients) + drawn(fit.errors) * students
        # An error in the share leaves some of the contrast in the signal.
        shares = (share[:, None] + error[:, None] * self._normals[3]).clip(0, 1)
        b += _over(shares - share.clip(0, 1)[:, None], slope[:, None]) * drawn(fit.noise_to_signal)
        a -= b * drawn(fit.overlap)
        on_shape, on_signal = fit.coefficients
        estimate = fit.mean(np.array([on_shape - fit.overlap * on_signal, on_signal]))
        # Signals that run against the slope also leave nothing to explain, yet they refute it.
        agrees = np.where(slope > 0, self.rising, np.where(slope < 0, 1 - self.rising, 1))
        objection = as_distance(agrees / _SHARE_FOR_SIGN)
        return Verdict.of(estimate, draws - estimate[..., None], objection)

    @cached_property
    def rising(self) -> Floats:
        """The posterior probability that y rises with x."""
        fit = Regression.of(self.pairs, self.pairs.y, self.pairs.x)
        ratios = fit.coefficients[1] / fit.errors[1]
        centre = fit.mean(ratios)
        slack = fit.mean((fit.coefficients[1] / fit.mean(fit.errors[1])[:, None]) ** 2)
        slack -= (fit.mean(fit.coefficients[1]) / fit.mean(fit.errors[1])) ** 2
        return stdtr(fit.df[1, :, 0], centre / np.sqrt(1 + slack.clip(min=0)))

    def estimate(self) -> tuple[Floats, Floats]:
        """Return the line that leaves no signal in the contrast."""
        slope = deming(self.pairs, np.ones(self.pairs.stop - 2), self._share)[1]
        return deming(self.pairs, self._regress(slope, self._share(slope)).precisions, self._share)

    def trend_pvalue(
        self, intercept: Floats, slope: Floats, generators: Sequence[np.random.Generator]
    ) -> Floats:
        """Test that the trends lie on this line too."""
        return _trend.of_pairs(self.pairs, intercept, slope, generators, self._uniforms.shape[-1])


def _over(share: Floats, slope: Floats) -> Floats:
    """Divide by the slope. At zero the contrast holds nothing of x, whose share is zero too."""
    return share / np.where(slope == 0, 1, slope)
