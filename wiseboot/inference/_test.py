"""Where pickles of format version 1 look for `Pair`."""

from ._extrapolated.pair import Pair

__all__ = ["Pair"]
