"""A study's charts as curves and as a figure, and the saving of all of a study's files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sfviewer.core.io.reading import FilePath
from sfviewer.core.studies import output
from sfviewer.core.studies.charts import Chart, ChartCurve, charts
from sfviewer.core.studies.study import Study, TrialResult

from .curves import Curve
from .drawing import save_figure
from .figure import Axis, Figure, Panel
from .style import distinct_styles

_SYMBOLS = ("o", "s", "t1", "t", "d", "p", "star")
_MOST_TICKS = 8
ERROR_BARS = "± standard deviation"


def save_study(study: Study, results: Sequence[TrialResult], folder: FilePath) -> list[Path]:
    """Write the files of `output.write`, then NAME.png and NAME.pdf, and return all the paths."""

    def draw(path: Path) -> None:
        save_figure(path, study_figure(study, results))

    return output.write(study, results, folder, {".png": draw, ".pdf": draw})


def study_figure(study: Study, results: Sequence[TrialResult]) -> Figure:
    """Return the charts, two to a row. Neighbours that show one quantity share their y-axis."""
    made, panels = charts(study, results), []
    for index, chart in enumerate(made):
        row = made[index - index % 2 :][:2]
        y = _y_axis([each for each in row if each.panel.shows == chart.panel.shows])
        note = "" if chart.curves else "No results"
        panels.append(Panel(chart.panel.title, _x_axis(chart), y, chart_curves(chart), note=note))
    return Figure(tuple(panels), study.heading_after(len(results)), columns=2)


def chart_curves(chart: Chart) -> dict[str, Curve]:
    """Return a curve for each series, keyed by its label, and crosses on unconverged points.

    A series keeps its look while the results come in, whichever of them come first.
    """
    styles = distinct_styles([series.method for series in chart.series])
    curves, unconverged = {}, []
    for curve in chart.curves:
        index, label = chart.series.index(curve.series), curve.label
        failed = np.array([not point.converged for point in curve.points], bool)
        if not chart.is_spectrum:
            unconverged += list(zip(curve.x[failed], curve.y[failed], strict=True))
        elif failed.any():
            label += " (not converged)"
        if chart.x_names and not curve.series.method:
            label = ""  # The axis names each point, and a legend's marker would pass for another.
        colour, dash = styles[index] if curve.series.method else ("text", 0)
        curves[curve.series.label] = Curve(
            curve.x,
            curve.y,
            label,
            colour,
            width=1.5 if chart.is_spectrum else 2,
            dash=dash,
            symbol=_SYMBOLS[index % len(_SYMBOLS)],
            size=11 if chart.x_names else 9,
            joined=not chart.x_names,
        )
        if chart.error_bars:
            curves[f"{curve.series.label} {ERROR_BARS}"] = _error_bars(curve, colour)
    if unconverged:
        x, y = np.transpose(unconverged)
        curves["not converged"] = Curve(x, y, "Not converged", "text", symbol="x", size=13)
    return curves


def _error_bars(curve: ChartCurve, colour: str | int) -> Curve:
    """Return one upright stroke through each point, a standard deviation long on either side."""
    spreads = np.array([point.spread_db for point in curve.points], float)
    ends = curve.y[:, None] + np.outer(spreads, [-1, 1, np.nan])
    return Curve(np.repeat(curve.x, 3), ends.ravel(), colour=colour, width=1.5)


def _x_axis(chart: Chart) -> Axis:
    if chart.x_names:
        limits = -0.5, len(chart.x_names) - 0.5
        return Axis(chart.x_label, limits, ticks=tuple(enumerate(chart.x_names)))
    values = sorted({x for curve in chart.curves for x in curve.x})
    if chart.x_log and 0 < len(values) <= _MOST_TICKS and values[-1] <= 1000 * values[0]:
        return Axis(chart.x_label, log=True, ticks=tuple((x, f"{x:g}") for x in values))
    return Axis(chart.x_label, log=chart.x_log and bool(values))


def _y_axis(sharing: list[Chart]) -> Axis:
    """Return an axis that holds the curves of all these charts."""
    label, log = sharing[0].y_label, sharing[0].y_log
    values = np.concatenate([[], *(c.y for chart in sharing for c in chart_curves(chart).values())])
    values = values[np.isfinite(values)]
    if log:
        values = values[values > 0]
    if not len(values):
        return Axis(label)
    low, high = values.min(), values.max()
    if not log:
        margin = 0.05 * (high - low) or 0.5
        return Axis(label, (low - margin, high + margin))
    steps = np.outer(10.0 ** np.arange(-10, 10), (1, 2, 5)).ravel()
    first, last = np.searchsorted(steps, (low / 1.1, high * 1.1))
    ticks = steps[first - 1 : last + 1]
    return Axis(label, (ticks[0], ticks[-1]), True, tuple((y, f"{y:g}") for y in ticks))
