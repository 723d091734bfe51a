"""A scene as the named values that its panel shows. Impossible edits raise InputError."""

from dataclasses import replace
from typing import Any

import numpy as np

from sfviewer.core.arrays import as_vector
from sfviewer.core.geometry import Box
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.scene import Scene

_DEFAULT_SNR_DB = 30.0
_ON_PATHS = ("shape", "speed", "ratios")


def scene_value(scene: Scene, name: str) -> Any:
    """A field of the scene or of its first path, or one of the values derived here."""
    derived = {
        "room_size": as_vector(scene.room.size.round(9)),
        "region_size": as_vector(scene.region.size.round(9)),
        "region_centre": as_vector(scene.region.centre.round(9)),
        "noisy": scene.snr_db is not None,
        "snr_db": _DEFAULT_SNR_DB if scene.snr_db is None else scene.snr_db,
    }
    if name in derived:
        return derived[name]
    if name == "shape" and not scene.paths:
        return "none"
    if name in _ON_PATHS:
        return getattr(scene.paths[0] if scene.paths else MicrophonePath(), name)
    return getattr(scene, name)


def edited_scene(scene: Scene, name: str, value: Any) -> Scene:
    """`scene` with `scene_value(scene, name)` set to `value`. Path values go to every path."""
    match name:
        case "room_size":
            upper = as_vector(np.add(scene.room.lower, value))
            return replace(scene, room=Box(scene.room.lower, upper))
        case "region_size":
            return replace(scene, region=Box.centred(scene.region.centre, value))
        case "region_centre":
            return scene.with_region_at(value)
        case "noisy":
            return replace(scene, snr_db=_DEFAULT_SNR_DB if value else None)
        case "shape" if value == "none":
            needs_path = scene.stationary in ("none", "path")
            return replace(scene, paths=(), stationary="random" if needs_path else scene.stationary)
        case "stationary" if value == "positions" and not scene.stationary_positions:
            points = tuple(as_vector(point) for point in scene.stationary_points())
            return replace(scene, stationary=value, stationary_positions=points)
        case _ if name in _ON_PATHS:
            paths = scene.paths or (MicrophonePath(),)
            return replace(scene, paths=tuple(replace(path, **{name: value}) for path in paths))
    return replace(scene, **{name: value})
