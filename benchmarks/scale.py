"""Time and peak memory as the problem grows: ``python -m benchmarks.scale``. Needs Linux."""

import os
import signal
import subprocess
import sys
import time

from .common import describe_machine, show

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
while sum(times) < 2:
    start = time.perf_counter()
    {call}
    times.append(time.perf_counter() - start)
print(np.median(times), peak(), peak() - idle)
"""
FIXED, SELECT = "wb.WiSEBoot(x, {R}, J0=6)", "wb.WiSEBoot(x, {R})"
TEST = "wb.WiSEHypothesisTest(x, x[::-1], 5, {R}, plot=False)"


def command(call, length=1024, R=100, columns=1):
    return [
        sys.executable,
        "-c",
        SCRIPT.format(call=call.format(R=R), length=length, columns=columns),
    ]


def measure(*args, threads=None, **sizes):
    """Return seconds, peak MiB, and MiB above that of the idle process."""
    setting = {"WISEBOOT_NUM_THREADS": str(threads)} if threads else {}
    output = subprocess.check_output(command(*args, **sizes), env={**os.environ, **setting})
    return tuple(map(float, output.split()))


def growth():
    rows = []
    for name, call in (("J0=6", FIXED), ("Selection", SELECT)):
        usual = measure(call)[0]
        for key, label, values in (
            ("length", "T, 16 and 128 times", (2**14, 2**17)),
            ("R", "R, 10 and 100 times", (1000, 10000)),
            ("columns", "Series, 10 and 100 times", (10, 100)),
        ):
            results = [measure(call, **{key: value}) for value in values]
            rows.append({
                "Call": name,
                "Larger in": label,
                "Time over the usual": " and ".join(f"{t / usual:.1f}" for t, _, _ in results),
                "Memory above idle (MiB)": " and ".join(f"{m:.0f}" for _, _, m in results),
            })  # fmt: skip
    show("Growth from T=1024, R=100 and one series", rows)


def extremes():
    rows = []
    for name, call, sizes in (
        ("T=2^20, R=100, J0=6", FIXED, {"length": 2**20}),
        ("The same, symmetric", FIXED[:-1] + ", wavBC='symmetric')", {"length": 2**20}),
        ("T=2^20, R=100, selection", SELECT, {"length": 2**20}),
        ("Test, T=4096, R=100,000", TEST, {"length": 4096, "R": 100_000}),
    ):
        (seconds, peak, _), (alone, _, _) = (measure(call, threads=n, **sizes) for n in (2, 1))
        with subprocess.Popen(command(call, **sizes), stdout=-1, stderr=subprocess.DEVNULL) as run:
            run.stdout.readline()
            time.sleep(1.5)
            sent = time.perf_counter()
            run.send_signal(signal.SIGINT)
        rows.append({
            "Call": name,
            "Two threads (s)": f"{seconds:.1f}",
            "One over two": f"{alone / seconds:.2f}",
            "Peak (GiB)": f"{peak / 1024:.2f}",
            "Exit after Ctrl-C (s)": f"{time.perf_counter() - sent:.2f}",
        })  # fmt: skip
    show("The largest cases", rows)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # even in a background job
    describe_machine()
    growth()
    extremes()
