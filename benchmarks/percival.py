"""The figures in Percival's talk, and ours for the same designs."""

import warnings

import numpy as np

import wiseboot as wb
from wiseboot import wavestrap as ws

from .common import in_parallel, show

# For each table: the length, whether the series is sign(X) X**2, the tolerances for mean and
# SD, and each column's method with his (mean, SD) for the AR and the FD process.
TABLES = {
    "N=128": (128, False, (0.04, 0.008), {
        "True": (None, (0.86, 0.048), (0.53, 0.107)),
        "AR": (ws.AR(), (0.83, 0.053), (0.49, 0.078)),
        "Block(8)": (ws.Block(8), (0.75, 0.049), (0.46, 0.082)),
        "DWT Haar": (ws.DWT("haar"), (0.67, 0.071), (0.35, 0.096)),
        "DWT LA(8)": (ws.DWT(), (0.80, 0.055), (0.43, 0.098)),
    }),
    "N=1024, signed squares": (1024, True, (0.025, 0.006), {
        "True": (None, (0.86, 0.021), (0.59, 0.059)),
        "AR": (ws.AR(), (0.86, 0.016), (0.58, 0.025)),
        "Block(32)": (ws.Block(32), (0.83, 0.021), (0.57, 0.042)),
        "DWT": (ws.DWT(), (0.83, 0.025), (0.54, 0.054)),
        "Tree(2)": (ws.Tree(2), (0.84, 0.025), (0.55, 0.051)),
        "Tree(4)": (ws.Tree(4), (0.85, 0.024), (0.57, 0.055)),
    }),
}  # fmt: skip
WHITE = {"True": (None, (-0.124, 0.284)), "IID": (ws.IID(), (-0.127, 0.280))}
BMW = {
    "AR": (ws.AR(), 0.012),
    "Block": (ws.Block(), 0.016),
    "DWT": (ws.DWT(), 0.021),
    "Tree(2)": (ws.Tree(2), 0.019),
    "Tree(4)": (ws.Tree(4), 0.019),
}
BMW_TOLERANCE = 0.003


def summarise(process, length, squared, method, n_series):
    """Return the mean and SD of the lag-1 autocorrelation: true, or by a bootstrap."""
    rng, size = np.random.default_rng(0), 20 * n_series if method is None else n_series
    if process == "FD":
        x = wb.simulate.fd(length, 0.45, size=size, rng=rng)
    else:
        x = wb.simulate.ar1(length, 0.9 if process == "AR" else 0, size=size, rng=rng)
    x = x * np.abs(x) if squared else x
    if method is None:
        values = ws.autocorrelation(x, axis=1)[None]
    else:
        drawn = (ws.resample(row, method, n_resamples=100, rng=rng) for row in x)
        # Of hundreds of series this persistent, a few in a hundred do not look stationary.
        with warnings.catch_warnings(action="ignore", category=ws.StationarityWarning):
            values = np.array([ws.autocorrelation(rows, axis=1) for rows in drawn])
    # At N=8 a replicate can be constant, and has no autocorrelation.
    return np.nanmean(values, axis=1).mean(), np.nanstd(values, axis=1, ddof=1).mean()


def bmw_error(method, n_resamples):
    returns = wb.data("BMW")["BMW"]
    return ws.bootstrap(
        returns, ws.autocorrelation, method, n_resamples=n_resamples, rng=0
    ).standard_error


def _cell(job):
    design, his, tolerances = job
    ours = summarise(*design)
    miss = " MISS" if (np.abs(np.subtract(ours, his)) > tolerances).any() else ""
    return f"{ours[0]:.3f} / {ours[1]:.3f} ({his[0]:g} / {his[1]:.3f}){miss}"


def main(n_series):
    for title, (length, squared, tolerances, columns) in TABLES.items():
        rows = []
        for i, process in enumerate(("AR", "FD")):
            jobs = [
                ((process, length, squared, method, n_series), his[i], tolerances)
                for method, *his in columns.values()
            ]
            rows.append({"": process, **dict(zip(columns, in_parallel(_cell, jobs), strict=True))})
        show(f"{title}: mean / SD (Percival's), tolerance {tolerances}", rows)
    white = {
        name: _cell((("white", 8, False, method, n_series), his, np.inf))
        for name, (method, his) in WHITE.items()
    }
    show("White noise, N=8: mean / SD (Percival's)", [white])
    row = {"Estimate": f"{ws.autocorrelation(wb.data('BMW')['BMW']):.3f} (0.081)"}
    for name, (method, his) in BMW.items():
        ours = bmw_error(method, 5000)
        row[name] = f"{ours:.4f} ({his}){' MISS' if abs(ours - his) > BMW_TOLERANCE else ''}"
    show(f"BMW returns: standard error (Percival's), tolerance {BMW_TOLERANCE}", [row])
