"""The calls on which the port is compared with R: a sweep of the options, and random ones."""

from dataclasses import dataclass, field
from itertools import cycle, product

import numpy as np

import wiseboot as wb

WAVELETS = [("DaubLeAsymm", n) for n in range(4, 11)] + [("DaubExPhase", n) for n in range(1, 11)]
BOUNDARIES = ["periodic", "symmetric"]
LAWS = ["normal", "uniform", "exponential", "laplace", "lognormal", "gumbel", "t5", "t8", "t14"]
SCALES = ["log", "log10", "sqrt", "2/5", "1"]


@dataclass
class Case:
    """One call. With `fits`, its arguments are WiSEBoot's results for those keyword sets."""

    function: str
    kwargs: dict
    seed: int = 1
    fits: dict = field(default_factory=dict)

    def arguments(self):
        fits = {
            name: wb.WiSEBoot(**kwargs, rng=self.seed // 2 + i)
            for i, (name, kwargs) in enumerate(self.fits.items())
        }
        return {**fits, **self.kwargs}


def series(rng, length, columns=None):
    """A trend, a wave and uneven noise, at a random scale."""
    t = np.linspace(0, 1, length)[:, None]
    shape = (length, columns or 1)
    wave = 3 * np.sin(2 * np.pi * t * rng.uniform(1, 6, shape[1]))
    x = rng.normal(size=shape[1]) * (1 + 4 * t) + wave + (0.5 + t) * rng.normal(size=shape)
    x *= 10 ** rng.uniform(-2, 2)
    return x if columns else x[:, 0]


def _wavelet(wavelet, boundary):
    return {"wavFam": wavelet[0], "wavFil": wavelet[1], "wavBC": boundary}


def _pair(rng, length):
    x = series(rng, length)
    return {"X": x, "Y": rng.uniform(0.5, 1.5) * x + 0.5 * x.std() * rng.normal(size=length)}


def _seed(rng):
    return int(rng.integers(-(2**31) + 1, 2**31))


def _transform_cases(rng):
    levels = cycle(range(-1, 4))
    for wavelet, boundary in product(WAVELETS, BOUNDARIES):
        options, x, J0 = _wavelet(wavelet, boundary), series(rng, 32), next(levels)
        yield Case("smoothTimeSeries", {"X": x, **options})
        yield Case("WiSEBoot", {"X": x, "R": 3, **options}, _seed(rng))
        yield Case("WiSEBoot", {"X": x, "R": 2, "J0": J0, **options}, _seed(rng))
        test = {"J0": max(J0, 1), "R": 5, "popParam": np.array([0.2, 0.9]), **options}
        yield Case("WiSEHypothesisTest", {**_pair(rng, 32), **test}, _seed(rng))
    for wavelet in WAVELETS:
        fit = {"R": 2, "J0": 2, **_wavelet(wavelet, "periodic")}
        yield Case("retrieveBootstrapSample", {}, fits={"WiSEObj": {"X": series(rng, 16), **fit}})


def _weight_cases(rng):
    for law, scale in product(LAWS, SCALES):
        options = {"R": 4, "bootDistn": law, "TauSq": scale}
        yield Case("WiSEBoot", {"X": series(rng, 16), **options}, _seed(rng))
        if law != "lognormal":
            yield Case("WiSEBoot", {"X": series(rng, 16), "J0": 1, **options}, _seed(rng))
        if scale != "1":
            yield Case("WiSEHypothesisTest", {**_pair(rng, 16), "J0": 2, **options}, _seed(rng))


def _shape_cases(rng):
    for columns, by_row, J0, R, lines in product((1, 3), (0, 1), (None, -1, 2), (1, 2), (0, 1)):
        x = series(rng, 16, columns)
        kwargs = {"X": x.T if by_row else x, "by_row": bool(by_row), "J0": J0, "R": R}
        if lines:
            kwargs["XParam"] = rng.normal(size=(2, columns)) * x.std()
        yield Case("WiSEBoot", kwargs, _seed(rng))
    for J0 in (None, -1, 1):
        fit = {"X": series(rng, 16, 2), "R": 3, "J0": J0}
        yield Case("retrieveBootstrapSample", {}, fits={"WiSEObj": fit})
    for J0, boundary in product(range(4), BOUNDARIES):
        fits = {
            k: {"X": v, "R": 4, "J0": J0, "wavBC": boundary} for k, v in _pair(rng, 32).items()
        }
        yield Case("WiSEConfidenceRegion", {}, fits=fits)
    yield Case("WiSEHypothesisTest", {**_pair(rng, 8), "J0": 1, "R": 6})
    for names, boundary in product((["XParam"], ["YParam"], ["XParam", "YParam"]), BOUNDARIES):
        lines = {name: rng.normal(size=2) for name in names}
        yield Case(
            "WiSEHypothesisTest", {**_pair(rng, 32), "J0": 2, "R": 5, "wavBC": boundary, **lines}
        )


def _padding_cases(rng):
    kinds, directions = ("reflect", "mean", "periodic"), ("both", "front", "rear")
    for length, kind, direction, restore in product(
        (5, 6, 7, 8), kinds, directions, (False, True)
    ):
        options = {"type": kind, "pad_direction": direction, "replaceLinearTrend": restore}
        yield Case("padVector", {"X": series(rng, length), **options})
        x, by_row = series(rng, length, 2), bool(rng.integers(2))
        yield Case("padMatrix", {"X": x if by_row else x.T, "by_row": by_row, **options})


def _season_cases(rng):
    for kind, method, columns in product(
        ("daily", "monthly", "custom"), ("deMean", "standardize"), (None, 2)
    ):
        years = rng.integers(1999, 2005, 40).astype(str).astype("datetime64[D]")
        dates = (years + rng.integers(55, 63, 40)).astype(str)
        labels = rng.choice(list("abcd"), 40) if kind == "custom" else dates
        kwargs = {"dates": labels, "X": series(rng, 40, columns), "type": kind, "method": method}
        yield Case("deSeasonalize", kwargs)


def sweep():
    """Every value of every option, on short series."""
    rng = np.random.default_rng(2016)
    groups = _transform_cases, _weight_cases, _shape_cases, _padding_cases, _season_cases
    return [case for group in groups for case in group(rng)]


def random_case(index, most_levels=9):
    """A call of WiSEBoot or of the test with everything drawn at random."""
    rng = np.random.default_rng([1414, index])
    n_levels = int(rng.integers(5, most_levels + 1))
    law, length = str(rng.choice(LAWS)), 2**n_levels
    options = _wavelet(WAVELETS[rng.integers(len(WAVELETS))], str(rng.choice(BOUNDARIES)))
    options |= {
        "R": int(rng.integers(4, 12)),
        "bootDistn": law,
        "TauSq": str(rng.choice(SCALES[:4])),
    }
    if index % 2:
        options |= {"J0": int(rng.integers(1, n_levels - 1)), "popParam": rng.normal([0, 1], 0.2)}
        return Case("WiSEHypothesisTest", {**_pair(rng, length), **options}, _seed(rng))
    if law != "lognormal" and rng.random() < 0.6:
        options["J0"] = int(rng.integers(-1, n_levels - 1))
    x = series(rng, length, [None, None, 2][rng.integers(3)])
    return Case("WiSEBoot", {"X": x, **options}, _seed(rng))


def blocked_cases():
    """Calls large enough for the weights to arrive in several blocks."""
    rng = np.random.default_rng(7)
    for boundary, law in (("periodic", "normal"), ("symmetric", "t5"), ("periodic", "laplace")):
        options = {"R": 300, "J0": 1, "wavBC": boundary, "bootDistn": law}
        yield Case("WiSEHypothesisTest", {**_pair(rng, 512), **options}, _seed(rng))
