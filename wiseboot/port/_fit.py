"""The result of `WiSEBoot`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._inputs import Labelled
from .._plots import wise as draw
from .._plots.style import Style
from .._typing import Floats
from .._wavelets.smoothers import Smoother, Wavelet
from .._wise import trend
from ._results import RList

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class WiSEBootResult(RList):
    """What `WiSEBoot` returns, for S series of length T.

    Where the level was selected, the three ``Boot`` fields lose every axis of length 1.

    Attributes
    ----------
    MSECriteria : DataFrame
        ``J0plusOne`` and ``meanOfMSE``, a row for each level tried.
    BootIntercept, BootSlope : ndarray, shape (R, S)
        Each replicate's line in time.
    BootWavelet : ndarray, shape (R, T, S)
        Each replicate's coefficients: the scaling coefficient, then levels 0, 1, ...
        Those finer than J0 are zero.
    DataWavelet : ndarray, shape (T, S)
        The coefficients of the data's smooth.
    wavFam, wavFil, wavBC, TauSq, bootDistn, by_row
        The arguments of the call.
    XParam : ndarray, shape (2, S)
        The data's intercept and slope.

    Examples
    --------
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.data("sunspots")[-1024:], J0=4, rng=1)
    >>> fit.J0, fit["by.row"], list(fit.smooth.columns)
    (4, False, ['sunspots'])
    """

    _r_class = "WiSEBoot"
    _fields = (
        "MSECriteria",
        "BootIntercept",
        "BootSlope",
        "BootWavelet",
        "DataWavelet",
        "wavFam",
        "wavFil",
        "wavBC",
        "TauSq",
        "bootDistn",
        "by_row",
        "XParam",
    )
    MSECriteria: pd.DataFrame
    BootIntercept: Floats
    BootSlope: Floats
    BootWavelet: Floats
    DataWavelet: Floats
    wavFam: str
    wavFil: int
    wavBC: str
    TauSq: str
    bootDistn: str
    by_row: bool
    XParam: Floats
    # What R does not save: X, whether it came detrended, and the replicates' coefficients
    # beyond the ends of a symmetric transform.
    _data: Labelled | None = None
    _came_detrended: bool = False
    _beyond: Floats | None = None

    @property
    def J0(self) -> int:
        """The finest level kept: the one given, or the one with the least error."""
        levels, errors = self.MSECriteria.to_numpy(dtype=float).T
        return int(levels[errors.argmin()]) - 1

    @property
    def names(self) -> pd.Index | None:
        """The pandas labels of the series, in the order of the last axis of the fields."""
        return None if self._data is None else self._data.names

    @property
    def smooth(self) -> Floats | pd.Series | pd.DataFrame:
        """The fitted line plus smooth, with the shape and labels of X.

        Where X came detrended, with ``XParam``, so does this.
        """
        rows, data = self._fitted(), self._data
        if data is None:
            return rows.T
        if data.is_vector:
            return (
                rows[0] if data.index is None else pd.Series(rows[0], data.index, name=data.name)
            )
        table = rows if data.index is None else pd.DataFrame(rows, data.names, data.index)
        return table if self.by_row else table.T

    def plot(self, **style: Any) -> "Axes":
        """Draw the smooth over the data. Takes the plot keywords.

        R saves no data, so a fit read from R shows its smooth alone or, with the symmetric
        boundary, its coefficients.
        """
        checked, data, title = Style.checked(style), self._data, f"WiSE fit at J0 = {self.J0}"
        if data is None and self.wavBC != "periodic":
            replicates = self._replicates()[0]
            estimates = self.DataWavelet[: replicates.shape[-1]].T
            return draw.coefficients(checked, estimates, replicates, title)
        curves = self._fitted()
        names: Any = ["smooth"]
        if len(curves) > 1:
            names = (
                [f"series {s}" for s in range(len(curves))] if self.names is None else self.names
            )
        if data is None:
            return draw.smooths(checked, None, curves, names, None, title)
        ylabel = data.name if len(curves) == 1 else None
        return draw.smooths(checked, data.values, curves, names, data.index, title, ylabel=ylabel)

    def plot_criteria(self, **style: Any) -> "Axes":
        """Draw `MSECriteria` against J0. Takes the plot keywords."""
        levels, errors = self.MSECriteria.to_numpy(dtype=float).T
        return draw.criteria(Style.checked(style), levels.astype(int) - 1, errors)

    @property
    def _shape(self) -> tuple[int, int, int]:
        """R, T and S, whichever axes the fields have dropped."""
        length, n_series = self.DataWavelet.shape
        return np.size(self.BootSlope) // n_series, length, n_series

    @property
    def _wavelet(self) -> Wavelet:  # type: ignore[override]
        return Wavelet.checked(self.wavFam, self.wavFil, self.wavBC)

    def _smoother(self) -> Smoother:
        return self._wavelet.smoother(len(self.DataWavelet).bit_length() - 1, self.J0 + 1)

    def _replicates(self) -> tuple[Floats, Floats]:
        """Return the reported coefficients and the lines, with axes (series, replicate, ...)."""
        n_replicates, _, n_series = self._shape
        reported = self.BootWavelet.reshape(self._shape)[:, : 1 << self.J0 + 1]
        lines = np.reshape([self.BootIntercept, self.BootSlope], (2, n_replicates, n_series))
        return reported.transpose(2, 0, 1), lines.T

    def _fitted(self) -> Floats:
        smoother = self._smoother()
        if self._data is not None:
            x = self._data.values
            detrended = x if self._came_detrended else trend.remove(x)[1]
            return x - detrended + smoother.smooth(detrended)
        if self.wavBC != "periodic":
            raise ValueError(
                "This fit has wavBC='symmetric' and was read from R, which does not save the "
                "coefficients beyond the ends. Use smoothTimeSeries on the data for its smooth."
            )
        rows = smoother.synthesise(smoother.overwrite(self.DataWavelet[: smoother.n_reported].T))
        return rows + trend.evaluate(self.XParam.T, smoother.length) if "XParam" in self else rows

    def __repr__(self) -> str:
        n_replicates, length, n_series = self._shape
        tried = len(self.MSECriteria)
        how = f"selected from {tried} levels" if tried > 1 else "fixed"
        return (
            f"WiSEBoot: {n_series} series of length {length}, R={n_replicates}\n"
            f"  J0={self.J0} ({how}), meanOfMSE {self.MSECriteria['meanOfMSE'].min():.7g}\n"
            f"  {self.wavFam} {self.wavFil}, {self.wavBC}; "
            f"{self.get('bootDistn', 'normal')} weights, TauSq={self.TauSq!r}"
        )


def check_fit(value: Any, name: str) -> WiSEBootResult:
    """Validate an argument that must be a fit."""
    if not isinstance(value, WiSEBootResult):
        raise TypeError(f"{name} is a {type(value).__name__}. Pass the result of WiSEBoot.")
    return value
