"""The adaptive wavestrap, on a basis of wavelet packets that look like white noise."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._typing import Floats
from .._wavelets.periodic import Periodic
from ._data import read
from ._method import Sampler, gather, require_length, settle
from ._wavelet import check_options, checked_depth, deepest, draw_positions, extend, transform
from ._whiteness import TESTS

Node = tuple[int, int]


def children(node: Node) -> tuple[Node, Node]:
    """Return the low-pass and the high-pass child, numbered in order of frequency."""
    level, band = node
    return (level + 1, 2 * band + band % 2), (level + 1, 2 * band + 1 - band % 2)


@dataclass(frozen=True, eq=False)
class PacketSampler:
    """The sampler of `Packet`, which also knows the basis."""

    steps: Periodic
    leaves: dict[Node, Floats]
    mean: Floats
    length: int
    extended_length: int
    replace: bool

    @property
    def basis(self) -> list[Node]:
        """The nodes, from low frequency to high."""
        return sorted(self.leaves, key=lambda node: node[1] / 2 ** node[0])

    def __call__(self, count: int, rng: np.random.Generator) -> Floats:
        """Resample within each node, and invert the transform."""

        def rebuild(node: Node) -> Floats:
            size = -(-self.extended_length >> node[0])
            if node in self.leaves:
                return gather(self.leaves[node], draw_positions(size, count, self.replace, rng))
            low, high = map(rebuild, children(node))
            return self.steps.merge(low, high, size)

        return rebuild((0, 0))[..., : self.length] + self.mean


@dataclass(frozen=True)
class Packet:
    """Split the frequency axis until each band looks white, and resample within the bands.

    This is the adaptive wavestrap of Percival, Sardy and Davison (2001). Starting from the
    series less its mean, a node that passes the test is kept and any other is split; the
    deepest are kept untested. `basis` and `BootstrapResult.basis` show the outcome.

    Parameters
    ----------
    wavelet, boundary, replace
        As in `DWT`.
    depth : int, optional
        The deepest level; by default log2 of the length, rounded down, less 2.
    test : str, default "ljung-box"
        "ljung-box", "box-pierce", "ljung-box-squares" or "cumulative-periodogram".
    significance : float, default 0.05
        The level of each test. Several series share it equally, and all must pass.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> ws.Packet().basis(wb.rnorm(256, rng=1))
    [(0, 0)]
    """

    wavelet: str = "la8"
    _: KW_ONLY
    depth: int | None = None
    boundary: str = "periodic"
    replace: bool = True
    test: str = "ljung-box"
    significance: float = 0.05

    def __post_init__(self) -> None:
        check_options(self)
        _inputs.choice(self.test, "test", TESTS)
        settle(self, significance=_inputs.probability(self.significance, "significance"))

    def fit(self, x: Floats) -> Sampler:
        """Prepare to resample; see `Method`."""
        return self._choose(x)

    def basis(self, x: ArrayLike) -> list[tuple[int, int]]:
        """Return the basis chosen for a series, or for one per column.

        Each node is (level, band), in order of frequency. It covers the frequencies from
        ``band / 2**(level + 1)`` to ``(band + 1) / 2**(level + 1)`` cycles per observation.
        """
        return self._choose(read(x, max_missing=None).values).basis

    def _choose(self, x: Floats) -> PacketSampler:
        n = require_length(x, self)
        depth = checked_depth(self.depth, deepest(n), n)
        steps, (mean, extended) = transform(self.wavelet), extend(x, self.boundary)
        leaves, waiting = {}, [((0, 0), extended)]
        while waiting:
            node, values = waiting.pop()
            # A mirror image adds no evidence, so only the series' own share is tested.
            own = values[:, : -(-n >> node[0])]
            if node[0] == depth or TESTS[self.test](own).min() > self.significance / len(x):
                leaves[node] = values
            else:
                waiting += zip(children(node), steps.split(values), strict=True)
        return PacketSampler(steps, leaves, mean, n, extended.shape[-1], self.replace)
