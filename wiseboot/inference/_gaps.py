"""Bridging gaps, by one linear rule for all the series that are compared.

Whatever signal the series share is then filled in alike, and still cancels between them. What
the rule does to the noise is seen by the tests, which measure the noise after it.
"""

import numpy as np

from .._typing import Floats
from .._wise import trend

_FEWEST_NEIGHBOURS = 2


def bridge(series: Floats, gaps: np.ndarray) -> Floats:
    """Fill the same times in each row, from as many values on either side as the gap is long.

    Joining the two nearest values would instead multiply their noise by the gap's length.
    Each row's line is taken out first, so that a gap at an end does not bend it.
    """
    if not gaps.any():
        return series
    seen, missing = np.flatnonzero(~gaps), np.flatnonzero(gaps)
    known = series[..., seen]
    line = trend.regress(seen.astype(float), known)
    result = line[..., :1] + line[..., 1:] * np.arange(len(gaps))
    totals = np.cumsum(known - result[..., seen], axis=-1)
    totals = np.concatenate([np.zeros((*totals.shape[:-1], 1)), totals], axis=-1)
    following = np.searchsorted(seen, missing)
    width = np.maximum(np.bincount(following)[following], _FEWEST_NEIGHBOURS)
    low, high = (following - width).clip(min=0), (following + width).clip(max=len(seen))
    result[..., missing] += (totals[..., high] - totals[..., low]) / (high - low)
    result[..., seen] = known
    return result


def complete(runs: Floats) -> Floats:
    """Fill gaps in sibling runs, in rows: the others' mean, plus the run's bridged departure.

    Times at which every run is missing stay so.
    """
    gaps = np.isnan(runs)
    if (gaps == gaps[0]).all():
        return runs
    present = (~gaps).sum(axis=0)
    centred = runs - np.nanmean(runs, axis=-1, keepdims=True)
    common = np.where(present > 0, np.nansum(centred, axis=0) / present.clip(min=1), np.nan)
    return common + np.array([bridge(run, np.isnan(run)) for run in centred - common])
