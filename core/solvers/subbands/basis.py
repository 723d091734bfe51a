"""The virtual microphones of one subband, and an orthonormal basis of its fields along the path.

A subband's plane waves fill only a thin shell of wave vectors. So the number of its fields grows
with the region's surface, where that of all frequencies together grows with its volume.
"""

from functools import partial

import numpy as np

from ...base.arrays import Indices, Real
from ...base.chunks import chunks
from ...base.memory import TooLarge
from ...base.progress import Progress, silent
from ...numerics.virtual import MOST_VIRTUAL_MICROPHONES, pivoted_cholesky

_CANDIDATES = (800, 6000)
_CANDIDATES_PER_RADIAN = 2
_UNEXPLAINED, _DROPPED = 1e-3, 1e-4
"""Relative to λ0: the variance left at any point by the pivots, and on average by the basis."""


def design_lambda0(lambda0: float) -> float:
    """Return the λ0 that subbands are made accurate for. A decade of λ0 shares each value.

    Parameters
    ----------
    lambda0 : float
        The regularisation λ0.

    Examples
    --------
    >>> design_lambda0(0.1), design_lambda0(1e-4), design_lambda0(3e-5)
    (0.001, 0.0001, 1e-05)
    """
    return float(f"1e{np.clip(np.floor(np.log10(lambda0) + 1e-9), -7, -3):.0f}")


def shell_kernel(lowest: float, highest: float, left: Real, right: Real) -> Real:
    """Return the covariance (A, B) of diffuse fields between two wavenumbers in rad/m.

    It is the mean of sin(kd) / kd over k, weighted by k.
    """
    from scipy.spatial.distance import cdist

    distance = cdist(left, right) + 1e-30
    middle, half = (highest + lowest) / 2 * distance, (highest - lowest) / 2 * distance
    return np.sin(middle) * np.sin(half) / (middle * half)


def shell_pivots(
    points: Real, lowest: float, highest: float, tolerance: float, progress: Progress = silent
) -> tuple[Indices, Real]:
    """Return the pivots among `points`, and the Cholesky factor of `shell_kernel` among them."""
    kernel = partial(shell_kernel, lowest, highest)
    pivots, factor, enough = pivoted_cholesky(
        points, tolerance, MOST_VIRTUAL_MICROPHONES, progress, kernel
    )
    if not enough:
        raise TooLarge(
            "The path covers too many wavelengths to be solved, even band by band. Check that "
            "positions are in metres, then use a lower top frequency or a shorter stretch."
        )
    return pivots, factor


class ShellBasis:
    """J fields that span a subband's field along the path, and are orthonormal there.

    A field with the values U at `centres` has the coefficients `projection` @ U. `values` holds the
    fields at the path's samples, as (samples in a period, M × periods, J), strongest first.
    """

    def __init__(
        self,
        path: Real,
        used: Real,
        period: int,
        wavenumbers: Real,
        lambda0: float,
        progress: Progress = silent,
    ) -> None:
        lowest, highest = wavenumbers.min(), wavenumbers.max()
        self.lambda0 = lambda0 = design_lambda0(lambda0)
        points = path[used >= min(0.5, used.max())]
        radians = highest * np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        wanted = np.clip(_CANDIDATES_PER_RADIAN * radians, *_CANDIDATES)
        points = points[np.unique(np.linspace(0, len(points) - 1, int(wanted)).astype(int))]
        pivots, factor = shell_pivots(points, lowest, highest, _UNEXPLAINED * lambda0, progress)
        self.centres = points[pivots]
        at = partial(shell_kernel, lowest, highest, right=self.centres)

        whitening = np.linalg.inv(factor.T)
        coordinates = at(points) @ whitening
        overlap = coordinates.T @ coordinates * (used.sum() / used.shape[1] / len(points))
        strengths, shapes = np.linalg.eigh(overlap)
        kept = np.flatnonzero(np.cumsum(strengths) > _DROPPED * lambda0 * strengths.sum())[::-1]
        sizes, shapes = np.sqrt(strengths[kept]), whitening @ shapes[:, kept]
        self.projection = np.ascontiguousarray((shapes * sizes).T)

        folded = path.reshape(-1, period, 3).swapaxes(0, 1).reshape(-1, 3)
        values, shapes = np.empty((len(folded), len(kept)), np.float32), shapes / sizes
        for part in chunks(len(folded), len(pivots), 150_000, progress):
            values[part] = at(folded[part]) @ shapes
        self.values = values.reshape(period, -1, len(kept))
        self.nbytes = values.nbytes + self.projection.nbytes
