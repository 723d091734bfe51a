"""Which scene a measurement was simulated from, so that `show` and `plot` can draw its room."""

from weakref import WeakKeyDictionary

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.simulation.scene import Scene

_scenes: WeakKeyDictionary[Measurement, Scene] = WeakKeyDictionary()


def remember_scene(measurement: Measurement, scene: Scene) -> Measurement:
    """Note the scene for as long as the measurement lives, and return the measurement."""
    _scenes[measurement] = scene
    return measurement


def scene_of(measurement: Measurement) -> Scene | None:
    """Return the scene, or None if the measurement was read from a file or changed since."""
    return _scenes.get(measurement)
