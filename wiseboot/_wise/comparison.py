"""The WiSE test of a line between two series' coefficients."""

from collections.abc import Iterable

import numpy as np
from scipy.special import fdtrc

from .._typing import Floats
from .._wavelets.smoothers import PeriodicSmoother, Smoother
from . import noise, tiles, trend
from .replicates import Replicates, Split, around, line_parts, splits
from .weights import Weights


def null_details(
    smoother: Smoother,
    pair: Floats,
    null: Floats,
    weights: Weights,
    matrices: list[Iterable[Floats]],
) -> tuple[Floats, Floats]:
    """Return the details of X* and of Y*, whose signal is X*'s put through the null line.

    `pair` holds X and Y, detrended. With one matrix of weights, they share it.
    """
    (both,) = splits([smoother], pair)
    x = Split(smoother, both.kept[:1], both.smooth[:1], both.rough[:1])
    residuals = np.split(weights.tau * both.rough, len(matrices))
    parts = [
        noise.project(smoother, rows, blocks, weights.n_replicates)
        for rows, blocks in zip(residuals, matrices, strict=True)
    ]
    x_noise, (y_kept, y_line) = [
        (kept[s : s + 1], line[s : s + 1]) for kept, line in parts for s in range(len(kept))
    ]
    x_star, y_scaling = (
        around(x, *x_noise).detrended(),
        tiles.report(smoother, both.kept[None, 1:])[0, 0, 0],
    )

    def details(rows: slice) -> Floats:
        x_reported = tiles.report(smoother, x_star[:, rows])
        under_null = null[0] + null[1] * x_reported
        under_null[..., 0] = y_scaling
        signal, line = _reanalyse(smoother, tiles.overwrite(smoother, under_null, x_star[:, rows]))
        y_star = Replicates(smoother, signal + y_kept[:, rows], line + y_line[:, rows])
        return np.concatenate([x_reported, tiles.report(smoother, y_star.detrended())])[..., 1:]

    size = smoother.n_reported if isinstance(smoother, PeriodicSmoother) else smoother.length
    x_details, y_details = noise.by_batch(details, weights.n_replicates, size)
    return x_details, y_details


def _reanalyse(smoother: Smoother, kept: Floats) -> tuple[Floats, Floats]:
    """Return the kept values and the line of the smooth that `kept` describes."""
    if not isinstance(smoother, PeriodicSmoother):
        smooth = smoother.synthesise(kept)
        return smoother.analyse(smooth), trend.fit(smooth)
    total, times = np.einsum("srk,lk->lsr", kept, line_parts(smoother)[0])
    length = smoother.length
    return kept, trend.from_moments(total, times - total * (length + 1) / 2, length)


def p_values(
    estimate: Floats, replicates: Floats, null: Floats, tau: float, n_details: int
) -> tuple[float, float]:
    """Return the asymptotic and the bootstrap p-value of Hotelling's statistic.

    Each parameter is first divided by its spread, so that the units of the data drop out.
    """
    spread = replicates.std(axis=0, ddof=1)
    with np.errstate(all="ignore"):
        correlation = np.prod((replicates - replicates.mean(axis=0)) / spread, axis=1).sum() / (
            len(replicates) - 1
        )
    if not 1 - correlation**2 > 1e-14:
        raise ValueError(
            "X and Y give replicates of intercept and slope that do not vary independently, "
            "so the test cannot be computed. Check that both series have noise, or raise R."
        )
    a, b = ((np.vstack([estimate, replicates]) - null) / spread).T
    hotelling = tau**2 * (a**2 + (b - correlation * a) ** 2 / (1 - correlation**2))
    observed, simulated = hotelling[0], hotelling[1:]
    df = n_details - 2
    below = np.sum(simulated < observed) + np.sum(simulated == observed) / 2
    return float(fdtrc(2, df, observed * df / (2 * (df + 1)))), float(1 - below / len(simulated))
