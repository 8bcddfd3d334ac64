"""The wavestrap on real records, whose answer is known. `climate.py` credits the data."""

import warnings
from itertools import combinations, product

import numpy as np

import wiseboot as wb
from wiseboot import wavestrap as ws

from . import climate
from .common import in_parallel, show
from .peers import covers, errors
from .processes import correlation, generator, statistics
from .safeguards import rejects, with_gaps

_YEARS = 4


def _ensembles():
    return [*climate.cmip5("rcp45").values(), *climate.cmip5("historicalNat").values()]


def differences(ensembles):
    """Return the differences of runs that share their forcing: their mean and slope are 0."""
    return np.array([runs[a] - runs[b] for runs in ensembles for a, b in combinations(runs, 2)])


def siblings(n_series=None, ensembles=None):
    ensembles = ensembles or _ensembles()
    monthly, rows, tests = differences(ensembles), [], {}
    owners = [i for i, runs in enumerate(ensembles) for _ in combinations(runs, 2)]
    for step, series in {"month": monthly, "year": monthly.reshape(-1, 145, 12).mean(-1)}.items():
        for method in ("default", ws.Detrended(), "version 1's", "arch"):
            *found, warned = errors(series, statistics, method, generator("siblings"))
            mean, *_, slope = covers(*found, 0)
            name = method if isinstance(method, str) else "Detrended()"
            cells = {"Slope": slope, "Mean": mean, "Warned": warned.mean()}
            rows.append({"Step": step, "Method": name} | {k: f"{v:.1%}" for k, v in cells.items()})
        unrelated = [p for p in combinations(range(len(series)), 2) if np.ptp(np.take(owners, p))]
        chosen = generator("unrelated").permutation(unrelated)[:300]
        tests[step] = f"{rejects(series[chosen], correlation, generator(step), axis=1):.1%}"
    count = sum(runs.shape[1] for runs in ensembles)
    show(f"Coverage of 0 by {len(monthly)} differences of {count} CMIP5 runs", rows)
    show("300 pairs of differences from different ensembles, called correlated", [tests])


def stretches(variable):
    """Return each station's stretches of whole years, and the record's line at their middles."""
    series, levels = [], []
    for record in climate.stations()[variable].transpose("location", "time").to_numpy():
        years = record.reshape(-1, 365)
        normal, time = np.nanmean(years, axis=0), np.arange(len(years))
        line = np.polyfit(time, normal.mean() + np.nanmean(years - normal, axis=1), 1)
        for start in range(len(years) - _YEARS + 1):
            if np.isnan(stretch := years[start : start + _YEARS].ravel()).mean() < 0.05:
                series.append(stretch)
                levels.append(np.polyval(line, start + (_YEARS - 1) / 2))
    return np.array(series), np.array(levels)


def _station(job):
    variable, method, run = job
    (series, levels), rng = stretches(variable), generator(variable, run)
    series = with_gaps(series, run, rng) if run else series
    estimates, standard_errors, _ = errors(series, np.mean, method, rng, max_missing=0.16)
    ratio = np.sqrt(np.mean(((estimates - levels) / standard_errors) ** 2))
    return f"{covers(estimates, standard_errors, levels):.1%}, {1 / ratio:.2f}"


def stations(n_series=None):
    season = ws.Deseasonalized(365)
    designs = {
        "temperature, default": ("tasmax", "default"),
        "temperature, Deseasonalized": ("tasmax", season),
        "precipitation, default": ("pr", "default"),
        "precipitation, NormalScores(Deseasonalized)": ("pr", ws.NormalScores(season)),
    }
    runs = {"own gaps": 0, "a tenth more, scattered": 1, "a tenth more, by months": 30}
    jobs = [(*design, run) for design, run in product(designs.values(), runs.values())]
    found = iter(in_parallel(_station, jobs))
    show(
        f"The mean of {_YEARS} years of days: coverage of the record's line, error over the "
        f"scatter; {len(stretches('pr')[0])} overlapping stretches at two stations",
        [{"Series": name} | {gaps: next(found) for gaps in runs} for name in designs],
    )
    rows = []
    for rain in climate.stations()["pr"].transpose("location", "time"):
        with warnings.catch_warnings(action="ignore", category=ws.StationarityWarning):
            plain, drawn = (
                ws.resample(rain, method, n_resamples=199, max_missing=0.1, rng=0)
                for method in (None, ws.NormalScores(season))
            )
        for name, x in {"data": rain.to_numpy(), "default": plain, "seasonal": drawn}.items():
            seen = x[x == x]
            row = {"Station": rain["location"].item(), "Series": name}
            rows.append(row | {"Mean": f"{seen.mean():.3f}", "Dry": f"{np.mean(seen == 0):.1%}"})
    show("Daily precipitation and its replicates", rows)


def bundled(n_series=None):
    """Compare errors on the package's own data sets, whose truth is not known."""
    rows = []
    for name, method in product(["BMW", "sunspots"], ["default", "version 1's", "arch"]):
        found = errors([wb.data(name)[name].to_numpy()], statistics, method, generator(name))
        cells = zip(["Mean", "Variance", "Autocorrelation"], found[1][0, [0, 2, 3]], strict=True)
        rows.append({"Series": name, "Method": method} | {k: f"{v:.2g}" for k, v in cells})
    show("Standard errors", rows)
