"""A measurement's geometry, reduced so that it can be redrawn while it is being dragged."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.simulation.scene import WALL_CLEARANCE, Scene

_MOST_PATH_POINTS = 6000


@dataclass(frozen=True)
class Handle:
    """A part of the scene that can be dragged. `index` says which of several of its kind."""

    kind: Literal["direction", "source", "more_sources", "noise_source", "microphone", "region"]
    index: int = 0

    @property
    def name(self) -> str:
        """The name that the user sees."""
        names = {
            "direction": "Direction η",
            "source": "Loudspeaker",
            "more_sources": f"Loudspeaker {self.index + 2}",
            "microphone": f"Microphone {self.index + 1}",
        }
        return names.get(self.kind, self.kind.replace("_", " ").capitalize())


@dataclass(frozen=True, eq=False)
class Sketch:
    """Where everything in a measurement is, in metres. `room.room_curves` draws it.

    `paths` has shape (M, T, 3), with NaN where samples are left out. `microphones` are the
    stationary ones, with shape (S, 3). `source` is the first loudspeaker, and `more_sources` are
    the others of a scene, which play with it. If several loudspeakers were measured one by one,
    `loudspeakers` are the places of all, and `source` is that of the one with the index `chosen`.
    What is unknown or absent is None.
    """

    room: Box | None
    region: Box
    paths: Real
    microphones: Real
    source: Vector | None
    noise_source: Vector | None = None
    more_sources: tuple[Vector, ...] = ()
    loudspeakers: tuple[Vector, ...] = ()
    chosen: int = 0

    @classmethod
    def of(cls, measurement: Measurement, scene: Scene | None = None, chosen: int = 0) -> "Sketch":
        """Return the sketch of a measurement. Its `scene`, if any, adds the other sources."""
        microphones = (
            measurement.stationary.positions if measurement.stationary else np.empty((0, 3))
        )
        each = measurement.each_loudspeaker
        places = tuple(one.source_position for one in each if one.source_position)
        if scene and scene.position_error:  # a dragged microphone must stay where it is dropped
            microphones = scene.stationary_points()
        return cls(
            measurement.room_bounds,
            measurement.region,
            _thinned_paths(measurement),
            microphones,
            each[chosen].source_position,
            scene.noise_source if scene and scene.snr_db is not None else None,
            scene.more_sources if scene else (),
            places if len(places) > 1 else (),
            chosen,
        )

    def bounds(self, close_up: bool) -> Box:
        """Return the box around everything or, if `close_up`, the region and the microphones."""
        region = self.region
        points: list[Real | Vector] = [region.lower, region.upper, self.paths, self.microphones]
        if not close_up:
            walls = (self.room.lower, self.room.upper) if self.room else ()
            sources = self.source, *self.more_sources, *self.loudspeakers, self.noise_source
            points += [each for each in (*walls, *sources) if each]
        flat = np.vstack([np.reshape(each, (-1, 3)) for each in points])
        return Box.around(flat[np.isfinite(flat).all(axis=1)])

    def handles(self) -> list[Handle]:
        """Return the parts of a simulated scene that can be moved."""
        noise = [Handle("noise_source")] if self.noise_source else []
        microphones = [Handle("microphone", index) for index in range(len(self.microphones))]
        more = [Handle("more_sources", index) for index in range(len(self.more_sources))]
        return [Handle("source"), *more, *noise, Handle("region"), *microphones]

    def position(self, handle: Handle) -> Real:
        """Return where a handle is. The arrow for η starts at the region's centre."""
        if handle.kind in ("region", "direction"):
            return self.region.centre
        if handle.kind == "microphone":
            return self.microphones[handle.index]
        if handle.kind == "more_sources":
            return np.array(self.more_sources[handle.index])
        return np.array(getattr(self, handle.kind))

    def moved(self, handle: Handle, point: Real) -> "Sketch":
        """Return the sketch with `handle` moved to `point`, rounded to the centimetre.

        The handle stops short of the walls. The region takes its paths and microphones with it.
        """
        start = self.position(handle)
        shift = np.where(point == start, 0, np.round(point, 2) - start)
        if self.room:
            body = self.bounds(True) if handle.kind == "region" else Box.around(start)
            least = np.subtract(self.room.lower, body.lower) + WALL_CLEARANCE
            most = np.subtract(self.room.upper, body.upper) - WALL_CLEARANCE
            shift = np.clip(shift, least, most)
        place = as_vector(np.round(start + shift, 10))
        if handle.kind == "region":
            region, paths = Box.centred(place, self.region.size), self.paths + shift
            return replace(self, region=region, paths=paths, microphones=self.microphones + shift)
        if handle.kind == "microphone":
            microphones = self.microphones.copy()
            microphones[handle.index] = place
            return replace(self, microphones=microphones)
        if handle.kind == "more_sources":
            more = list(self.more_sources)
            more[handle.index] = place
            return replace(self, more_sources=tuple(more))
        if handle.kind == "source":
            return replace(self, source=place)
        return replace(self, noise_source=place)


def _thinned_paths(measurement: Measurement) -> Real:
    """Return enough points to draw the paths, (M, T, 3), with NaN where samples are left out."""
    moving = measurement.moving
    if moving is None:
        return np.empty((0, 0, 3))
    # Fast, long paths need more points, or they would be drawn as a scribble of chords.
    probe = moving.positions[:, :: max(moving.samples // 20_000, 1)]
    length = np.linalg.norm(np.diff(probe, axis=1), axis=-1).sum(axis=1).max()
    extent = max(measurement.region.size.max(), 1e-3)
    count = int(np.clip(40 * length / extent, 200, _MOST_PATH_POINTS))
    picked = np.linspace(0, moving.samples - 1, min(count, moving.samples)).astype(int)
    return np.where(moving.used[:, picked, None], moving.positions[:, picked], np.nan)
