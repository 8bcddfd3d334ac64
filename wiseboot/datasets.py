"""The bundled series, and WiSEBoot's seven data sets, which are found or downloaded."""

import hashlib
import os
import subprocess
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from . import _inputs
from ._files import download, write_atomically

__all__ = ["copy_r_data", "data"]

_URL = (
    "https://raw.githubusercontent.com/cran/WiSEBoot/"
    "60a9d444e06ce397f75c52fb5a62b9376ccf39a8/data/"
)
_TIMEOUT_SECONDS = 30
_SHA256 = {
    "CM20N20S150W.rda": "07f973aabb290db449022073a2bc0a2cc434a81fead56648f346c3ce80b73711",
    "CM20N20S60E.rda": "9271e97b6d6f224c4bc166897d7b963f4b1d569df6192a2d6a5dbdb409253c1b",
    "SimulatedSmoothSeries.RData": (
        "635e492fc98ff5a067b82e93c9161da7ff5f7da12b36b057740066dea8f00c5b"
    ),
    "SimulatedSNR5Series.RData": (
        "a24a5b0aa299dc07ad9e412d6d50a41eecea0ec1010eb25f56acefca3bc6dd2a"
    ),
    "SimulatedSNR9Series.RData": (
        "3fa50e027ca2aab4a8bc6ee7af2b7a10770bbefb394b5773fb27ceaf1b363c90"
    ),
    "SimulatedSNR15Series.RData": (
        "30d9465e8dce7c9143bbeb9d59447b865ab400d11fcaebfa4074f3322938e5f5"
    ),
    "SimulatedSNR25Series.RData": (
        "f055823c236bb59c2360a9d383a9eb81cc47fb8de15bd1beb5645b100754ab81"
    ),
}
_R_FILES = {Path(file).stem: file for file in _SHA256}

_AUTHORS = "M. Heyman and S. Chatterjee, WiSEBoot 1.4.0; GPL-2"
_CATALOGUE = {
    "BMW": (
        "Daily log returns of BMW shares, 1973-1996",
        "bmwRet in fExtremes, by D. Wuertz, T. Setz and Y. Chalabi; GPL-2 or later",
    ),
    "sunspots": (
        "Monthly sunspot numbers, 1749-2013",
        "WDC-SILSO, Royal Observatory of Belgium, as sunspot.month in R; GPL-2 or GPL-3",
    ),
    **{
        f"CM20N20S{longitude}": (
            f"Daily humidity at {longitude}, 2002-2010: AIRS and ten climate model runs",
            f"{_AUTHORS}; re-gridded by A. Braverman and M. Gunson, NASA-JPL",
        )
        for longitude in ("60E", "150W")
    },
    "SimulatedSmoothSeries": ("Nine signals of length 1024, J0 = 0 to 8", _AUTHORS),
    **{
        f"SimulatedSNR{snr}Series": (f"Those signals with noise, at SNR {snr}", _AUTHORS)
        for snr in (5, 9, 15, 25)
    },
}


def data(name: str | None = None) -> pd.DataFrame:
    """Load a data set, or list them all with their credits.

    ``BMW`` and ``sunspots`` ship with the package. WiSEBoot's seven are looked for in the
    folder ``WISEBOOT_DATA``, the package, the cache (``WISEBOOT_CACHE``, or the user's) and
    an installed R package, and are otherwise downloaded to the cache. Only a file with the
    right SHA-256 is used.

    Parameters
    ----------
    name : str, optional
        The data set. Leave it out for the list.

    Returns
    -------
    DataFrame
        One series per column, with R's column names, indexed by date where there are dates.

    Raises
    ------
    FileNotFoundError
        If a file is nowhere and cannot be downloaded. The message says where to put it.

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.data("BMW").shape
    (6146, 1)
    >>> wb.data().loc["sunspots", "description"]
    'Monthly sunspot numbers, 1749-2013'
    """
    if name is None:
        table = pd.DataFrame.from_dict(_CATALOGUE, "index", columns=["description", "credit"])
        return table.rename_axis("name")
    name = _inputs.choice(name, "name", _CATALOGUE)
    if name not in _R_FILES:
        path = _package_folder() / f"{name}.csv"
        return pd.read_csv(path, index_col="date", parse_dates=True)
    from .r import read_rdata

    matrix = read_rdata(_locate(_R_FILES[name]))[name].astype(float)
    return matrix if isinstance(matrix.index, pd.DatetimeIndex) else matrix.reset_index(drop=True)


def copy_r_data(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy WiSEBoot's seven data files into a folder, downloading any that are not at hand.

    Point ``WISEBOOT_DATA`` at the folder on a machine with no network. If it is ``data/`` in
    a checkout, a wheel built afterwards carries the files.

    Parameters
    ----------
    folder : path
        Where to put them. It is made if need be.

    Returns
    -------
    list of Path
        The seven files.

    Examples
    --------
    >>> import tempfile
    >>> import wiseboot as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     len(wb.datasets.copy_r_data(folder))
    7
    """
    target = Path(folder).expanduser()
    if target.exists() and not target.is_dir():
        raise NotADirectoryError(f"folder is {str(target)!r}, which is a file. Name a folder.")
    sources = [_locate(file) for file in _SHA256]
    target.mkdir(parents=True, exist_ok=True)
    for source in sources:
        write_atomically(target / source.name, source.read_bytes())
    return [target / source.name for source in sources]


def _package_folder() -> Path:
    """Return the package's data: inside it when installed, beside it in a checkout."""
    installed = Path(__file__).parent / "_data"
    return installed if installed.is_dir() else Path(__file__).parents[1] / "data"


def _cache_folder() -> Path:
    import pooch

    return Path(os.environ.get("WISEBOOT_CACHE") or pooch.os_cache("wiseboot")).expanduser()


def _r_folder() -> Path | None:
    """Ask R, if there is one, where WiSEBoot's data are."""
    from .r._home import program

    if (rscript := program("Rscript")) is None:
        return None
    command = [rscript, "-e", "writeLines(system.file('data', package='WiSEBoot'))"]
    try:
        answer = subprocess.run(command, capture_output=True, timeout=_TIMEOUT_SECONDS).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    last_line = os.fsdecode(answer).strip().rpartition("\n")[2]
    return Path(last_line) if last_line else None


def _folders() -> Iterator[Path]:
    if own := os.environ.get("WISEBOOT_DATA"):
        yield Path(own).expanduser()
    yield _package_folder()
    yield _cache_folder()
    if (folder := _r_folder()) is not None:
        yield folder


def _find(file: str) -> Path | None:
    """Return the first intact copy on this machine."""
    for folder in _folders():
        path = folder / file
        try:
            if not path.is_file():
                continue
            if hashlib.sha256(path.read_bytes()).hexdigest() == _SHA256[file]:
                return path
            fault = "has the wrong SHA-256, so it is damaged or from another version of WiSEBoot"
        except PermissionError:
            fault = "may not be read by this user"
        warnings.warn(f"{path} {fault}, and is ignored. Delete or replace it.", stacklevel=4)
    return None


def _locate(file: str) -> Path:
    if (path := _find(file)) is not None:
        return path
    try:
        return download(_URL + file, _SHA256[file], _cache_folder() / file)
    except OSError as error:
        raise FileNotFoundError(
            f"{file} is not on this machine. Get it from {_URL}{file} and put it in "
            f"{_cache_folder()}, or in a folder that the environment variable WISEBOOT_DATA "
            f"names. The download failed: {error}."
        ) from error
