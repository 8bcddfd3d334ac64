"""Every method, and arch's stationary bootstrap, against the truth; and their speed."""

from itertools import product

import numpy as np
from arch.bootstrap import MovingBlockBootstrap, StationaryBootstrap, optimal_block_length
from scipy.signal import fftconvolve

import wiseboot as wb
from wiseboot import wavestrap as ws
from wiseboot.wavestrap._prewhitened import DEFAULT_METHOD

from .common import in_parallel, median_times, show

LENGTH, RESAMPLES = 1024, 299
INTERVALS = ("normal", "basic", "percentile")
STATISTICS = ("lag-1 autocorrelation", "variance")
PROCESSES = [("white", 0), ("AR", 0.9), ("MA", 0.8), ("FD", 0.3), ("FD", 0.45)]
# "squared" is sign(X) X**2 of the Gaussian process; "skewed" has exponential innovations.
DESIGNS = [(*process, law) for law in ("Gaussian", "squared") for process in PROCESSES]
DESIGNS += [("AR", 0.9, "skewed"), ("MA", 0.8, "skewed"), ("FD", 0.3, "skewed")]
DESIGNS += [("white", 0, "GARCH")]
METHODS = [
    ws.IID(), ws.AR(), ws.Block(), ws.Phase(), ws.Periodogram(), ws.Circulant(),
    ws.DWT(), ws.Tree(), ws.Packet(), DEFAULT_METHOD, None,
]  # fmt: skip
NAMES = [*(type(method).__name__ for method in METHODS[:-2]), "default", "arch"]


def simulate(design, size, rng):
    """Return series, and the process's own lag-1 autocorrelation and variance."""
    kind, value, law = design
    if law == "GARCH":  # GARCH(1, 1) with variance 1, after a warm-up
        x, spread = rng.normal(size=(2 * LENGTH, size)), np.ones(size)
        for row in x:
            row *= np.sqrt(spread)
            spread = 0.05 + 0.12 * row**2 + 0.83 * spread
        return x[LENGTH:].T, np.array([0, 1])
    if kind == "FD" and law != "skewed":
        x = wb.simulate.fd(LENGTH, value, size=size, rng=rng)
        covariance = wb.simulate.fd_autocovariance(2, value)
    else:  # a moving average, whose memory is cut off at the length of the series
        lags, shape = np.arange(1, LENGTH + 1), (size, 2 * LENGTH)
        ratios = {"FD": (lags - 1 + value) / lags, "MA": value * (lags == 1)}
        response = np.cumprod(np.r_[1, ratios.get(kind, np.full(LENGTH, value))])
        shocks = rng.exponential(size=shape) - 1 if law == "skewed" else rng.normal(size=shape)
        x = fftconvolve(shocks, response[None], "valid", axes=1)
        covariance = response @ response, response[1:] @ response[:-1]
    variance, rho = covariance[0], covariance[1] / covariance[0]
    if law == "squared":
        x, variance = x * np.abs(x), 3 * variance**2
        rho = 2 / (3 * np.pi) * ((1 + 2 * rho**2) * np.arcsin(rho) + 3 * rho * np.sqrt(1 - rho**2))
    return x, np.array([rho, variance])


def both(x, axis=-1):
    return np.array([ws.autocorrelation(x, axis=axis), x.var(axis=axis)])


def run(x, method, rng):
    if method is not None:
        return ws.bootstrap(x, both, method, n_resamples=RESAMPLES, rng=rng)
    block = max(optimal_block_length(x)["stationary"].item(), 1)
    drawn = StationaryBootstrap(block, x, seed=rng).bootstrap(RESAMPLES)
    values = both(np.array([data[0] for data, _ in drawn]))
    return ws.BootstrapResult(
        estimate=both(x),
        bootstrap_distribution=values,
        method=ws.Block(),
        confidence_level=0.95,
        interval_kind="normal",
    )


def assess(job):
    """Return the ratios of standard errors (method, statistic), and coverages (..., interval)."""
    design, n_series = job
    rng = np.random.default_rng(DESIGNS.index(design))
    true_error = both(simulate(design, 10000, rng)[0]).std(axis=1)
    series, truth = simulate(design, n_series, rng)
    ratios, covered = np.zeros((len(METHODS), 2)), np.zeros((len(METHODS), 2, len(INTERVALS)))
    for x, (m, method) in product(series, enumerate(METHODS)):
        result = run(x, method, rng)
        ratios[m] += result.standard_error / true_error
        for i, (low, high) in enumerate(map(result.interval, INTERVALS)):
            covered[m, :, i] += (low <= truth) & (truth <= high)
    return ratios / n_series, covered / n_series


def accuracy(n_series):
    results = in_parallel(assess, [(design, n_series) for design in DESIGNS])
    ratios, covered = map(np.array, zip(*results, strict=True))
    for s, statistic in enumerate(STATISTICS):
        rows = [
            {"Process": f"{kind}{f' {value}' if value else ''}, {law}"}
            | {
                n: f"{ratios[d, m, s]:.2f} / {covered[d, m, s, 0]:.0%}"
                for m, n in enumerate(NAMES)
            }
            for d, (kind, value, law) in enumerate(DESIGNS)
        ]
        show(f"The {statistic}: standard error over the truth / coverage, normal interval", rows)
    rows = [
        {"Interval": kind} | {n: f"{covered[:, m, :, i].mean():.1%}" for m, n in enumerate(NAMES)}
        for i, kind in enumerate(INTERVALS)
    ]
    show(f"Mean coverage over designs and statistics, {n_series} series each", rows)


def smoothness(n_series):
    """Show the standard error across a power of two, on the same series cut to each length."""
    series = wb.simulate.fd(1025, 0.3, size=n_series, rng=0)

    def mean_error(method, n):
        results = (
            ws.bootstrap(x[:n], ws.autocorrelation, method, n_resamples=200, rng=i)
            for i, x in enumerate(series)
        )
        return f"{np.mean([result.standard_error for result in results]):.4f}"

    rows = [
        {"N": n} | {name: mean_error(m, n) for name, m in zip(NAMES, METHODS, strict=True) if m}
        for n in (1023, 1024, 1025)
    ]
    show("Mean standard error of the lag-1 autocorrelation, FD 0.3", rows)


def speed(repeats):
    x = wb.simulate.ar1(LENGTH, 0.9, rng=0)

    def lean(x):  # arch calls it for each replicate, so it should carry no overhead
        centred = x - x.mean()
        return centred[:-1] @ centred[1:] / (centred @ centred)

    def ours(method):
        return lambda: ws.bootstrap(x, ws.autocorrelation, method, n_resamples=10000, rng=0)

    calls = {"arch, moving block": lambda: MovingBlockBootstrap(32, x, seed=0).apply(lean, 10000)}
    calls |= {name: ours(method) for name, method in zip(NAMES, METHODS, strict=True) if method}
    times = median_times(calls, repeats)
    row = {name: f"{time / times['arch, moving block']:.2f}" for name, time in times.items()}
    show(f"Time for 10,000 replicates, over arch's {times['arch, moving block']:.2f} s", [row])
