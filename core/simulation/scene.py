"""The scene, which is everything that decides a simulated measurement, and its checks."""

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Real, Vector, as_vector
from ..base.errors import InputError
from ..base.validation import (
    checked_array,
    checked_choice,
    checked_integer,
    checked_number,
    checked_vector,
    checked_vectors,
)
from ..data.geometry import Box
from ..data.measurement import SPEED_OF_SOUND
from .images import PerWall, distance_step, image_counts, reach_for
from .paths import MicrophonePath
from .reverberation import PROBES, RATE, reach_of, reflection_of
from .room import grid_counts
from .signals import EXCITATIONS

FORMAT_VERSION = 2
_ADDED_IN_2 = ("absorption", "more_sources", "position_error")
_NOTES = ("format_version", "title", "description")
LAYOUTS = {
    "path": "On the path, one a period",
    "random": "At random in the region",
    "positions": "At given positions",
    "none": "None",
}
RANGES: dict[str, tuple[Any, Any]] = {
    "room": (1.0, 100),
    "region": (0.05, 100),
    "rt60": (0.05, 2.0),
    "absorption": (0, 1),
    "position_error": (0, 1),
    "snr_db": (-40, 200),
    "fs": (100, 48_000),
    "length": (16, 1 << 16),
    "samples": (16, limits.MAX_SAMPLES),
    "stationary_count": (1, 10_000),
    "reference_spacing": (0.001, 10),
    "c": (100, 2000),
    "seed": (0, 2**32 - 1),
}
"""The lowest and highest value of each number of a scene, and of the sides of each box."""
MAX_PATHS = 16
MAX_LOUDSPEAKERS = 16
WALL_CLEARANCE = 0.01
"""The distance in metres that sources and microphones keep from the walls."""
MAX_GRID_BYTES = 1 << 30
"""The largest size of the tables of one source's field."""
MAX_STORED_VALUES = 100_000_000
"""The most samples in the reference and stationary RIRs together."""
MAX_COLUMNS = 2_000_000
MAX_DISTANCES = 3e9
MAX_PRODUCTS = 1e13
"""These three bound the sum over images to a few minutes of one core."""
MAX_TRAVEL = 10_000
"""The greatest length of a path, in widths of the region."""
_UNITS = {
    "rt60": " s",
    "fs": " Hz",
    "reference_spacing": " m",
    "c": " m/s",
    "snr_db": " dB",
    "position_error": " m",
}
_MOST_POINTS = {
    "stationary_positions": 10_000,
    "reference_positions": limits.MAX_POINTS,
    "more_sources": MAX_LOUDSPEAKERS - 1,
}


@dataclass(frozen=True)
class Scene:
    """A shoebox room with its sources and microphones. It is frozen and hashable.

    Positions are in metres, in coordinates that are fixed to the room.

    Parameters
    ----------
    room : Box
        The walls.
    region : Box
        Where the field is wanted. The paths fill it.
    source, noise_source : tuple of float
        The positions of the loudspeaker and of the noise source.
    rt60 : float, optional
        The reverberation time in seconds.
    snr_db : float or None, optional
        The loudspeaker's power over the noise source's in dB, each averaged over the region. None
        means no noise.
    fs : float, optional
        The sample rate in hertz.
    length : int, optional
        L, the length in samples of the excitation's period and of the RIRs.
    samples : int, optional
        N, the number of samples that each moving microphone records.
    excitation : {"sweep", "periodic-noise", "noise"}, optional
        What the loudspeaker plays.
    paths : tuple of MicrophonePath, optional
        One path for each moving microphone.
    stationary : {"path", "random", "positions", "none"}, optional
        Where the stationary microphones stand. "path" puts one on each path for each period.
    stationary_count : int, optional
        The number of stationary microphones in the layout "random".
    stationary_positions : sequence of tuple of float, optional
        The stationary microphones of the layout "positions".
    reference_spacing : float, optional
        The spacing in metres of the grid over the region on which the truth is stored.
    reference_positions : sequence of tuple of float, optional
        Points at which the truth is stored in place of that grid.
    c : float, optional
        The speed of sound in m/s.
    seed : int, optional
        The seed of the noise, the random excitations, the random layout and the position error.
    absorption : float or sequence of float, optional
        The share of energy that the walls absorb: one number, or six (−x, +x, −y, +y, floor,
        ceiling). It overrides `rt60`, and 1 is a free field.
    more_sources : sequence of tuple of float, optional
        The positions of further loudspeakers, which play the same signal together with the first.
    position_error : float, optional
        The RMS distance in metres between where the microphones are and where the measurement says
        that they are. The error of a moving one wanders slowly.

    Raises
    ------
    InputError
        If a value is out of range, something lies outside the room, there is no microphone, or the
        scene is too large to simulate.

    Examples
    --------
    >>> room, region = Box((0, 0, 0), (5, 4, 3)), Box.centred((2, 2, 1.5), (1, 1, 0.25))
    >>> scene = Scene(room, region, source=(4, 2, 1.5), noise_source=(1, 3.5, 1.5))
    >>> scene.seconds, scene.stationary_points().shape
    (8.0, (16, 3))
    """

    room: Box
    region: Box
    source: Vector
    noise_source: Vector
    rt60: float = 0.2
    snr_db: float | None = 30.0
    fs: float = 1000.0
    length: int = 500
    samples: int = 8000
    excitation: str = "sweep"
    paths: tuple[MicrophonePath, ...] = (MicrophonePath(),)
    stationary: str = "path"
    stationary_count: int = 16
    stationary_positions: tuple[Vector, ...] = ()
    reference_spacing: float = 0.05
    reference_positions: tuple[Vector, ...] = ()
    c: float = SPEED_OF_SOUND
    seed: int = 0
    absorption: PerWall | None = None
    more_sources: tuple[Vector, ...] = ()
    position_error: float = 0.0

    def __post_init__(self) -> None:
        checked_choice("excitation", self.excitation, EXCITATIONS)
        checked_choice("stationary", self.stationary, LAYOUTS)
        checked: dict[str, Any] = {"paths": tuple(self.paths)}
        for name in ("room", "region"):
            checked[name] = _checked_box(name, getattr(self, name), *RANGES[name])
        for name in ("source", "noise_source"):
            checked[name] = checked_vector(name, getattr(self, name))
        for name, unit in _UNITS.items():
            if name != "snr_db" or self.snr_db is not None:
                checked[name] = checked_number(name, getattr(self, name), *RANGES[name], unit)
        for name in ("length", "samples", "stationary_count", "seed"):
            checked[name] = checked_integer(name, getattr(self, name), *RANGES[name])
        for name, most in _MOST_POINTS.items():
            checked[name] = checked_vectors(name, getattr(self, name), most)
        if self.absorption is not None:
            checked["absorption"] = _checked_absorption(self.absorption)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_microphones()
        self._check_inside_room()
        _check_recording_cost(self)
        _check_field_cost(self)

    @property
    def seconds(self) -> float:
        """The duration of the recording."""
        return self.samples / self.fs

    @property
    def sources(self) -> tuple[Vector, ...]:
        """The positions of all loudspeakers."""
        return self.source, *self.more_sources

    @property
    def extent(self) -> Box:
        """The box over which the truth is known: the region and every microphone."""
        corners = np.vstack([points for _, points in self._listening_places()])
        return self.region if self.region.contains(corners, -1e-9) else Box.around(corners)

    def random(self, purpose: str) -> np.random.Generator:
        """Return a random generator for one purpose, so that its draws do not affect others."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def stationary_points(self) -> Real:
        """Return the stationary microphones' positions, (S, 3). S may be 0."""
        if self.stationary == "random":
            shares = self.random("stationary").random((self.stationary_count, 3))
            return self.region.lower + shares * self.region.size
        if self.stationary == "path":
            period = min(self.length, self.samples)
            times = (np.arange(self.samples // period) * period + period // 2) / self.fs
            return np.vstack([path.positions(self.region, times) for path in self.paths])
        placed = self.stationary_positions if self.stationary == "positions" else ()
        return np.reshape(placed, (-1, 3))

    def reference_points(self) -> Real:
        """Return the points at which the truth is stored, (E, 3)."""
        if self.reference_positions:
            return np.array(self.reference_positions)
        return self.region.grid(self.reference_spacing)

    def with_region_at(self, centre: Vector) -> "Scene":
        """Return the scene with its region moved, with every microphone and reference point."""
        shift = np.subtract(centre, self.region.centre)

        def moved(points: tuple[Vector, ...]) -> tuple[Vector, ...]:
            return tuple(as_vector(point + shift) for point in points)

        return replace(
            self,
            region=Box.centred(centre, self.region.size),
            paths=tuple(replace(path, waypoints=moved(path.waypoints)) for path in self.paths),
            stationary_positions=moved(self.stationary_positions),
            reference_positions=moved(self.reference_positions),
        )

    def with_path(self, chosen: int | None, **changes: Any) -> "Scene":
        """Return the scene with fields of path `chosen` changed, or of every path if it is None.

        A scene without a path gets one.
        """
        paths = (
            replace(path, **changes) if chosen in (None, index) else path
            for index, path in enumerate(self.paths or (MicrophonePath(),))
        )
        return replace(self, paths=tuple(paths))

    def with_keys(self, changes: dict[str, Any]) -> "Scene":
        """Return the scene with some keys changed. The values may be those of a scene's file.

        A new RT60 takes the place of the scene's absorption, which would otherwise override it.
        """
        if "rt60" in changes:
            changes = {"absorption": None, **changes}
        return replace(self, **_arguments(changes, ()))

    def to_dict(self) -> dict[str, Any]:
        """Return the scene in the types of JSON, in the oldest format version that holds it."""
        values = json.loads(json.dumps(asdict(self)))
        if self.absorption is not None or self.more_sources or self.position_error:
            return {"format_version": FORMAT_VERSION, **values}
        return {"format_version": 1} | {
            key: values[key] for key in values if key not in _ADDED_IN_2
        }

    @classmethod
    def from_dict(cls, values: Any) -> "Scene":
        """Return the scene that `to_dict` wrote. Keys that have a default may be left out."""
        if not isinstance(values, dict) or "format_version" not in values:
            raise InputError("It is not a scene: it has no 'format_version'. Start from a preset.")
        version = checked_integer("format_version", values["format_version"], 1, 2**31)
        if version > FORMAT_VERSION:
            raise InputError(f"It has the newer format version {version}. Update sfviewer.")
        return cls(**_arguments(values, ("room", "region", "source", "noise_source")))

    def _check_microphones(self) -> None:
        if len(self.paths) > MAX_PATHS:
            raise InputError(f"The scene has {len(self.paths)} paths. Use at most {MAX_PATHS}.")
        if not self.paths and self.stationary in ("none", "path"):
            raise InputError(
                "The scene has no microphone. Add a path, or place stationary microphones at "
                "random or at given positions."
            )
        if self.stationary == "positions" and not self.stationary_positions:
            raise InputError("'stationary_positions' is empty. Fill it or choose another layout.")

    def _listening_places(self) -> list[tuple[str, Any]]:
        """Return each thing at which the field is needed, as its name and its extreme points."""
        boxes = [("The region", self.region)]
        boxes += [("The path", path.bounds(self.region)) for path in self.paths]
        places: list[tuple[str, Any]] = [(name, (box.lower, box.upper)) for name, box in boxes]
        if self.stationary == "positions":
            places.append(("A stationary microphone", self.stationary_positions))
        if self.reference_positions:
            places.append(("A reference point", self.reference_positions))
        return places

    def _check_inside_room(self) -> None:
        sources = [("The loudspeaker ('source')", self.source)]
        sources += [(f"Loudspeaker {n}", at) for n, at in enumerate(self.more_sources, 2)]
        sources += [("The noise source", self.noise_source)]
        for name, points in sources + self._listening_places():
            if not self.room.contains(points, WALL_CLEARANCE - 1e-9):
                sides = zip("xyz", self.room.lower, self.room.upper, strict=True)
                spans = ", ".join(f"{axis} {low:g} to {high:g}" for axis, low, high in sides)
                raise InputError(
                    f"{name} is not inside the room ({spans} m). Move it at least "
                    f"{WALL_CLEARANCE * 100:g} cm clear of the walls, or enlarge the room."
                )


def _check_field_cost(scene: Scene) -> None:
    """Refuse a scene whose true field would take too much memory or time to compute."""
    room, reflection = scene.room, reflection_of(scene.absorption or 0)
    if scene.absorption is None:
        reach = reach_for(scene.rt60, room, scene.c)
        cause, remedy = f"An RT60 of {scene.rt60:g} s gives", "Shorten the RT60"
    else:
        reach = reach_of(room, scene.absorption, scene.c)
        cause, remedy = "Walls that absorb so little give", "Raise the absorption"
    across, along, layers = grid_counts(scene.extent, scene.fs, scene.c)
    plan = max(across * along, PROBES[0] * PROBES[1])
    radii = reach / distance_step(max(scene.fs, RATE), scene.c)
    grid_bytes = 4 * plan * (layers * scene.length + radii)
    if grid_bytes > MAX_GRID_BYTES:
        raise InputError(
            f"The true field would take {grid_bytes / 2**30:.1f} GiB; the limit is "
            f"{MAX_GRID_BYTES / 2**30:g} GiB. Lower the sample rate, shorten the period or shrink "
            "the region."
        )
    xs, ys, zs = image_counts(room, reflection, reach)
    columns = min(np.pi * reach**2 / np.prod(room.size[:2]), xs * ys)
    distances = plan * columns + radii * layers * min(2 * reach / room.size[2], zs)
    products = plan * layers * radii * scene.length
    excess = max(columns / MAX_COLUMNS, distances / MAX_DISTANCES, products / MAX_PRODUCTS)
    if excess * len(scene.sources) > 1:
        fewer = "use fewer loudspeakers, " if scene.more_sources else ""
        raise InputError(
            f"{cause} too many reflections to sum in this room. {remedy}, {fewer}lower the sample "
            "rate or shrink the region."
        )


def _check_recording_cost(scene: Scene) -> None:
    """Refuse a scene with too many samples, too long a path or too many RIRs to store."""
    samples = scene.samples * len(scene.paths)
    if samples > limits.MAX_SAMPLES:
        raise InputError(
            f"The microphones would record {samples} samples; the limit is {limits.MAX_SAMPLES}. "
            "Shorten the take or lower the sample rate."
        )
    for path in scene.paths:
        travel = path.start + path.speed * scene.seconds
        if travel > MAX_TRAVEL * scene.region.size.max():
            raise InputError(
                f"A microphone would travel {travel:.0f} m, over {MAX_TRAVEL} times the region's "
                "width. Slow it down or shorten the take."
            )
    cells = np.maximum(np.round(scene.region.size / scene.reference_spacing), 1)
    references = len(scene.reference_positions) or int(np.prod(cells))
    stationary = {
        "path": samples // scene.length,
        "random": scene.stationary_count,
        "positions": len(scene.stationary_positions),
    }.get(scene.stationary, 0)
    count = references + stationary
    if count > limits.MAX_POINTS or count * scene.length > MAX_STORED_VALUES:
        raise InputError(
            f"{references} reference points and {stationary} stationary microphones are too many "
            f"for RIRs of {scene.length} samples. Widen 'reference_spacing', shrink the region or "
            "use fewer microphones."
        )


def _arguments(values: dict[str, Any], required: tuple[str, ...]) -> dict[str, Any]:
    """Return the keys of a scene's file as arguments of `Scene`."""
    given = {key: value for key, value in values.items() if key not in _NOTES}
    _check_keys("The scene", given, Scene, required)
    for name in ("room", "region"):
        if name in given:
            given[name] = _built(f"'{name}'", given[name], Box, ("lower", "upper"))
    if "paths" in given:
        if not isinstance(given["paths"], list | tuple):
            raise InputError("'paths' is not a list. Give one entry per moving microphone.")
        given["paths"] = [_built("A path", path, MicrophonePath, ()) for path in given["paths"]]
    return given


def _built(what: str, values: Any, kind: Any, required: tuple[str, ...]) -> Any:
    if isinstance(values, kind):
        return values
    _check_keys(what, values, kind, required)
    return kind(**values)


def _checked_absorption(value: Any) -> PerWall:
    values = [value] if isinstance(value, str) else checked_array("absorption", value).ravel()
    if len(values) not in (1, 6):
        raise InputError(
            f"'absorption' holds {len(values)} values. Give one, or six: for the walls at −x, +x, "
            "−y and +y, the floor and the ceiling."
        )
    shares = tuple(checked_number("absorption", each, *RANGES["absorption"]) for each in values)
    return shares if len(shares) == 6 else shares[0]


def _checked_box(name: str, box: Box, shortest: float, longest: float) -> Box:
    box = Box(checked_vector(name, box.lower), checked_vector(name, box.upper))
    if box.size.min() < shortest - 1e-9 or box.size.max() > longest:
        sides = " × ".join(f"{side:g}" for side in box.size)
        raise InputError(f"The {name} is {sides} m. Give sides from {shortest:g} to {longest:g} m.")
    return box


def _check_keys(what: str, values: Any, kind: Any, required: tuple[str, ...]) -> None:
    known = [field.name for field in fields(kind)]
    if not isinstance(values, dict):
        raise InputError(f"{what} is not an object. Give one with the keys {', '.join(known)}.")
    for key in values:
        if key not in known:
            raise InputError(f"{what} has the unknown key {key!r:.40}. Use {', '.join(known)}.")
    for key in required:
        if key not in values:
            raise InputError(f"{what} lacks '{key}'. Add it.")
