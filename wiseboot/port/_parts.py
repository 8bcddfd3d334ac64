"""Unpacking one series of a `WiSEBootResult` from R's names and shapes."""

import math
from typing import Any

import numpy as np

from .. import _inputs
from .._wise import trend
from .._wise.parts import Parts
from .._wise.weights import tau_squared
from ._fit import WiSEBootResult, check_fit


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


def parts(fit: Any, series: Any, x: Any) -> Parts:
    """Validate a fit, the choice of one of its series, and any data given with it."""
    _, length, n_series = check_fit(fit, "fit")._shape
    data, came_detrended = _data(fit, x)
    if series is None and n_series > 1:
        raise ValueError(f"fit holds {n_series} series. Choose one with series=.")
    labels = range(n_series) if data.names is None else data.names
    s = 0 if series is None else _inputs.position(series, labels, "series")
    names = None if data.names is None else data.names[s : s + 1]
    reported, lines = fit._replicates()
    return Parts(
        fit._wavelet,
        fit._smoother(),
        _inputs.Labelled(data.values[s : s + 1], True, data.index, names),
        fit.XParam[:, s] if came_detrended and "XParam" in fit else np.zeros(2),
        math.sqrt(tau_squared(fit.TauSq, length)),
        lines[s],
        reported[s],
        None if fit._beyond is None else fit._beyond[s],
    )
