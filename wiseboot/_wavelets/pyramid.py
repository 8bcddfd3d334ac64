"""wavethresh's pyramid: the scaling coefficients and details of every level of one series.

Each kind lies in one vector, finest level first. With the symmetric boundary a level also
holds coefficients from beyond both ends of the series.
"""

from functools import lru_cache
from itertools import accumulate

import numpy as np

from .._typing import Floats
from .filters import wavethresh_filter
from .periodic import Periodic
from .smoothers import Wavelet
from .symmetric import Symmetric


class Layout:
    """Where the levels of one kind of coefficient lie in their vector."""

    def __init__(self, indices: list[range]) -> None:
        self.indices = indices
        self.size, *offsets = reversed([0, *accumulate(map(len, reversed(indices)))])
        self.offsets = offsets

    def place(self, level: int, boundary: bool = True) -> slice:
        """Return a level's place; without `boundary`, only that of its 2**level proper values."""
        stored, offset = self.indices[level], self.offsets[level]
        if boundary:
            return slice(offset, offset + len(stored))
        return slice(offset - stored.start, offset - stored.start + (1 << level))


class Pyramid:
    """The transform for one wavelet and one length, 2**n_levels."""

    def __init__(self, wavelet: Wavelet, n_levels: int) -> None:
        self.n_levels = n_levels
        self.filter = h = wavethresh_filter(wavelet.family, wavelet.number)
        self._steps: Periodic | Symmetric
        if wavelet.boundary == "periodic":
            self._steps = Periodic.wavethresh(h)
            scaling = [range(1 << level) for level in range(n_levels + 1)]
            details = scaling[:-1]
        else:
            self._steps = Symmetric(h, n_levels)
            scaling, details = self._steps.scaling, self._steps.details
        self.scaling, self.details = Layout(scaling), Layout(details)

    def decompose(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the vectors of scaling coefficients and of details."""
        scaling, details = [x], []
        for level in reversed(range(self.n_levels)):
            if isinstance(self._steps, Periodic):
                coarse, detail = self._steps.split(scaling[-1])
            else:
                (coarse,), (detail,) = self._steps.split(scaling[-1][None], level)
            scaling.append(coarse)
            details.append(detail)
        return np.concatenate(scaling), np.concatenate(details)

    def rebuild(self, scaling: Floats, details: Floats, start: int = 0) -> Floats:
        """Return the scaling coefficients with those finer than level `start` computed anew."""
        scaling = scaling.copy()
        for level in range(start, self.n_levels):
            coarse, detail = scaling[self.scaling.place(level)], details[self.details.place(level)]
            if isinstance(self._steps, Periodic):
                finer = self._steps.merge(coarse, detail)
            else:
                (finer,) = self._steps.merge(coarse[None], detail[None], level)
            scaling[self.scaling.place(level + 1)] = finer
        return scaling

    def completed(self, finer: Floats) -> Floats:
        """Append to the finer levels' scaling coefficients the coarser ones of their series."""
        return np.r_[finer, self.decompose(finer[: 1 << self.n_levels])[0][len(finer) :]]


@lru_cache(maxsize=64)
def pyramid(wavelet: Wavelet, n_levels: int) -> Pyramid:
    """Return a `Pyramid`, which is costly to set up and never changes."""
    return Pyramid(wavelet, n_levels)
