"""Lines in a spectrum, such as a season's, which a smooth model would mistake for memory."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._typing import Floats
from ._memory import Posterior, circle_length, cosines

_FEWEST_CYCLES = 1.7


@dataclass(frozen=True)
class Line:
    """A sinusoid, with its frequency in radians a step."""

    angle: float
    amplitude: complex

    def wave(self, length: int) -> Floats:
        """Return its first values."""
        phases = self.angle * np.arange(length) + np.angle(self.amplitude)
        return abs(self.amplitude) * np.cos(phases)


def periodogram(x: Floats) -> Floats:
    """Return the periodogram on the series' circle, with zeros where a cycle hardly repeats."""
    n = x.shape[-1]
    spectrum = fft.rfft(x, circle_length(n))
    power = (spectrum.real**2 + spectrum.imag**2) / n
    power[..., : math.ceil(_FEWEST_CYCLES * circle_length(n) / n)] = 0
    return power


def _fitted(x: Floats, angle: float) -> tuple[float, Line]:
    """Return the sum of squares that a sinusoid of this frequency explains, and the sinusoid."""
    phases = angle * np.arange(len(x))
    waves = np.array([np.cos(phases), np.sin(phases)])
    waves -= waves.mean(axis=-1, keepdims=True)
    products = waves @ x
    weights = np.linalg.solve(waves @ waves.T + 1e-9 * np.eye(2), products)
    return weights @ products, Line(angle, complex(weights[0], -weights[1]))


def _refined(x: Floats, angle: float, step: float) -> Line:
    """Climb to the best frequency nearby, by ever narrower parabolas."""
    for width in (step / 2, step / 8, step / 64):
        low, middle, high = (_fitted(x, angle + side * width)[0] for side in (-1, 0, 1))
        if (bend := low - 2 * middle + high) < 0:
            angle += width * np.clip((low - high) / bend / 2, -2, 2)
    return _fitted(x, angle)[1]


def line_at(x: Floats, power: Floats, at: int) -> Line | None:
    """Return the sinusoid at a peak of the `periodogram`, unless noise could well have made it."""
    n, length = len(x), circle_length(len(x))
    around = np.sort(np.r_[power[max(at - 24, 0) : max(at - 3, 0)], power[at + 4 : at + 25]])
    around = around[around > 0]
    if not len(around) or power[at] < 15 * around[len(around) // 2]:
        return None
    line = _refined(x, 2 * np.pi * at / length, 2 * np.pi / length)
    rest = x - line.wave(n)
    rest -= rest.mean()
    if rest @ rest <= 1e-20 * (x @ x):
        return line
    # A line stands above its nearest neighbours, where a bump does not, and far above the model.
    nearest = periodogram(rest)[max(at - 7, 0) : at + 8]
    model = Posterior(cosines(rest)).central().on_circle(length)[0, at]
    needed = max(10 * nearest[nearest > 0].mean(), (6 + 2 * math.log(at) + 24 / at) * model)
    # The model of a short series is itself uncertain.
    return line if power[at] > needed * (1 + 96 / n) else None
