"""From distances to positions."""

import numpy as np

from ..base.arrays import Real

WORST_DILUTION = 10.0
"""Beyond this factor from an error in the distances to one in the position, none is given."""
_WORST_MISFIT = 0.05  # metres


def dilution(sources: Real, point: Real, dimensions: int) -> Real:
    """Return the factor by which an error in the distances grows in x, y and perhaps z."""
    offsets = point - sources
    directions = offsets[:, :dimensions] / (np.linalg.norm(offsets, axis=1)[:, None] + 1e-9)
    return np.sqrt(np.diag(np.linalg.inv(directions.T @ directions + 1e-9 * np.eye(dimensions))))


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
    good = np.einsum("tii->t", inverse) < WORST_DILUTION**2
    good &= (np.abs(misfits).max(axis=1) < _WORST_MISFIT) & (sizes[:, 0] < 1e-3)
    positions[~good] = np.nan
    return positions
