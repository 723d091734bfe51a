"""The maps of level, flatness and clarity, with their marks."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sfviewer.core.analysis.bands import band_around
from sfviewer.core.analysis.decay import clarity, why_no_clarity
from sfviewer.core.analysis.maps import (
    band_level,
    error_map,
    flatness,
    plane_map,
)
from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.geometry import Plane
from sfviewer.core.data.metrics import Band
from sfviewer.model.numbers import format_band

from ..curves import Curve, axis_labels, outline, projected
from ..figure import Axis, Figure, Panel
from ..overlays import used_microphones
from ..slices import Image, Scale, frequency_name, grey_for, plane_name, shown
from .inputs import AnalysisInput

_FRACTIONS = {"third": 3, "octave": 1}
_LEAST_LEVEL_RANGE_DB, _MOST_LEVEL_RANGE_DB = 6, 30
_PROBE_SYMBOLS = ("o", "s", "t1", "p", "t")


def map_band(given: AnalysisInput) -> Band:
    """Return the band that the chosen map describes. For one frequency, it is that of its bin."""
    kind, frequencies = given.choices.map, given.field.measured_frequencies
    if kind != "frequency" and kind not in _FRACTIONS:
        return given.band
    centre, half = max(given.view.frequency, frequencies[0]), given.field.frequencies[1] / 2
    if kind == "frequency":
        return centre - half, centre + half
    low, high = band_around(centre, _FRACTIONS[kind])
    return max(low, frequencies[0] - half), min(high, frequencies[-1])


def map_image(given: AnalysisInput, progress: Progress = silent) -> Image:
    """Return the chosen map. It turns grey where it is known to be a guess."""
    kind, band, field, plane = given.choices.map, map_band(given), given.field, given.plane
    mapping, over = portion(progress, 0, 0.6), format_band(*band)
    if kind == "flatness":
        values = plane_map(field, plane, flatness(field, band), mapping)
        title, scale = f"Flatness, {over}", fitted_scale(values, "Deviation", "dB", 1)
    elif kind == "clarity":
        values = plane_map(field, plane, clarity(field, band), mapping)
        title, scale = f"Clarity, {over}", fitted_scale(values, "C50", "dB", 3)
        if np.isnan(values).all():
            return Image(title, values, scale, why_no_clarity(field, band))
    else:
        if kind == "frequency":
            plane = given.loaded.plane(given.view)
            values = shown(field.slice(plane, given.view.frequency), "level")
            title = f"Level at {frequency_name(given.view.frequency)}"
        else:
            values = plane_map(field, plane, band_level(field, band), mapping)
            title = f"Level, {over}"
        scale = level_scale(given, values)
    grey = guesswork(given, plane, band, portion(progress, 0.6, 1))
    return Image(title, values, scale, grey=grey)


def guesswork(
    given: AnalysisInput, plane: Plane, band: Band, progress: Progress = silent
) -> Real | None:
    """Return an `Image.grey` for a band, or None if the expected error is not known."""
    errors = error_map(given.field, plane, band, progress)
    return None if errors is None else grey_for(errors)


def level_scale(given: AnalysisInput, levels: Real) -> Scale:
    """Return the colour scale for these levels, which says whether they are absolute."""
    calibration = given.field.measurement.calibration
    scale = fitted_scale(levels, calibration.level_name, calibration.unit, _LEAST_LEVEL_RANGE_DB)
    return replace(scale, low=max(scale.low, scale.high - _MOST_LEVEL_RANGE_DB))


def fitted_scale(values: Real, label: str, unit: str, least: float) -> Scale:
    """Return a scale with whole limits that holds nearly all values, and spans at least `least`."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (0.5, 100)) if len(known) else (0, 0)
    high = float(np.ceil(high))
    return Scale(min(float(np.floor(low)), high - least), high, "sequential", label, unit)


def point_mark(
    point: Vector, axes: str, label: str, symbol: str, colour: str | int, size: float = 11
) -> Curve:
    """Return the marker of one point on a map of the plane `axes`."""
    return Curve(*projected(np.array(point), axes), label, colour, symbol=symbol, size=size)


def probe_marks(probes: Mapping[str, Vector], axes: str) -> dict[str, Curve]:
    """Return a marker for each named probe, in the colour of its curves."""
    return {
        f"probe {index}": point_mark(
            point, axes, name, _PROBE_SYMBOLS[index % len(_PROBE_SYMBOLS)], index
        )
        for index, (name, point) in enumerate(probes.items())
    }


def place_marks(given: AnalysisInput, seat: Vector | None) -> dict[str, Curve]:
    """Return the marks of the drawn area, of the line while it is plotted, and of the best seat."""
    axes, marks = given.view.axes, {}
    if area := given.choices.area:
        marks["area"] = Curve(*outline(area, axes), "area", "mark", dash=1)
    if given.choices.plot == "line":
        marks["line"] = Curve(*projected(np.array(given.line), axes), "line", "mark")
        marks["start"] = point_mark(given.line[0], axes, "its start", "o", "mark", 9)
    if seat:
        marks["seat"] = point_mark(seat, axes, "best seat", "star", "mark", 19)
    return marks


def map_panel(given: AnalysisInput, image: Image, marks: Mapping[str, Curve]) -> Panel:
    """Return a map for print, with `marks` over any microphones that the view shows."""
    view, plane = given.view, given.plane
    x, y = map(Axis, axis_labels(view.axes), (plane.horizontal_range, plane.vertical_range))
    results = [given.result] if view.show_microphones else []
    (microphones,) = used_microphones(results, 1, view.axes)
    return Panel(image.title, x, y, {**microphones, **marks}, image, plane, spatial=True)


def map_caption(given: AnalysisInput, image: Image) -> str:
    """Return a map's caption, which names the settings and the plane, and explains any grey."""
    caption = f"{given.caption}  ·  {plane_name(given.view)}"
    return f"{caption}  ·  grey is a guess" if image.has_guesses else caption


def band_map(given: AnalysisInput, progress: Progress = silent) -> Figure:
    """Return the chosen map with the probes and the best seat."""
    image = map_image(given, portion(progress, 0, 0.7))
    marks = probe_marks(given.session.named_probes, given.view.axes)
    marks |= place_marks(given, given.best_seat(portion(progress, 0.7, 1)))
    return Figure((map_panel(given, image, marks),), map_caption(given, image), given.notes)
