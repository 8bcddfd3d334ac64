"""Reading and writing R's files, without R."""

import gzip
import os
from pathlib import Path
from typing import Any

from .._files import write_atomically
from ..port import WiSEBootResult
from ._from_r import NOT_DATA, Reader
from ._parse import parse
from ._to_r import serialize, usable_in_r


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is a {type(path).__name__}. Pass the name of a file.")
    return Path(path).expanduser()


def read(path: Any, workspace: bool | None) -> Any:
    """Read a file. `workspace` says which kind it must be; None takes either."""
    file = _path(path)
    source = f"path {str(file)!r}"
    tree, encoding = parse(file.read_bytes(), source)
    if workspace is not None and isinstance(tree, list) != workspace:
        raise ValueError(
            f"{source} holds one object, from saveRDS(). Use read_rds."
            if workspace
            else f"{source} holds a workspace, from save(). Use read_rdata."
        )
    reader = Reader(encoding)
    try:
        if isinstance(tree, list):
            objects = {reader.name(name): reader.convert(obj) for name, obj in tree}
            return {name: value for name, value in objects.items() if value is not NOT_DATA}
        value = reader.convert(tree)
    except (ValueError, TypeError, AttributeError, LookupError) as error:
        raise ValueError(
            f"{source} holds a malformed object: {error}. Save it again from R, unaltered."
        ) from error
    if value is NOT_DATA:
        raise ValueError(f"{source} holds R code or an environment, not data. Save data instead.")
    return value


def read_rds(path: str | os.PathLike[str]) -> Any:
    """Read an object that R's ``saveRDS`` wrote. Nothing in the file is executed.

    Parameters
    ----------
    path : path
        The file, in any of R's formats, compressed with gzip, bzip2, xz or not at all.

    Returns
    -------
    object
        WiSEBoot's results become this package's. Matrices and data frames become DataFrames,
        ``ts`` objects Series or DataFrames, vectors arrays, and lists dicts or lists.

    Raises
    ------
    ValueError
        If the file is truncated, damaged or not R's.

    Examples
    --------
    >>> import tempfile
    >>> import wiseboot as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wb.r.write_rds(wb.padVector([3, 1, 4]), f"{folder}/padded.rds")
    ...     wb.r.read_rds(f"{folder}/padded.rds")
    padVector: xPad (4,), with the data at 1 to 3 (counted from 1)
    """
    return read(path, workspace=False)


def read_rdata(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a workspace that R's ``save`` or ``save.image`` wrote. Nothing in it is executed.

    Parameters
    ----------
    path : path
        The ``.RData`` or ``.rda`` file.

    Returns
    -------
    dict
        Each object by its name, converted as in `read_rds`. Functions, formulas and
        environments are left out. A ``.Random.seed`` takes effect only by `resume_stream`.

    Examples
    --------
    >>> import tempfile
    >>> import wiseboot as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     workspace = wb.r.read_rdata(wb.datasets.copy_r_data(folder)[0])
    >>> workspace["CM20N20S150W"].shape
    (3012, 11)
    """
    return read(path, workspace=True)


def write_rds(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a result for R's ``readRDS``. The file appears whole or not at all.

    A fit is laid out so that R's ``retrieveBootstrapSample`` and ``WiSEConfidenceRegion``
    accept it even if its level was selected: it keeps all its axes, and with one series the
    selected row of ``MSECriteria`` comes first. `read_rds` undoes both.

    Parameters
    ----------
    result : object
        What one of R's eight functions returned here, or a dict of such things.
    path : path
        The file to write or replace.

    Examples
    --------
    >>> import tempfile
    >>> import wiseboot as wb
    >>> fit = wb.WiSEBoot(wb.rnorm(64), R=10)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wb.r.write_rds(fit, f"{folder}/fit.rds")
    ...     wb.r.compare(fit, wb.r.read_rds(f"{folder}/fit.rds")).ok
    True
    """
    if isinstance(result, str | os.PathLike):
        raise TypeError("result is a path. Pass the result first, then the path.")
    file = _path(path)
    if not file.parent.is_dir():
        raise FileNotFoundError(f"path is in {str(file.parent)!r}, which does not exist. Make it.")
    write_atomically(file, gzip.compress(serialize(_usable(result)), compresslevel=6, mtime=0))


def _usable(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _usable(item) for name, item in value.items()}
    return usable_in_r(value) if isinstance(value, WiSEBootResult) else value
