"""The moving microphones' paths, coloured by time."""

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.measurement import Measurement

from .curves import Curve, broken_line, projected

_STOPS = np.array([(111, 66, 193), (22, 128, 214), (0, 160, 120), (222, 170, 0), (226, 74, 30)])
_PIECES = 24
TIME_COLOURS = tuple(
    "#" + "".join(f"{round(np.interp(at, range(len(_STOPS)), part)):02x}" for part in _STOPS.T)
    for at in np.linspace(0, len(_STOPS) - 1, _PIECES)
)
"""The colours from the start of a take to its end. Each can be seen on white and on black."""
_THICK_POINTS = 1500


def timed_curves(paths: Real, axes: str) -> dict[str, Curve]:
    """Return the paths (M, T, 3), whose points are even in time, as one curve for each colour."""
    if not paths.size:
        return {}
    cuts = np.linspace(0, paths.shape[1] - 1, _PIECES + 1).round().astype(int)
    width = 2.5 if paths.size < 3 * _THICK_POINTS else 1  # long thick lines are slow to draw
    names = {0: "Start of the path", _PIECES // 2: "Halfway", _PIECES - 1: "End"}
    return {
        f"path {index + 1}": Curve(
            *projected(broken_line(paths[:, cuts[index] : cuts[index + 1] + 1]), axes),
            label=names.get(index, ""),
            colour=colour,
            width=width,
            listed=False,
        )
        for index, colour in enumerate(TIME_COLOURS)
    }


def microphones_at(measurement: Measurement, seconds: float) -> Real | None:
    """Return where the moving microphones are, (M, 3), if the take is played over and over."""
    if (moving := measurement.moving) is None:
        return None
    return moving.positions[:, round(seconds * measurement.fs) % moving.samples]
