"""Room on the heap for short-lived arrays, so that they are not asked of the system each time.

Dask's workers tell glibc to return freed memory at once. It then maps every array above 128 KiB
afresh and takes a fault on each page, which can cost more than the arithmetic. But it uses any
free space inside its heap first, and can return only what lies at the heap's end.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

_ROOM = 48 << 20
_PIECE = 120 << 10  # small enough to come from the heap


@contextmanager
def room() -> Iterator[None]:
    """Keep free space inside this thread's heap, and give it back at the end.

    No setting of the allocator changes, and little of the space is touched until it is used.
    """
    pieces = [np.empty(_PIECE, np.uint8) for _ in range(_ROOM // _PIECE)]
    located = sorted((piece.__array_interface__["data"][0], piece) for piece in pieces)
    # The last of each run of neighbours holds the space before it.
    ends = [piece for (at, piece), (then, _) in pairwise(located) if then - at > 2 * _PIECE]
    ends.append(located[-1][1])
    del pieces, located
    try:
        yield
    finally:
        ends.clear()
