"""A warning for a method whose replicates cannot vary in the statistic that is asked for."""

import numpy as np

from .. import _runtime
from .._typing import Floats, Ints
from ._fitting import Context
from ._flips import SignFlip
from ._frequency import IAAFT, Periodogram, Phase
from ._method import SHORTEST, demean, innermost, title
from ._prewhitened import DEFAULT_METHOD, Prewhitened
from ._resampling import Resampling
from ._statistic import Evaluation
from ._time import IID

_N_TRIALS = 16
# The share of the default method's standard error below which a statistic counts as held.
_HELD = 0.15


def _spread(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return demean(values)[1].std(axis=-1).ravel()


def held_elements(job: Resampling, evaluation: Evaluation, values: Floats, share: float) -> Ints:
    """Return the flat positions of elements that vary by under a share of what they should."""
    method, nothing = innermost(job.method), np.empty(0, np.intp)
    if _runtime.is_nested() or isinstance(method, Prewhitened) or values.shape[-1] < 5:
        return nothing
    spread, size = _spread(values), np.nanmax(np.abs(job.data.values))
    rigid = isinstance(method, Phase | Periodogram | IAAFT | SignFlip) or not getattr(
        method, "replace", True
    )
    rounding = 1e-12 * np.maximum(np.abs(evaluation.estimate).ravel(), size)
    if not rigid and not (spread <= rounding).any():
        return nothing
    residuals, rng = job.data.values - job.fixed, np.random.default_rng(0)
    sample = Context().fit(DEFAULT_METHOD if residuals.shape[-1] >= SHORTEST else IID(), residuals)
    try:
        with np.errstate(all="ignore"):
            trials = [
                evaluation.of_replicates(sample(1, rng) + job.fixed) for _ in range(_N_TRIALS)
            ]
    except Exception:  # the statistic need not be defined for another method's replicates
        return nothing
    free = _spread(np.concatenate(trials, axis=-1))
    return np.flatnonzero(
        (spread < share * free) & (free > 1e-12 * np.abs(evaluation.estimate).ravel())
    )


def warn_if_held(job: Resampling, evaluation: Evaluation, values: Floats) -> None:
    """Warn that a standard error is an artefact of the method."""
    if not len(held := held_elements(job, evaluation, values, _HELD)):
        return
    which = "the statistic"
    if evaluation.estimate.size > 1:
        names = held if evaluation.names is None else evaluation.names[held]
        which = f"the statistic's elements {names.tolist()[:6]}"
    _runtime.warn(
        f"The method {title(job.method)} holds {which} fixed, or nearly, so the standard error "
        "and interval are far too small. Use the default method.",
        UserWarning,
    )
