"""`compare_signals` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._plots import inference as draw
from .._plots.style import Style
from .._typing import Floats, Seed
from .._wavelets.smoothers import Wavelet
from ..rng._stream import as_generator
from ._region import ConfidenceRegion
from ._scales import scales
from ._test import Pair, detrended_signal, noise_floors

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHORTEST = 16
_FEWEST_RESAMPLES = 19
_DOUBTFUL = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalComparison:
    """What `compare_signals` returns.

    Attributes
    ----------
    pvalue : float
        The p-value of the null, at least ``1 / (n_resamples + 1)``.
    intercept, slope : float
        The estimates of α and β, allowing for noise in both series.
    null : (float, float)
        The line tested.
    J0 : int
        The finest level compared.
    n_resamples : int

    Examples
    --------
    >>> import wiseboot as wb
    >>> x = wb.simulate.noisy_signal(512, J0=3, snr=100, rng=0)[:500]
    >>> result = wb.inference.compare_signals(x, x, rng=0)
    >>> result.pvalue, round(result.slope, 6)
    (1.0, 1.0)
    """

    pvalue: float
    intercept: float
    slope: float
    null: tuple[float, float]
    J0: int
    n_resamples: int
    _pair: Pair = field(repr=False)

    @cached_property
    def linearity_pvalue(self) -> float:
        """The p-value of some line holding. Where it is small, the estimates describe nothing."""
        return self._pair.at(self.slope).linearity_pvalue()

    def confidence_region(self, level: float = 0.95) -> ConfidenceRegion:
        """Return the lines that the same test does not reject at ``1 - level``."""
        return ConfidenceRegion(self._pair, (self.intercept, self.slope), level)

    def plot(self, level: float = 0.95, **style: Any) -> "Axes":
        """Draw the confidence region, the estimate and the null. Takes the plot keywords."""
        title = f"Signals to J0 = {self.J0}: p = {self.pvalue:.3g}"
        return self.confidence_region(level)._draw(Style.checked(style), self.null, title)

    def plot_coefficients(self, **style: Any) -> "Axes":
        """Draw y's details against x's, with the fitted and null line. Takes the plot keywords."""
        lines = {"estimate": (self.intercept, self.slope), "null": self.null}
        title = f"Details of levels 0 to {self.J0}"
        return draw.details(Style.checked(style), self._pair.details, lines, title)

    def __repr__(self) -> str:
        doubt = f"\n  No line may fit these signals: linearity_pvalue {self.linearity_pvalue:.3g}"
        return (
            f"compare_signals: J0={self.J0}, null ({self.null[0]:g}, {self.null[1]:g}), "
            f"{self.n_resamples} resamples\n"
            f"  intercept {self.intercept:.4g}, slope {self.slope:.4g}, pvalue {self.pvalue:.3g}"
        ) + (doubt if self.linearity_pvalue <= _DOUBTFUL else "")


def compare_with_first(
    series: Floats, wavelet: Wavelet, J0: Any, null: Any, n_resamples: Any, rng: Seed
) -> Iterator[SignalComparison]:
    """Compare each later row of detrended series with the first, all at one level."""
    line = _inputs.pair(null, "null")
    count = _inputs.integer(n_resamples, "n_resamples", _FEWEST_RESAMPLES)
    grid = scales(wavelet, series.shape[-1])
    if _inputs.is_missing(J0):
        J0 = grid.select(grid.details(series), noise_floors(series))
    why = ": a line needs three details, and the noise a finer level"
    J0, generator = _inputs.integer(J0, "J0", 1, grid.n_levels - 2, why), as_generator(rng)
    if grid.n_levels - 2 == J0:
        _runtime.warn(
            f"J0 is {J0}, which leaves one level to fit the noise. That cannot show its "
            "spectrum, so the test will have little power. Lower J0.",
            UserWarning,
        )
    start = generator.bit_generator.state
    for other in series[1:]:
        generator.bit_generator.state = start  # so that no row depends on those before it
        pair = Pair(np.array([series[0], other]), wavelet, J0, count, generator)
        intercept, slope = pair.estimate()
        yield SignalComparison(
            pvalue=pair.at(line[1]).pvalue(line[0]),
            intercept=intercept,
            slope=slope,
            null=(float(line[0]), float(line[1])),
            J0=J0,
            n_resamples=count,
            _pair=pair,
        )


def compare_signals(
    x: ArrayLike,
    y: ArrayLike,
    J0: int | None = None,
    *,
    null: ArrayLike = (0, 1),
    n_resamples: int = 999,
    rng: Seed = None,
    wavFam: str = "DaubLeAsymm",
    wavFil: int = 8,
    wavBC: str = "periodic",
) -> SignalComparison:
    """Test whether the signal in y is a given line in the signal in x, at a level that holds.

    The null is γ_y = α + β γ_x for the wavelet details γ of levels 0 to J0, each series'
    linear trend aside. Noise may be serially correlated, heavy-tailed, uneven in time and
    unequal between the series; its spectrum is fitted above J0 and extrapolated.

    Parameters
    ----------
    x, y : array_like
        Two equally spaced series of one length, at least 16, matched by position. Do not pad
        them: that is done here, and allowed for.
    J0 : int, optional
        The finest level compared, numbered as on the padded length 2**J, from 1 to J - 2.
        By default, the finest at which the series stand out from their noise.
    null : (float, float), default (0, 1)
        α and β under the null.
    n_resamples : int, default 999
        The number of simulations, at least 19.
    rng : None, int or numpy.random.Generator
        A seed or Generator of NumPy's. None takes a seed from the stream of `wiseboot.set_seed`.
    wavFam, wavFil, wavBC
        As in `wiseboot.WiSEBoot`.

    Returns
    -------
    SignalComparison

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.set_seed(1)
    >>> signal = 30 * wb.simulate.signal(1024, J0=3)
    >>> x, y = signal + wb.simulate.ar1(1024, 0.5), 0.8 * signal + wb.rnorm(1024)
    >>> result = wb.inference.compare_signals(x, y)
    >>> result.J0, round(result.slope, 1), result.pvalue
    (3, 0.8, 0.001)
    """
    first = _inputs.one_series(x, "x", min_length=SHORTEST)
    second = _inputs.one_series(y, "y", min_length=SHORTEST)
    _inputs.same_length(first, second, "x and y")
    pair = np.array(
        [detrended_signal(first.values[0], "x"), detrended_signal(second.values[0], "y")]
    )
    wavelet = Wavelet.checked(wavFam, wavFil, wavBC)
    return next(compare_with_first(pair, wavelet, J0, null, n_resamples, rng))
