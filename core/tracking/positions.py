"""From distances to positions."""

import numpy as np

from ..base.arrays import Real, Vector
from .refine import STEP, bridged

_WORST_DILUTION = 10.0  # beyond it, no position is given
_WORST_HEIGHT_DILUTION = 6.0
_WORST_MISFIT = 0.05  # metres
_BRIDGED_HEIGHT = 0.3  # seconds
_MOST_WITHOUT_HEIGHT = 0.3  # a share of the path. Leaving it out costs less than a wrong height.


def dilution(sources: Real, point: Real, dimensions: int) -> Real:
    """Return the factor by which an error in the distances grows in x, y and perhaps z."""
    offsets = point - sources
    directions = offsets[:, :dimensions] / (np.linalg.norm(offsets, axis=1)[:, None] + 1e-9)
    return np.sqrt(np.diag(np.linalg.inv(directions.T @ directions + 1e-9 * np.eye(dimensions))))


def give_height(sources: Real, start: Vector) -> bool:
    """Return whether the distances to the `sources` (S, 3) fix z well, near the start."""
    return bool(dilution(sources, np.array(start), 3).max() < _WORST_HEIGHT_DILUTION)


def locate(sources: Real, distances: Real, guesses: Real, dimensions: int) -> Real:
    """Return the positions (T, 3) at `distances` (T, S) from the `sources` (S, 3).

    A distance may be NaN. The search starts from `guesses` (T, 3), which choose the side of the
    loudspeakers, and give z if `dimensions` is 2. A position is NaN if its distances are too few,
    contradict each other, or come from too similar directions.
    """
    known, positions = ~np.isnan(distances), np.array(guesses, float)
    for _ in range(12):  # Gauss–Newton, with steps too short to leap across the loudspeakers
        offsets = positions[:, None] - sources
        lengths = np.linalg.norm(offsets, axis=2) + 1e-9
        slopes = offsets[..., :dimensions] * (known / lengths)[..., None]
        misfits = np.where(known, distances - lengths, 0)
        inverse = np.linalg.inv(slopes.swapaxes(1, 2) @ slopes + 1e-6 * np.eye(dimensions))
        steps = (inverse @ (slopes * misfits[..., None]).sum(axis=1)[..., None])[..., 0]
        sizes = np.linalg.norm(steps, axis=1, keepdims=True)
        positions[:, :dimensions] += steps / np.maximum(sizes / 0.6, 1)
        if sizes.max(initial=0) < 1e-5:
            break
    good = np.einsum("tii->t", inverse) < _WORST_DILUTION**2
    good &= (np.abs(misfits).max(axis=1) < _WORST_MISFIT) & (sizes[:, 0] < 1e-3)
    positions[~good] = np.nan
    return positions


def path_at_heights(
    sources: Real, distances: Real, start: Vector, heights: Real
) -> tuple[Real, int]:
    """Return the positions (T, 3) at `distances` (T, S) and `heights` (T,), and their dimensions.

    Where a height is NaN, so is the position. If too many are, the whole path is put at the start's
    height instead, and has 2 dimensions.
    """
    heights, guesses = bridged(heights, _BRIDGED_HEIGHT), np.tile(start, (len(heights), 1))
    known, steps = ~np.isnan(heights), np.arange(len(heights))
    if known.any():
        guesses[:, 2] = np.interp(steps, steps[known], heights[known])
        last = steps[known][-1]  # an echo's long frames end a little before the direct sound's
        known[last:] |= (len(steps) - last) * STEP < 0.2
    positions = locate(sources, distances, guesses, 2)
    placed = ~np.isnan(positions[:, 0])
    if np.sum(placed & ~known) > _MOST_WITHOUT_HEIGHT * placed.sum():
        if not give_height(sources, start):  # an echo's few heights are no guide to the others
            return locate(sources, distances, np.tile(start, (len(heights), 1)), 2), 2
        positions[placed, 2] = start[2]
        return positions, 2
    positions[~known] = np.nan
    return positions, 3
