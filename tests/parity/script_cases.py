"""Calls of the draws and of wavethresh's functions, chosen to reach every branch."""

from itertools import cycle, product

import numpy as np

import wiseboot as wb
from wiseboot import wavethresh as wt

from .cases import BOUNDARIES, WAVELETS, Case, series

SHAPES = [0.01, 0.6, 1, 3.686, 8, 40]
ARMA = {"ar": [0.5, -0.3], "ma": [0.4, 0.2]}


def draws(n):
    """Draws of about n values; a large n reaches the rare branches of the rejection methods."""
    for shape in SHAPES:
        yield "rgamma", {"n": n, "shape": shape, "rate": 3}
        yield "rgamma", {"n": n, "shape": [shape, 1.1 * shape]}
    yield "rgamma", {"n": n, "shape": [0, 0.5, 2, 20], "scale": [1, 0, 3]}
    yield "rgamma", {"n": 5, "shape": 2, "rate": 4, "scale": 0.25}
    yield "rchisq", {"n": n, "df": 3}
    for ncp in (0.1, 19.9, 20, 70, 1e5, [0, 4]):
        yield "rchisq", {"n": n, "df": [0, 3], "ncp": ncp}
    yield "rlnorm", {"n": n, "meanlog": [0, 2], "sdlog": [1, 0, 0.3]}
    yield "rt", {"n": n, "df": [0.5, 3, np.inf]}
    yield "rt", {"n": 9, "df": [3, 4], "ncp": [1, 0, -3]}
    yield "rt", {"n": 1, "df": [3, 4], "ncp": 0}
    yield "rnorm", {"n": 2.7}
    yield "rnorm", {"n": [9, 9, 9]}
    yield "rgamma", {"n": 0, "shape": 2}


def samples(n):
    for x in (1, 2, 16, 17, 5.5, 0.5, [3, 1, 4], np.array(["a", "b", "c"])):
        yield "sample", {"x": x}
        yield "sample", {"x": x, "size": 20.9, "replace": True}
    for x in (2**15 + 9, 2**16 + 9, 10**7, 10**7 + 1, 2**31 + 1, 2**49 + 1):
        for replace in (False, True):
            yield "sample", {"x": x, "size": min(n, 30_000), "replace": replace}
    for count, kind in product((5, 200, 201, 333), ("Rejection", "Rounding")):
        k = np.arange(1.0, count + 1)
        yield "sample", {"x": count, "sample_kind": kind}
        for prob in (np.ones(count), k % 7, np.sqrt(k), 0.5**k)[
            :: 1 if kind == "Rejection" else 2
        ]:
            call = {"x": count, "prob": prob, "sample_kind": kind}
            yield "sample", {**call, "size": n, "replace": True}
            yield "sample", {**call, "size": int(np.count_nonzero(prob))}
    yield "sample", {"x": 300, "size": 1, "prob": np.arange(300.0)}


def simulations():
    models = [{}, {"ar": 0.99}, {"ar": 0}, {"ma": [0.3, -2]}, ARMA, {"order": [0, 1, 0]}]
    for model in [*models, {**ARMA, "order": [2, 2, 2]}, {"ar1": 0.5}, {"ar": 0.5, "sd": 9}]:
        yield "arima_sim", {"model": model, "n": 20}
    for options in (
        {"sd": 3, "mean": 1},
        {"rand_gen": wb.rt, "df": 4},
        {"n_start": 4},
        {"innov": np.arange(25.0)},
        {"n_start": 5, "start_innov": np.arange(7.0)},
    ):
        yield "arima_sim", {"model": ARMA, "n": 20, **options}


def transforms():
    rng, levels = np.random.default_rng(1994), cycle(range(5))
    yield "wd", {"data": series(rng, 16)}
    for (family, number), bc in product(WAVELETS, BOUNDARIES):
        call = {"data": series(rng, 32), "filter_number": number, "family": family, "bc": bc}
        yield "wd", call
        level = next(levels)
        yield "wr", {"wd": wt.putD(wt.wd(**call), level, rng.normal(size=2**level))}
    for bc, boundary in product(BOUNDARIES, (False, True)):
        w = wt.wd(series(rng, 16), 4, bc=bc)
        for kind in "CD":
            call = {"wd": w, "level": 2, "boundary": boundary}
            v = rng.normal(size=len(getattr(wt, "access" + kind)(**call)))
            yield "access" + kind, {**call, "aspect": "Mod" if boundary else "Identity"}
            yield "put" + kind, {**call, "v": v}
            yield "put" + kind, {**call, "v": v, "index": True}
        edited = wt.putC(w, 2, rng.normal(size=4))
        yield "wr", {"wd": edited, "start_level": 2, "return_object": boundary}
    yield "accessC", {"wd": w}
    yield "nlevelsWT", {"object": w}
    yield "madmad", {"x": w.D}
    yield "wr", {"wd": wt.wd(series(rng, 16)), "filter_number": 2, "family": "DaubExPhase"}


def thresholds():
    rng = np.random.default_rng(1995)
    dense = rng.normal(size=32) * 5 * np.repeat([1, 1, 1, 12], 8)  # SURE's own threshold is used
    sparse = wt.wd(5 * rng.normal(size=64), 4, bc="symmetric")
    for w, by_level in product((sparse, wt.putD(sparse, 5, dense)), (False, True)):
        for options in (
            {},
            {"force_sure": True},
            {"boundary": True, "levels": [0, 2, 5]},
            {"policy": "universal", "type": "hard", "dev": "var"},
            {"policy": "universal", "levels": [5, 3, 3]},
        ):
            yield "threshold", {"wd": w, "by_level": by_level, **options}
            yield "threshold", {"wd": w, "by_level": by_level, "return_threshold": True, **options}
    for kind, value in product(("soft", "hard"), (abs(sparse.D[20]), [1, 2], [1, 5, 9, 20])):
        yield "threshold", {"wd": sparse, "policy": "manual", "type": kind, "value": value}


def sweep(n):
    calls = [*draws(n), *samples(n), *simulations(), *transforms(), *thresholds()]
    return [Case(name, kwargs, seed) for seed, (name, kwargs) in enumerate(calls)]
