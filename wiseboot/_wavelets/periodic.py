"""The periodic transform, for any length."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pywt

from .._typing import Floats
from .filters import filter_bank


def _roll(x: Floats, shift: int) -> Floats:
    cut = -shift % x.shape[-1]
    return np.concatenate([x[..., cut:], x[..., :cut]], axis=-1) if cut else x


@dataclass(frozen=True)
class Periodic:
    """PyWavelets' periodization, shifted and signed to agree with another convention.

    A step on an odd length first repeats the last value, so each level has at most one
    coefficient too many and the inverse is still exact.
    """

    bank: pywt.Wavelet
    shift: int
    detail_shift: int

    @classmethod
    def wavethresh(cls, h: Floats) -> Self:
        """Give c[k] = sum h[m] x[2k+m] and d[k] = sum (-1)**(m+1) h[m] x[2k+1-m]."""
        half = len(h) // 2 - 1
        return cls(filter_bank(h[::-1]), -half, half)

    @classmethod
    def percival(cls, g: Floats) -> Self:
        """Give V[k] = sum g[m] x[2k+1-m] and W[k] = sum (-1)**m g[L-1-m] x[2k+1-m]."""
        low, high, back_low, back_high = map(np.array, filter_bank(g).filter_bank)
        bank = pywt.Wavelet(filter_bank=[low, -high, back_low, -back_high])
        return cls(bank, len(g) // 2 - 1, 0)

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """Take one step: scaling coefficients and details."""
        if x.shape[-1] % 2:
            x = np.concatenate([x, x[..., -1:]], axis=-1)
        coarse, detail = pywt.dwt(_roll(x, self.shift), self.bank, "periodization")
        return coarse, _roll(detail, self.detail_shift)

    def merge(self, coarse: Floats, detail: Floats | None, length: int | None = None) -> Floats:
        """Undo one step, taking a missing `detail` as zeros."""
        if detail is None:
            detail = np.zeros(coarse.shape)
        merged = pywt.idwt(coarse, _roll(detail, -self.detail_shift), self.bank, "periodization")
        return _roll(merged, -self.shift)[..., :length]

    def decompose(self, x: Floats, depth: int) -> tuple[Floats, list[Floats]]:
        """Take `depth` steps; the details come finest first."""
        details = []
        for _ in range(depth):
            x, detail = self.split(x)
            details.append(detail)
        return x, details

    def reconstruct(self, coarse: Floats, details: Sequence[Floats | None], length: int) -> Floats:
        """Undo `decompose` for a series of the given length."""
        for level in reversed(range(len(details))):
            coarse = self.merge(coarse, details[level], -(-length >> level))
        return coarse

    def centre(self, level: int) -> float:
        """Return the time on which the first detail at `level` (1 is finest) is centred."""
        half = self.bank.dec_len
        impulse = np.zeros(2 * half)
        impulse[half] = 1
        finer: list[Floats | None] = [None] * (level - 1)
        wave = self.reconstruct(np.zeros(2 * half), [*finer, impulse], 2 * half << level)
        return float(np.average(np.arange(len(wave)), weights=wave**2)) - (half << level)
