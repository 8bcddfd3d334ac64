"""Phrases that the results' reprs share."""

from .. import _time


def scales(J0: int, period: float, step: _time.Step | None) -> str:
    """Name the scales compared."""
    return f"J0={J0} (periods over {_time.describe(period, step)})"


def trends(pvalue: float, values: dict[str, float], step: _time.Step | None) -> str:
    """Give trends by the year where there are dates, and else by the step."""
    factor = _time.per_year(step)
    listed = ", ".join(f"{name} {value * (factor or 1):.3g}" for name, value in values.items())
    return f"trend_pvalue {pvalue:.3g}: {listed} a {'year' if factor else 'step'}"


def missing(share: float) -> list[str]:
    """Say how much was missing, if anything was."""
    return [f"Missing: {_time.describe_share(share)} of the times"] if share else []
