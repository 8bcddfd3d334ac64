"""The comparisons for a block of series, of which one series is the special case.

Series lie along the first axis, with NaN in their gaps. Each has its own random numbers, and
its result does not depend on the rest of the block.
"""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _runtime
from .._typing import Floats, Ints
from .._wise import trend
from ..rng._stream import as_generator
from . import _levels, _options, _trend
from ._controlled import Controlled
from ._extrapolated.pair import Pair, noise_floors
from ._extrapolated.scales import scales
from ._members import Members
from ._options import Options
from ._pairs import Pairs
from ._scatter import Scatter

Fields = dict[str, Floats]
Generators = Sequence[np.random.Generator]


def _require_memory(options: Options, n_series: int, J0: int) -> None:
    size = options.n_resamples
    _runtime.require_memory(
        30 * (J0 + 1) * size * n_series, f"n_resamples={size:,}", "Lower n_resamples."
    )


def _described(J0: int, *series: Floats) -> Fields:
    """Return the scales compared, and the share of times that some series lacks."""
    count, length = len(series[0]), series[0].shape[-1]
    gaps = np.any([np.isnan(v).reshape(count, -1, length).any(axis=1) for v in series], axis=0)
    return {
        "J0": np.full(count, float(J0)),
        "period": np.full(count, _levels.shortest_period(J0, length)),
        "missing": gaps.mean(axis=-1),
    }


def of_pairs(
    x: Floats, y: Floats, runs: Floats | None, J0: int, options: Options, generators: Generators
) -> tuple[Scatter | Controlled, Fields]:
    """Test pairs at one level, against their own scatter or against runs."""
    _require_memory(options, len(x), J0)
    pairs, size = Pairs.of(x, y, options.wavelet, J0), options.n_resamples
    test = (
        Scatter(pairs, size, generators)
        if runs is None
        else Controlled(pairs, runs, size, generators)
    )
    null, estimate = pairs.inward(*options.null), test.estimate()
    fields = {"pvalue": test.at(null[1]).pvalue(null[0])}
    fields["intercept"], fields["slope"] = pairs.outward(*estimate)
    if isinstance(test, Controlled):
        fields["linearity_pvalue"] = test.linearity_pvalue(estimate[1])
    fields["trend_pvalue"] = test.trend_pvalue(*null, generators)
    fields["trend_x"], fields["trend_y"] = pairs.trends
    return test, fields | _described(J0, x, y)


def extrapolation_level(series: Floats, options: Options) -> int:
    """Return J0 for series in rows under ``noise="extrapolate"``, refusing gaps."""
    if np.isnan(series).any():
        raise ValueError(
            "noise='extrapolate' needs series without gaps, which would quieten the fine scales. "
            "Leave noise out, or pass runs."
        )
    grid, J0 = scales(options.wavelet, series.shape[-1]), options.J0
    if J0 is None:
        detrended = np.array([trend.remove(row)[1] for row in series])
        J0 = grid.select(grid.details(detrended), noise_floors(detrended))
    if grid.n_levels - 2 == J0:
        _runtime.warn(
            f"J0 is {J0}, which leaves one level to fit the noise. That cannot show its "
            "spectrum, so the test will have little power. Lower J0.",
            UserWarning,
        )
    return J0


def by_extrapolation(
    x: Floats, y: Floats, J0: int, options: Options, rng: np.random.Generator
) -> tuple[Pair, Fields]:
    """Test one pair against noise extrapolated from the fine scales."""
    detrended, size = np.array([trend.remove(x)[1], trend.remove(y)[1]]), options.n_resamples
    pair = Pair(detrended, options.wavelet, J0, size, rng)
    (intercept, slope), null = pair.estimate(), options.null
    numbers = {
        "pvalue": pair.at(null[1]).pvalue(null[0]),
        "intercept": intercept,
        "slope": slope,
        "linearity_pvalue": pair.at(slope).linearity_pvalue(),
    }
    fields: Fields = {name: np.array([value]) for name, value in numbers.items()}
    # The trend draws on a copy, so that a caller's generator ends where it always has.
    pairs, spare = Pairs.of(x[None], y[None], options.wavelet, J0), [copy.deepcopy(rng)]
    fields["trend_pvalue"] = _trend.of_pairs(pairs, *pairs.inward(*null), spare, size)
    fields["trend_x"], fields["trend_y"] = pairs.trends
    return pair, fields | _described(J0, x[None], y[None])


def of_ensembles(
    observed: Floats, members: Floats, J0: int, options: Options, generators: Generators
) -> tuple[Members, Fields]:
    """Test observations against their ensembles at one level."""
    _require_memory(options, len(observed), J0)
    test = Members(observed, members, J0, options.n_resamples, generators)
    scaling = test.scaling()
    fields = {"pvalue": test.pvalue(), "slope": scaling.slope()}
    fields["slope_low"], fields["slope_high"] = scaling.interval()
    fields["trend_pvalue"], fields["trend_observed"] = test.trend_pvalue(), test.trends[:, 0]
    fields["trend_ensemble"] = test.trends[:, 1:].mean(axis=-1)
    described = _described(J0, observed, members)
    # Each member's gaps count for its part of the ensemble.
    gaps = np.isnan(members) | np.isnan(observed)[:, None]
    return test, fields | described | {"missing": gaps.mean(axis=(1, 2))}


def _by_level(levels: Ints, seeds: Ints, test: Callable[[Any, int, Generators], Fields]) -> Fields:
    """Run a test on the series of each level in turn, and put the results back in order."""
    results: Fields = {}
    for J0 in np.unique(levels):
        some = np.flatnonzero(levels == J0)
        generators = [as_generator(int(seed)) for seed in seeds[some]]
        for name, values in test(some, int(J0), generators).items():
            results.setdefault(name, np.empty(len(levels)))[some] = values
    return results


def compare_signals(
    x: Floats,
    y: Floats,
    seeds: Ints,
    J0: Any = None,
    *,
    period: Any = None,
    noise: Floats | str | None = None,
    null: Any = (0, 1),
    n_resamples: Any = 999,
    wavFam: Any = "DaubLeAsymm",
    wavFil: Any = 8,
    wavBC: Any = "periodic",
) -> Fields:
    """Give the fields of `inference.compare_signals` for each pair of rows.

    Runs in `noise` have axes (pair, run, time). ``linearity_pvalue`` is left out where the noise
    is the pair's own scatter, which cannot support it.
    """
    length, wavelet = x.shape[-1], (wavFam, wavFil, wavBC)
    options = Options.checked(length, None, J0, period, n_resamples, wavelet, null)
    _options.require_signal(x, "x")
    _options.require_signal(y, "y")
    runs = noise if isinstance(noise, np.ndarray) else None
    if runs is not None:
        _options.require_noise(runs, length)
    elif _options.noise_source(noise, length, 0, None) == "extrapolate":
        rows = []
        for pair, seed in zip(np.stack([x, y], axis=1), seeds, strict=True):
            level, rng = extrapolation_level(pair, options), as_generator(int(seed))
            rows.append(by_extrapolation(pair[0], pair[1], level, options, rng)[1])
        return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}

    def test(some: Any, level: int, generators: Generators) -> Fields:
        chosen = None if runs is None else runs[some]
        return of_pairs(x[some], y[some], chosen, level, options, generators)[1]

    if options.J0 is None:
        return _by_level(_levels.automatic(np.stack([x, y], axis=1), options.wavelet), seeds, test)
    return _by_level(np.full(len(x), options.J0), seeds, test)


def compare_ensemble(
    observed: Floats,
    members: Floats,
    seeds: Ints,
    J0: Any = None,
    *,
    period: Any = None,
    n_resamples: Any = 999,
    wavFam: Any = "DaubLeAsymm",
    wavFil: Any = 8,
    wavBC: Any = "periodic",
) -> Fields:
    """Give the fields of `inference.compare_ensemble`; members have axes (row, member, time)."""
    wavelet = wavFam, wavFil, wavBC
    options = Options.checked(observed.shape[-1], None, J0, period, n_resamples, wavelet)
    _options.require_signal(observed, "observed")
    _options.require_members(members, "members")

    def test(some: Any, level: int, generators: Generators) -> Fields:
        return of_ensembles(observed[some], members[some], level, options, generators)[1]

    if options.J0 is None:
        return _by_level(_levels.automatic(members, options.wavelet), seeds, test)
    return _by_level(np.full(len(observed), options.J0), seeds, test)
