"""The image sources of a shoebox, and their sum on a grid.

The model is pyroomacoustics' `ShoeBox` with walls that reflect all frequencies alike: an image
adds `e^{−jkd} / d`, times the `reflection` of each wall that it met. The images form a lattice of
vertical columns and horizontal layers, and a column's sound depends only on the horizontal distance
to it. Tabulating that once makes the work grow with the number of columns instead of the number of
images.

References
----------
- J. B. Allen and D. A. Berkley, "Image method for efficiently simulating small-room acoustics", J.
  Acoust. Soc. Am. 65(4), 1979.
- R. Scheibler, E. Bezzam and I. Dokmanić, "Pyroomacoustics: A Python package for audio room
  simulation and array processing algorithms", Proc. ICASSP, 2018.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Real, Vector
from ..base.progress import Progress, portion, silent
from ..data.geometry import Box

OVERSAMPLING = 3
TAPS = 8  # with that oversampling: −56 dB at half the rate, and 48 dB better per octave below
_FADE = 0.2  # the share of the reach that fades out; a sudden end would be heard as a thump
_BLOCK = 40_000  # distances per step: small enough to stay in cache and to share the GIL
CLOSEST = 0.01  # metres; keeps the field finite on the source itself

PerWall = float | tuple[float, ...]
"""One value for all walls, or six: −x, +x, −y, +y, floor, ceiling."""


def wall_pairs(values: PerWall) -> Real:
    """Return the values of the lower and the upper wall along each axis, (3, 2)."""
    return np.broadcast_to(values, 6).reshape(3, 2)


def reach_for(rt60: float, room: Box, c: float) -> float:
    """Return the distance in metres beyond which images are left out.

    Those images hold less than −60 dB of the energy.
    """
    return 1.5 * rt60 * c + 2 * float(np.linalg.norm(room.size))


def image_counts(room: Box, reflection: PerWall, reach: float) -> list[int]:
    """Return how many images of one source there are along each axis."""
    axes = zip(room.size, wall_pairs(reflection), strict=True)
    return [len(_mirrored(0, side, 0, pair, reach)[0]) for side, pair in axes]


def distance_step(fs: float, c: float) -> float:
    """Return the spacing in metres of the tables over distance."""
    return c / (fs * OVERSAMPLING)


@dataclass(frozen=True)
class PointSources:
    """Point sources at `positions` (I, 3) with `gains` (I,)."""

    positions: Real
    gains: Real

    def spectra(self, points: Real, wavenumbers: Real) -> Complex:
        """Return the sources' summed pressure at `points` (E, 3), as (E, wavenumbers)."""
        total = np.zeros((len(points), len(wavenumbers)), complex)
        for position, gain in zip(self.positions, self.gains, strict=True):
            distances = np.maximum(np.linalg.norm(points - position, axis=1), CLOSEST)[:, None]
            total += gain / distances * np.exp(-1j * distances * wavenumbers)
        return total


@dataclass(frozen=True)
class Lattice:
    """An image at each of `heights` in each of `columns` (C, 2). The two gains multiply."""

    columns: Real
    column_gains: Real
    heights: Real
    height_gains: Real

    @classmethod
    def of(cls, room: Box, source: Real, reflection: PerWall, reach: float) -> "Lattice":
        """Return the images of `source`, out to `reach` metres along each axis."""
        axes = zip(room.lower, room.upper, source, wall_pairs(reflection), strict=True)
        (xs, x_gains), (ys, y_gains), (zs, z_gains) = (_mirrored(*axis, reach) for axis in axes)
        columns = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
        return cls(columns, np.outer(x_gains, y_gains).ravel(), zs, z_gains)

    def part(self, columns: Real, heights: Real) -> "Lattice":
        return Lattice(
            self.columns[columns],
            self.column_gains[columns],
            self.heights[heights],
            self.height_gains[heights],
        )

    def distances(self, box: Box) -> tuple[Real, Real]:
        """Return how far each column is beside `box`, and each height above or below it."""
        beside = self.columns - np.clip(self.columns, box.lower[:2], box.upper[:2])
        above = self.heights - np.clip(self.heights, box.lower[2], box.upper[2])
        return np.linalg.norm(beside, axis=1), np.abs(above)

    def sources(self) -> PointSources:
        count = len(self.heights)
        positions = np.column_stack(
            [np.repeat(self.columns, count, axis=0), np.tile(self.heights, len(self.columns))]
        )
        return PointSources(positions, np.outer(self.column_gains, self.height_gains).ravel())


class Images:
    """The images that are heard in `box`, of one source or of several that play together.

    The `near` ones are to be summed exactly at each point. `far_spectra` sums the rest on a grid.
    """

    def __init__(
        self,
        room: Box,
        sources: Vector | tuple[Vector, ...],
        reflection: PerWall,
        reach: float,
        box: Box,
        fs: float,
        c: float,
    ) -> None:
        self.reach, self.box, self.fs, self.c = reach, box, fs, c
        self._step = distance_step(fs, c)
        # Closer than this, 1/d is too sharp for the tables here and for the grid over the box.
        self.margin = margin = max(box.size.max() / 2, (TAPS / 2 + 2) * self._step)
        self.far: list[Lattice] = []
        near = []
        for source in np.reshape(sources, (-1, 3)):
            lattice = Lattice.of(room, source, reflection, reach)
            aside, above = lattice.distances(box)
            near.append(lattice.part(aside < margin, above < margin).sources())
            self.far += [
                lattice.part((aside >= margin) & (aside < reach), above < reach),
                lattice.part(aside < margin, (above >= margin) & (above < reach)),
            ]
        self.far = [part for part in self.far if len(part.columns) and len(part.heights)]
        self.near = PointSources(
            np.vstack([each.positions for each in near]), np.hstack([each.gains for each in near])
        )

    def far_spectra(self, axes: list[Real], length: int, progress: Progress = silent) -> Complex:
        """Return the far images' sum on the grid of `axes`, (x × y, z, bins), in single precision.

        Sound that arrives after `length` samples wraps round, as it does under a periodic signal.
        """
        plan = np.stack(np.meshgrid(*axes[:2], indexing="ij"), axis=-1).reshape(-1, 2)
        total = np.zeros((len(plan), len(axes[2]), length // 2 + 1), np.complex64)
        shares = np.cumsum([0, *(len(lattice.columns) for lattice in self.far)])
        for lattice, start, stop in zip(self.far, shares[:-1], shares[1:], strict=True):
            report = portion(progress, start / shares[-1], stop / shares[-1])
            self._add(total, lattice, plan, axes[2], length, report)
        return total

    def _add(
        self,
        total: Complex,
        lattice: Lattice,
        plan: Real,
        heights: Real,
        length: int,
        progress: Progress,
    ) -> None:
        radii, weights = self._columns_by_radius(lattice, plan, portion(progress, 0, 0.2))
        size, bins = length * OVERSAMPLING, total.shape[2]
        rows = max(1, min(_BLOCK // len(lattice.heights), 25 * _BLOCK // size))
        for layer, height in enumerate(heights):
            for start in range(0, len(radii), rows):
                done = (layer + start / len(radii)) / len(heights)
                progress(0.2 + 0.8 * done, "Summing reflections")
                block = slice(start, start + rows)
                distances = np.hypot(radii[block, None], lattice.heights - height)
                gains = lattice.height_gains / distances * self.fade(distances)
                arrivals = _spread(distances / self._step, gains, size)
                if OVERSAMPLING * len(plan) < len(arrivals):
                    total[:, layer] += np.fft.rfft(weights[:, block] @ arrivals)[:, :bins]
                else:
                    column = np.ascontiguousarray(np.fft.rfft(arrivals)[:, :bins]).view(np.float32)
                    total[:, layer] += (weights[:, block] @ column).view(np.complex64)

    def _columns_by_radius(
        self, lattice: Lattice, plan: Real, progress: Progress
    ) -> tuple[Real, Real]:
        """Return evenly spaced radii, and the columns' summed gain at each, (points, radii).

        The radii are measured from each point of `plan`, the horizontal grid.
        """
        centre = plan.mean(axis=0)
        slack = np.linalg.norm(plan - centre, axis=1).max()
        apart = np.linalg.norm(lattice.columns - centre, axis=1)
        gap = np.clip(lattice.columns, plan.min(axis=0), plan.max(axis=0)) - lattice.columns
        first = np.linalg.norm(gap, axis=1).min() - TAPS / 2 * self._step
        count = int((apart.max() + slack - first) / self._step) + TAPS
        weights = np.zeros((len(plan), count), np.float32)
        rows = max(1, _BLOCK // len(apart))
        for start in range(0, len(plan), rows):
            x, y = plan[start : start + rows].T[..., None]
            for at in range(0, len(apart), _BLOCK):
                progress(start / len(plan), "Summing reflections")
                part = slice(at, at + _BLOCK)
                radii = np.hypot(x - lattice.columns[part, 0], y - lattice.columns[part, 1])
                weights[start : start + rows] += _spread(
                    (radii - first) / self._step, lattice.column_gains[part], count
                )
        return first + self._step * np.arange(count), weights

    def fade(self, distances: Real) -> Real:
        """Return the factor that takes images smoothly out of the sum as they near the reach."""
        left = np.clip((1 - distances / self.reach) / _FADE, 0, 1)
        return left * left * (3 - 2 * left)


def _mirrored(
    low: float, high: float, source: float, reflections: Real, reach: float
) -> tuple[Real, Real]:
    """Return the images' coordinates along one axis, and their gains."""
    side = high - low
    count = int(reach / side) + 1
    orders = np.arange(-count, count + 1)
    inside = np.where(orders % 2 == 0, source - low, high - source)
    lower, upper = reflections
    if lower == upper:
        gains = lower ** np.abs(orders)
    else:
        gains = lower ** np.abs(orders // 2) * upper ** np.abs((orders + 1) // 2)
    heard = gains > 1e-9  # also keeps slow, denormal numbers out of the sums
    return (low + orders * side + inside)[heard], gains[heard]


_LAGRANGE = np.linalg.inv(np.vander(np.arange(TAPS) - (TAPS - 1) / 2, increasing=True)).T
"""(taps, powers): each tap's Lagrange weight, as a polynomial in the offset from the middle."""


def upsampled(samples: Complex, factor: int) -> Complex:
    """Return the values at the middles of `factor` equal parts of each step between `samples`.

    The first and the last `TAPS // 2 - 1` steps only serve the interpolation, and are left out.
    """
    offsets = (np.arange(factor) + 0.5) / factor - 0.5
    weights = (_LAGRANGE @ offsets ** np.arange(TAPS)[:, None]).astype(samples.dtype)
    return (np.lib.stride_tricks.sliding_window_view(samples, TAPS).copy() @ weights).ravel()


def _spread(places: Real, gains: Real, size: int) -> Real:
    """Return rows of `size` samples with impulses of `gains` at the fractional `places`.

    The impulses are placed by Lagrange interpolation, and wrap round at the end of a row.
    """
    whole = np.floor(places)
    offsets = (places - whole - 0.5).ravel()
    powers = np.empty((TAPS, places.size))
    powers[0] = np.broadcast_to(gains, places.shape).ravel()
    for power in range(1, TAPS):
        np.multiply(powers[power - 1], offsets, out=powers[power])
    width = size + TAPS
    starts = (whole.astype(np.intp) - TAPS // 2 + 1) % size
    starts += width * np.arange(len(places))[:, None]
    indices = starts.ravel() + np.arange(TAPS)[:, None]
    rows = np.bincount(indices.ravel(), (_LAGRANGE @ powers).ravel(), width * len(places))
    rows = rows.reshape(-1, width)
    rows[:, :TAPS] += rows[:, size:]
    return rows[:, :size].astype(np.float32)
