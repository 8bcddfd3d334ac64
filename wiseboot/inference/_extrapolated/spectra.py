"""Noise spectra, fitted at the fine scales and carried over to the coarse ones.

The data are each level's sum of squared details. Every spectrum on a fixed grid is weighted
by its posterior probability, so nothing is optimised and the uncertainty of the
extrapolation comes with it. Levels are in wavethresh's order, coarsest first.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp

from ..._typing import Floats
from ..._wavelets.filters import squared_gains, wavethresh_filter
from ..._wavelets.smoothers import Wavelet

_POINTS_PER_OCTAVE = 24


def _coefficients(count: int) -> Floats:
    """Space autoregressive coefficients by how well data can tell them apart."""
    return np.sin(np.linspace(np.arcsin(-0.95), np.arcsin(0.998), count))


def _families(frequencies: Floats) -> list[tuple[float, Floats]]:
    """Return each family's prior probability and its spectra, one in each row."""
    z = np.exp(-2j * np.pi * frequencies)

    def pole(phi: Floats) -> Floats:
        return np.abs(1 - phi[:, None] * z) ** -2.0

    def memory(delta: Floats) -> Floats:
        return np.abs(1 - z) ** (-2 * delta[:, None])

    def product(first: Floats, second: Floats) -> Floats:
        return (first[:, None] * second).reshape(-1, len(z))

    poles = pole(_coefficients(40))
    mixed = pole(np.linspace(0.05, 0.98, 48))[:, None] + np.geomspace(0.05, 20, 25)[:, None]
    partial_1, partial_2 = (g.reshape(-1, 1) for g in np.meshgrid(*[_coefficients(30)] * 2))
    return [
        (0.53, np.ones((1, len(z)))),  # white
        (0.35, pole(_coefficients(400))),  # AR(1)
        (0.05, mixed.reshape(-1, len(z))),  # AR(1) plus white, as in a contrast of the two
        (0.05, memory(np.linspace(0.01, 0.5, 50))),  # fractional
        (0.009, product(poles, 1 / pole(np.linspace(-0.9, 0.9, 25)))),  # ARMA(1, 1)
        (0.009, np.abs(1 - partial_1 * (1 - partial_2) * z - partial_2 * z * z) ** -2.0),  # AR(2)
        (0.002, product(poles, memory(np.linspace(0.05, 0.5, 10)))),  # fractional AR(1)
    ]


@lru_cache(maxsize=16)
def _grid(wavelet: Wavelet, n_levels: int) -> tuple[Floats, Floats]:
    """Return each spectrum's log prior, and the variance it gives a detail at each level."""
    steps = np.arange((n_levels + 3) * _POINTS_PER_OCTAVE) + 0.5
    frequencies = 0.5 * 2 ** (-steps / _POINTS_PER_OCTAVE)
    scaling = wavethresh_filter(wavelet.family, wavelet.number)
    gains = squared_gains(scaling, frequencies, n_levels)[::-1] * frequencies
    gains /= gains.sum(axis=1, keepdims=True)
    families = _families(frequencies)
    prior = np.concatenate([np.full(len(rows), p / len(rows)) for p, rows in families])
    return np.log(prior), np.einsum("mf,jf->mj", np.vstack([r for _, r in families]), gains)


@dataclass(frozen=True)
class Posterior:
    """The fit to sums of squares of `counts` independent Gaussian details at each level."""

    variances: Floats
    log_weights: Floats
    scaled_squares: Floats
    count: float

    @classmethod
    def fit(cls, wavelet: Wavelet, squares: Floats, counts: Floats) -> "Posterior":
        """Weigh every spectrum, with its scale integrated out. Unused levels have count 0."""
        log_prior, variances = _grid(wavelet, len(counts))
        scaled, count = (squares / variances).sum(axis=1), float(counts.sum())
        misfit = (counts * np.log(variances)).sum(axis=1) + count * np.log(scaled / count)
        return cls(variances, log_prior - misfit / 2, scaled, count)

    @property
    def log_evidence(self) -> float:
        """The log likelihood, averaged over spectra, less a constant for each detail."""
        return float(logsumexp(self.log_weights))

    def draw(self, uniforms: Floats, normals: Floats) -> Floats:
        """Turn random numbers into draws of each level's standard deviation, one per row.

        The same numbers give nearby draws for nearby data, which keeps regions smooth.
        """
        cumulative = np.cumsum(np.exp(self.log_weights - self.log_weights.max()))
        chosen = np.searchsorted(cumulative, uniforms * cumulative[-1])
        spread = 2 / (9 * self.count)  # Wilson and Hilferty's form of the chi-square
        chi_square = self.count * np.maximum(1 - spread + normals * spread**0.5, 0.05) ** 3
        return np.sqrt(
            self.variances[chosen] * (self.scaled_squares[chosen] / chi_square)[:, None]
        )
