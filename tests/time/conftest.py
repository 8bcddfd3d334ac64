import pytest

for _package in ("cftime", "polars", "pyarrow", "xarray"):
    pytest.importorskip(_package)
pytest.importorskip("pandas", "2.2", "the tests spell frequencies as pandas does from 2.2")
