"""The one drawing of the room, for print and for the screen: walls, region, paths and sources."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.estimators import Data
from sfviewer.model.sketch import Sketch

from .curves import Curve, broken_line, outline, projected

Projection = str | Callable[[Real], tuple[Real, Real]]
"""The axes of a flat view, such as "xy", or a function from points (..., 3) to their x and y."""

_PATH_COLOURS = (0, 3, 4, 5)
_MOST_MARKERS = 2000


def room_curves(
    sketch: Sketch, projection: Projection, close_up: bool = False, images: int = 0
) -> dict[str, Curve | None]:
    """Return the walls, the region, the microphones and the sources by key, each with its name.

    A part that the sketch lacks is None, so that `Plot.set_curve` removes it from the plot.
    The stationary microphones are drawn larger when `close_up`.
    Marks are dark where they lie over `images`: 1 fills the region, and 2 fill the room too.
    """
    room, count = sketch.room, len(sketch.microphones)
    line, dots = ("mark", "mark") if images else ("muted", 0)
    loudspeakers = [sketch.source or (), *sketch.more_sources]
    marks: dict[str, tuple[Curve | None, str]] = {}
    for index, point in enumerate(loudspeakers):
        number = f" {index + 1}" if index else ""
        star = _markers(np.array(point), projection, "mark" if images > 1 else 1, "star", 17)
        marks[f"source{number}"] = star, f"Loudspeaker{number}"
    if sketch.loudspeakers:
        marks["source"] = marks["source"][0], f"Loudspeaker {sketch.chosen}"
    for index, point in enumerate(sketch.loudspeakers):
        if index != sketch.chosen:
            small = _markers(np.array(point), projection, "muted", "star", 11)
            marks[f"other source {index}"] = small, str(index)
    paths = _path_curves(sketch.paths, projection, ["mark"] if images else _PATH_COLOURS)
    marks |= {key: (curve, "Microphone" if key == "path" else "") for key, curve in paths.items()}
    walls = Curve(*_box_line(room, projection), colour="muted") if room else None
    noise = np.array(sketch.noise_source or ())
    marks |= {
        "microphones": (
            _markers(sketch.microphones, projection, dots, "o", 9 if close_up else 4),
            f"{count} microphones" if count > 1 else "Microphone",
        ),
        "region": (
            replace(region_curve(sketch.region, projection), colour=line, width=1.5, listed=True),
            "Region",
        ),
        "noise source": (
            _markers(noise, projection, "mark" if images > 1 else "muted", "x", 12),
            "Noise",
        ),
        "walls": (walls, "Walls"),
    }
    return {key: curve and replace(curve, label=name) for key, (curve, name) in marks.items()}


def with_one_name_a_symbol(curves: Mapping[str, Curve | None]) -> dict[str, Curve]:
    """Return the curves for a printed key, which could not tell the loudspeakers' stars apart."""
    kept = {key: curve for key, curve in curves.items() if curve}
    for kind, name in (("source", "Loudspeakers"), ("other source", "Other loudspeakers")):
        stars = [key for key in kept if key.startswith(kind)]
        if len(stars) > 1:
            for key in stars:
                kept[key] = replace(kept[key], label=name if key == stars[0] else "")
        elif stars and kind == "other source":
            kept[stars[0]] = replace(kept[stars[0]], label=f"Loudspeaker {kept[stars[0]].label}")
    return kept


def with_only(sketch: Sketch, data: Data | None) -> Sketch:
    """Return the sketch with only its "moving" or its "stationary" microphones, or with all."""
    if data == "moving":
        return replace(sketch, microphones=sketch.microphones[:0])
    return replace(sketch, paths=sketch.paths[:0]) if data else sketch


def arrow_curves(tail: complex, tip: complex, size: float, colour: str) -> dict[str, Curve]:
    """Return the arrow for η between two points x + iy, with a head of length `size`."""
    barbs = tip + size * np.exp(1j * (np.angle(tail - tip) + np.array([0.4, -0.4])))
    shaft, head = np.array([tail, tip]), np.array([tip, *barbs, tip])
    return {
        "direction": Curve(shaft.real, shaft.imag, colour=colour),
        "arrowhead": Curve(head.real, head.imag, "η", colour),
    }


def region_curve(region: Box, projection: Projection) -> Curve:
    """Return the dashed outline of a region."""
    return Curve(*_box_line(region, projection), "Region", "muted", width=1, dash=1, listed=False)


def microphone_curves(
    measurement: Measurement | None, axes: str, colour: str | int
) -> dict[str, Curve | None]:
    """Return only the "path" and the stationary "microphones", in one colour, as for a slice."""
    if measurement is None:
        return {"path": None, "microphones": None}
    sketch = Sketch.of(measurement)
    markers = _markers(sketch.microphones, axes, colour, "o", 6)
    return {**_path_curves(sketch.paths, axes, [colour]), "microphones": markers}


def edges(box: Box) -> Real:
    """Return the twelve edges of a box as a `broken_line`, with shape (36, 3)."""
    corners = np.array(list(product(*zip(box.lower, box.upper, strict=True))))
    pairs = [(index, index | bit) for index in range(8) for bit in (1, 2, 4) if not index & bit]
    return broken_line(corners[np.array(pairs)])


def project(points: Real, projection: Projection) -> tuple[Real, Real]:
    """Return the x and y in the picture of points (..., 3)."""
    return projected(points, projection) if isinstance(projection, str) else projection(points)


def _box_line(box: Box, projection: Projection) -> tuple[Real, Real]:
    if isinstance(projection, str):  # The far edges would fill the gaps of a dashed outline.
        return outline(box, projection)
    return projection(edges(box))


def _path_curves(
    paths: Real, projection: Projection, colours: Sequence[str | int]
) -> dict[str, Curve | None]:
    """Return a curve for each colour. The paths, (M, T, 3), take the colours in turn."""
    curves: dict[str, Curve | None] = {}
    for index, colour in enumerate(colours):
        points = broken_line(paths[index :: len(colours)])
        line = Curve(*project(points, projection), colour=colour, width=1, dash=index)
        curves[f"path {index + 1}" if index else "path"] = line if len(points) else None
    return curves


def _markers(
    points: Real, projection: Projection, colour: str | int, symbol: str, size: float
) -> Curve | None:
    if not len(points):
        return None
    x, y = project(points[:: len(points) // _MOST_MARKERS + 1], projection)
    return Curve(x, y, colour=colour, symbol=symbol, size=size)
