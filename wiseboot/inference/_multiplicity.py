"""Adjusting p-values for the number of tests."""

import numpy as np

from .._typing import Floats

ADJUSTMENTS = ("holm", "bh", "by")


def adjust(pvalues: Floats, method: str) -> Floats:
    """Adjust by Holm, Benjamini-Hochberg or Benjamini-Yekutieli. NaN is no test, and stays."""
    tested = ~np.isnan(pvalues)
    p, adjusted = pvalues[tested], np.full(pvalues.shape, np.nan)
    if ((p < 0) | (p > 1)).any():
        raise ValueError("The p-values are not all between 0 and 1. Pass probabilities.")
    if method == "holm":
        order = np.argsort(p)
        p[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    elif len(p):
        from scipy.stats import false_discovery_control

        p = false_discovery_control(p, method=method)
    adjusted[tested] = p
    return adjusted
