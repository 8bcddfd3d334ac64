"""Wavestrapping against Percival's tables and against arch: ``python -m benchmarks.wavestrap``."""

import argparse

from . import peers, percival
from .common import describe_machine

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=500, help="series for each design")
    n_series = parser.parse_args().series
    describe_machine()
    peers.speed(repeats=5)
    percival.main(n_series)
    peers.smoothness(max(n_series // 10, 1))
    peers.accuracy(n_series)
