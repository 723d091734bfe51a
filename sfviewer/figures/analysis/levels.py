"""Level against frequency: the curves and the plot that every analysis draws it with."""

import numpy as np

from sfviewer.core.analysis.response import Response
from sfviewer.core.base.arrays import Real

from ..curves import Curve
from ..figure import Axis, Panel
from .inputs import AnalysisInput

_LEAST_RANGE_DB, _MOST_RANGE_DB = 40, 60


def smoothing_name(fraction: int) -> str:
    """Return words such as "1/3 octave smoothing" or "no smoothing"."""
    width = "1 octave" if fraction == 1 else f"1/{fraction} octave"
    return f"{width} smoothing" if fraction else "no smoothing"


def level_curve(
    response: Response, label: str, colour: str | int, margin: Real | None = None, dash: int = 0
) -> Curve:
    """Return the response's level as a curve, shaded by ± `margin` if that is given."""
    return Curve(response.frequencies, response.mean_db, label, colour, dash=dash, margin=margin)


def level_panel(given: AnalysisInput, title: str, curves: dict[str, Curve]) -> Panel:
    """Return a plot of levels against frequency, within the typed limits if there are any."""
    x = given.frequency_axis()
    y = given.level_axis(level_limits(values_within(x, curves)))
    return Panel(f"{title}, {smoothing_name(given.choices.smoothing)}", x, y, curves)


def values_within(x: Axis, curves: dict[str, Curve]) -> Real:
    """Return the known values of all curves, with their margins, between the limits of `x`."""
    low, high = x.limits or (-np.inf, np.inf)
    values = [np.empty(0)]
    for curve in curves.values():
        inside = (curve.x >= low) & (curve.x <= high)
        values += [edge[inside] for edge in curve.edges or (curve.y,)]
    joined = np.concatenate(values)
    return joined[np.isfinite(joined)]


def level_limits(levels: Real) -> tuple[float, float]:
    """Return round limits in dB for these levels. The deepest nulls may fall below them."""
    if not len(levels):
        return -_LEAST_RANGE_DB, 0
    top = 5 * np.ceil(levels.max() / 5 + 0.2)
    bottom = 5 * np.floor(np.percentile(levels, 1) / 5)
    return float(np.clip(bottom, top - _MOST_RANGE_DB, top - _LEAST_RANGE_DB)), float(top)
