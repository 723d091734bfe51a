"""The arrivals of sound that KRR-ML or KRR-SL learned, as two maps and a sentence."""

from dataclasses import dataclass

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.estimators.learned import Arrivals, LearnedEstimate
from sfviewer.model.direction import to_angles
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number

from .slices import Image, Scale

SCALE = Scale(-25, 0, "sequential", "Energy, re the strongest", "dB")
_SHOWN_ENERGY = 0.95
_LEAST_SAMPLES = 32


def arrivals_of(result: Result) -> Arrivals | None:
    """Return the arrivals that a result learned, or None if its method learns none."""
    return result.estimate.arrivals if isinstance(result.estimate, LearnedEstimate) else None


@dataclass(frozen=True, eq=False)
class ArrivalMaps:
    """The arriving energy by direction and time. Each map is its extent and its image.

    Both have the azimuth in degrees across. `when` has the time in ms upwards, until most of the
    energy has arrived, and `sky` has the elevation. `strongest` is the azimuth, elevation and time
    of the strongest arrival, which `sentence` describes.
    """

    result: Result
    when: tuple[Plane, Image]
    sky: tuple[Plane, Image]
    strongest: tuple[float, float, float]
    sentence: str

    @classmethod
    def of(cls, result: Result, arrivals: Arrivals) -> "ArrivalMaps":
        """Return the maps of a result's `arrivals`."""
        arrived = np.cumsum(arrivals.energy.sum(axis=1))
        rows = max(int(np.searchsorted(arrived, _SHOWN_ENERGY * arrived[-1])) + 1, _LEAST_SAMPLES)
        by_time, step = arrivals.azimuth_by_time()[:rows], 1000 / arrivals.fs
        seconds, direction = arrivals.strongest()
        azimuth, elevation = to_angles(direction)
        angles = (format_number(round(angle)) for angle in (azimuth, elevation))
        sentence = "Strongest (+): from azimuth {}°, elevation {}°, at {:.3g} ms.".format(
            *angles, 1000 * seconds
        )
        if arrivals.axis is not None:
            sentence += " The microphones lie on a line, so only the angle to it is known."
        return cls(
            result,
            _map("Arrivals by time", by_time, -step / 2, (len(by_time) - 0.5) * step),
            _map("Arrivals by direction", arrivals.sky(), -90, 90),
            (azimuth, elevation, 1000 * seconds),
            sentence,
        )


def _map(title: str, energy: Real, low: float, high: float) -> tuple[Plane, Image]:
    levels = 10 * np.log10(np.maximum(energy / energy.max(), 1e-30))
    return Plane("xy", 0, Box((-180, low, 0), (180, high, 0))), Image(title, levels, SCALE)
