"""The package's methods for every cell of an xarray grid. Needs the extra ``grid``.

Each function works along one dimension and returns a Dataset over the others: at once for
arrays in memory, and lazily for Dask arrays. Its variable ``seed`` is the ``rng`` that
reproduces a cell by itself. A cell that cannot be computed is NaN, and ``reason`` says why.
"""

from ._methods import bootstrap, compare_signals, control_fdr, hypothesis_test, select_level

__all__ = ["bootstrap", "compare_signals", "control_fdr", "hypothesis_test", "select_level"]
