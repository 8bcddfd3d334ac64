"""Figures as ranges over repeated rounds, for the speed and scale benchmarks."""

import argparse
import math
from importlib.util import find_spec

# Each way to draw R's stream that is installed: its heading, and its WISEBOOT_KERNEL.
PATHS = {"Plain": "off"} | ({"With `fast`": "on"} if find_spec("numba") else {})


def options(description, rounds):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--short", action="store_true", help="fewer cases, in under 3 minutes")
    parser.add_argument("--rounds", type=int, help=f"default {rounds}, or 2 with --short")
    chosen = parser.parse_args()
    chosen.rounds = chosen.rounds or (2 if chosen.short else rounds)
    return chosen


def span(values):
    """Write the least and the greatest, rounded outward to two significant digits."""
    ends = []
    for value, outward in ((min(values), math.floor), (max(values), math.ceil)):
        power = math.floor(math.log10(value)) - 1 if value > 0 else 0
        ends.append(f"{outward(round(value / 10**power, 9)) * 10**power:,.{max(-power, 0)}f}")
    return "–".join(dict.fromkeys(ends))


def spans(one_round, rounds):
    """Repeat a function that lists rows, and turn each float in them into a range."""
    return [
        {
            heading: span([row[heading] for row in rows]) if isinstance(value, float) else value
            for heading, value in rows[0].items()
        }
        for rows in zip(*(list(one_round()) for _ in range(rounds)), strict=True)
    ]
