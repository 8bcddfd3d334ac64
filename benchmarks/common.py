"""What the benchmarks share: running on both cores, timing, and printing tables."""

import os
import platform
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import scipy


def describe_machine():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    print(
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores; Python "
        f"{platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )


def in_parallel(function, jobs):
    """Map over processes of one thread each."""
    before = dict(os.environ)
    os.environ.update(OPENBLAS_NUM_THREADS="1", WISEBOOT_NUM_THREADS="1")
    try:
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            return list(pool.map(function, jobs))
    finally:
        os.environ.clear()
        os.environ.update(before)


def median_times(functions, repeats, clock=time.perf_counter):
    """Return each function's median time. They take turns, so that all meet the same load."""
    times = {name: [] for name in functions}
    for _ in range(repeats):
        for name, function in functions.items():
            start = clock()
            function()
            times[name].append(clock() - start)
    return {name: np.median(each) for name, each in times.items()}


def show(title, rows):
    """Print a list of dicts as a Markdown table."""
    table = pd.DataFrame(rows).fillna("")
    print(f"\n### {title}\n")
    for cells in [table.columns, ["---"] * table.shape[1], *table.to_numpy()]:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
