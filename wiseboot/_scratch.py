"""Mid-sized temporaries whose memory is used again.

An allocator may return each large array's pages to the system, as it does in Dask's workers,
and fetching them again takes longer than most arithmetic on them.
"""

import math
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from ._typing import Floats

# By size, from 64 KiB to 4 MiB and with at most 16 MiB of each: buffers, and the array that
# each was last lent as. Only atomic operations touch these, so threads and forks need no lock.
_LOANS: dict[int, deque[tuple[Floats, weakref.ref[Floats]]]] = {
    1 << bits: deque(maxlen=min(1 << 21 - bits, 32)) for bits in range(13, 20)
}


def _idle_buffer(size: int) -> Floats:
    """Prefer the one lent last, which may still be in a cache."""
    loans = _LOANS[size]
    with suppress(IndexError):
        for _ in range(len(loans)):
            buffer, borrower = loan = loans.pop()
            if borrower() is None:
                return buffer
            loans.appendleft(loan)
    return np.empty(size)


def scratch(*shape: int) -> Floats:
    """Return ``np.empty(shape)``, in memory that is lent again once no view of it remains."""
    count = math.prod(shape)
    size = 1 << (count - 1).bit_length()
    if size not in _LOANS:
        return np.empty(shape)
    buffer = _idle_buffer(size)
    # By way of a memoryview, so that views keep this array alive rather than the buffer.
    lent = np.frombuffer(buffer.data, count=count)
    _LOANS[size].append((buffer, weakref.ref(lent)))
    return lent.reshape(shape)
