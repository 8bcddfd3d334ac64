import numpy as np
from scipy.stats import binom


def assert_rate(outcomes, low, high):
    """Check that independent outcomes are true at a rate between these, within chance."""
    n = len(outcomes)
    assert binom.ppf(0.001, n, low) <= np.sum(outcomes) <= binom.ppf(0.999, n, high)
