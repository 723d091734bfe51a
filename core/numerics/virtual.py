"""Virtual microphones: a few points whose values give a band-limited field at many others.

The points are the pivots of a pivoted Cholesky factorisation of the covariance of a field that
holds all plane waves up to one wavenumber. Each pivot is the point with the most variance that the
earlier ones leave unexplained.

References
----------
- H. Harbrecht, M. Peters and R. Schneider, "On the low-rank approximation by the pivoted Cholesky
  decomposition", Appl. Numer. Math. 62(4), 2012.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Indices, Real
from ..base.chunks import chunks
from ..base.progress import Progress, portion, silent

MOST_VIRTUAL_MICROPHONES = 2000
_COUNTED = 400
_STEP = "Placing virtual microphones"
_CANDIDATE_SPACING = 0.08
"""The spacing of the first candidates for pivots, in radians of phase at the top frequency."""


@dataclass(frozen=True)
class VirtualMicrophones:
    """J points from which every field up to one wavenumber is interpolated to N others.

    Parameters
    ----------
    positions : ndarray, shape (J, 3)
        The virtual microphones' positions in metres.
    weights : ndarray, shape (N, J)
        W, for which U(points) ≈ W @ U(positions).

    Examples
    --------
    >>> path = np.linspace((0, 0, 0), (1, 0, 0), 1000)
    >>> few = virtual_microphones(path, wavenumber=9.0, tolerance=1e-9, most=100)
    >>> interpolated = few.weights @ np.cos(8 * few.positions[:, 0])
    >>> np.allclose(interpolated, np.cos(8 * path[:, 0]), atol=1e-3)
    True
    """

    positions: Real
    weights: Real

    @property
    def nbytes(self) -> int:
        return self.weights.nbytes


def virtual_microphones(
    points: Real, wavenumber: float, tolerance: float, most: int, progress: Progress = silent
) -> VirtualMicrophones | None:
    """Choose a few of the points, from which the field at all of them can be interpolated.

    Parameters
    ----------
    points : ndarray, shape (N, 3)
        Positions in metres. It is quickest if they are in order along a path.
    wavenumber : float
        The highest wavenumber of the field, in rad/m.
    tolerance : float
        The share of the field's variance that may be left unexplained at any point.
    most : int
        The most virtual microphones to choose.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    VirtualMicrophones or None
        None if more than `most` would be needed.

    Examples
    --------
    >>> path = np.linspace((0, 0, 0), (1, 0, 0), 1000)
    >>> virtual_microphones(path, wavenumber=9.0, tolerance=1e-9, most=100).weights.shape
    (1000, 10)
    """
    scaled = (points - points.mean(axis=0)) * wavenumber
    if _cells(scaled) > most:
        return None
    candidates = _thinned(scaled)
    while True:
        chosen, factor, enough = pivoted_cholesky(
            scaled[candidates], tolerance / 2, most, portion(progress, 0, 0.4)
        )
        if not enough:
            return None
        pivots = candidates[chosen]
        weights, unexplained = _weights(scaled, scaled[pivots], factor, portion(progress, 0.4, 1))
        missed = np.setdiff1d(np.flatnonzero(unexplained > tolerance), candidates)
        if not len(missed):
            return VirtualMicrophones(points[pivots], weights)
        candidates = np.concatenate([candidates, missed[:: 1 + len(missed) // len(candidates)]])


def count_virtual_microphones(
    points: Real, wavenumber: float, tolerance: float, progress: Progress = silent
) -> int:
    """Estimate how many points `virtual_microphones` would choose, at a fraction of its cost.

    Parameters
    ----------
    points : ndarray, shape (N, 3)
        Positions in metres.
    wavenumber : float
        The highest wavenumber of the field, in rad/m.
    tolerance : float
        The share of the field's variance that may be left unexplained at any point.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    int

    Examples
    --------
    >>> count_virtual_microphones(np.linspace((0, 0, 0), (1, 0, 0), 1000), 9.0, 1e-9)
    10
    """
    scaled = (points - points.mean(axis=0)) * wavenumber
    if _cells(scaled) <= _COUNTED:
        thinned = scaled[_thinned(scaled, 6 * _COUNTED)]
        chosen, _, enough = pivoted_cholesky(thinned, tolerance / 2, _COUNTED, progress)
        if enough:
            return len(chosen)
    # Doubling the wavenumber multiplies the count about as it does the cells that are visited.
    growth = max(1.6, (_cells(scaled * 2) / _cells(scaled)) ** 0.7)
    at_half = count_virtual_microphones(points, wavenumber / 2, tolerance, progress)
    return int(min(len(points), growth * at_half))


def _cells(points: Real) -> int:
    """Count the half-wavelength cells that hold a point, a lower bound on the pivots needed."""
    cells = np.floor((points[:: 1 + len(points) // 50_000] - points.min(axis=0)) / np.pi)
    return len(np.unique(cells @ [1, 2.0**17, 2.0**34]))


def band_limited_kernel(left: Real, right: Real) -> Real:
    """Return the covariance of a field that holds all plane waves up to wavenumber 1.

    At a distance d it is 3 j₁(d) / d, where j₁ is the spherical Bessel function.

    Parameters
    ----------
    left : ndarray, shape (A, 3)
        Positions times the highest wavenumber, in radians.
    right : ndarray, shape (B, 3)
        Other positions, in the same unit.

    Returns
    -------
    ndarray, shape (A, B)

    Examples
    --------
    >>> band_limited_kernel(np.zeros((1, 3)), np.array([[0, 0, 0], [np.pi, 0, 0]])).round(3)
    array([[1.   , 0.304]])
    """
    squared = np.zeros((len(left), len(right)))
    for axis in range(3):
        squared += np.subtract.outer(left[:, axis], right[:, axis]) ** 2
    near = squared < 0.25  # the closed form loses its digits here, so a series is used
    distance = np.sqrt(np.where(near, 1.0, squared))
    values = 3 * (np.sin(distance) - distance * np.cos(distance)) / (distance * distance * distance)
    small = squared[near]
    series = np.ones_like(small)
    for n in range(7, 0, -1):
        series = 1 - series * small / (2 * n * (2 * n + 3))
    values[near] = series
    return values


def _thinned(points: Real, most: int = 12_000) -> Indices:
    """Return the indices of points that are about evenly spaced in order, with both ends."""
    travelled = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
    spacing = max(_CANDIDATE_SPACING, travelled[-1] / most)
    return np.union1d(np.unique(travelled // spacing, return_index=True)[1], [len(points) - 1])


def pivoted_cholesky(
    points: Real,
    tolerance: float,
    most: int,
    progress: Progress,
    kernel: Callable[[Real, Real], Real] = band_limited_kernel,
) -> tuple[Indices, Real, bool]:
    """Factor a kernel among some points, taking the least explained point first.

    Parameters
    ----------
    points : ndarray, shape (N, 3)
        Positions in the kernel's unit. For the default kernel, they are multiplied by the highest
        wavenumber.
    tolerance : float
        The factorisation stops when no point has more unexplained variance than this.
    most : int
        The most pivots to take.
    progress : callable
        Called with the fraction done and the step's name. It may raise to cancel.
    kernel : callable, optional
        Gives the covariance between two sets of points. Each point must have unit variance.

    Returns
    -------
    pivots : ndarray of int, shape (J,)
        The indices of the chosen points.
    factor : ndarray, shape (J, J)
        The lower triangular Cholesky factor of the kernel among them.
    enough : bool
        Whether the tolerance was reached.

    Examples
    --------
    >>> line = np.linspace((0, 0, 0), (3, 0, 0), 7)
    >>> pivots, factor, enough = pivoted_cholesky(line, 1e-9, 3, silent)
    >>> pivots, enough
    (array([0, 6, 3]), False)
    """
    factor = np.empty((min(most, len(points)), len(points)))
    unexplained = np.ones(len(points))
    pivots: list[int] = []
    while unexplained[pivot := int(unexplained.argmax())] > tolerance:
        rank = len(pivots)
        if rank == len(factor):
            break
        progress(np.log(unexplained[pivot]) / np.log(tolerance), _STEP)
        column = kernel(points[pivot, None], points)[0]
        column -= factor[:rank, pivot] @ factor[:rank]
        factor[rank] = column / np.sqrt(unexplained[pivot])
        unexplained -= factor[rank] ** 2
        unexplained[pivot] = 0
        pivots.append(pivot)
    enough = bool(unexplained[pivot] <= tolerance)
    return np.array(pivots, int), np.tril(factor[: len(pivots), pivots].T), enough


def _weights(points: Real, pivots: Real, factor: Real, progress: Progress) -> tuple[Real, Real]:
    """Return the interpolation weights (N, J), and each point's unexplained variance (N,)."""
    inverse = np.linalg.inv(factor.T)  # upper triangular, so no rows are exchanged
    weights = np.empty((len(points), len(pivots)))
    unexplained = np.empty(len(points))
    for part in chunks(len(points), len(pivots), 60_000, progress, _STEP):
        coordinates = band_limited_kernel(points[part], pivots) @ inverse
        unexplained[part] = 1 - np.einsum("nj,nj->n", coordinates, coordinates)
        weights[part] = coordinates @ inverse.T
    return weights, unexplained
