"""Extending series to the next power of two."""

from typing import Any

import numpy as np

from .._typing import Floats

MODES: dict[str, Any] = {"reflect": "reflect", "mean": "mean", "periodic": "wrap"}
DIRECTIONS = ("both", "front", "rear")


def widths(length: int, direction: str = "both") -> tuple[int, int]:
    """Return how many values go before and after; an odd one goes after."""
    missing = (1 << (length - 1).bit_length()) - length
    before = {"both": missing // 2, "front": missing, "rear": 0}[direction]
    return before, missing - before


def pad(x: Floats, mode: str = "reflect", direction: str = "both") -> Floats:
    """Extend the last axis."""
    margins = [(0, 0)] * (x.ndim - 1) + [widths(x.shape[-1], direction)]
    return np.pad(x, margins, MODES[mode])
