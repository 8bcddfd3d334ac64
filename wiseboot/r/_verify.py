"""One call, run in both languages."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _inputs, port
from .._wavelets.smoothers import Wavelet
from ..port._results import RList
from ..port._seasons import as_date
from ..rng._stream import RStream, check_seed
from . import _bridge
from ._compare import COLUMNS, Report, compare, tolerance_for
from ._seed import as_vector
from ._to_r import build

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: function for name in port.__all__ if inspect.isfunction(function := getattr(port, name))
}
_TAKE_MATRICES = ("WiSEBoot", "padMatrix", "deSeasonalize")
_PYTHON_ONLY = ("rng", "corrected", "progress", "plot", "style")


def _dates_for_r(dates: Any, kind: str) -> Any:
    items = pd.Series(dates.iloc[:, 0] if isinstance(dates, pd.DataFrame) else dates)
    if kind == "custom":
        return pd.factorize(items)[0]
    # Only month and day matter, and a leap year has them all.
    days = [f"2000-{day.month:02}-{day.day:02}" for day in map(as_date, items)]
    return build(np.array(days, dtype="datetime64[D]").astype(float), {"class": "Date"})


def _r_arguments(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """Spell validated arguments as R needs them. Tables go as matrices, as R's data are."""
    arguments: dict[str, Any] = {}
    for key, value in given.items():
        if key in _PYTHON_ONLY or (np.ndim(value) == 0 and _inputs.is_missing(value)):
            continue
        if key == "dates":
            value = _dates_for_r(value, given["type"])
        elif key in ("by_row", "replaceLinearTrend"):
            value = bool(value)
        elif key == "TauSq" and not isinstance(value, str):
            value = "1"
        elif not isinstance(value, str | RList):
            value = _inputs.floats(value, key)
            if np.isnan(value).all():
                continue
            if name not in _TAKE_MATRICES or (key == "XParam" and value.size == 2):
                value = value.ravel()
        arguments[key.replace("_", ".")] = value
    if name == "smoothTimeSeries":
        if given["plot"] is not None:
            arguments["plotLevels"] = given["plot"]
        if "main" in given["style"]:
            arguments["main"] = str(given["style"]["main"])
    elif "plot" in given:
        arguments["plot"] = False
    return arguments


def _known_defect(name: str, arguments: dict[str, Any], error: str) -> str | None:
    """Name the reason that R stopped on a call that is valid, if it is a known one."""
    fits = [value for value in arguments.values() if isinstance(value, port.WiSEBootResult)]
    test, symmetric = name == "WiSEHypothesisTest", arguments.get("wavBC") == "symmetric"
    defects = {
        "TauSq='1' in the test": test and arguments["TauSq"] == "1",
        "the symmetric boundary on a series shorter than the filter": symmetric
        and "should not happen" in error,
        "bootDistn='lognormal' with a fixed J0": name == "WiSEBoot"
        and arguments["bootDistn"] == "lognormal"
        and "J0" in arguments,
        "a fit with J0=None, whose axes of length 1 are dropped": any(
            fit.BootWavelet.ndim < 3 for fit in fits
        ),
        "a region from fits with R=1": name == "WiSEConfidenceRegion" and fits[0]._shape[0] == 1,
        "plotLevels='all' with main": arguments.get("plotLevels") == "all" and "main" in arguments,
        "the test on data in very small or very large units": test and "singular" in error,
    }
    return next((defect for defect, applies in defects.items() if applies), None)


def run_both(
    name: str, args: tuple[Any, ...], kwargs: dict[str, Any], seed: int
) -> tuple[Report, _bridge.Answer]:
    """Return `verify`'s report, and R's answer."""
    function = _FUNCTIONS[_inputs.choice(name, "function", _FUNCTIONS)]
    if "rng" in kwargs:
        raise TypeError("rng cannot be shared with R. Pass seed instead.")
    signature, stream = inspect.signature(function), RStream(seed)
    bound = signature.bind(*args, **kwargs)
    bound.apply_defaults()
    given = dict(bound.arguments)
    undrawn = None if name == "smoothTimeSeries" else False
    overrides = {"rng": stream, "plotLevels": "none", "plot": undrawn}
    bound.arguments.update({key: value for key, value in overrides.items() if key in given})
    with warnings.catch_warnings(record=True, action="always") as caught:
        ours = function(*bound.args, **bound.kwargs)
    notes = tuple(str(warning.message) for warning in caught)

    arguments = _r_arguments(name, given)
    answer = _bridge.run(_bridge.exported("WiSEBoot", name), arguments, seed)
    if answer.error is not None:
        defect = _known_defect(name, arguments, answer.error)
        cause = f"on a known defect, {defect}; the port runs" if defect else "for no known reason"
        note = f"R stopped {cause}. R said: {answer.error.strip()}"
        return Report(False, pd.DataFrame(columns=COLUMNS), (note, *notes), defect), answer

    wavelet = (
        Wavelet.checked(given["wavFam"], given["wavFil"], "periodic")
        if "wavFam" in given
        else None
    )
    report = compare(ours, answer.value, rtol=None if wavelet is None else tolerance_for(wavelet))
    if "rng" in given:
        state = compare(
            {".Random.seed": as_vector(stream)}, {".Random.seed": answer.state}, rtol=0
        )
        report = replace(
            report, ok=report.ok and state.ok, table=pd.concat([report.table, state.table])
        )
    # The seed is the same here, so compare's guess at it would mislead.
    if given.get("corrected") and not report.ok:
        notes += ("corrected=True departs from R on purpose.",)
    return replace(report, notes=notes), answer


def verify(function: str, /, *args: Any, seed: int = 1, **kwargs: Any) -> Report:
    """Run one of R's eight functions here and in R, from the same seed, and compare.

    It needs R, the R package WiSEBoot and rpy2. Nothing is drawn, and neither language's
    random stream is disturbed.

    Parameters
    ----------
    function : str
        The function's name, such as "WiSEBoot".
    *args, **kwargs
        Its arguments, spelled as in Python.
    seed : int, default 1
        The seed for both.

    Returns
    -------
    Report
        With a last row for where the random stream ended. If R stopped, ``ok`` is false and
        ``defect`` says on which known defect.

    Raises
    ------
    RUnavailableError
        If R, rpy2 or WiSEBoot is missing, or rpy2 is too new for R.

    Examples
    --------
    >>> import wiseboot as wb
    >>> try:
    ...     assert wb.r.verify("WiSEBoot", wb.rnorm(64), R=10, seed=1414).ok
    ... except wb.r.RUnavailableError as error:
    ...     remedy = str(error)
    """
    name = getattr(function, "__name__", function)
    return run_both(name, args, kwargs, check_seed(seed, "seed"))[0]
