"""The scale tables of docs/performance.md: ``python -m benchmarks.scale``. Needs Linux.

Figures are with the compiled kernel, where it is installed, unless a heading says otherwise.
"""

import os
import signal
import subprocess
import sys
import time
from functools import partial

from .common import describe_machine, show
from .ranges import PATHS, options, spans

# Each call has a process of its own, so that the peak is its own.
SCRIPT = """
import time, numpy as np, wiseboot as wb
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
wb.WiSEBoot(wb.rnorm(64))
idle = peak()
x = np.random.default_rng(0).normal(size=({length}, {columns}))
print(flush=True)
times = []
while sum(times) < {patience}:
    start = time.perf_counter()
    {call}
    times.append(time.perf_counter() - start)
print(np.median(times), peak(), peak() - idle)
"""
FIXED, SELECT = "wb.WiSEBoot(x, {R}, J0=6)", "wb.WiSEBoot(x, {R})"
TEST = "wb.WiSEHypothesisTest(x, x[::-1], 5, {R}, plot=False)"


def command(call, length=1024, R=100, columns=1, patience=0.5):
    return [
        sys.executable,
        "-c",
        SCRIPT.format(call=call.format(R=R), length=length, columns=columns, patience=patience),
    ]


def measure(*args, settings=(), **sizes):
    """Return seconds, peak MiB, and MiB above that of the idle process."""
    output = subprocess.check_output(command(*args, **sizes), env=os.environ | dict(settings))
    return tuple(map(float, output.split()))


def growth(short):
    for name, call in [("J0=6", FIXED), ("Selection", SELECT)][: 1 if short else 2]:
        usual = measure(call)[0]
        for label, sizes in (
            ("T, 128 times", {"length": 2**17}),
            ("R, 100 times", {"R": 10_000}),
            ("100 series", {"columns": 100}),
        ):
            seconds, _, memory = measure(call, **sizes)
            yield {
                "Call": name,
                "Larger in": label,
                "Time over the usual": seconds / usual,
                "Memory above idle (MiB)": memory,
            }


def seconds_to_stop(call, **sizes):
    endless = command(call, patience=1e9, **sizes)
    with subprocess.Popen(endless, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        run.stdout.readline()
        time.sleep(1.5)
        sent = time.perf_counter()
        run.send_signal(signal.SIGINT)
    return time.perf_counter() - sent


def extremes(short):
    for name, call, sizes in (
        ("T=2^20, R=100, J0=6", FIXED, {"length": 2**20}),
        ("The same, symmetric", FIXED[:-1] + ", wavBC='symmetric')", {"length": 2**20}),
        ("T=2^20, R=100, selection", SELECT, {"length": 2**20}),
        ("Test, T=4096, R=100,000", TEST, {"length": 4096, "R": 100_000}),
    )[: 2 if short else 4]:
        row = {"Call": name}
        for path, setting in PATHS.items():
            seconds, peak, _ = measure(call, settings={"WISEBOOT_KERNEL": setting}, **sizes)
            row[f"{path} (s)"] = seconds
        alone = measure(call, settings={"WISEBOOT_NUM_THREADS": "1"}, **sizes)[0]
        yield row | {
            "One core over all": alone / seconds,
            "Peak (GiB)": peak / 1024,
            "Exit after Ctrl-C (s)": seconds_to_stop(call, **sizes),
        }


if __name__ == "__main__":
    chosen = options(__doc__, rounds=3)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # even in a background job
    os.environ["WISEBOOT_KERNEL"] = list(PATHS.values())[-1]
    describe_machine()
    for title, table in (
        ("Growth from T=1024, R=100 and one series", growth),
        ("The largest cases", extremes),
    ):
        show(title, spans(partial(table, chosen.short), chosen.rounds))
