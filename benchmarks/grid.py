"""Grids against version 1, against a transform, and on Dask: ``python -m benchmarks.grid``.

Version 1 is taken from the repository's history. Each version runs in a process of its own,
so this module imports the package only inside its functions.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from functools import lru_cache
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import psutil
import pywt
import xarray as xr

from .common import describe_machine, show
from .ranges import span

VERSION_1 = "92676d8"
DAYS = 3012
TRIM = "MALLOC_TRIM_THRESHOLD_"
COMPARE, TRANSFORM = "compare_signals, J0=5", "pywt.wavedec"
# For each: the call, and the cells that version 1 computes in about a second.
CALLS = {
    COMPARE: (lambda wb, x, y: wb.grid.compare_signals(x, y, 5, rng=1), 100),
    "hypothesis_test, J0=5": (lambda wb, x, y: wb.grid.hypothesis_test(x, y, 5, rng=1), 40),
    "hypothesis_test, r_stream=False": (
        lambda wb, x, y: wb.grid.hypothesis_test(x, y, 5, rng=1, r_stream=False),
        60,
    ),
    "select_level": (lambda wb, x, y: wb.grid.select_level(x, rng=1), 8),
    "select_level, r_stream=False": (
        lambda wb, x, y: wb.grid.select_level(x, rng=1, r_stream=False),
        40,
    ),
    "bootstrap": (lambda wb, x, y: wb.grid.bootstrap(x, np.mean, rng=1), 8),
    "bootstrap, 100 resamples": (
        lambda wb, x, y: wb.grid.bootstrap(x, np.mean, n_resamples=100, rng=1),
        60,
    ),
    "bootstrap, DWT, 100 resamples": (
        lambda wb, x, y: wb.grid.bootstrap(
            x, wb.wavestrap.autocorrelation, wb.wavestrap.DWT(), n_resamples=100, rng=1
        ),
        120,
    ),
}


def lazy_fields(cells, n_chunks):
    """Two fields of a yearly cycle in white noise, made chunk by chunk as if read from disk."""
    shape, cycle = (
        (n_chunks, cells // n_chunks, DAYS),
        np.sin(2 * np.pi * np.arange(DAYS) / 365.25),
    )
    noises = (
        da.random.default_rng(seed).normal(size=shape, chunks=(1, -1, -1)) for seed in (0, 1)
    )
    return [xr.DataArray(noise + cycle, dims=["lat", "lon", "time"]) for noise in noises]


@lru_cache(maxsize=1)
def fields(cells):
    return [field.compute() for field in lazy_fields(cells, 4)]


def use(folder, compiled):
    """Choose the version that this process imports, and whether it finds the extra."""
    if folder:
        sys.path.insert(0, folder)
    if not compiled:
        sys.modules["numba"] = None


def seconds(name, cells):
    import wiseboot as wb

    x, y = fields(cells)
    start = time.perf_counter()
    if name == TRANSFORM:
        for field in x, y:
            pywt.wavedec(field.values, "sym8", "periodization")
    else:
        assert (CALLS[name][0](wb, x, y)["reason"] == "").all()
    return time.perf_counter() - start


def in_memory(names, size, repeats):
    """Time the versions in turns, after a first call that loads what they need."""
    root = Path(__file__).parents[1]
    archive = subprocess.check_output(["git", "archive", VERSION_1, "wiseboot"], cwd=root)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(tarfile.open(fileobj=io.BytesIO(archive))).extractall(
            folder, filter="data"
        )
        versions = {"old": (folder, False), "Without the extra": (None, False)}
        if find_spec("numba"):
            versions["With it"] = (None, True)
        pools = {
            label: stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"), use, choice))
            for label, choice in versions.items()
        }
        rows = []
        for name in names:
            cells, jobs = size * CALLS[name][1], {label: (p, name) for label, p in pools.items()}
            if name == COMPARE:
                jobs[TRANSFORM] = (pools["old"], TRANSFORM)
            turns = [
                [pool.submit(seconds, job, cells).result() for pool, job in jobs.values()]
                for _ in range(repeats + 1)
            ]
            times = dict(zip(jobs, np.transpose(turns[1:]), strict=True))
            row = {"Call": name, "Cells": cells}
            for label in list(versions)[1:]:
                row[label] = span(times["old"] / times[label])
            rows.append(row | {"ms a cell": f"{1e3 * np.median(times[label]) / cells:.2g}"})
            print(rows[-1], file=sys.stderr, flush=True)
            if name == COMPARE:
                for label in versions:
                    who = "version 1" if label == "old" else label.lower()
                    ratio = span(times[label] / times[TRANSFORM])
                    print(f"{COMPARE} over {TRANSFORM} of both fields, {who}: {ratio}")
    show(f"Times as fast as version 1, in memory, on series of {DAYS:,} days", rows)


def compute(lazy):
    """Return the result, the seconds, and the peak GiB of this process and its workers."""
    done, peaks, process = threading.Event(), [0], psutil.Process()

    def watch():
        while not done.wait(0.2):
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peaks.append(sum(member.memory_info().rss for member in family))

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    result = lazy.compute()
    done.set()
    return result, time.perf_counter() - start, max(peaks) / 2**30


def on_cluster(grids, trim):
    """Compute each on two workers, with or without Dask's habit of returning freed memory."""
    from distributed import Client, LocalCluster

    os.environ.pop(TRIM, None)  # an earlier cluster leaves it set
    config = {} if trim else {f"distributed.nanny.pre-spawn-environ.{TRIM}": None}
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with dask.config.set(config), LocalCluster(n_workers=2, **options) as cluster, Client(cluster):
        for lazy in grids:
            lazy.isel(lat=slice(2)).compute()
        return [compute(lazy) for lazy in grids]


def on_dask(names, size, repeats):
    import wiseboot as wb

    grids = [CALLS[name][0](wb, *lazy_fields(size * CALLS[name][1], 8)) for name in names]
    turns = [[on_cluster(grids, trim) for trim in (True, False)] for _ in range(repeats)]
    rows = []
    for at, name in enumerate(names):
        pairs = [(trimming[at], other[at]) for trimming, other in turns]
        rows.append({
            "Call": name,
            "Cells": grids[at]["seed"].size,
            "Trimming over not": span([a[1] / b[1] for a, b in pairs]),
            "Peak (GiB)": f"{max(a[2] for a, _ in pairs):.2f}",
            "Identical": all(a[0].identical(b[0]) for a, b in pairs),
        })  # fmt: skip
    show("On a LocalCluster of two workers, as Dask sets them up", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="fewer cells and turns")
    parser.add_argument("--only", choices=["memory", "dask"])
    parser.add_argument("--call", default="", help="only the calls with this in their name")
    options = parser.parse_args()
    chosen = [name for name in CALLS if options.call in name]
    os.environ["PYTHONWARNINGS"] = "ignore:A cell of x"  # their cycle is of no account here
    describe_machine()
    if options.only != "dask":
        in_memory(chosen, *((2, 1) if options.short else (3, 3)))
    if options.only != "memory":
        on_dask(chosen, *((2, 1) if options.short else (8, 3)))
