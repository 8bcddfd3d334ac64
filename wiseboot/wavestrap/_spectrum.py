"""The spectrum of one series: any lines, then a model of the rest."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from . import _lines
from ._memory import N_DRAWS, Posterior, circle_length, cosines

#: How many of the circle's lowest frequencies differ between the posterior's draws.
N_VARIED = 8
_MOST_LINES = 12


@dataclass(frozen=True)
class Spectrum:
    """A series' spectrum, on a circle so long that a stretch as long as it is not periodic."""

    #: The sum of its lines over twice its length; zeros if it has none.
    cycle: Floats
    #: The spectrum of the rest, at the circle's Fourier frequencies.
    density: Floats
    #: Draws of the lowest of those, one to a row, in order of the variance of the mean.
    lowest: Floats

    @property
    def length(self) -> int:
        """The length of the series."""
        return len(self.cycle) // 2

    def at_cosines(self) -> Floats:
        """Return the density at the frequencies of the series' cosines."""
        steps = np.arange(len(self.density))
        return np.interp(np.arange(self.length) * (steps[-1] / self.length), steps, self.density)

    def drift(self) -> Floats:
        """Return the variance of the series' mean in each draw."""
        return self.lowest @ _window(self.length)


def _window(n: int) -> Floats:
    """Return the weight of each of the lowest frequencies in the variance of a mean."""
    length = circle_length(n)
    weights = 2 * np.sinc(np.arange(N_VARIED) * n / length) ** 2 / length
    weights[0] /= 2
    return weights


def fit_spectrum(x: Floats, tied: float = 0, detrended: bool = False) -> Spectrum:
    """Fit a series that has mean zero and is not constant. The options are `Posterior`'s."""
    n, length = len(x), circle_length(len(x))
    cycle, rest = np.zeros(2 * n), x
    for count in range(_MOST_LINES + 1):
        posterior = Posterior(cosines(rest), tied, detrended)
        density, power = posterior.central().on_circle(length)[0], _lines.periodogram(rest)
        # A strong line bends the model to itself, and a weak one need not be the highest peak.
        peaks = dict.fromkeys([int(power.argmax()), int((power / density).argmax())])
        line = next(filter(None, (_lines.line_at(rest, power, at) for at in peaks)), None)
        if line is None or count == _MOST_LINES:
            break
        wave = line.wave(2 * n)
        if np.var(rest - wave[:n]) < 1e-12 * x.var():  # no noise would be left to model
            break
        cycle, rest = cycle + wave, rest - wave[:n] - (rest - wave[:n]).mean()

    lowest = posterior.draws().on_circle(length, N_VARIED)
    lowest = lowest[np.argsort(lowest @ _window(n))]
    # The variance of the mean has a posterior so skewed that a few draws would set its mean.
    drift = lowest @ _window(n)
    cap = drift[int(N_DRAWS * (0.96 - 0.16 * tied))]
    lowest *= np.minimum(cap / drift, 1)[:, None]
    return Spectrum(cycle, density, lowest)
