"""One series of a WiSE fit, as estimates and their bootstrap deviations."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .. import _inputs, _runtime
from .._typing import Floats
from .._wavelets.smoothers import PeriodicSmoother, Smoother, Wavelet
from .._wise import trend
from .._wise.parts import Parts
from .._wise.replicates import line_parts
from . import _coloured, _options
from ._runs import warn_of_a_cycle

_FEWEST_REPLICATES = 10
_WARNING_Z = 3.0
_SOURCES = ("extrapolate", "independent")


class SerialCorrelationWarning(UserWarning):
    """The residuals are serially correlated, which ``noise="independent"`` ignores.

    Examples
    --------
    >>> import warnings
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.simulate.ar1(512, 0.7, rng=0), J0=2)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     table = wb.inference.intervals(fit, noise="independent")
    >>> caught[0].category.__name__
    'SerialCorrelationWarning'
    """


@dataclass(frozen=True)
class Fitted:
    """The estimator applied to the data, and the replicates' deviations divided by τ."""

    smoother: Smoother
    data: Floats
    index: Any
    name: Any
    line: Floats
    given_line: Floats
    kept: Floats
    line_deviations: Floats
    reported_deviations: Floats
    beyond_deviations: Floats | None
    # Draws of the true variance over the deviations', in columns for the line and each level.
    doubt: Floats
    least_df: float = 0  # of the variance at any time

    @classmethod
    def of(cls, parts: Parts, noise: Any) -> Self:
        """Take the replicates of the fit, or else draw them with the noise's own spectrum."""
        smoother, data = parts.smoother, parts.data.values[0]
        line, detrended = trend.remove(data)

        def deviations(replicates: Floats) -> Floats:
            return (replicates - replicates.mean(axis=0)) / parts.tau

        fitted = cls(
            smoother,
            data,
            parts.data.index,
            parts.data.name,
            line,
            parts.given_line,
            smoother.analyse(detrended),
            deviations(parts.lines),
            deviations(parts.reported),
            None if parts.beyond is None else deviations(parts.beyond),
            np.ones((1, smoother.n_kept + 1)),
        )
        if isinstance(noise, str | None):
            noise = _inputs.choice("extrapolate" if noise is None else noise, "noise", _SOURCES)
            if noise == "extrapolate":
                return fitted._coloured(parts.wavelet, None)
            if (count := len(parts.lines)) < _FEWEST_REPLICATES:
                raise ValueError(f"fit has only R={count} replicates. Fit again with R=100.")
            fitted._check_residuals()
            return fitted
        return fitted._coloured(parts.wavelet, _options.noise_source(noise, len(data), 0, None))

    def _coloured(self, wavelet: Wavelet, runs: Floats | None) -> Self:
        smoother, detrended = self.smoother, trend.remove(self.data)[1]
        unit = np.abs(detrended).max() or 1
        if runs is None:
            colour = _coloured.Colour.extrapolated(detrended / unit, wavelet, smoother.n_kept - 1)
        else:
            warn_of_a_cycle(runs, smoother.length / smoother.n_reported * 2)
            colour = _coloured.Colour.of_runs(runs / unit, smoother.length)
        white, least_df = _coloured.innovations(self.residuals() / unit, colour, smoother)
        lines, kept = _coloured.replicates(white * unit, colour, smoother)
        return replace(
            self,
            line_deviations=lines,
            reported_deviations=smoother.report(kept),
            beyond_deviations=kept[:, smoother.n_reported :],
            doubt=colour.doubt(smoother.n_kept),
            least_df=least_df,
        )

    @property
    def leverage(self) -> float:
        """The share of the noise that the smooth absorbs, so that the residuals lack it."""
        return self.smoother.n_reported / self.smoother.length

    def leverage_by_time(self) -> Floats:
        """Return `leverage` at each time. A symmetric smooth absorbs nearly all at its ends."""
        smoother, size = self.smoother, len(self.kept)
        if isinstance(smoother, PeriodicSmoother):
            return np.full(smoother.length, self.leverage)
        _runtime.require_memory(
            6 * size * smoother.length,
            f"Inference from a symmetric fit of length {smoother.length:,} at this J0",
            "Fit with wavBC='periodic', or a lower J0.",
        )
        return np.sum(smoother.synthesise(np.eye(size)) ** 2, axis=0).clip(1e-9, 1 - 1e-9)

    def curve(self, kept: Floats, line: Floats) -> Floats:
        """Return a line plus the smooth of what it leaves.

        Fitting the line first leaves a ramp in the residuals wherever the signal has a slope of
        its own. With the periodic boundary that ramp is fitted too, which makes the curve the
        joint least-squares one.
        """
        curve = self.smoother.synthesise(kept) + trend.evaluate(line, self.smoother.length)
        if isinstance(self.smoother, PeriodicSmoother):
            (_, kept_ramp), (_, ramp) = line_parts(self.smoother)
            curve -= (kept * kept_ramp).sum(axis=-1, keepdims=True) / np.sum(ramp**2) * ramp
        return curve

    def residuals(self) -> Floats:
        """Return what the fitted curve leaves of the data."""
        return self.data - self.curve(self.kept, self.line)

    def kernel(self) -> Floats:
        """Return the weights that give the smooth at a typical time, away from any end."""
        impulse = np.zeros(self.smoother.length)
        impulse[len(impulse) // 3] = 1
        return self.smoother.smooth(impulse)

    def _check_residuals(self) -> None:
        """Compare their lag-1 autocorrelation with the one that smoothing gives white noise."""
        residuals = self.residuals()
        total = np.sum(residuals**2)
        if total <= 1e-16 * np.sum(self.data**2):
            return
        smoother = self.smoother
        periodic = PeriodicSmoother(smoother.filter, smoother.n_levels, smoother.n_kept)
        wave = periodic.synthesise(np.eye(1, smoother.n_reported)[0])
        expected = -np.sum(wave * np.roll(wave, 1)) * self.leverage / (1 - self.leverage)
        products = residuals[1:] * residuals[:-1]
        excess = products - expected * (residuals[1:] ** 2 + residuals[:-1] ** 2) / 2
        if abs(excess.sum()) > _WARNING_Z * np.sqrt(np.sum(excess**2)):
            _runtime.warn(
                f"The residuals have lag-1 autocorrelation {products.sum() / total:.2f}, where "
                f"independent noise would give {expected:.2f}. Wild weights ignore that, so the "
                "intervals will not hold their level. Leave out noise='independent'.",
                SerialCorrelationWarning,
            )
