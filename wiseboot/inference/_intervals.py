"""Intervals and bands from a WiSE fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, owens_t, stdtrit

from .. import _inputs
from .._plots import wise as draw
from .._plots.style import Style
from .._typing import Floats
from .._wavelets.smoothers import PeriodicSmoother, SymmetricSmoother
from .._wise import trend
from ..port import WiSEBootResult
from ._fitted import Fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCH_SIZE = 1 << 20
_LEAST_SUPPORT = 0.8  # of the usual share


def _quantile(tail: float, n_residuals: Any, n_replicates: int) -> Floats:
    """Return Student's quantile for a variance from so many residuals and replicates."""
    return -stdtrit(1 / (1 / n_residuals + 1 / (n_replicates - 1)), tail)


def _residual_support(fitted: Fitted) -> Floats:
    """Return the share of each parameter's variance that residuals show, and how many do."""
    smoother, left = fitted.smoother, 1 - fitted.leverage_by_time()
    time = trend.centred_time(smoother.length)
    if isinstance(smoother, PeriodicSmoother):  # the details of a level are alike
        repeats = 1 << np.arange(smoother.n_kept)
        units = (repeats[:, None] == np.arange(smoother.n_reported)).astype(float)
        waves = smoother.synthesise(smoother.overwrite(units))
    else:
        repeats = np.ones(smoother.n_reported - 1, dtype=int)
        waves = trend.remove(smoother.functionals()[1:])[1]
    squares = np.vstack([1 - 6 * time / (len(time) - 1), time, waves]) ** 2 + 1e-100
    seen = (squares * left).sum(axis=1)
    support = [seen / squares.sum(axis=1), seen**2 / (squares**2 * left).sum(axis=1)]
    return np.repeat(support, np.r_[1, 1, repeats], axis=1)


def intervals(
    fit: WiSEBootResult, level: float = 0.95, *, series: Any = None, x: ArrayLike | None = None
) -> pd.DataFrame:
    """Give confidence intervals for a fit's intercept, slope and wavelet details.

    The line and the coarse wavelets overlap, and the line is fitted first. So the intercept
    and slope are those of the least-squares line through the noise-free series, its signal
    included, and the details are those of what that line leaves.

    Parameters
    ----------
    fit : WiSEBootResult
        A fit with independent noise, which may vary in size, and with `R` of 100 or more.
    level : float, default 0.95
        The confidence level of each interval by itself.
    series : label or int, optional
        Which series, if the fit has several.
    x : array_like, optional
        The data; needed only for a fit read from R.

    Returns
    -------
    DataFrame
        ``estimate``, ``standard_error``, ``low`` and ``high``, in rows ``intercept``, ``slope``
        and ``d{level}.{position}``, with positions counted from 0.

    Warns
    -----
    SerialCorrelationWarning
        If the residuals are serially correlated.

    Examples
    --------
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.simulate.noisy_signal(512, J0=1, snr=25, rng=0), J0=1)
    >>> list(wb.inference.intervals(fit).index)
    ['intercept', 'slope', 'd0.0', 'd1.0', 'd1.1']
    """
    tail = (1 - _inputs.probability(level, "level")) / 2
    fitted = Fitted.of(fit, series, x)
    smoother = fitted.smoother
    names = ["intercept", "slope"]
    names += [f"d{j}.{k}" for j in range(smoother.n_kept) for k in range(1 << j)]
    estimate = np.r_[fitted.line + fitted.given_line, smoother.report(fitted.kept)[1:]]
    deviations = np.hstack([fitted.line_deviations, fitted.reported_deviations[:, 1:]])
    share, count = _residual_support(fitted)
    error = deviations.std(axis=0, ddof=1) / np.sqrt(share)
    margin = error * _quantile(tail, count, len(deviations))
    columns = {"estimate": estimate, "standard_error": error}
    columns |= {"low": estimate - margin, "high": estimate + margin}
    return pd.DataFrame(columns, pd.Index(names, name="parameter"))


class Bands(pd.DataFrame):
    """What `bands` returns: a DataFrame with a row for each time, and its own `plot`.

    The columns are ``data``, ``estimate``, ``standard_error``, the pointwise ``low`` and
    ``high``, and ``simultaneous_low`` and ``simultaneous_high``.

    Examples
    --------
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.simulate.noisy_signal(512, J0=2, snr=25, rng=0), J0=2)
    >>> wb.inference.bands(fit).plot().get_title()
    'Mean curve with 95% bands'
    """

    def plot(self, **style: Any) -> "Axes":
        """Draw the curve and both bands over the data. Takes the plot keywords."""
        level = self.attrs.get("level")
        return draw.smooths(
            Style.checked(style),
            self["data"].to_numpy()[None],
            self["estimate"].to_numpy()[None],
            ["estimate"],
            self.index,
            "Mean curve with " + ("bands" if level is None else f"{level * 100:g}% bands"),
            bands={
                "simultaneous": self[["simultaneous_low", "simultaneous_high"]].to_numpy().T,
                "pointwise": self[["low", "high"]].to_numpy().T,
            },
            ylabel=self.attrs.get("name"),
        )


def _curve_moments(fitted: Fitted) -> tuple[Floats, Floats]:
    """Return the variance of the replicates' curves, and their covariance a step apart."""
    smoother, reported = fitted.smoother, fitted.reported_deviations
    if isinstance(smoother, PeriodicSmoother):
        kept = smoother.overwrite(reported)
    elif fitted.beyond_deviations is not None:
        kept = np.hstack([reported, fitted.beyond_deviations])
    else:
        raise ValueError(
            "fit has wavBC='symmetric' and was read from R, which does not save the "
            "coefficients beyond the ends. Fit it again here."
        )
    variance, covariance = np.zeros(smoother.length), np.zeros(smoother.length - 1)
    step = max(_BATCH_SIZE // smoother.length, 1)
    for start in range(0, len(kept), step):
        rows = slice(start, start + step)
        curves = fitted.curve(kept[rows], fitted.line_deviations[rows])
        variance += np.einsum("rt,rt->t", curves, curves)
        covariance += np.einsum("rt,rt->t", curves[:, 1:], curves[:, :-1])
    return variance / (len(kept) - 1), covariance / (len(kept) - 1)


def _curve_support(fitted: Fitted, leverage: Floats) -> Floats:
    """Return the share of the curve's variance that residuals show; NaN where it is too small.

    Near its ends a symmetric smooth leans on the outermost values, which leave no residual.
    """
    smoother = fitted.smoother
    if not isinstance(smoother, SymmetricSmoother):
        return 1 - leverage
    units = np.eye(len(fitted.kept))
    rows, waves = smoother.transposed(units), smoother.synthesise(units)
    seen, whole = (np.sum((rows * w) @ rows.T @ waves * waves, axis=0) for w in (1 - leverage, 1))
    share = seen / whole
    return np.where(share < _LEAST_SUPPORT * (1 - fitted.leverage), np.nan, share)


def _simultaneous_tail(tail: float, correlations: Floats) -> float:
    """Return the tail at each time that keeps a Gaussian curve inside at all times.

    Hunter's bound adds, to the chance of starting outside, that of stepping out at each time.
    """
    from scipy.optimize import brentq

    slopes = np.sqrt((1 - correlations) / (1 + correlations))

    def excess(z: float) -> float:
        return ndtr(-z) + 2 * owens_t(z, slopes).sum() - tail

    return float(ndtr(-brentq(excess, -ndtri(tail) - 1e-6, 40, xtol=1e-6)))


def bands(
    fit: WiSEBootResult, level: float = 0.95, *, series: Any = None, x: ArrayLike | None = None
) -> Bands:
    """Give pointwise and simultaneous confidence bands for the line plus the smooth.

    With the periodic boundary they are bands for the mean of the series, if that is a line
    plus details up to J0, and otherwise for the nearest such curve. Line and smooth are fitted
    jointly, so near the ends the estimate differs a little from ``fit.smooth``.

    With the symmetric boundary they are bands for the smooth of the noise-free series, and NaN
    at the ends, where that smooth follows the noise.

    Parameters
    ----------
    fit, series, x
        As in `intervals`.
    level : float, default 0.95
        The confidence level, at each time or at all times at once.

    Returns
    -------
    Bands
        A DataFrame on the index of the data.

    Warns
    -----
    SerialCorrelationWarning
        If the residuals are serially correlated.

    Examples
    --------
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.simulate.noisy_signal(512, J0=2, snr=25, rng=0), J0=2)
    >>> table = wb.inference.bands(fit)
    >>> bool((table["simultaneous_high"] > table["high"]).all())
    True
    """
    level = _inputs.probability(level, "level")
    fitted, tail = Fitted.of(fit, series, x), (1 - level) / 2
    (variance, covariance), leverage = _curve_moments(fitted), fitted.leverage_by_time()
    error, estimate = (
        np.sqrt(variance / _curve_support(fitted, leverage)),
        fitted.curve(fitted.kept, fitted.line),
    )
    squares = fitted.kernel() ** 2  # and so, how many residuals in effect give each variance:
    counts = squares.sum() ** 2 / np.sum(squares**2) * fitted.leverage * (1 - leverage) / leverage
    usable = error[1:] * error[:-1] > 0
    correlations = covariance[usable] / np.sqrt(variance[1:] * variance[:-1])[usable]
    tails = {"": tail, "simultaneous_": _simultaneous_tail(tail, correlations.clip(-0.999, 1))}

    columns = {"data": fitted.data, "estimate": estimate, "standard_error": error}
    distinct, where = np.unique(counts, return_inverse=True)
    for prefix, each in tails.items():
        margin = error * _quantile(each, distinct, len(fitted.line_deviations))[where]
        columns |= {f"{prefix}low": estimate - margin, f"{prefix}high": estimate + margin}
    table = Bands(columns, fitted.index)
    table.attrs.update(level=level, name=None if fitted.name is None else str(fitted.name))
    return table
