"""What a learned method found: where sound came from, and when."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Complex, Real
from ...base.validation import checked_integer, checked_number
from ...numerics.sphere import sphere_points
from .waves import Waves

_MOST_ROWS = 90
_LINE_THICKNESS = 0.3
"""Microphones count as a line if they are thinner than this, in radians at the top frequency."""
_TIME_WIDTH = 1.5
"""The standard deviation, in samples, of the window that smooths the arrivals."""
_DIRECTIONS = 400
_BEAM_SHARPNESS, _IMAGE_SHARPNESS = 15.0, 100.0
"""The concentrations of the lobes that gather waves into a direction, and draw it in an image."""


@dataclass(frozen=True, eq=False, repr=False)
class Arrivals:
    """The energy that KRR-ML or KRR-SL found in each direction at each time of the RIR.

    Directions here point to where sound comes from, against its travel. Azimuth runs from +x
    towards +y, and elevation from the horizontal towards +z. Images hold the values at the centres
    of equal cells, from −180° to 180° in azimuth and from −90° to 90° in elevation.

    Parameters
    ----------
    fs : float
        The sample rate in hertz.
    directions : ndarray, shape (D, 3)
        Unit vectors that are spread evenly over the sphere.
    energy : ndarray, shape (L, D)
        The energy in each sample of the RIR and each direction. It sums to 1, and it
        favours high frequencies.
    axis : ndarray, shape (3,), or None
        The microphones' direction if they lie on a line, which tells only the angle to itself.

    Examples
    --------
    The loudspeaker of the paper's scene stands 2 m away along +x.

    >>> import sfviewer
    >>> arrivals = sfviewer.estimate(sfviewer.simulate(), "krr-sl").arrivals
    >>> seconds, direction = arrivals.strongest()
    >>> round(seconds, 2), round(float(direction[0]), 1)
    (0.01, 1.0)
    """

    fs: float
    directions: Real
    energy: Real
    axis: Real | None

    def __repr__(self) -> str:
        return f"<Arrivals: {len(self.directions)} directions at {len(self.energy)} times>"

    @classmethod
    def of(cls, fs: float, waves: Waves, amplitudes: Complex, positions: Real) -> "Arrivals":
        """Return the arrivals in `amplitudes` (bins, D), which microphones at `positions` gave."""
        from scipy.ndimage import gaussian_filter1d

        offsets = positions - positions.mean(axis=0)
        frame = np.linalg.eigh(offsets.T @ offsets)[1].T
        thickness = waves.wavenumbers[-1] * np.linalg.norm(offsets @ frame[:2].T, axis=1).max()
        axis = frame[2] if thickness < _LINE_THICKNESS else None
        directions = sphere_points(_DIRECTIONS)
        # One arrival may be shared among neighbouring waves, so their amplitudes are added.
        beams = amplitudes @ _lobes(-waves.directions, directions, axis, _BEAM_SHARPNESS)
        beams *= np.sqrt(np.linspace(0, 1, len(beams)))[:, None]  # the treble has sharp directions
        energy = np.abs(np.fft.ifft(beams, waves.length, axis=0)) ** 2
        energy = gaussian_filter1d(energy, _TIME_WIDTH, axis=0, mode="wrap")
        energy += 1e-12 * energy.max() + 1e-300
        return cls(fs, directions, energy / energy.sum(), axis)

    @property
    def times(self) -> Real:
        """The time of each sample of the RIR in seconds, shape (L,)."""
        return np.arange(len(self.energy)) / self.fs

    def _spreading(self, directions: Real) -> Real:
        """Return weights (D, E) that average the energy near each of `directions` (E, 3)."""
        weights = _lobes(self.directions, directions, self.axis, _IMAGE_SHARPNESS)
        return weights / weights.sum(axis=0)

    def sky(self, start: float = 0.0, stop: float = np.inf, rows: int = 36) -> Real:
        """Return an image of the energy that arrives from each direction between two times.

        Parameters
        ----------
        start, stop : float, optional
            Times in the RIR, in seconds. By default, all of it counts. The sample nearest to
            `start` always does, even if the times lie outside the RIR.
        rows : int, optional
            The number of elevations, up to 90.

        Returns
        -------
        ndarray, shape (rows, 2 × rows)
            The energy, indexed [elevation, azimuth].
        """
        start = checked_number("start", start, -np.inf, np.inf)
        stop = stop if stop == np.inf else checked_number("stop", stop, -np.inf, np.inf)
        rows = checked_integer("rows", rows, 1, _MOST_ROWS)
        first = int(np.abs(self.times - start).argmin())
        last = max(int(np.searchsorted(self.times, stop, "right")), first + 1)
        spreading = self._spreading(_cells(rows).reshape(-1, 3))
        return (self.energy[first:last].sum(axis=0) @ spreading).reshape(rows, -1)

    def azimuth_by_time(self, columns: int = 72) -> Real:
        """Return an image of the energy at each time and azimuth, averaged over elevations.

        Parameters
        ----------
        columns : int, optional
            The number of azimuths, up to 180. An odd number is rounded down.

        Returns
        -------
        ndarray, shape (L, columns)
            The energy, indexed [time, azimuth].
        """
        cells = _cells(checked_integer("columns", columns, 2, 2 * _MOST_ROWS) // 2)
        area = np.hypot(cells[:, 0, 0], cells[:, 0, 1])
        spreading = self._spreading(cells.reshape(-1, 3)).reshape(-1, *cells.shape[:2])
        return self.energy @ np.einsum("dea,e->da", spreading, area / area.sum())

    def strongest(self) -> tuple[float, Real]:
        """Return the strongest arrival, which as a rule is the direct sound.

        Returns
        -------
        seconds : float
            Its time in the RIR.
        direction : ndarray, shape (3,)
            The unit vector towards where it comes from.
        """
        sample = int(self.energy.max(axis=1).argmax())
        fine = sphere_points(10 * _DIRECTIONS)
        direction = fine[np.argmax(self.energy[sample] @ self._spreading(fine))]
        return float(self.times[sample]), direction


def _lobes(left: Real, right: Real, axis: Real | None, sharpness: float) -> Real:
    """Return how near two sets of directions are, from 0 to 1. About an axis, cones are alike."""
    if axis is None:
        exponent = left @ right.T - 1
    else:
        exponent = -(np.subtract.outer(left @ axis, right @ axis) ** 2)
    return np.exp(np.maximum(sharpness * exponent, -40))


def _cells(rows: int) -> Real:
    """Return the unit vectors to the centres of an image's cells, (rows, 2 × rows, 3)."""
    elevation = np.pi * ((np.arange(rows)[:, None] + 0.5) / rows - 0.5)
    azimuth = np.pi * ((np.arange(2 * rows) + 0.5) / rows - 1)
    level = np.cos(elevation)
    parts = level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)
