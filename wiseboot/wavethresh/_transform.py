"""The transform, its inverse, and reading and writing one level."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _time
from .._typing import Floats
from .._wavelets.pyramid import Layout, pyramid
from ._object import WaveletDecomposition, check_wd, checked_wavelet

_ASPECTS: dict[str, Callable[[Floats], Floats]] = {
    "Identity": np.array,
    "Re": np.array,
    "Mod": np.abs,
    "abs": np.abs,
}


def wd(
    data: ArrayLike,
    filter_number: int = 10,
    family: str = "DaubLeAsymm",
    type: str = "wavelet",
    bc: str = "periodic",
    verbose: bool = False,
    min_scale: int = 0,
    precond: bool = True,
) -> WaveletDecomposition:
    """Take the decimated wavelet transform of a series, as wavethresh's ``wd`` does.

    Parameters
    ----------
    data : array_like
        One series of length 2**J.
    filter_number : int, default 10
        Vanishing moments: 4 to 10, or 1 to 10 for "DaubExPhase". `WiSEBoot` defaults to 8.
    family : {"DaubLeAsymm", "DaubExPhase"}, default "DaubLeAsymm"
        Daubechies' least asymmetric or extremal phase wavelets.
    type : {"wavelet"}
        R's other type, "station", is not ported.
    bc : {"periodic", "symmetric"}, default "periodic"
        How the transform continues the series past its ends.
    verbose, min_scale, precond
        Have no effect. R uses the last two for its boundary "interval", which is not ported.

    Returns
    -------
    WaveletDecomposition

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.wavethresh.wd(wb.rnorm(64), filter_number=8)
    wd: 6 levels of a series of length 64
      DaubLeAsymm 8, periodic; 63 of 63 details are not zero
    """
    series = _inputs.one_series(data, "data", min_length=2)
    n_levels = _inputs.dyadic_levels(series, "data")
    if type == "station":
        raise ValueError("type='station' is not ported. Use type='wavelet', or pywt.swt.")
    _inputs.choice(type, "type", ("wavelet",))
    _inputs.flag(verbose, "verbose")
    _inputs.integer(min_scale, "min_scale", 0)
    _inputs.flag(precond, "precond")
    wavelet = checked_wavelet(filter_number, family, bc)
    _time.warn_positional({"data": data})
    coefficients = pyramid(wavelet, n_levels).decompose(series.values[0])
    return WaveletDecomposition._of(wavelet, n_levels, *coefficients)


def wr(
    wd: WaveletDecomposition,
    start_level: int = 0,
    verbose: bool = False,
    bc: str | None = None,
    return_object: bool = False,
    filter_number: int | None = None,
    family: str | None = None,
) -> Any:
    """Invert the transform, as wavethresh's ``wr`` does.

    Parameters
    ----------
    wd : WaveletDecomposition
    start_level : int, default 0
        Start from this level's scaling coefficients, and use the details from it on.
    verbose : bool, default False
        Has no effect.
    bc : str, optional
        If given, it must be the boundary of `wd`.
    return_object : bool, default False
        Return the decomposition with its scaling coefficients rebuilt, instead of the series.
    filter_number, family : optional
        Rebuild with another filter than that of `wd`.

    Returns
    -------
    ndarray or WaveletDecomposition

    Examples
    --------
    >>> from wiseboot.wavethresh import wd, wr
    >>> wr(wd([3, 1, 4, 1, 5, 9, 2, 6])).round(6)
    array([3., 1., 4., 1., 5., 9., 2., 6.])
    """
    result = check_wd(wd)._copy()
    own, n_levels = wd._wavelet, wd.nlevels
    start = _inputs.integer(start_level, "start_level", 0, n_levels - 1)
    _inputs.flag(verbose, "verbose")
    wavelet = checked_wavelet(
        own.number if filter_number is None else filter_number,
        own.family if family is None else family,
        own.boundary if bc is None else bc,
    )
    steps = pyramid(wavelet, n_levels)
    if wavelet.boundary != own.boundary or steps.details.indices != wd._pyramid.details.indices:
        raise ValueError(
            f"wd was made with bc={own.boundary!r} and filter_number={own.number}, and does not "
            f"hold the coefficients that bc={wavelet.boundary!r} and filter_number="
            f"{wavelet.number} need. Leave both arguments out."
        )
    result.C = steps.rebuild(result.C, result.D, start)
    if not _inputs.flag(return_object, "return_object"):
        return result.C[steps.scaling.place(n_levels)].copy()
    if start:  # R drops the coarser levels
        result.C = steps.completed(result.C[: steps.scaling.place(start).stop])
    if wavelet != own:
        result.filter = WaveletDecomposition._of(wavelet, n_levels, result.C, result.D).filter
    return result


def nlevelsWT(object: WaveletDecomposition) -> int:
    """Return the number of levels of details: J, for a series of length 2**J.

    Parameters
    ----------
    object : WaveletDecomposition

    Returns
    -------
    int

    Examples
    --------
    >>> from wiseboot.wavethresh import nlevelsWT, wd
    >>> nlevelsWT(wd(range(32)))
    5
    """
    return check_wd(object, "object").nlevels


def _place(layout: Layout, level: Any, boundary: Any) -> slice:
    checked = _inputs.integer(level, "level", 0, len(layout.indices) - 1, ", 0 being the coarsest")
    return layout.place(checked, _inputs.flag(boundary, "boundary"))


def _read(values: ArrayLike, place: slice, aspect: Any) -> Floats:
    view = _ASPECTS[_inputs.choice(aspect, "aspect", _ASPECTS)]
    return view(np.asarray(values, dtype=float)[place])


def _write(wd: WaveletDecomposition, field: str, place: slice, v: Any, index: Any) -> Any:
    values = _inputs.finite(v, "v")
    if values.size != place.stop - place.start or values.size not in (1, *values.shape):
        raise ValueError(
            f"v has shape {values.shape}, but the level holds {place.stop - place.start} "
            "coefficients. Pass a vector with one value for each."
        )
    if _inputs.flag(index, "index"):
        return {"ix1": place.start + 1, "ix2": place.stop}
    result = wd._copy()
    result[field][place] = values.ravel()
    return result


def accessD(
    wd: WaveletDecomposition, level: int, boundary: bool = False, aspect: str = "Identity"
) -> Floats:
    """Return a copy of one level's details.

    Parameters
    ----------
    wd : WaveletDecomposition
    level : int
        From 0, the coarsest, to J - 1. Level j has 2**j details.
    boundary : bool, default False
        Include those that a symmetric transform keeps beyond the ends.
    aspect : {"Identity", "Re", "Mod", "abs"}, default "Identity"
        The last two return absolute values.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from wiseboot.wavethresh import accessD, wd
    >>> accessD(wd([1, 1, 3, 3], 1, "DaubExPhase"), level=0).round(9)
    array([-2.])
    """
    place = _place(check_wd(wd)._pyramid.details, level, boundary)
    return _read(wd.D, place, aspect)


def accessC(
    wd: WaveletDecomposition,
    level: int | None = None,
    boundary: bool = False,
    aspect: str = "Identity",
) -> Floats:
    """Return a copy of one level's scaling coefficients.

    As in R, they do not follow edits to the details until ``wr(wd, return_object=True)``.

    Parameters
    ----------
    wd : WaveletDecomposition
    level : int, optional
        From 0, the coarsest, to J, the series itself and the default.
    boundary, aspect
        As in `accessD`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from wiseboot.wavethresh import accessC, wd
    >>> accessC(wd([1, 1, 3, 3], 1, "DaubExPhase"), level=0).round(9)
    array([4.])
    """
    layout = check_wd(wd)._pyramid.scaling
    return _read(wd.C, _place(layout, wd.nlevels if level is None else level, boundary), aspect)


def putD(
    wd: WaveletDecomposition, level: int, v: ArrayLike, boundary: bool = False, index: bool = False
) -> Any:
    """Return a copy of a decomposition with one level's details replaced.

    Parameters
    ----------
    wd : WaveletDecomposition
    level : int
        From 0, the coarsest, to J - 1.
    v : array_like
        The new details, as many as `accessD` returns.
    boundary : bool, default False
        As in `accessD`.
    index : bool, default False
        Instead return the first and last position in ``wd.D``, ``ix1`` and ``ix2``, counted
        from 1 as in R.

    Returns
    -------
    WaveletDecomposition or dict

    Examples
    --------
    >>> from wiseboot.wavethresh import putD, wd, wr
    >>> wr(putD(wd([1, 3, 5, 9], 1, "DaubExPhase"), 1, [0, 0])).round(9)
    array([2., 2., 7., 7.])
    """
    return _write(wd, "D", _place(check_wd(wd)._pyramid.details, level, boundary), v, index)


def putC(
    wd: WaveletDecomposition, level: int, v: ArrayLike, boundary: bool = False, index: bool = False
) -> Any:
    """Return a copy of a decomposition with one level's scaling coefficients replaced.

    `wr` reads only those of its `start_level`.

    Parameters
    ----------
    wd : WaveletDecomposition
    level : int
        From 0, the coarsest, to J.
    v, boundary, index
        As in `putD`.

    Returns
    -------
    WaveletDecomposition or dict

    Examples
    --------
    >>> from wiseboot.wavethresh import putC, wd, wr
    >>> wr(putC(wd([1, 3, 5, 7], 1, "DaubExPhase"), 0, 0)).round(9)
    array([-3., -1.,  1.,  3.])
    """
    return _write(wd, "C", _place(check_wd(wd)._pyramid.scaling, level, boundary), v, index)
