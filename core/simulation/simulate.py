"""Simulating a scene's measurement, with warnings about scenes that may mislead."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real, Vector
from ..base.cache import SharedCache
from ..base.chunks import chunks
from ..base.progress import Progress, portion, portions, silent
from ..data.measurement import Measurement, Recording, RirSet
from . import signals, tracker
from .images import Images
from .recording import record
from .reverberation import LONGEST_DECAY, Walls, absorbing_walls, fit_walls, slowest_decay
from .room import RoomField
from .scene import Scene
from .whole_room import WholeRoom

RT60_TOLERANCE = 0.05
_RT60_SPREAD = 1.6  # the upper quartile over the lower
_POWER_PROBES = 8  # along the region's longest side

_rooms = SharedCache(384 << 20)


@dataclass(frozen=True, eq=False)
class Simulation:
    """A scene's measurement, and the field that it measured. `simulate` makes one.

    Parameters
    ----------
    scene : Scene
        What was simulated.
    measurement : Measurement
        What the microphones recorded, with the truth at the reference points.
    truth : RoomField
        The loudspeakers' field, anywhere in `scene.extent`.
    walls : Walls
        The walls, which have the scene's absorption or were fitted to its RT60.
    warnings : tuple of str
        What the user should know before relying on the result.

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> simulation = simulate(preset())
    >>> round(simulation.rt60, 2), simulation.truth.at(np.zeros((1, 3))).shape
    (0.2, (1, 500))
    """

    scene: Scene
    measurement: Measurement
    truth: RoomField
    walls: Walls
    warnings: tuple[str, ...]

    @property
    def rt60(self) -> float:
        """The median T30 over the region from 100 to 400 Hz in seconds, or 0 in a free field."""
        return self.walls.rt60

    @property
    def whole_room(self) -> WholeRoom:
        """The true field over whole planes of the room."""
        return WholeRoom(self.scene, self.walls)


def simulate(scene: Scene, progress: Progress = silent) -> Simulation:
    """Simulate a scene. Equal scenes give equal measurements.

    The room is kept from call to call, so another path, signal, SNR or seed costs little.

    Parameters
    ----------
    scene : Scene
        The room, its sources and its microphones.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> simulate(preset()).measurement.moving.signal.shape
    (1, 8000)
    """
    walls = _walls(scene, portion(progress, 0, 0.2))
    truth = _field(scene, scene.sources, walls, portion(progress, 0.2, 0.45))
    noise = None
    if scene.snr_db is not None:
        noise = _Noise(scene, truth, walls, portion(progress, 0.45, 0.7))
    moving = _moving(scene, truth, noise, portion(progress, 0.7, 0.88))
    stationary = _stationary(scene, truth, noise, portion(progress, 0.88, 0.9))
    points = scene.reference_points()
    measurement = Measurement(
        scene.fs,
        moving,
        stationary,
        RirSet(_rirs(truth, points, portion(progress, 0.9, 1)), points),
        scene.c,
        source_position=scene.source,
        region_bounds=scene.region,
        room_bounds=scene.room,
    )
    return Simulation(scene, measurement, truth, walls, _warnings(scene, walls, measurement))


def _walls(scene: Scene, progress: Progress) -> Walls:
    """Return the walls. Only the first loudspeaker counts, so that another leaves them alone."""
    place, absorption = (scene.room, scene.source, scene.region), scene.absorption
    key = place, scene.rt60, absorption, scene.c
    if absorption is None:
        return _rooms.get(key, lambda: fit_walls(*place, scene.rt60, scene.c, progress))
    return _rooms.get(key, lambda: absorbing_walls(*place, absorption, scene.c, progress))


def _field(
    scene: Scene, sources: tuple[Vector, ...], walls: Walls, progress: Progress
) -> RoomField:
    key = scene.room, sources, walls.reflection, walls.reach, scene.extent, scene.fs, scene.c
    return _rooms.get((key, scene.length), lambda: RoomField(Images(*key), scene.length, progress))


class _Noise:
    """The noise source's field, and the standard deviation of the white noise that it plays.

    The level is set over the region and not along the path, so that paths compete on equal terms
    and a short take is the start of a long one.
    """

    def __init__(self, scene: Scene, truth: RoomField, walls: Walls, progress: Progress) -> None:
        assert scene.snr_db is not None
        self.field = _field(scene, (scene.noise_source,), walls, progress)
        probes = scene.region.grid(scene.region.size.max() / _POWER_PROBES)
        ratio = np.sum(truth.at(probes) ** 2) / np.sum(self.field.at(probes) ** 2)
        self.level = np.sqrt(ratio) * 10 ** (-scene.snr_db / 20)


def _moving(
    scene: Scene, truth: RoomField, noise: _Noise | None, progress: Progress
) -> Recording | None:
    if not scene.paths:
        return None
    length, samples, count = scene.length, scene.samples, len(scene.paths)
    excitation = signals.excitation(scene.excitation, length, samples, scene.random("excitation"))
    periodic = scene.excitation != "noise"
    played = excitation[np.arange(1 - length, samples) % length] if periodic else excitation
    times = np.arange(samples) / scene.fs
    signal, positions = np.empty((count, samples)), np.empty((count, samples, 3))
    for index, (path, report) in enumerate(portions(progress, scene.paths)):
        track = positions[index] = path.positions(scene.region, times, portion(report, 0, 0.2))
        signal[index] = record(truth, scene.sources, played, track, portion(report, 0.2, 0.6))
        if noise:
            hiss = noise.level * scene.random("noise").standard_normal(len(played))
            signal[index] += record(
                noise.field, (scene.noise_source,), hiss, track, portion(report, 0.6, 0.95)
            )
        if scene.position_error:
            random, report = scene.random(f"position error {index}"), portion(report, 0.95, 1)
            positions[index] += tracker.wandering_error(scene.position_error, times, random, report)
    return Recording(signal, positions, excitation, None if periodic else length)


def _stationary(
    scene: Scene, truth: RoomField, noise: _Noise | None, progress: Progress
) -> RirSet | None:
    """Measure each stationary RIR in turn with one period of the sweep, under the same noise."""
    points = scene.stationary_points()
    if not len(points):
        return None
    rirs = _rirs(truth, points, portion(progress, 0, 0.5))
    if noise:
        hiss = noise.level * scene.random("stationary noise").standard_normal(rirs.shape)
        # Dividing by the sweep's flat spectrum leaves white noise white, and √L times weaker.
        heard = np.fft.rfft(hiss) * noise.field.spectra(points, None, portion(progress, 0.5, 1))
        rirs += np.fft.irfft(heard, scene.length) / np.sqrt(scene.length)
    if scene.position_error:
        random = scene.random("stationary position error")
        points = points + tracker.fixed_errors(scene.position_error, len(points), random)
    return RirSet(rirs, points)


def _rirs(field: RoomField, points: Real, progress: Progress) -> Real:
    """Return `field.at(points)` without holding every spectrum at once."""
    rirs = np.empty((len(points), field.length))
    for part in chunks(len(points), field.length, 250_000, progress, "Evaluating the true field"):
        rirs[part] = field.at(points[part])
    return rirs


def _warnings(scene: Scene, walls: Walls, measurement: Measurement) -> tuple[str, ...]:
    """Return what a user should know about a scene that can be simulated but may mislead."""
    found = _decay_warnings(scene, walls)
    if any(map(scene.extent.contains, scene.sources)):
        found.append(
            "A loudspeaker is among the microphones, and every method assumes that no source is. "
            "Move it out of the region."
        )
    if scene.snr_db is not None and scene.extent.contains(scene.noise_source):
        found.append(
            "The noise source is among the microphones, so the SNR varies widely between them. "
            "Move it out of the region."
        )
    if measurement.moving and scene.samples < scene.length:
        found.append(
            "The take is shorter than one period, too short to settle an RIR. Lengthen it."
        )
    return tuple(found)


def _decay_warnings(scene: Scene, walls: Walls) -> list[str]:
    if scene.absorption is None:
        found, rt60, remedy = _fit_warnings(scene, walls), scene.rt60, " or shorten the RT60"
    else:
        found, rt60 = [], walls.rt60
        remedy = " or raise the absorption" if rt60 else ""
        if slowest_decay(scene.room, scene.absorption, scene.c) > LONGEST_DECAY:
            found.append(
                "Two facing walls absorb so little that the sound between them is faded out, "
                f"after about {LONGEST_DECAY:g} s, before it has died away. The true RT60 may be "
                "longer than the measured one. Raise the absorption of one of them."
            )
    period = scene.length / scene.fs
    lasts = rt60 + np.linalg.norm(scene.region.centre - scene.sources, axis=1).max() / scene.c
    if lasts > period:
        found.append(
            f"The RIR lasts {lasts:.3g} s, longer than the period of {period:.3g} s, so its tail "
            "wraps round to its start, in the truth too. Raise the period to "
            f"{int(np.ceil(lasts * scene.fs))} samples{remedy}."
        )
    return found


def _fit_warnings(scene: Scene, walls: Walls) -> list[str]:
    found = []
    if abs(walls.rt60 / scene.rt60 - 1) > RT60_TOLERANCE:
        found.append(
            f"No walls give this room an RT60 of {scene.rt60:g} s; the nearest is "
            f"{walls.rt60:.3g} s. Ask for a longer one or use a smaller room."
        )
    low, high = walls.quartiles
    if high > _RT60_SPREAD * low:
        found.append(
            f"A few echoes make up the whole decay, so the RT60 is {low:.2g} s at some points and "
            f"{high:.2g} s at others. Ask for a longer one or use a smaller room."
        )
    return found
