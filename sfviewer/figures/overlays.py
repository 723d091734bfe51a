"""The lines that are drawn over a slice: the microphones that a method uses, and contours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfviewer.core.data.geometry import Plane
from sfviewer.model.loaded import Result

from .curves import Curve
from .room import microphone_curves
from .slices import Image
from .ticks import round_values

_MOST_CONTOURS = 10


def used_microphones(
    results: Sequence[Result | None], panels: int, axes: str
) -> list[dict[str, Curve]]:
    """Return, for each of the panels, the "path" or the "microphones" that its method uses.

    One result holds for all panels. Several belong to the last panels, one each, which leaves the
    truth before them bare, as None leaves its own.
    """
    if not results:
        return [{} for _ in range(panels)]
    measurements = {result.loaded.measurement for result in results if result}
    marks = {each: microphone_curves(each, axes, "ink") for each in measurements}

    def used(result: Result | None) -> dict[str, Curve]:
        if result is None or result.method.kind == "given":
            return {}
        curves = marks[result.loaded.measurement]
        moving = result.method.data == "moving"
        key = "path" if moving else "microphones"
        label = "path of the microphone" if moving else "stationary microphones"
        return {key: replace(curve, label=label)} if (curve := curves[key]) else {}

    if len(results) == 1:
        return [used(results[0])] * panels
    return [*({} for _ in range(panels - len(results))), *map(used, results)]


def contours(plane: Plane, image: Image) -> Curve | None:
    """Return the lines on which the image has a round value of its scale, or None for no lines."""
    from contourpy import contour_generator

    scale, values = image.scale, image.values
    cyclic, unknown = scale.colours == "cyclic", ~np.isfinite(values)
    if cyclic:  # every level would be crossed where the phase jumps from 180° to −180°
        unknown[1:] |= np.abs(np.diff(values, axis=0)) > 180
        unknown[:, 1:] |= np.abs(np.diff(values, axis=1)) > 180
    x = replace(plane, pixels=values.shape[1]).pixel_centres()[0]
    y = replace(plane, pixels=values.shape[0]).pixel_centres()[1]
    tracer = contour_generator(
        x, y, np.ma.array(values, mask=unknown), line_type="ChunkCombinedNan", corner_mask=False
    )
    levels = round_values(scale.low, scale.high, _MOST_CONTOURS, cyclic)
    traced = (np.asarray(tracer.lines(level)[0][0]) for level in levels)
    lines = [np.vstack([line, [np.nan, np.nan]]) for line in traced if line.ndim]
    if not lines:
        return None
    points = np.vstack(lines)
    # Dashes tell them from the path. A line over one pixel wide would be far slower to paint.
    return Curve(points[:, 0], points[:, 1], "contours", "ink", width=0.65, dash=1)
