"""A 2.5 degree grid of 3,012 days on one worker and on two: ``python -m benchmarks.grid``."""

import argparse
import os
import sys
import threading
import time
from contextlib import suppress

import dask
import dask.array as da
import numpy as np
import psutil
import xarray as xr
from distributed import Client, LocalCluster

import wiseboot as wb

from .common import describe_machine, show

DAYS = 3012
TRIM = "MALLOC_TRIM_THRESHOLD_"
CALLS = {
    "compare_signals, J0=5": lambda x, y: wb.grid.compare_signals(x, y, 5, rng=1),
    "hypothesis_test, J0=5, R=100": lambda x, y: wb.grid.hypothesis_test(x, y, 5, rng=1),
    "select_level, R=100, r_stream=False": lambda x, y: wb.grid.select_level(
        x, rng=1, r_stream=False
    ),
    "bootstrap, DWT, 100 resamples": lambda x, y: wb.grid.bootstrap(
        x, wb.wavestrap.autocorrelation, wb.wavestrap.DWT(), n_resamples=100, rng=1
    ),
}


def field(step, seed):
    """A yearly cycle in white noise, made chunk by chunk as if read from disk."""
    coords = {"lat": np.arange(-90, 90, step) + step / 2, "lon": np.arange(0, 360, step)}
    shape = (*map(len, coords.values()), DAYS)
    noise = da.random.default_rng(seed).normal(size=shape, chunks=(2, -1, -1))
    cycle = np.sin(2 * np.pi * np.arange(DAYS) / 365.25)
    return xr.DataArray(noise + cycle, coords, ["lat", "lon", "time"])


def compute(lazy):
    """Return the result, the seconds, and the peak GiB of this process and its workers."""
    done, peaks, process = threading.Event(), [0], psutil.Process()

    def watch():
        while not done.wait(0.5):
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peaks.append(sum(member.memory_info().rss for member in family))

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    result = lazy.compute()
    done.set()
    return result, time.perf_counter() - start, max(peaks) / 2**30


def on_cluster(lazy, workers, trim=False):
    """Compute on new workers, with or without Dask's habit of returning freed memory at once."""
    os.environ.pop(TRIM, None)  # an earlier cluster leaves it set
    config = {} if trim else {f"distributed.nanny.pre-spawn-environ.{TRIM}": None}
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set(config),
        LocalCluster(n_workers=workers, **options) as cluster,
        Client(cluster),
    ):
        return compute(lazy)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--step", type=float, default=2.5, help="the cells' size in degrees")
    x, y = (field(parser.parse_args().step, seed) for seed in (0, 1))
    describe_machine()
    rows = []
    for name, call in CALLS.items():
        first, one, small = on_cluster(call(x, y), 1)
        second, two, large = on_cluster(call(x, y), 2)
        _, trimming, _ = on_cluster(call(x, y), 2, trim=True)
        rows.append({
            "Call": name,
            "One worker (s)": round(one),
            "Two (s)": round(two),
            "One over two": f"{one / two:.2f}",
            "Trimming over not": f"{trimming / two:.2f}",
            "Peak (GiB)": f"{small:.2f} and {large:.2f}",
            "Identical": first.identical(second) and bool((first["reason"] == "").all()),
        })  # fmt: skip
        print(rows[-1], file=sys.stderr, flush=True)
    show(f"{x[..., 0].size:,} cells of {DAYS:,} days", rows)
