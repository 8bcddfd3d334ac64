"""The speed tables of docs/performance.md: ``python -m benchmarks.speed``.

Each figure is a range over rounds, with and without the compiled kernel. R is timed where it
has WiSEBoot. The full run takes about six minutes, and needs an idle machine.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from scipy.special import ndtri

import wiseboot as wb
from wiseboot._wise.weights import LAWS

from .common import describe_machine, median_times, show
from .ranges import PATHS, options, spans


def r_seconds(call):
    """Return a call's CPU time in R, with one BLAS thread, R's fastest setting for these."""
    if shutil.which("Rscript") is None:
        return None
    script = (
        "library(WiSEBoot); x <- rnorm(1024); y <- rnorm(4096); z <- y + rnorm(4096); "
        f"cat(sum(system.time({call})[1:2]))"
    )
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(["Rscript", "-e", script], env=environment, capture_output=True)
    return float(done.stdout) if done.returncode == 0 else None


def on_each_path(call):
    def under(setting):
        with patch.dict(os.environ, WISEBOOT_KERNEL=setting):
            call()

    return {path: partial(under, setting) for path, setting in PATHS.items()}


def everyday_calls():
    """Yield each name, the call here, and the call in R."""
    x, y = wb.rnorm(1024), wb.rnorm(4096)
    select = partial(wb.WiSEBoot, x)
    for law in LAWS:  # R's time hardly depends on the law, so one stands for all.
        yield f"Selection, {law}", partial(select, bootDistn=law), "WiSEBoot(x)"
    yield "Selection, `Generator`", partial(select, rng=np.random.default_rng(0)), "WiSEBoot(x)"
    in_r = "WiSEBoot(x, wavBC = 'symmetric')"
    yield "Selection, symmetric", partial(select, wavBC="symmetric"), in_r
    yield "J0=3", partial(select, J0=3), "WiSEBoot(x, J0 = 3)"
    test = partial(wb.WiSEHypothesisTest, y, y + wb.rnorm(4096), 5, plot=False)
    yield "Test, J0=5", test, "WiSEHypothesisTest(y, z, 5, plot = FALSE)"


def cpu_seconds(call, repeats):
    return float(np.median(timeit.repeat(call, timer=time.process_time, repeat=repeats, number=1)))


def against_r(short):
    """Compare CPU times, which other work disturbs least. Calls this short use one core."""
    time_in_r = cache(r_seconds)
    for name, call, r_call in everyday_calls():
        # Timing the port on both sides of R evens out any drift in the machine's speed.
        calls, repeats = on_each_path(call), 3 if short else 5
        before = {path: cpu_seconds(calls[path], repeats) for path in PATHS}
        in_r = time_in_r(r_call)
        ours = {path: (before[path] + cpu_seconds(calls[path], repeats)) / 2 for path in PATHS}
        row = {"Call": name} | {f"{path} (ms)": 1e3 * ours[path] for path in PATHS}
        yield row | {f"{path}, times R": in_r / ours[path] for path in PATHS if in_r}


def floor(count, block=1 << 16):
    """Draw R's normals with NumPy on one core, and do nothing else."""
    bits = np.random.MT19937(0)
    for _ in range(count // block):
        words = bits.random_raw(2 * block).view(np.int64)
        values = words[1::2] * 2.0**-32
        values += words[::2] >> 5
        values *= 2.0**-27
        ndtri(values, out=values)


def long_runs(short):
    x, R = wb.rnorm(4096), 10_000
    times = {}
    for law in ("normal", "t5") if short else LAWS:
        calls = on_each_path(partial(wb.WiSEBoot, x, R, J0=4, bootDistn=law, progress=False))
        times[law] = median_times({**calls, "floor": partial(floor, R * len(x))}, 1)
    least = np.median([each["floor"] for each in times.values()])
    for path in PATHS:
        yield {"": path} | {law: float(each[path] / least) for law, each in times.items()}


def loading():
    script = """
import time, wiseboot as wb
start = time.perf_counter()
wb.rnorm(1)
print(time.perf_counter() - start)
"""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"WISEBOOT_KERNEL": "on", "NUMBA_CACHE_DIR": folder}
        yield {
            heading: float(
                subprocess.check_output([sys.executable, "-c", script], env=environment)
            )
            for heading in ("Compiling (s)", "From the cache (s)")
        }


if __name__ == "__main__":
    chosen = options(__doc__, rounds=4)
    describe_machine()
    wb.set_seed(1)
    for warm_up in on_each_path(partial(wb.WiSEBoot, wb.rnorm(1024), bootDistn="t5")).values():
        warm_up()
    for title, table in (
        ("R=100; T=1024, or 4096 in the last row", against_r),
        ("T=4096, R=10000, J0=4: time over the floor", long_runs),
    ):
        show(title, spans(partial(table, chosen.short), chosen.rounds))
    if len(PATHS) > 1:
        show("Loading the kernel", spans(loading, chosen.rounds))
