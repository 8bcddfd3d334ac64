"""Plots of confidence regions and of comparisons between signals."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._typing import Floats
from .style import BLUE, GREY, RED, Style, legend, literal
from .wise import INTERCEPT, SLOPE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Line = tuple[float, float]


def region(
    style: Style, outline: Floats, label: str, estimate: Line, null: Line | None, title: str
) -> "Axes":
    """Draw a region given as rows of slope, least intercept and greatest intercept."""
    ax, colour = style.axes(), style.colour(BLUE)
    handles: list[Any] = ax.plot(*estimate, ls="", color=colour, **style.marker("o"))
    labels = ["estimate"]
    if null is not None:
        handles += ax.plot(*null, "+", color=RED, ms=12, mew=2)
        labels.append("null")
    if len(outline):
        handles.append(ax.fill_betweenx(*outline.T, color=colour, alpha=0.25, lw=0))
        labels.append(label)
    ax.margins(0.1)
    ax.locator_params(axis="x", nbins=5)
    legend(ax, handles, labels)
    return style.finish(ax, title, INTERCEPT, SLOPE)


def details(style: Style, pair: Floats, lines: dict[str, Line], title: str) -> "Axes":
    """Draw one series' details against another's, with lines through them."""
    ax, ends = style.axes(), np.array([pair[0].min(), pair[0].max()])
    handles = ax.plot(*pair, ls="", color=style.colour("0.2"), **style.marker("."))
    for (intercept, slope), colour, dashes in zip(
        lines.values(), (BLUE, RED), ("-", "--"), strict=True
    ):
        handles += ax.plot(ends, intercept + slope * ends, color=colour, ls=dashes)
    ax.locator_params(axis="x", nbins=5)
    legend(ax, handles, ["details", *lines])
    return style.finish(ax, title, "Details of x", "Details of y")


def runs(
    style: Style, names: list[Any], slopes: Floats, pvalues: Floats, null: float, level: float
) -> "tuple[Axes, Axes]":
    """Draw each run's slope and p-value side by side."""
    axes = style.panels(1, 2, (8.6, 1.6 + 0.28 * max(len(names), 4)))
    (left, right), rows, rejected = axes[0], np.arange(len(names)), pvalues <= level
    for ax, values, mark in ((left, slopes, null), (right, pvalues, level)):
        handles = [
            ax.plot(values[some], rows[some], ls="", color=colour, **style.marker(marker))[0]
            for some, colour, marker in (
                (~rejected, style.colour(BLUE), "o"),
                (rejected, RED, "X"),
            )
        ]
        handles.append(ax.axvline(mark, color=GREY, ls="--", zorder=0))
        ax.set_yticks(rows, [literal(name) if ax is left else "" for name in names], usetex=False)
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.grid(axis="y", color="0.93")
    left.set_xlabel(SLOPE)
    style.limit(left)
    right.set(xscale="log", xlim=(min(pvalues.min(), level) / 3, 1.5), xlabel="Adjusted p-value")
    legend(right, handles, ["not rejected", f"rejected at {level * 100:g}%", "null; level"])
    style.finish_panels(axes, "Each run against the observations", "", "")
    return left, right
