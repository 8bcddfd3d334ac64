"""Correlation between series at scales longer than a block, which resampling blocks loses."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._typing import Floats

# Series that are looked at to decide how far a band differs from the next finer one.
_MOST_COMPARED = 64
_LOWEST_BAND = 9


def _unit(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-300)


def _evidence(own: Floats, finer: Floats, count: int) -> float:
    """Return the weight that a band's own correlations deserve, as James and Stein would."""
    pairs = np.triu_indices(len(own), 1)
    first, second = (np.arctanh(each[pairs].clip(-0.9999, 0.9999)) for each in (own, finer))
    discrepancy, chance = (count - 2) * np.mean((first - second) ** 2), 1 + 2 / len(first) ** 0.5
    return 1 - chance / max(float(discrepancy), chance)


def restorer(
    coefficients: Floats, block_sums: Floats, block: int, length: int
) -> Callable[[Any, np.random.Generator], None]:
    """Return a function that gives resampled residuals their coherence, octave by octave.

    It changes Fourier coefficients with axes (series, replicate, frequency) in place. Where an
    octave of the residuals' cosine `coefficients` is clearly correlated otherwise than the sums
    of blocks are, it blends in Gaussian draws that have the octave's correlations.
    """
    n_series, n = coefficients.shape
    edges = [0, _LOWEST_BAND]
    while edges[-1] < 2 * n / block and 2 * edges[-1] <= n:
        edges.append(2 * edges[-1])
    sums = _unit(block_sums[:_MOST_COMPARED])
    correlations, root, kept = sums @ sums.T, np.empty((0, n_series)), 1.0
    scale = np.sqrt(length / 2 / block * np.mean(block_sums**2, axis=-1))
    bands = []
    for low, high in zip(edges[-2::-1], edges[:0:-1], strict=True):
        rows = _unit(coefficients[:, max(low, 1) : high])
        own = rows[:_MOST_COMPARED] @ rows[:_MOST_COMPARED].T
        weight = _evidence(own, correlations, rows.shape[-1])
        correlations, kept = weight * own + (1 - weight) * correlations, kept * (1 - weight)
        stacked = np.vstack([np.sqrt(weight) * rows.T, np.sqrt(1 - weight) * root])
        root = np.asarray(np.linalg.qr(stacked, mode="r"))
        if kept < 1:
            band = slice(low * length // (2 * n), high * length // (2 * n))
            bands.append((band, kept**0.5, (root * scale).T))

    def restore(spectrum: Any, rng: np.random.Generator) -> None:
        for band, share, factor in bands:
            part = spectrum[..., band]
            normals = rng.standard_normal((factor.shape[1], 2 * part[0].size))
            drawn = (factor @ normals).view(complex).reshape(part.shape)
            if band.start == 0:  # that coefficient is real
                drawn[..., 0] = np.sqrt(2) * drawn[..., 0].real
            part *= share
            part += drawn

    return restore
