"""The one table of a scene's parameters, which sweeps, the Scene panel and lessons all read.

A parameter is a field of `Scene`, a field of its paths, or a value derived from them, such as
"room_size". `scene_value` reads one and `edited_scene` sets one. `SCENE_PARAMETERS` says how each
is presented for editing, and how a study sweeps it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ..base.arrays import Vector, as_vector
from ..base.errors import InputError
from ..base.validation import checked_choice, checked_integer, checked_vector
from ..data.geometry import Box
from .images import wall_pairs
from .paths import RATIO_RANGE, SHAPES, SPEED_RANGE, MicrophonePath
from .reverberation import rough_absorption
from .scene import LAYOUTS, MAX_LOUDSPEAKERS, RANGES, WALL_CLEARANCE, Scene
from .signals import EXCITATIONS

_DEFAULT_SNR_DB = 30.0
_ON_PATHS = ("shape", "speed", "ratios", "radius", "start")
_COORDINATES = (-1000, 1000)
_WALLS = {"rt60": "Set by the RT60", "alike": "All absorb alike", "each": "Each has its own"}
_SIDES = {"absorption_lower": 0, "absorption_upper": 1}
_COARSE_POINTS = 4000
_SHARES = (0.2, 0.3, 0.4, 0.6, 0.8, 1)


@dataclass(frozen=True)
class SceneControl:
    """How a parameter is edited. `shown(scene, path)` says whether it applies at present."""

    kind: Literal["number", "integer", "vector", "points", "choice", "switch"]
    label: str
    tip: str
    limits: tuple[float, float] = (0, 0)
    step: float = 0.1
    unit: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    shown: Callable[[Scene, int], bool] = lambda scene, path: True


@dataclass(frozen=True)
class SceneSweep:
    """How a study sweeps a parameter, if `offered(scene)` says that it has an effect.

    `values(scene)` are the default values. A vector is swept one coordinate at a time: its
    `values` also take the axis, and its `label` has a place for the axis's letter. Of a list of
    points, the last is swept in that way. `name` is the name in a study, where that differs from
    the one in the table.
    """

    label: str
    values: Callable[..., Any]
    offered: Callable[[Scene], bool] = lambda scene: True
    log: bool = False
    name: str = ""


@dataclass(frozen=True)
class SceneParameter:
    """One row of the table. A parameter may lack either a control or a sweep."""

    control: SceneControl | None = None
    sweep: SceneSweep | None = None


def scene_value(scene: Scene, name: str, path: int = 0) -> Any:
    """Return a parameter's value as a control shows it.

    Parameters
    ----------
    scene : Scene
        The scene to read.
    name : str
        A key of `SCENE_PARAMETERS`, or any other field of `Scene`.
    path : int, optional
        The moving microphone to read, for the parameters of a path.

    Returns
    -------
    object
        The value. Without noise the SNR is the default, and without a path the shape is "none".
        The absorption is the mean over the walls, and a rough guess if the RT60 sets them.

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> scene_value(preset(), "shape")
    'lissajous'
    """
    if name in (vectors := _box_vectors(scene)):
        return as_vector(vectors[name].round(9))
    if name == "walls":
        return _walls(scene)
    if name == "absorption":
        return round(float(_absorptions(scene).mean()), 9)
    if name in _SIDES:
        return as_vector(_absorptions(scene)[:, _SIDES[name]])
    if name == "loudspeakers":
        return len(scene.sources)
    if name == "noisy":
        return _noisy(scene)
    if name == "snr_db" and not _noisy(scene):
        return _DEFAULT_SNR_DB
    if name == "shape" and not scene.paths:
        return "none"
    if name in _ON_PATHS:
        return getattr(scene.paths[path] if scene.paths else MicrophonePath(), name)
    return getattr(scene, name)


def edited_scene(scene: Scene, name: str, value: Any, path: int | None = None) -> Scene:
    """Return a scene with one parameter changed.

    Parameters
    ----------
    scene : Scene
        The scene to start from.
    name : str
        A key of `SCENE_PARAMETERS`, or any other field of `Scene`.
    value : object
        The new value. The shape "none" removes a path, and an RT60 takes the absorption's place.
        Among "more_sources", None stands for a new loudspeaker in a free place.
    path : int, optional
        The moving microphone to change, for the parameters of a path. By default all change.

    Returns
    -------
    Scene

    Raises
    ------
    InputError
        If the result is not a valid scene.

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> edited_scene(preset(), "speed", 0.25).paths[0].speed
    0.25
    """
    match name:
        case "room_size":
            return replace(scene, room=_resized_room(scene, as_vector(value)))
        case "region_size":
            return _with_region(scene, Box.centred(scene.region.centre, value))
        case "region_centre":
            return scene.with_region_at(value)
        case "rt60":
            return replace(scene, rt60=value, absorption=None)
        case "walls":
            checked_choice(name, value, _WALLS)
            each = tuple(_absorptions(scene).ravel())
            shares = {"alike": scene_value(scene, "absorption"), "each": each}
            return replace(scene, absorption=shares.get(value))
        case _ if name in _SIDES:
            pairs = _absorptions(scene).copy()
            pairs[:, _SIDES[name]] = checked_vector(name, value)
            return replace(scene, absorption=tuple(pairs.ravel()))
        case "loudspeakers":
            further = checked_integer(name, value, 1, MAX_LOUDSPEAKERS) - 1
            places = (*scene.more_sources, *[None] * further)[:further]
            return edited_scene(scene, "more_sources", places)
        case "more_sources" if isinstance(value, list | tuple) and any(at is None for at in value):
            scene = replace(scene, more_sources=tuple(at for at in value if at is not None))
            while len(scene.more_sources) < len(value):
                scene = replace(scene, more_sources=(*scene.more_sources, _free_place(scene)))
            return scene
        case "noisy":
            return replace(scene, snr_db=_DEFAULT_SNR_DB if value else None)
        case "shape" if value == "none" and path is not None and len(scene.paths) > 1:
            return replace(scene, paths=scene.paths[:path] + scene.paths[path + 1 :])
        case "shape" if value == "none":
            needs_path = scene.stationary in ("none", "path")
            return replace(scene, paths=(), stationary="random" if needs_path else scene.stationary)
        case "stationary" if value == "positions" and not scene.stationary_positions:
            points = tuple(as_vector(point) for point in scene.stationary_points())
            return replace(scene, stationary=value, stationary_positions=points)
        case _ if name in _ON_PATHS:
            return scene.with_path(path, **{name: value})
    return replace(scene, **{name: value})


def edited_coordinate(scene: Scene, name: str, axis: int, value: float) -> Scene:
    """Return a scene with one coordinate of a vector parameter changed.

    Parameters
    ----------
    scene : Scene
        The scene to start from. Each of its paths keeps its own other coordinates.
    name : str
        The key of a vector in `SCENE_PARAMETERS`.
    axis : int
        0, 1 or 2, for x, y or z.
    value : float
        The new coordinate.

    Returns
    -------
    Scene

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> edited_coordinate(preset(), "source", 1, 0.5).source
    (2.0, 0.5, 0.0)
    """
    if name == "more_sources":
        *others, last = scene.more_sources
        moved = as_vector([*last[:axis], value, *last[axis + 1 :]])
        return replace(scene, more_sources=(*others, moved))
    for path in range(len(scene.paths) if name in _ON_PATHS else 1):
        # `scene_value` rounds a box's numbers, which would change the other two coordinates.
        vector = list(_box_vectors(scene).get(name, scene_value(scene, name, path)))
        vector[axis] = value
        scene = edited_scene(scene, name, as_vector(vector), path)
    return scene


def _box_vectors(scene: Scene) -> dict[str, Any]:
    room, region = scene.room, scene.region
    return {"room_size": room.size, "region_size": region.size, "region_centre": region.centre}


def _resized_room(scene: Scene, size: Vector) -> Box:
    """Move the upper walls or, where one would pass something, centre the room on its contents."""
    room, extent = scene.room, scene.extent
    inside = Box.around(np.array([extent.lower, extent.upper, *scene.sources, scene.noise_source]))
    passed = np.add(room.lower, size) < np.add(inside.upper, WALL_CLEARANCE - 1e-9)
    lower = np.where(passed, (inside.centre - np.divide(size, 2)).round(9), room.lower)
    # A wall whose side is unchanged is spared the rounding error.
    return Box(as_vector(lower), as_vector(np.where(room.size == size, room.upper, lower + size)))


def _with_region(scene: Scene, region: Box) -> Scene:
    """Return the scene with another region, and a coarser truth if the present one is too large."""
    try:
        return replace(scene, region=region)
    except InputError:
        coarser = float(f"{np.cbrt(np.abs(region.size.prod()) / _COARSE_POINTS):.1g}")
        return replace(
            scene, region=region, reference_spacing=max(coarser, scene.reference_spacing)
        )


def _walls(scene: Scene) -> str:
    if scene.absorption is None:
        return "rt60"
    return "each" if isinstance(scene.absorption, tuple) else "alike"


def _walls_are(kind: str) -> Callable[[Scene, int], bool]:
    return lambda scene, path: _walls(scene) == kind


def _absorptions(scene: Scene) -> Any:
    if scene.absorption is None:
        return wall_pairs(round(rough_absorption(scene.room, scene.rt60, scene.c), 2))
    return wall_pairs(scene.absorption)


def _free_place(scene: Scene) -> Vector:
    """Return a place at the first loudspeaker's height, far from the sources and the region."""
    (left, front, _), (right, back, _) = scene.room.lower, scene.room.upper
    plan = np.meshgrid(_steps(left, right), _steps(front, back), scene.source[2])
    places = np.stack(plan, axis=-1).reshape(-1, 3)
    taken = np.array([*scene.sources, scene.noise_source])
    apart = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
    nearest = np.clip(places, scene.extent.lower, scene.extent.upper)
    return as_vector(places[np.minimum(apart, np.linalg.norm(places - nearest, axis=1)).argmax()])


def _moving(scene: Scene, path: int = 0) -> bool:
    return bool(scene.paths)


def _noisy(scene: Scene, path: int = 0) -> bool:
    return scene.snr_db is not None


def _at_random(scene: Scene, path: int = 0) -> bool:
    return scene.stationary == "random"


def _has_shape(shape: str) -> Callable[[Scene], bool]:
    return lambda scene: any(path.shape == shape for path in scene.paths)


def _doublings(value: float) -> list[int]:
    return sorted({max(round(round(value) * factor), 1) for factor in (0.25, 0.5, 1, 2)})


def _steps(low: float, high: float) -> list[float]:
    """Return six round values between `low` and `high`."""
    return np.unique(np.round(np.linspace(low, high, 8)[1:-1], 2)).tolist()


def _across_room(scene: Scene, axis: int, margin: float = 0.0) -> list[float]:
    return _steps(scene.room.lower[axis] + margin, scene.room.upper[axis] - margin)


def _layouts(scene: Scene) -> list[str]:
    possible = {"path": scene.paths, "random": True, "positions": scene.stationary_positions}
    return [name for name in LAYOUTS if possible.get(name)]


def _shapes(scene: Scene) -> list[str]:
    drawn = all(path.waypoints for path in scene.paths)
    return [name for name in SHAPES if name != "drawn" or drawn]


# Studies list the parameters in this order. The table is laid out by hand, to keep its rows short.
# fmt: off
SCENE_PARAMETERS = {
    "rt60": SceneParameter(
        SceneControl("number", "RT60", "The reverberation time.", RANGES["rt60"], 0.05, "s",
                     shown=_walls_are("rt60")),
        SceneSweep("RT60 (s)", lambda scene: (0.05, 0.1, 0.15, 0.2, 0.3, 0.4))),
    "noisy": SceneParameter(
        SceneControl("switch", "Noise source", "Whether a noise source plays in the room.")),
    "snr_db": SceneParameter(
        SceneControl("number", "SNR", "Loudspeaker over noise, in the region.",
                     RANGES["snr_db"], 5, "dB", shown=_noisy),
        SceneSweep("SNR (dB)", lambda scene: range(0, 61, 10))),
    "fs": SceneParameter(
        SceneControl("number", "Rate", "Twice the top frequency.", RANGES["fs"], 100, "Hz"),
        SceneSweep("Sample rate (Hz)", lambda scene: _doublings(scene.fs), log=True)),
    "length": SceneParameter(
        SceneControl("integer", "Period L", "Samples in a period, and in an RIR.",
                     RANGES["length"], 100),
        SceneSweep("Period L (samples)", lambda scene: _doublings(scene.length), log=True)),
    "c": SceneParameter(
        sweep=SceneSweep("Speed of sound (m/s)", lambda scene: (330, 337, 343, 350))),
    "seed": SceneParameter(
        SceneControl("integer", "Seed", "Picks the noise and the random positions.",
                     RANGES["seed"], 1),
        SceneSweep("Seed of the scene", lambda scene: range(10), name="scene_seed")),
    "stationary": SceneParameter(
        SceneControl("choice", "Stationary", "Where stationary microphones stand.",
                     choices=LAYOUTS),
        SceneSweep("Stationary layout", _layouts)),
    "stationary_count": SceneParameter(
        SceneControl("integer", "Count", "How many stand at random.",
                     RANGES["stationary_count"], 1, shown=_at_random),
        SceneSweep("Stationary microphones", lambda scene: _doublings(scene.stationary_count),
                   _at_random, log=True)),
    "reference_spacing": SceneParameter(
        SceneControl("number", "Truth every", "The spacing of the reference points.",
                     RANGES["reference_spacing"], 0.01, "m",
                     shown=lambda scene, path: not scene.reference_positions),
        SceneSweep("Reference spacing (m)", lambda scene: (0.05, 0.1, 0.2),
                   lambda scene: not scene.reference_positions, log=True)),
    "samples": SceneParameter(
        SceneControl("integer", "Samples N", "The recording's length.", RANGES["samples"], 1000),
        SceneSweep("Samples N", lambda scene: _doublings(scene.samples), _moving, log=True)),
    "excitation": SceneParameter(
        SceneControl("choice", "Excitation", "What the loudspeaker plays.", choices=EXCITATIONS),
        SceneSweep("Excitation", lambda scene: EXCITATIONS, _moving)),
    "speed": SceneParameter(
        SceneControl("number", "Speed", "The microphone's speed.",
                     SPEED_RANGE, 0.1, "m/s", shown=_moving),
        SceneSweep("Speed (m/s)", lambda scene: (0.125, 0.25, 0.5, 1, 2, 4), _moving, log=True)),
    "start": SceneParameter(
        sweep=SceneSweep("Head start (m)", lambda scene: range(5), _moving)),
    "shape": SceneParameter(
        SceneControl("choice", "Path", "The shape along which the microphone moves.",
                     choices={"none": "None", **SHAPES}),
        SceneSweep("Path shape", _shapes, _moving)),
    "radius": SceneParameter(
        sweep=SceneSweep("Radius (m)",
                         lambda scene: _steps(0, scene.region.size[:2].min() / 2 * 7 / 6),
                         _has_shape("circle"))),
    "walls": SceneParameter(
        SceneControl("choice", "Walls", "What decides how much sound the walls absorb.",
                     choices=_WALLS)),
    "absorption": SceneParameter(
        SceneControl("number", "Absorption",
                     "The share of the sound's energy that a wall absorbs. 1 is a free field.",
                     RANGES["absorption"], 0.05, shown=_walls_are("alike")),
        SceneSweep("Absorption of all walls", lambda scene: _SHARES)),
    "loudspeakers": SceneParameter(sweep=SceneSweep("Loudspeakers", lambda scene: range(1, 5))),
    "position_error": SceneParameter(
        SceneControl("number", "Position error",
                     "How far the positions that the estimator is given are from the true ones "
                     "(RMS).", RANGES["position_error"], 0.01, "m"),
        SceneSweep("Position error (m)", lambda scene: (0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1))),
    "source": SceneParameter(
        SceneControl("vector", "Loudspeaker", "x, y and z of the loudspeaker.", _COORDINATES,
                     unit="m"),
        SceneSweep("Loudspeaker {} (m)", _across_room)),
    "noise_source": SceneParameter(
        SceneControl("vector", "Position", "x, y and z of the noise source.",
                     _COORDINATES, unit="m", shown=_noisy),
        SceneSweep("Noise source {} (m)", _across_room, _noisy)),
    "region_centre": SceneParameter(
        SceneControl("vector", "Its centre",
                     "x, y and z of the centre of the region to estimate.", _COORDINATES, unit="m"),
        SceneSweep("Region's centre {} (m)",
                   lambda scene, axis: _across_room(scene, axis, scene.region.size[axis] / 2),
                   name="region")),
    "region_size": SceneParameter(
        SceneControl("vector", "Region", "The sides of the region.", RANGES["region"], unit="m"),
        SceneSweep("Region's size along {} (m)",
                   lambda scene, axis: _steps(0.05, 7 / 6 * scene.region.size[axis]))),
    "room_size": SceneParameter(
        SceneControl("vector", "Size", "The room's sides along x, y and z.", RANGES["room"],
                     unit="m"),
        SceneSweep("Room's size along {} (m)",
                   lambda scene, axis: _steps(scene.room.size[axis], 2 * scene.room.size[axis]))),
    "ratios": SceneParameter(
        SceneControl("vector", "Ratios", "The Lissajous frequencies along x, y, z.", RATIO_RANGE,
                     shown=lambda scene, path: scene_value(scene, "shape", path) == "lissajous"),
        SceneSweep("Lissajous frequency along {}", lambda scene, axis: range(1, 8),
                   _has_shape("lissajous"), name="ratio")),
    "more_sources": SceneParameter(
        SceneControl("points", "More loudspeakers",
                     "x, y and z of a further loudspeaker, which plays the same signal.",
                     _COORDINATES, unit="m"),
        SceneSweep("Last loudspeaker {} (m)", _across_room,
                   lambda scene: bool(scene.more_sources))),
    "absorption_lower": SceneParameter(
        SceneControl("vector", "−x, −y, floor", "The share of energy that each of these absorbs.",
                     RANGES["absorption"], 0.05, shown=_walls_are("each")),
        SceneSweep("Absorption of the wall at −{}", lambda scene, axis: (0, *_SHARES))),
    "absorption_upper": SceneParameter(
        SceneControl("vector", "+x, +y, ceiling", "The share of energy that each of these absorbs.",
                     RANGES["absorption"], 0.05, shown=_walls_are("each")),
        SceneSweep("Absorption of the wall at +{}", lambda scene, axis: (0, *_SHARES))),
}
# fmt: on

SCENE_GROUPS = {
    "Room": (
        "room_size",
        "walls",
        "absorption",
        "absorption_lower",
        "absorption_upper",
        "rt60",
        "c",
    ),
    "Loudspeakers": ("source", "more_sources", "loudspeakers"),
    "Microphones": (
        "shape",
        "speed",
        "ratios",
        "radius",
        "start",
        "stationary",
        "stationary_count",
        "position_error",
    ),
    "Where to estimate": ("region_size", "region_centre", "reference_spacing"),
    "Signal": ("excitation", "fs", "length", "samples"),
    "Noise": ("noisy", "snr_db", "noise_source", "seed"),
}
"""Every parameter under its heading, in the order of the Scene panel and of a sweep's list."""
SCENE_CONTROLS = {name: row.control for name, row in SCENE_PARAMETERS.items() if row.control}
"""The controls of the parameters that have one."""
