"""Level, coverage and power beside R's p-values: ``python -m benchmarks.inference``."""

import argparse
import warnings

import numpy as np

import wiseboot as wb

from .common import describe_machine, in_parallel, show
from .designs import BASIC, HARD, TARGETED, Design, noise

DESIGNS = TARGETED + HARD
FITS = [
    (Design(3, 5), 100), (Design(3, 30), 100), (Design(5, 10), 100), (Design(5, 10), 1000),
    (Design(3, 5, "growing"), 100), (Design(5, 10, "seasonal"), 100),
    (Design(5, 10, "burst"), 100), (Design(3, 5, "t5"), 100),
    (Design(3, 5, options={"wavBC": "symmetric"}), 100), (Design(3, 5, "AR 0.5"), 100),
]  # fmt: skip


def rate(outcomes):
    """Format a share as a percentage, with its Monte Carlo standard error."""
    share = np.mean(outcomes)
    return f"{100 * share:.1f} ± {100 * np.sqrt(share * (1 - share) / len(outcomes)):.1f}"


def r_rejects(design, x, y, rng):
    """Run R's test as its vignette does, and return whether each of its p-values rejects."""
    x, y = wb.padVector(x), wb.padVector(y)
    test = wb.WiSEHypothesisTest(
        x.xPad, y.xPad, design.J0, 200, design.null, x.linearParam, y.linearParam,
        plot=False, rng=rng, **design.options,
    )  # fmt: skip
    return test.AsymptoticPValue <= 0.05, test.BootstrapPValue <= 0.05


def level(job):
    """Test the true line. For coverage, another line is true and the null is false."""
    design, trials = job
    rng, outcomes = np.random.default_rng([1, DESIGNS.index(design)]), []
    other = design.null[0] * 1.5, design.null[1] * 0.8
    for _ in range(trials):
        x, y = design.draw(rng)
        rejected = design.compare(x, y, rng).pvalue <= 0.05
        region = design.compare(*design.draw(rng, other), rng).confidence_region(0.95)
        outcomes.append([rejected, region.contains(other), *r_rejects(design, x, y, rng)])
    unrelated = [
        design.compare(*design.draw(rng, "unrelated"), rng).pvalue <= 0.05
        for _ in range(trials // 4)
    ]
    names = ["Rejects", "Covers", "R asymptotic", "R bootstrap"]
    row = dict(zip(names, map(rate, np.transpose(outcomes)), strict=True))
    return {"J0": design.J0, "SD": design.sd, "Noise": design, **row, "Unrelated": rate(unrelated)}


def alternative(design):
    """Return a slope about three standard errors from 1."""
    phi = float(design.noise_x.partition(" ")[2] or 0)
    return round(1 + 3 * np.sqrt(2 / (2 ** (design.J0 + 1) - 1)) / design.sd / (1 - phi), 3)


def power(job):
    design, trials = job
    rng, slope, outcomes = (
        np.random.default_rng([2, DESIGNS.index(design)]),
        alternative(design),
        [],
    )
    for _ in range(trials):
        x, y = design.draw(rng, (0, slope))
        outcomes.append([design.compare(x, y, rng).pvalue <= 0.05, *r_rejects(design, x, y, rng)])
    names = ["compare_signals", "R asymptotic", "R bootstrap"]
    row = dict(zip(names, map(rate, np.transpose(outcomes)), strict=True))
    return {"J0": design.J0, "SD": design.sd, "Noise": design, "True β": slope, **row}


def interval_outcomes(design, n_replicates, trials, rng):
    """Return, for each trial, the share of each kind of interval that covers, and any warning."""
    outcomes, options = [], {"J0": design.J0, **design.options}
    for _ in range(trials):
        mean = design.signals(design.sd * rng.normal(size=(1, 2 ** (design.J0 + 1) - 1)))[0]
        mean += np.linspace(1, 3, design.length)
        x = mean + noise(design.noise_x, design.length, rng)
        fit = wb.WiSEBoot(x, n_replicates, rng=rng, **options)
        with warnings.catch_warnings(record=True, action="always") as caught:
            table, band = wb.inference.intervals(fit), wb.inference.bands(fit)
        # The targets, from the noise-free series.
        padded, noise_free = wb.padVector(mean), wb.WiSEBoot(mean, 1, rng=rng, **options)
        test = wb.WiSEHypothesisTest(mean, x, design.J0, 3, plot=False, rng=rng, **design.options)
        truth = np.r_[padded.linearParam, test.XWavelet]
        curve = noise_free.smooth if fit.wavBC == "symmetric" else mean
        inside = ((table["low"] <= truth) & (truth <= table["high"])).to_numpy()
        defined = band["low"].notna()
        pointwise = ((band["low"] <= curve) & (curve <= band["high"]))[defined]
        whole = ((band["simultaneous_low"] <= curve) & (curve <= band["simultaneous_high"]))[
            defined
        ]
        outcomes.append(
            [*inside[:2], inside[2:].mean(), pointwise.mean(), whole.all(), bool(caught)]
        )
    return np.array(outcomes, dtype=float)


def intervals(job):
    (design, n_replicates), trials = job
    rng = np.random.default_rng([3, FITS.index(job[0])])
    outcomes = interval_outcomes(design, n_replicates, trials, rng)
    names = ["Intercept", "Slope", "Details", "Pointwise", "Simultaneous", "Warned"]
    cells = [f"{100 * c.mean():.1f} ± {100 * c.std() / trials**0.5:.1f}" for c in outcomes.T]
    return {"J0": design.J0, "SD": design.sd, "Noise": design, "R": n_replicates} | dict(
        zip(names, cells, strict=True)
    )


def climate():
    for name in ("CM20N20S60E", "CM20N20S150W"):
        try:
            data = wb.data(name)
        except FileNotFoundError as error:
            print(error)
            continue
        table = wb.inference.compare_many(data["AIRS"], data.drop(columns="AIRS"), 5, rng=0)
        show(f"compare_many on {name}", table.round(3).drop(columns="intercept").reset_index())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    trials = parser.parse_args().trials
    describe_machine()
    for title, function, designs in (
        ("Rejections of a true null at 5%, coverage of the 95% region", level, TARGETED),
        ("The same in harder designs", level, HARD),
        ("Power at 5%", power, BASIC),
        ("Coverage of 95% intervals and bands", intervals, FITS),
    ):
        rows = in_parallel(function, [(design, trials) for design in designs])
        show(f"{title}: percent ± Monte Carlo error, {trials} trials", rows)
    climate()
