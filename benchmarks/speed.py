"""The port, R and the floor, in one run: ``python -m benchmarks.speed``.

The floor is drawing the same weights and nothing else. R is timed where it has WiSEBoot.
"""

import os
import shutil
import subprocess
from functools import partial

import numpy as np

import wiseboot as wb
from wiseboot._wise.weights import LAWS, Weights
from wiseboot.rng._stream import as_source

from .common import describe_machine, median_times, show

REPEATS = 15


def r_seconds(call):
    """Time one call in R, with one BLAS thread, which is R's fastest setting for these."""
    if shutil.which("Rscript") is None:
        return None
    script = (
        "library(WiSEBoot); x <- rnorm(1024); y <- rnorm(4096); z <- y + rnorm(4096); "
        f"m <- matrix(rnorm(4096 * 11), ncol = 11); cat(system.time({call})[['elapsed']])"
    )
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(["Rscript", "-e", script], env=environment, capture_output=True)
    return float(done.stdout) if done.returncode == 0 else None


def floor(length, n_matrices, law="normal", rng=None):
    with Weights(law, "log", length, 100).draw(as_source(rng), n_matrices, int) as matrices:
        for matrix in matrices:
            for _ in matrix:
                pass


def cases():
    """Yield each name, the call here, its floor, and the call in R."""
    x, y, generator = wb.rnorm(1024), wb.rnorm(4096), np.random.default_rng(0)
    select, test = (
        partial(wb.WiSEBoot, x),
        partial(wb.WiSEHypothesisTest, y, y + wb.rnorm(4096), 5, plot=False),
    )
    for law in LAWS:
        in_r = f"WiSEBoot(x, bootDistn = '{law}')"
        yield (
            f"Selection, {law}",
            partial(select, bootDistn=law),
            partial(floor, 1024, 10, law),
            in_r,
        )
    yield (
        "Selection, Generator",
        partial(select, rng=generator),
        partial(floor, 1024, 1, rng=generator),
        "WiSEBoot(x)",
    )
    symmetric = partial(select, wavBC="symmetric")
    yield (
        "Selection, symmetric",
        symmetric,
        partial(floor, 1024, 10),
        "WiSEBoot(x, wavBC = 'symmetric')",
    )
    yield "J0=3", partial(select, J0=3), partial(floor, 1024, 1), "WiSEBoot(x, J0 = 3)"
    try:
        climate = wb.padMatrix(wb.data("CM20N20S60E")).xPad
    except FileNotFoundError:  # the time does not depend on the values
        climate = wb.rnorm(4096 * 11).reshape(-1, 11)
    yield (
        "Climate matrix, J0=5",
        partial(wb.WiSEBoot, climate, J0=5),
        partial(floor, 4096, 1),
        "WiSEBoot(m, J0 = 5)",
    )
    for boundary in ("periodic", "symmetric"):
        in_r = f"WiSEHypothesisTest(y, z, 5, plot = FALSE, wavBC = '{boundary}')"
        yield f"Test, {boundary}", partial(test, wavBC=boundary), partial(floor, 4096, 2), in_r


if __name__ == "__main__":
    describe_machine()
    wb.set_seed(1)
    rows = []
    for name, port, weights, call in cases():
        port()
        calls = {"port": port, "floor": weights}
        # Timing the port on both sides of R evens out any drift in the machine's speed.
        before, in_r, after = (
            median_times(calls, REPEATS),
            r_seconds(call),
            median_times(calls, REPEATS),
        )
        ours, least = ((before[key] + after[key]) / 2 for key in calls)
        row = {
            "Call": name,
            "Port (ms)": f"{1e3 * ours:.1f}",
            "Port / floor": f"{ours / least:.2f}",
        }
        rows.append(
            row | ({"R (s)": f"{in_r:.1f}", "R / port": round(in_r / ours)} if in_r else {})
        )
    show("R=100; T=1024, or 4096 for the matrix and the test", rows)
