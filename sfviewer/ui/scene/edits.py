"""Changes to a scene that are made with the mouse. An impossible one raises `InputError`."""

from dataclasses import replace

import numpy as np

from sfviewer.core.base.arrays import Real, as_vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.simulation.curves import SMOOTHING, polyline_lengths
from sfviewer.core.simulation.parameters import edited_scene
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.scene import WALL_CLEARANCE, Scene
from sfviewer.model.sketch import Handle


def with_handle_at(scene: Scene, handle: Handle, point: Real) -> Scene:
    """Return the scene with the thing that `handle` stands for moved to `point`.

    Moving one stationary microphone fixes all the others where they stand.
    """
    if handle.kind == "region":
        return scene.with_region_at(as_vector(point))
    if handle.kind == "more_sources":
        more = list(scene.more_sources)
        if handle.index >= len(more):
            raise InputError("That loudspeaker is no longer in the scene. Drag another.")
        more[handle.index] = as_vector(point)
        return replace(scene, more_sources=tuple(more))
    if handle.kind != "microphone":
        return edited_scene(scene, handle.kind, as_vector(point))
    points = scene.stationary_points()
    if handle.index >= len(points):
        raise InputError("That microphone is no longer in the scene. Drag another.")
    points[handle.index] = point
    positions = tuple(as_vector(each) for each in points)
    return replace(scene, stationary="positions", stationary_positions=positions)


def with_drawn_path(scene: Scene, stroke: Real, path: int) -> Scene:
    """Return the scene in which the moving microphone `path` follows `stroke` (T, 3).

    The stroke is kept clear of the walls.
    """
    low, high = np.add(scene.room.lower, WALL_CLEARANCE), np.add(scene.room.upper, -WALL_CLEARANCE)
    stroke = np.clip(stroke, low, high)
    along = polyline_lengths(stroke)
    if along[-1] < 2 * SMOOTHING:
        raise InputError(
            f"That path is shorter than {200 * SMOOTHING:g} cm. Hold the button down and draw a "
            "longer one."
        )
    even = np.linspace(0, along[-1], int(2 * along[-1] / SMOOTHING) + 1)
    points = np.column_stack([np.interp(even, along, axis) for axis in stroke.T])
    waypoints = tuple(as_vector(point) for point in np.clip(points.round(4), low, high))
    return scene.with_path(path, shape="drawn", waypoints=waypoints, start=0.0)


def with_another_microphone(scene: Scene) -> Scene:
    """Return the scene with one more moving microphone, which goes where the last does not."""
    if not scene.paths:
        return replace(scene, paths=(MicrophonePath(),))
    last = scene.paths[-1]
    if last.shape == "circle":
        added = replace(last, radius=round(0.35 * last.bounds(scene.region).size[0], 3))
    else:
        start = (last.start + last.speed * scene.seconds) % 1000
        added = MicrophonePath(speed=last.speed, ratios=last.ratios, start=start)
    return replace(scene, paths=(*scene.paths, added))
