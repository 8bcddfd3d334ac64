"""wavethresh's symmetric transform, in which each level keeps coefficients beyond both ends."""

import numpy as np
import pywt

from .._typing import Floats
from .filters import filter_bank


class Symmetric:
    """The steps for one length. Levels count from the coarsest, and level J is the series.

    ``scaling[j]`` and ``details[j]`` are the ranges of indices that level j is stored on.
    """

    def __init__(self, h: Floats, n_levels: int) -> None:
        self._taps = taps = len(h)
        self._bank = filter_bank(h[::-1])
        # PyWavelets assumes an even first index; one more tap at each end changes the phase.
        self._odd_bank = pywt.Wavelet(filter_bank=[np.pad(f, 1) for f in self._bank.filter_bank])
        self.scaling, self.details = [range(1 << n_levels)], list[range]()
        for _ in range(n_levels):
            first, last = self.scaling[0][0], self.scaling[0][-1]
            self.scaling.insert(0, range((first - taps + 2) // 2, last // 2 + 1))
            self.details.insert(0, range(first // 2, (last + taps) // 2))

    def split(self, finer: Floats, level: int) -> tuple[Floats, Floats]:
        """Compute the scaling coefficients and details of `level`."""
        bank = self._odd_bank if self.scaling[level + 1].start % 2 else self._bank
        coarse, detail = pywt.dwt(finer, bank, "symmetric")
        count = len(self.scaling[level])
        return coarse[..., :count], detail[..., :count]

    def merge(self, coarse: Floats, detail: Floats, level: int) -> Floats:
        """Undo `split`."""
        stored = self.scaling[level + 1]
        skip = stored.start % 2
        return pywt.idwt(coarse, detail, self._bank, "symmetric")[..., skip : skip + len(stored)]

    def split_transposed(self, coarse: Floats, detail: Floats, level: int) -> Floats:
        """Apply the transpose of `split`, which here is not its inverse."""
        stored, reach = self.scaling[level + 1], self._taps - 2
        margin = [(0, 0)] * (coarse.ndim - 1) + [(reach // 2, reach // 2)]
        spread = pywt.idwt(np.pad(coarse, margin), np.pad(detail, margin), self._bank, "zero")
        before = reach + stored.start % 2
        after = spread.shape[-1] - before - len(stored)
        return fold(spread, before, after, "symmetric")


def fold(padded: Floats, before: int, after: int, mode: str) -> Floats:
    """Apply the transpose of ``numpy.pad`` on the last axis: add each copy to its original."""
    length = padded.shape[-1] - before - after
    origin = np.pad(np.arange(length), (before, after), mode)  # type: ignore[call-overload]
    copies = np.r_[:before, before + length : before + length + after]
    folded = padded[..., before : before + length].copy()
    np.add.at(folded, (..., origin[copies]), padded[..., copies])
    return folded
