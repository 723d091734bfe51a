"""The true sound over a whole plane of a simulated room, at one frequency or at one moment.

Either picture is a sum over the images of `gain · wave(d) / d`, and only the wave differs. Images
near the plane are summed at every pixel. The rest stand in columns at right angles to the plane, so
a column's sound is tabulated once against the distance to it, looked up at a grid of Chebyshev
nodes, and interpolated to the pixels. Nothing is kept from one picture to the next.
The tests hold a slice to −50 dB against the plain sum over images, and a frame to −45 dB.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Complex, Real, as_vector
from ..base.chunks import chunks
from ..base.errors import InputError
from ..base.progress import Progress, portion, portions, silent
from ..data.geometry import PLANE_AXES, Box, Plane
from ..data.plane_grid import PlaneGrid
from .images import CLOSEST, TAPS, Images, Lattice, upsampled, wall_pairs
from .reverberation import Walls
from .scene import Scene
from .signals import equipment_response

_GRID_TOLERANCE = 1e-3
_FINER = 256  # table entries in each radian of phase; the nearest one is taken
_PULSE_FINER = 1024  # and in each sample of the pulse
_BLOCK = 40_000  # distances per step
_MOST_WORK = 6e8  # table look-ups in one slice: a few seconds
_MOST_FRAME_WORK = 1e7
_WAVE_WORK = 5  # evaluating the wave costs about as much as this many look-ups
_MOST_ENTRIES = 16_000_000
_LEAD = 16  # samples by which the band-limited pulse is heard before it arrives
_PULSE_SECONDS = 0.15  # by then the loudspeaker's high-pass has rung out
_STEP = "Summing the sound in the room"

Wave = Callable[[Real], Complex]
"""The pressure that a source of unit strength gives at each distance, apart from the 1 / d."""


@dataclass(frozen=True)
class WholeRoom:
    """The true field of a scene's loudspeakers anywhere in its room, as pictures of planes.

    It has the level and the time origin of `Simulation.truth`, which covers only the region. It
    holds no tables, and may be used from several threads at once.

    Parameters
    ----------
    scene : Scene
        What was simulated.
    walls : Walls
        The walls of the simulation.

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> from sfviewer.core.simulation.simulate import simulate
    >>> room = simulate(preset()).whole_room
    >>> floor_plan = Plane("xy", 0.0, room.scene.room)
    >>> room.slice(floor_plan, 100).shape, room.impulse(floor_plan).frame(0.01).shape
    ((128, 128), (128, 128))
    """

    scene: Scene
    walls: Walls

    def slice(self, plane: Plane, frequency: float, progress: Progress = silent) -> Complex:
        """Return the complex pressure (rows, columns) at the bin nearest to `frequency` in hertz.

        Raises `InputError` if that would take more than a few seconds.
        """
        fs, length = self.scene.fs, self.scene.length
        index = int(np.clip(round(frequency * length / fs), 0, length // 2))
        frequency = index * fs / length
        wavenumber = 2 * np.pi * frequency / self.scene.c
        images = _PlaneSum(self, plane, wavenumber)
        if not images.affordable(self.walls.reach, _MOST_WORK):
            raise InputError(
                f"The room has too many reflections to draw all of it at {frequency:.0f} Hz. "
                "Choose a lower frequency, or make the walls absorb more."
            )

        def wave(distances: Real) -> Complex:
            phases = (wavenumber * distances).astype(np.float32)
            return np.cos(phases) - 1j * np.sin(phases)

        picture = images.picture(wave, self.walls.reach, progress)
        picture = picture * equipment_response(np.array([frequency]), fs)
        return picture.real.astype(complex) if 2 * index == length else picture

    def impulse(self, plane: Plane, progress: Progress = silent) -> "RoomImpulse":
        """Return the impulse that leaves the loudspeakers at time 0, as it crosses `plane`.

        Raises `InputError` if its frames would be too slow to draw.
        """
        progress(0, _STEP)
        return RoomImpulse(self, plane)


class RoomImpulse:
    """The impulse responses over a plane of the whole room. `WholeRoom.impulse` makes one.

    The room is silent before the impulse: a tail that outlasts the period does not wrap round to
    the start, as it does in the measured RIRs.

    Attributes
    ----------
    duration : float
        The seconds after emission for which there are frames. It ends with the period, with the
        last reflection, or where the reflections become too many to draw quickly.
    top_frequency : float
        Half the sample rate, or less if shorter waves would be finer than the pixels.
    """

    def __init__(self, room: WholeRoom, plane: Plane) -> None:
        fs, self._c = room.scene.fs, room.scene.c
        pixel = np.ptp([plane.horizontal_range, plane.vertical_range], axis=1).max() / plane.pixels
        self.top_frequency = float(min(fs, self._c / pixel) / 2)
        rate = 2 * self.top_frequency
        self._lead = _LEAD / rate
        self._images = _PlaneSum(room, plane, np.pi * rate / self._c)
        self.duration = min(room.scene.length / fs, room.walls.reach / self._c)
        crossing = np.linalg.norm(room.scene.room.size) / self._c
        while not self._images.affordable(self._heard(self.duration), _MOST_FRAME_WORK):
            if self.duration > crossing:
                self.duration *= 0.9
            elif self._images.affordable(self._heard(self.duration), _MOST_WORK / 10):
                break
            else:
                raise InputError(
                    "The room is too long and narrow to draw the impulse in all of it. Shorten the "
                    "room, or make the walls absorb more."
                )
        length = 2 * round(_PULSE_SECONDS * rate / 2 + 4 * _LEAD)
        self._pulse_rate = rate * _PULSE_FINER
        response = equipment_response(np.fft.rfftfreq(length, 1 / rate), rate)
        pulse = np.fft.irfft(response, length * _PULSE_FINER) * self._pulse_rate / fs
        self._pulse = np.roll(pulse, _LEAD * _PULSE_FINER).astype(np.float32)
        self._pulse[[0, -1]] = 0  # earlier and later times read these

    def frame(self, seconds: float) -> Real:
        """Return the pressure (rows, columns) at `seconds` after emission, up to `duration`."""

        def wave(distances: Real) -> Real:
            places = (seconds + self._lead - distances / self._c) * self._pulse_rate + 0.5
            return self._pulse.take(places.astype(np.intp), mode="clip")

        return self._images.picture(wave, self._heard(seconds), silent)

    def _heard(self, seconds: float) -> float:
        """Return the distance in metres of the farthest image that has been heard by `seconds`."""
        return (seconds + self._lead) * self._c


class _PlaneSum:
    """The sum over a room's images on one plane, for waves up to `wavenumber` in rad/m.

    The axes are reordered so that the plane is level, and the columns of `Images` cross it.
    """

    def __init__(self, room: WholeRoom, plane: Plane, wavenumber: float) -> None:
        scene, order = room.scene, list(PLANE_AXES[plane.axes])
        (left, right), (bottom, top) = plane.horizontal_range, plane.vertical_range
        box = Box((left, bottom, plane.offset), (right, top, plane.offset))
        walls = Box(*(as_vector(np.take(at, order)) for at in (scene.room.lower, scene.room.upper)))
        self._plane = replace(plane, axes="xy", box=box)
        sources = tuple(as_vector(np.take(source, order)) for source in scene.sources)
        reflection = tuple(wall_pairs(room.walls.reflection)[order].ravel())
        self._images = Images(walls, sources, reflection, room.walls.reach, box, scene.fs, scene.c)
        # At low frequencies the 1 / d of the nearest far images is sharper than the wave.
        wavenumber = np.hypot(wavenumber, (TAPS / 2 + 2) / self._images.margin)
        self._step = float(1 / wavenumber)
        self._grid = PlaneGrid.on(self._plane, wavenumber, _GRID_TOLERANCE)

    def affordable(self, reach: float, most_work: float) -> bool:
        """Return whether the images within `reach` metres can be summed in `most_work` look-ups."""
        radii = (reach + np.linalg.norm(self._plane.box.size)) / self._step
        work = _WAVE_WORK * len(self._images.near.gains) * self._plane.pixels**2
        for lattice in self._far(reach):
            work += len(lattice.columns) * len(self._grid.points)
            work += _WAVE_WORK * len(lattice.heights) * radii
        return bool(work <= most_work and radii * _FINER <= _MOST_ENTRIES)

    def picture(self, wave: Wave, reach: float, progress: Progress) -> Complex:
        """Return the sum (rows, columns) over the images within `reach` metres of the plane."""
        far = np.zeros(len(self._grid.points))
        for lattice, report in portions(portion(progress, 0, 0.9), self._far(reach)):
            far = far + self._at_nodes(lattice, wave, report)
        picture = self._grid.image(far)
        across, up = self._plane.pixel_centres()
        near = self._images.near
        for index, ((x, y, z), gain) in enumerate(zip(near.positions, near.gains, strict=True)):
            progress(0.9 + 0.1 * index / len(near.gains), _STEP)
            squares = (across - x) ** 2 + ((up - y) ** 2 + (self._plane.offset - z) ** 2)[:, None]
            distances = np.maximum(np.sqrt(squares), CLOSEST)
            picture = picture + gain / distances * wave(distances)
        return picture

    def _far(self, reach: float) -> list[Lattice]:
        parts = []
        for lattice in self._images.far:
            aside, above = lattice.distances(self._plane.box)
            parts.append(lattice.part(aside < reach, above < reach))
        return [part for part in parts if len(part.columns) and len(part.heights)]

    def _at_nodes(self, lattice: Lattice, wave: Wave, progress: Progress) -> Complex:
        nodes = self._grid.points.reshape(self._grid.to_rows.shape[1], -1, 3)
        scale = _FINER / self._step
        across = (((lattice.columns[:, :1] - nodes[0, :, 0]) * scale) ** 2).astype(np.float32)
        up = (((lattice.columns[:, 1:] - nodes[:, 0, 1]) * scale) ** 2).astype(np.float32)
        farthest = np.sqrt((across.max(axis=1) + up.max(axis=1)).max()) / _FINER
        table = self._column(lattice, wave, int(farthest) + 2, portion(progress, 0, 0.2))
        gains = lattice.column_gains.astype(np.float32)
        count = len(self._grid.points)
        total = np.zeros(count, table.dtype)
        for part in chunks(len(gains), count, _BLOCK, portion(progress, 0.2, 1), _STEP):
            radii = up[part, :, None] + across[part, None, :]
            heard = table.take(np.sqrt(radii, out=radii).astype(np.intp), mode="clip")
            total += (gains[part] @ heard.reshape(-1, count).view(np.float32)).view(table.dtype)
        return total

    def _column(self, lattice: Lattice, wave: Wave, steps: int, progress: Progress) -> Complex:
        """Return a column's sound from radius 0 on, with `_FINER` entries in each of `steps`."""
        radii = self._step * np.arange(1 - TAPS // 2, steps + TAPS // 2)
        above = (lattice.heights - self._plane.offset) ** 2
        sums = []
        for part in chunks(len(radii), len(above), _BLOCK, progress, _STEP):
            distances = np.maximum(np.sqrt(radii[part, None] ** 2 + above), CLOSEST)
            gains = lattice.height_gains / distances * self._images.fade(distances)
            sums.append((gains.astype(np.float32) * wave(distances)).sum(axis=1))
        return upsampled(np.concatenate(sums), _FINER)
