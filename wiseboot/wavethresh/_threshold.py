"""Shrinking details towards zero: Donoho and Johnstone's universal and SURE thresholds."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._typing import Floats
from ..port._compat import warn_as_r
from ._object import WaveletDecomposition, check_wd

_MAD_TO_SD = 1.4826
_FIRST_LEVEL = 3


def madmad(x: ArrayLike) -> float:
    """Estimate a variance robustly, as the square of R's ``mad``.

    Parameters
    ----------
    x : array_like

    Returns
    -------
    float

    Examples
    --------
    >>> from wiseboot.wavethresh import madmad
    >>> round(madmad([1, 2, 3, 4, 1000]), 4)
    2.1981
    """
    values = _inputs.series(x, "x").values
    return float(_MAD_TO_SD * np.median(np.abs(values - np.median(values)))) ** 2


_VARIANCES: dict[str, Callable[[Floats], Any]] = {
    "madmad": madmad,
    "var": lambda d: np.var(d, ddof=1) if len(d) > 1 else math.nan,
}


def _noise(dev: Callable[[Floats], Any], details: Floats) -> float:
    variance = _inputs.scalar(dev(details.copy()))
    if _inputs.is_missing(variance) or _inputs.number(variance, "The result of dev") < 0:
        raise ValueError(
            f"dev gave {variance} for {len(details)} coefficient(s), which is no variance. "
            "Leave the coarsest levels out of levels, or use madmad."
        )
    return math.sqrt(variance)


def _universal(count: int) -> float:
    return math.sqrt(2 * math.log(count))


def _sure(z: Floats, force: bool) -> float:
    """Minimise Stein's risk estimate for unit noise, unless the signal is too sparse for it."""
    n = len(z)
    if not force and np.mean(z**2) - 1 <= math.log2(n) ** 1.5 / math.sqrt(n):
        return _universal(n)
    sizes, above = np.sort(np.abs(z)), np.arange(n - 1, -1, -1)
    risks = np.cumsum(sizes**2) + above * (sizes**2 + 2)  # up to a constant
    return float(sizes[risks.argmin()])


def _levels(levels: Any, n_levels: int, check_order: bool) -> list[int]:
    if levels is None:
        if n_levels <= _FIRST_LEVEL:
            raise ValueError(
                f"levels starts at {_FIRST_LEVEL} by default, but wd has only levels 0 to "
                f"{n_levels - 1}. Pass levels."
            )
        return list(range(_FIRST_LEVEL, n_levels))
    given = _inputs.finite(levels, "levels").ravel()
    if not given.size:
        raise ValueError("levels is empty. Pass at least one level.")
    checked = [_inputs.integer(j, "A level in levels", 0, n_levels - 1) for j in given.tolist()]
    if check_order and checked != sorted(checked):
        _runtime.warn(
            f"levels is not in rising order: {checked}. If that is meant, pass al_check=False.",
            UserWarning,
        )
    return checked


def _manual(value: ArrayLike, count: int) -> Floats:
    values = _inputs.finite(value, "value").ravel()
    if not values.size or values.min() < 0:
        raise ValueError(f"value is {value!r}. Pass one or more thresholds of 0 or more.")
    if values.size not in (1, count):
        _runtime.warn(
            f"value has {values.size} thresholds for {count} levels. As in R, it is recycled or "
            "cut to fit.",
            UserWarning,
        )
    return np.resize(values, count)


def _by_sure(groups: list[Floats], noise: float, force: bool, corrected: bool) -> list[float]:
    """Return each group's threshold; unless `corrected`, in units of the noise, as R has it."""
    if not noise:
        raise ValueError(
            "dev estimates the noise as 0, since too many details are equal, and policy='sure' "
            "divides by it. Pass policy='manual', other levels, or another dev."
        )
    if not corrected:
        warn_as_r(
            "With policy='sure' and by_level=True, R leaves the thresholds in units of the noise, "
            "so the result depends on the units of the data."
        )
    return [_sure(group / noise, force) * (noise if corrected else 1) for group in groups]


def threshold(
    wd: WaveletDecomposition,
    levels: ArrayLike | None = None,
    type: str = "soft",
    policy: str = "sure",
    by_level: bool = False,
    value: ArrayLike = 0,
    dev: Callable[[Floats], Any] | str = madmad,
    boundary: bool = False,
    verbose: bool = False,
    return_threshold: bool = False,
    force_sure: bool = False,
    *,
    al_check: bool = True,
    corrected: bool = False,
) -> Any:
    """Set small details to zero, as wavethresh's ``threshold`` does.

    Parameters
    ----------
    wd : WaveletDecomposition
    levels : int or array_like, optional
        The levels that set the threshold and that it is applied to; by default 3 to J - 1.
        R's ``3:5`` is ``range(3, 6)``.
    type : {"soft", "hard"}, default "soft"
        Whether the details that survive are also shrunk by the threshold.
    policy : {"sure", "universal", "manual"}, default "sure"
        "universal" is the noise times the root of 2 ln n, for n details. "sure" minimises
        Stein's estimate of the soft threshold's risk, or is universal if the signal is sparse.
    by_level : bool, default False
        Estimate a threshold for each level, instead of one for all. "universal" then also
        estimates each level's noise, and "sure" still pools it.
    value : float or array_like, default 0
        The threshold for "manual", or one for each level.
    dev : callable, "madmad" or "var", default `madmad`
        Estimates the variance of the noise from details. "var" is R's, which divides by n - 1.
    boundary : bool, default False
        Include the details that a symmetric transform keeps beyond the ends.
    verbose : bool, default False
        Has no effect.
    return_threshold : bool, default False
        Return the thresholds, one for each of `levels`, instead of applying them.
    force_sure : bool, default False
        Use Stein's estimate even if the signal is sparse.
    al_check : bool, default True
        Warn if `levels` is not in rising order.
    corrected : bool, default False
        With "sure" and `by_level`, multiply the thresholds by the noise, as R does not.

    Returns
    -------
    WaveletDecomposition or ndarray

    Warns
    -----
    RCompatWarning
        With "sure", `by_level` and ``corrected=False``.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot.wavethresh import threshold, wd
    >>> threshold(wd(wb.rnorm(64, rng=1)), policy="universal", return_threshold=True).round(2)
    array([2.24, 2.24, 2.24])
    """
    result, soft = check_wd(wd)._copy(), _inputs.choice(type, "type", ("soft", "hard")) == "soft"
    policy = _inputs.choice(policy, "policy", ("sure", "universal", "manual"))
    if policy == "sure" and not soft:
        raise ValueError(
            "type is 'hard', but the policy 'sure', the default, is for soft thresholds. "
            "Pass policy='universal' or 'manual'."
        )
    chosen = _levels(levels, wd.nlevels, _inputs.flag(al_check, "al_check"))
    by_level, boundary = _inputs.flag(by_level, "by_level"), _inputs.flag(boundary, "boundary")
    force, corrected = _inputs.flag(force_sure, "force_sure"), _inputs.flag(corrected, "corrected")
    _inputs.flag(verbose, "verbose")
    variance = dev if callable(dev) else _VARIANCES[_inputs.choice(dev, "dev", _VARIANCES)]
    views = [result.D[wd._pyramid.details.place(level, boundary)] for level in chosen]

    if policy == "manual":
        cuts = _manual(value, len(views))
    else:
        if _inputs.floats(value, "value").any():
            _runtime.warn(
                f"value has no effect with policy={policy!r}, as in R. Pass policy='manual'.",
                UserWarning,
            )
        pooled = np.concatenate(views)
        groups = views if by_level else [pooled]
        if policy == "sure":
            each = _by_sure(groups, _noise(variance, pooled), force, corrected or not by_level)
        else:
            each = [_universal(len(group)) * _noise(variance, group) for group in groups]
        cuts = np.resize(each, len(views))
    if _inputs.flag(return_threshold, "return_threshold"):
        return cuts
    for view, cut in zip(views, cuts, strict=True):
        view[:] = np.where(np.abs(view) > cut, view - soft * np.copysign(cut, view), 0)
    return result
