import pytest

from wiseboot.r import read_rdata, read_rds


@pytest.fixture
def saved(r, tmp_path):
    """Return what read_rds makes of an R expression."""

    def read(expression, **variables):
        path = tmp_path / "object.rds"
        r(f"saveRDS({{ {expression} }}, path)", path=str(path), **variables)
        return read_rds(path)

    return read


@pytest.fixture
def workspace(r, tmp_path):
    """Return what read_rdata makes of the variables that some R code leaves."""

    def read(code, **options):
        path = tmp_path / "work.RData"
        r(
            "e <- new.env(parent = globalenv()); eval(parse(text = lines), e); "
            "save(list = ls(e, all.names = TRUE), envir = e, file = path)",
            lines=code,
            path=str(path),
        )
        return read_rdata(path, **options)

    return read
