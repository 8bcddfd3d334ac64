"""One series of a WiSE fit, as estimates and their bootstrap deviations."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import _inputs, _runtime
from .._typing import Floats
from .._wavelets.smoothers import PeriodicSmoother, Smoother
from .._wise import trend
from .._wise.replicates import line_parts
from .._wise.weights import tau_squared
from ..port._fit import WiSEBootResult, check_fit

_FEWEST_REPLICATES = 10
_WARNING_Z = 3.0


class SerialCorrelationWarning(UserWarning):
    """The residuals are serially correlated, which wild weights ignore: intervals will mislead.

    Examples
    --------
    >>> import warnings
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.simulate.ar1(512, 0.7, rng=0), J0=2)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     table = wb.inference.intervals(fit)
    >>> caught[0].category.__name__
    'SerialCorrelationWarning'
    """


def _data(fit: WiSEBootResult, x: Any) -> tuple[_inputs.Labelled, bool]:
    """Return the fit's data, and whether they came detrended."""
    if x is None:
        if fit._data is None:
            raise ValueError("fit was read from R, which does not save the data. Pass them as x.")
        return fit._data, fit._came_detrended
    data = _inputs.series(x, "x", time_axis=int(fit.get("by_row", False)))
    if data.values.shape == fit.DataWavelet.T.shape:
        for came_detrended, rest in ((False, trend.remove(data.values)[1]), (True, data.values)):
            again = fit._wavelet.transform(fit._smoother().smooth(rest))
            if np.abs(again - fit.DataWavelet.T).max() <= 1e-6 * np.sqrt(np.sum(rest**2)):
                return data, came_detrended
    raise ValueError("x does not reproduce the fit's DataWavelet. Pass the X that was fitted.")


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

    @classmethod
    def of(cls, fit: Any, series: Any, x: Any) -> Self:
        """Validate the arguments, and warn if the residuals are correlated."""
        n_replicates, length, n_series = check_fit(fit, "fit")._shape
        if n_replicates < _FEWEST_REPLICATES:
            raise ValueError(f"fit has only R={n_replicates} replicates. Fit again with R=100.")
        data, came_detrended = _data(fit, x)
        if series is None and n_series > 1:
            raise ValueError(f"fit holds {n_series} series. Choose one with series=.")
        labels = range(n_series) if data.names is None else data.names
        s = 0 if series is None else _inputs.position(series, labels, "series")
        tau = math.sqrt(tau_squared(fit.TauSq, length))

        def deviations(replicates: Floats) -> Floats:
            return (replicates[s] - replicates[s].mean(axis=0)) / tau

        smoother, (line, detrended) = fit._smoother(), trend.remove(data.values[s])
        reported, lines = fit._replicates()
        fitted = cls(
            smoother,
            data.values[s],
            data.index,
            None if data.names is None else data.names[s],
            line,
            fit.XParam[:, s] if came_detrended and "XParam" in fit else np.zeros(2),
            smoother.analyse(detrended),
            deviations(lines),
            deviations(reported),
            None if fit._beyond is None else deviations(fit._beyond),
        )
        fitted._check_residuals()
        return fitted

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

    def kernel(self) -> Floats:
        """Return the weights that give the smooth at a typical time, away from any end."""
        impulse = np.zeros(self.smoother.length)
        impulse[len(impulse) // 3] = 1
        return self.smoother.smooth(impulse)

    def _check_residuals(self) -> None:
        """Compare their lag-1 autocorrelation with the one that smoothing gives white noise."""
        residuals = self.data - self.curve(self.kept, self.line)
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
                "intervals will not hold their level. Raise J0, or see wiseboot.wavestrap.",
                SerialCorrelationWarning,
            )
