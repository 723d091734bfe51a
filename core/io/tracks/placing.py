"""Converting a tracked object's path to the microphone's positions, in metres with z up."""

import numpy as np

from ...base.arrays import Real, Vector
from ...base.errors import InputError
from ..reading import quoted
from ..units import METRES_PER_UNIT
from .track import Track

PLAUSIBLE_EXTENT = (0.05, 30.0)
"""The smallest and largest plausible `extent` of a microphone's path, in metres."""
_PLAUSIBLE_SPEED = (0.01, 2.0)  # metres per second


def z_up(positions: Real, up: str) -> Real:
    """Rotate right-handed coordinates so that z points up.

    Parameters
    ----------
    positions : ndarray, shape (..., 3)
        Positions in any unit.
    up : {"y", "z"}
        The axis that points up in `positions`. With "y", (X, Y, Z) becomes (X, −Z, Y).

    Returns
    -------
    ndarray, shape (..., 3)

    Examples
    --------
    >>> z_up(np.array([1, 2, 3]), "y").tolist()
    [1, -3, 2]
    """
    return positions if up == "z" else positions[..., [0, 2, 1]] * [1, -1, 1]


def microphone_positions(track: Track, unit: str, up: str, offset: Vector | None = None) -> Real:
    """Return the path of a microphone that is fixed to a tracked object.

    Parameters
    ----------
    track : Track
        The object's path.
    unit : {"m", "cm", "mm"}
        The unit of the track's positions.
    up : {"y", "z"}
        The track's axis that points up.
    offset : tuple of 3 floats, optional
        The microphone's position in metres, in the object's own axes. It turns with the object,
        so the track must have orientations.

    Returns
    -------
    ndarray, shape (T, 3)
        Positions in metres with z up, and NaN where the object was lost.

    Examples
    --------
    >>> half_turn_about_z = np.array([[0, 0, 1, 0]])
    >>> track = Track("wand", None, np.array([[1000, 2000, 1500]]), half_turn_about_z)
    >>> microphone_positions(track, "mm", "z", offset=(0.25, 0, 0)).tolist()
    [[0.75, 2.0, 1.5]]
    """
    positions = track.positions * METRES_PER_UNIT[unit]
    if offset is not None and any(offset):
        if track.orientations is None:
            raise InputError(
                f"{quoted(track.name)} has no rotations, so an offset from it cannot be followed. "
                "Export the rigid body with its rotation, or leave the offset out."
            )
        axis, scalar = track.orientations[:, :3], track.orientations[:, 3:]
        turning = 2 * np.cross(axis, np.cross(axis, offset) + scalar * offset)
        positions = positions + offset + turning
    return z_up(positions, up)


def extent(positions: Real) -> float:
    """Return the diagonal of the box from the 1st to the 99th percentile of each coordinate.

    Parameters
    ----------
    positions : ndarray, shape (..., 3)
        Positions in any unit, which is also that of the result. NaN is ignored.

    Examples
    --------
    >>> positions = np.linspace((0, 0, 0), (3, 4, 0), 1000)
    >>> positions[500] = 100  # one outlier hardly matters
    >>> round(extent(positions), 1)
    4.9
    """
    low, high = np.nanpercentile(positions.reshape(-1, 3), [1, 99], axis=0)
    return float(np.linalg.norm(high - low))


def unit_by_size(positions: Real) -> str:
    """Return "m" if the positions would lie within a room in metres, and otherwise "mm".

    Parameters
    ----------
    positions : ndarray, shape (..., 3)
        Positions in an unknown unit. NaN is ignored.

    Examples
    --------
    >>> unit_by_size(np.array([400, 1200, -300]))
    'mm'
    """
    return "mm" if (np.abs(positions) >= 50).any() else "m"


def plausible_units(times: Real, positions: Real) -> list[str]:
    """Return the units in which a path has a size and speed that suit a person or a robot.

    Parameters
    ----------
    times : ndarray, shape (T,)
        Rising times in seconds.
    positions : ndarray, shape (T, 3)
        Positions in an unknown unit, with NaN where the object was lost.

    Returns
    -------
    list of str
        Any number of "m", "cm" and "mm".

    Examples
    --------
    >>> plausible_units(np.linspace(0, 4, 100), np.linspace((0, 0, 0), (2000, 0, 0), 100))
    ['mm']
    """
    seen = np.isfinite(positions).all(axis=1)
    if seen.sum() < 2:
        return []
    times, positions = times[seen], positions[seen]
    # The speed is measured over 0.2 s, so that the tracker's jitter does not count as motion.
    step = int(np.clip(0.2 / np.median(np.diff(times)), 1, len(times) - 1))
    moves = np.linalg.norm(positions[step:] - positions[:-step], axis=1)
    speed, size = np.percentile(moves / (times[step:] - times[:-step]), 75), extent(positions)
    return [
        unit
        for unit, metres in METRES_PER_UNIT.items()
        if PLAUSIBLE_EXTENT[0] <= size * metres <= PLAUSIBLE_EXTENT[1]
        and _PLAUSIBLE_SPEED[0] <= speed * metres <= _PLAUSIBLE_SPEED[1]
    ]
