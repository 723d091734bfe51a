"""Recognising the columns of a pose matrix by their values."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Real
from ..tables.titles import Title

_LAYOUTS = {
    # Where each element of the matrix [R | t] lies among the columns.
    "a 4 × 4 pose by rows": np.arange(16).reshape(4, 4),
    "a 4 × 4 pose by columns": np.arange(16).reshape(4, 4).T,
    "a 3 × 4 pose by rows": np.arange(12).reshape(3, 4),
    "a rotation matrix by rows, x, y, z": np.c_[np.arange(9).reshape(3, 3), 9:12],
    "x, y, z, a rotation matrix by rows": np.c_[np.arange(3, 12).reshape(3, 3), 0:3],
}
_LATEST_START = 8
_TOLERANCE = 0.02  # for numbers with two decimals


class Pose(NamedTuple):
    """The column at which a pose starts, a title for each of its columns, and its description."""

    start: int
    titles: list[Title]
    meaning: str


def find_matrix(values: Real) -> Pose | None:
    """Return the pose matrix that adjacent columns of `values` (rows, columns) hold, if any."""
    values = np.clip(values[:: len(values) // 200 + 1], -1e30, 1e30)
    for meaning, places in _LAYOUTS.items():
        for start in range(min(values.shape[1] - places.size, _LATEST_START) + 1):
            if _are_poses(values[:, start + places]):
                titles = [Title()] * places.size
                for (row, column), place in np.ndenumerate(places[:3]):
                    element = Title("matrix", axis=f"{row}{column}")
                    titles[place] = element if column < 3 else Title("position", axis="xyz"[row])
                return Pose(start, titles, meaning)
    return None


def _are_poses(matrices: Real) -> bool:
    """Return whether most matrices (T, 3 or 4, 4) hold a rotation. Lost frames do not count."""
    matrices = matrices[np.abs(matrices[:, :3]).sum(axis=(1, 2)) > 0]
    turns = matrices[:, :3, :3]
    fitting = (np.abs(turns @ turns.swapaxes(1, 2) - np.eye(3)) < _TOLERANCE).all(axis=(1, 2))
    fitting &= (np.abs(matrices[:, 3:] - [0, 0, 0, 1]) < 1e-4).all(axis=(1, 2))
    return fitting.sum() > len(fitting) / 2


def find_quaternion(values: Real) -> list[Pose]:
    """Return the ways to read `values` as x, y, z beside a unit quaternion, the likeliest first."""
    position = [Title("position", axis=axis) for axis in "xyz"]
    turn = [Title("rotation", axis=axis) for axis in "xyzw"]
    found = []
    for start in range(min(values.shape[1] - 7, 3) + 1):
        spare = values.shape[1] - start - 7
        for first, pose in (
            (start + 3, Pose(start, position + turn, "x, y, z, qx, qy, qz, qw")),
            (start, Pose(start, turn + position, "qx, qy, qz, qw, x, y, z")),
        ):
            lengths = np.linalg.norm(values[:, first : first + 4], axis=1)
            errors = np.abs(lengths[lengths > 0] - 1)
            # Among many columns, four may have a length near 1 by chance.
            if len(errors) and np.median(errors) < (1e-4 if spare else 0.01):
                found.append((round(errors.mean(), 4), first == start, spare, pose))
    return [entry[-1] for entry in sorted(found, key=lambda entry: entry[:-1])]
