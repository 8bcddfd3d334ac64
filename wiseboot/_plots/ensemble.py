"""Plots of observations against ensembles."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._typing import Floats
from .style import BLUE, GREY, RED, Style, legend, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCALING = "Scaling of the signal"


def _rows(ax: "Axes", names: list[Any], shown: bool) -> None:
    labels = [literal(name) if shown else "" for name in names]
    ax.set_yticks(np.arange(len(names)), labels, usetex=False)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(axis="y", color="0.93")


def _intervals(style: Style, ax: "Axes", values: Floats) -> None:
    """Draw rows of estimate, low and high, marking those that miss 1."""
    ax.axvline(1, color=GREY, ls="--", zorder=0)
    for row, (estimate, low, high) in enumerate(values):
        if not np.isfinite([low, high]).all():
            place = ax.get_yaxis_transform()
            box = {"color": "white", "pad": 1}
            ax.text(0.5, row, "no clear signal", transform=place, color="0.45", bbox=box,
                    ha="center", va="center", fontsize="small")  # fmt: skip
            continue
        colour, marker = (style.colour(BLUE), "o") if low <= 1 <= high else (RED, "X")
        ax.plot([low, high], [row, row], color=colour)
        ax.plot(estimate, row, color=colour, **style.marker(marker))


def _signal(style: Style, ax: "Axes", slopes: Floats) -> None:
    """Draw scalings, keeping a barely bounded interval from squeezing the others."""
    _intervals(style, ax, slopes)
    estimates = np.r_[0, 1, slopes[np.isfinite(slopes).all(axis=1), 0]]
    reach, (left, right) = 1.5 * np.ptp(estimates), ax.get_xlim()
    ax.set_xlim(max(left, estimates.min() - reach), min(right, estimates.max() + reach))
    ax.set_xlabel(_SCALING)
    style.limit(ax)


def ensemble(
    style: Style,
    scales: list[str],
    slopes: Floats,
    variability: Floats,
    trends: Floats,
    unit: str,
    title: str,
) -> "tuple[Axes, Axes, Axes]":
    """Draw intervals by time scale, and the observed trend, which is first, among the members'."""
    axes = style.panels(1, 3, (10.5, 1.8 + 0.3 * max(len(scales), 4)))
    left, middle, right = axes[0]
    for ax in (left, middle):
        _rows(ax, scales, ax is left)
    _signal(style, left, slopes)
    _intervals(style, middle, variability.clip(min=1e-3))
    middle.set_xscale("log", base=2)
    middle.xaxis.set_major_formatter("{x:.3g}")
    middle.set_xlabel("Variability over a member's")
    _rows(right, ["observed", "members"], True)
    right.plot(trends[1:], np.ones(len(trends) - 1), "o", color="0.45", alpha=0.6)
    right.plot(trends[0], 0, color=style.colour(BLUE), **style.marker("o"))
    right.locator_params(axis="x", nbins=4)
    right.margins(x=0.1)
    right.set_xlabel(f"Trend, a {unit}")
    style.finish_panels(axes, title, "", "")
    return left, middle, right


def models(
    style: Style, names: list[Any], slopes: Floats, pvalues: dict[str, Floats], level: float
) -> "tuple[Axes, Axes]":
    """Draw each model's scaling, with its interval, beside its adjusted p-values."""
    axes = style.panels(1, 2, (9, 1.6 + 0.3 * max(len(names), 4)))
    (left, right), rows = axes[0], np.arange(len(names))
    for ax in (left, right):
        _rows(ax, names, ax is left)
    _signal(style, left, slopes)
    handles = [
        right.plot(values, rows + shift, marker, color=colour)[0]
        for values, shift, marker, colour in zip(
            pvalues.values(), (-0.1, 0.1), "o^", (style.colour(BLUE), "#d98a00"), strict=True
        )
    ]
    handles.append(right.axvline(level, color=GREY, ls="--", zorder=0))
    least = min(level, *(values.min() for values in pvalues.values()))
    right.set(xscale="log", xlim=(least / 3, 1.5), xlabel="Adjusted p-value")
    legend(right, handles, [*pvalues, f"{level * 100:g}%"])
    style.finish_panels(axes, "The observations against each model", "", "")
    return left, right
