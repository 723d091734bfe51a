"""A room's walls, from their absorption or from the reverberation time that was asked for.

The T30 is measured from Schroeder's decay curve. For a given reverberation time, the room is
simulated with trial walls until that matches.

References
----------
- M. R. Schroeder, "New method of measuring reverberation time", J. Acoust. Soc. Am. 37(3), 1965.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base.arrays import Complex, Real, Vector
from ..base.progress import Progress, portion, silent
from ..data.geometry import Box
from ..dsp.responses import decay_db
from .images import Images, PerWall, reach_for, wall_pairs
from .signals import equipment_response

BAND = (100.0, 400.0)
RATE = 1000.0
"""RT60 is measured at this rate whatever the scene's, so that the rate does not alter the room."""
PROBES = (5, 5, 2)
LONGEST_DECAY = 3.0
"""The seconds after which the sound is faded out, if the walls have not absorbed it."""
_HEADROOM_DB, _DECAY_DB = 5.0, 30.0
_LEAD = 0.05  # seconds of room for the band filter to ring before the direct sound
_TOLERANCE = 0.005
_MAX_TRIALS = 12


@dataclass(frozen=True)
class Walls:
    """The walls of a simulated room, and the reverberation that they give.

    `reflection` scales the pressure at each bounce, and `reach` is the distance in metres beyond
    which images are left out. `rt60` and `quartiles` are the median and the quartiles of the
    reverberation times that were measured over the region, in seconds. They are 0 in a free field.
    """

    reflection: PerWall
    reach: float
    rt60: float
    quartiles: tuple[float, float]
    nbytes: ClassVar[int] = 0

    @property
    def absorption(self) -> Real:
        """The share of energy that each of the six walls absorbs."""
        return 1 - wall_pairs(self.reflection).ravel() ** 2


def reflection_of(absorption: PerWall) -> PerWall:
    """Return the factors on the pressure of walls that absorb these shares of the energy."""
    return tuple(np.sqrt(1 - wall_pairs(absorption).ravel()).tolist())


def slowest_decay(room: Box, absorption: PerWall, c: float) -> float:
    """Return the seconds in which sound between the two liveliest facing walls falls by 60 dB.

    No sound in the room lasts longer. It is infinite if two facing walls absorb nothing.
    """
    with np.errstate(divide="ignore"):
        loss_db = np.abs(10 * np.log10(1 - wall_pairs(absorption)).sum(axis=1))
        return float(np.max(60 / loss_db * 2 * room.size / c))


def reach_of(room: Box, absorption: PerWall, c: float) -> float:
    """Return the distance in metres beyond which the images of such walls are left out."""
    # An image in three walls can be two diagonals away, and must be nearer than the fade.
    diagonals = 2.5 * float(np.linalg.norm(room.size))
    return min(slowest_decay(room, absorption, c), LONGEST_DECAY) * c + diagonals


def rough_absorption(room: Box, rt60: float, c: float) -> float:
    """Return about the absorption that gives `rt60`, without simulating the room."""
    return float(1 - np.exp(-2 * _rough_loss(room, rt60, c)))


def absorbing_walls(
    room: Box,
    source: Vector,
    region: Box,
    absorption: PerWall,
    c: float,
    progress: Progress = silent,
) -> Walls:
    """Return the walls that have `absorption`, with the T30 that they give over the region."""
    reflection, reach = reflection_of(absorption), reach_of(room, absorption, c)
    if not np.any(reflection):
        return Walls(reflection, reach, 0.0, (0.0, 0.0))
    report = portion(progress, 0, 1, "Measuring the RT60")
    return _measured_walls(room, source, reflection, reach, region, c, report)


def fit_walls(
    room: Box, source: Vector, region: Box, rt60: float, c: float, progress: Progress = silent
) -> Walls:
    """Return the walls whose median T30 over the region, in `BAND`, is closest to `rt60`."""
    reach = reach_for(rt60, room, c)
    # The search runs over log(−log reflection), against which log RT60 falls with a slope near 1.
    loss = np.log(_rough_loss(room, rt60, c))
    too_live, too_dry = -np.inf, np.inf
    trials = []
    for trial in range(_MAX_TRIALS):
        reflection = float(np.exp(-np.exp(min(loss, 2.5))))
        report = portion(progress, 1 - 0.6**trial, 1 - 0.6 ** (trial + 1), "Fitting the walls")
        trials.append(_measured_walls(room, source, reflection, reach, region, c, report))
        excess = np.log(trials[-1].rt60 / rt60)
        if abs(excess) < _TOLERANCE:
            break
        too_live, too_dry = (loss, too_dry) if excess > 0 else (too_live, loss)
        loss += np.clip(excess, -1, 1)
        if np.isfinite(too_dry - too_live) and (trial > 3 or not too_live < loss < too_dry):
            loss = (too_live + too_dry) / 2
    return min(trials, key=lambda walls: abs(walls.rt60 - rt60))


def _rough_loss(room: Box, rt60: float, c: float) -> float:
    """Return −log reflection by Eyring's formula, raised since a bare shoebox rings longer."""
    return 1.3 * 6 * np.log(10) / (c * rt60 * np.sum(1 / room.size))


def _measured_walls(
    room: Box,
    source: Vector,
    reflection: PerWall,
    reach: float,
    region: Box,
    c: float,
    progress: Progress,
) -> Walls:
    images = Images(room, source, reflection, reach, region, RATE, c)
    low, median, high = np.percentile(_measure(images, progress), (25, 50, 75))
    return Walls(reflection, reach, float(median), (float(low), float(high)))


def _measure(images: Images, progress: Progress) -> Real:
    """Return the T30 in seconds at each point of a grid over the region."""
    region, c = images.box, images.c
    length = 128 * int(np.ceil((images.reach / c + 2 * _LEAD) * RATE / 128))
    axes = [
        low + (np.arange(count) + 0.5) / count * side
        for low, side, count in zip(region.lower, region.size, PROBES, strict=True)
    ]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    frequencies = np.fft.rfftfreq(length, 1 / RATE)
    spectra = images.near.spectra(points, 2 * np.pi * frequencies / c)
    spectra += images.far_spectra(axes, length, progress).reshape(spectra.shape)
    spectra *= equipment_response(frequencies, RATE) * _band_filter(frequencies)
    return np.array([_t30(rir) for rir in np.fft.irfft(spectra, length)])


def _band_filter(frequencies: Real) -> Complex:
    """Return the response of a second-order Butterworth band-pass, run forwards and backwards.

    A steeper filter would ring, and lengthen the decay.
    """
    low, high = np.tan(np.pi * np.array(BAND) / RATE)
    warped = np.tan(np.pi * frequencies / RATE)
    passed = (warped * (high - low)) ** 4
    gain = passed / (passed + (warped**2 - low * high) ** 4)
    return gain * np.exp(-2j * np.pi * frequencies * _LEAD)


def _t30(rir: Real) -> float:
    levels = decay_db(rir)
    # As in pyroomacoustics, the 30 dB count from wherever the direct sound's step lands.
    start = int(np.argmax(levels < -_HEADROOM_DB))
    stop = int(np.argmax(levels < levels[start] - _DECAY_DB))
    decay = levels[start : max(stop, start + 2)]
    slope = np.polyfit(np.arange(len(decay)) / RATE, decay, 1)[0]
    return float(-60 / min(slope, -1e-3))
