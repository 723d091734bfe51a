"""What all kernels share: the centre, the Nyquist form, and work in cancellable pieces."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.chunks import chunks
from ..base.progress import Progress, silent

PIECE_VALUES = 200_000
"""The number of kernel values that are worked on between two calls of `progress`."""
CACHED_VALUES = 12_000
"""The number of values whose intermediate arrays stay in the processor's cache."""
ROUGH_ERROR = 1e-7
"""About the error in each value of a `Kernel.rough`."""


@dataclass(frozen=True)
class Piece:
    """One block of a `Synthesis`: some of its bins at some of its targets.

    Parameters
    ----------
    rows : ndarray of int
        The block's places among the synthesis's bins.
    columns : slice
        The block's targets.
    apply : callable
        Maps the weights of those bins, (rows, centres), to values, (rows, columns).
    nbytes : int
        The memory that `apply` holds.

    Examples
    --------
    >>> piece = Piece(np.array([0]), slice(0, 2), lambda weights: 2 * weights, nbytes=0)
    >>> Synthesis((1, 2), [piece])(np.array([[1, 3]])).real
    array([[2., 6.]])
    """

    rows: Indices
    columns: slice
    apply: Callable[[Complex], Complex]
    nbytes: int


@dataclass(frozen=True)
class Synthesis:
    """The map from weights q (bins, centres) to κ_l(targets, centres) q_l, (bins, targets).

    Its pieces are made as they are used, so it can be called only once. `stored` returns one that
    can be called many times.
    """

    shape: tuple[int, int]
    pieces: Iterable[Piece]
    nbytes: int = 0

    def __call__(self, weights: Complex, progress: Progress = silent) -> Complex:
        values = np.zeros(self.shape, complex)
        for piece in self._reported(progress):
            values[piece.rows, piece.columns] = piece.apply(weights[piece.rows])
        return values

    def stored(self, limit: int, progress: Progress = silent) -> "Synthesis | None":
        """Return a reusable copy, or None if that would take more than `limit` bytes."""
        pieces, size = [], 0
        for piece in self._reported(progress):
            pieces.append(piece)
            size += piece.nbytes
            if size > limit:
                return None
        return Synthesis(self.shape, pieces, size)

    def _reported(self, progress: Progress) -> Iterator[Piece]:
        done = 0
        for piece in self.pieces:
            progress(done / (self.shape[0] * self.shape[1]), "Evaluating")
            yield piece
            done += len(piece.rows) * (piece.columns.stop - piece.columns.start)


class Kernel(ABC):
    """κ_l(r, r'), the prior covariance of the field between two points in each `rfft` bin l.

    A subclass is given positions relative to `centre`, and must be isotropic in the Nyquist bin.

    Parameters
    ----------
    wavenumbers : ndarray, shape (bins,)
        The wavenumber of each bin, in rad/m.
    length : int
        L, the RIRs' length in samples.
    centre : ndarray, shape (3,)
        The centre of the region, in metres.

    Examples
    --------
    >>> kernel = example_estimate.kernel
    >>> gram = kernel.gram(np.array([[0, 0, 0], [0.1, 0, 0]]))
    >>> gram.shape, gram[5].diagonal().real.round(6)
    ((33, 2, 2), array([1., 1.]))
    """

    def __init__(self, wavenumbers: Real, length: int, centre: Real) -> None:
        self.wavenumbers = wavenumbers
        self.centre = centre
        self.nyquist = length // 2 if length % 2 == 0 else None
        self.nbytes = wavenumbers.nbytes

    @abstractmethod
    def _formula(self, bins: Indices, left: Real, right: Real) -> Complex:
        """Return κ from its formula, (bins, left, right)."""

    def _matrices(
        self, bins: Indices, left: Real, right: Real
    ) -> Iterator[tuple[Indices, Complex]]:
        """Yield rows of `bins` with their matrices. A subclass may know a faster way."""
        for part in chunks(len(bins), len(left) * len(right), PIECE_VALUES):
            yield np.arange(len(bins))[part], self._formula(bins[part], left, right)

    @abstractmethod
    def _pieces(self, bins: Indices, targets: Real, centres: Real) -> Iterator[Piece]:
        """Yield the blocks of a `Synthesis`, for bins other than Nyquist."""

    def smooth_variances(self, bins: Indices) -> Real | None:
        """Return κ(r, r) in `bins`, if κ divided by it is smooth in frequency there, or else None.

        Such a kernel can be interpolated between bins. Nyquist is always an exception.
        """
        return None

    def formula(self, index: int, left: Real, right: Real) -> Complex:
        """Return κ in the bin `index`, (left, right), with no approximation."""
        left, right, bins = left - self.centre, right - self.centre, np.array([index])
        values = self._formula(bins, left, right)[0]
        if index == self.nyquist:
            # The field is real in this bin, so it is made of standing waves about the centre.
            return (values + self._formula(bins, left, -right)[0]).real / 2
        return values

    def matrices(self, left: Real, right: Real) -> Iterator[tuple[Indices, Complex]]:
        """Yield κ(left, right) a few bins at a time, as their indices and (bins, left, right)."""
        bins = np.arange(len(self.wavenumbers))[: self.nyquist]
        yield from self._matrices(bins, left - self.centre, right - self.centre)
        if self.nyquist is not None:
            yield np.array([self.nyquist]), self.formula(self.nyquist, left, right)[None]

    def gram(self, points: Real, progress: Progress = silent) -> Complex:
        """Return κ(points, points) in every bin, (bins, J, J). It is real if the kernel is."""
        gram, done = None, 0
        for bins, values in self.matrices(points, points):
            progress(done / len(self.wavenumbers), "Building the kernel")
            if gram is None:
                gram = np.empty((len(self.wavenumbers), *values.shape[1:]), values.dtype)
            gram = gram.astype(np.result_type(gram, values), copy=False)
            gram[bins] = values
            done += len(bins)
        assert gram is not None
        return gram

    def synthesis(self, bins: Indices, targets: Real, centres: Real) -> Synthesis:
        """Return the map from weights at `centres` (J, 3) to the field at `targets` (E, 3)."""
        return Synthesis((len(bins), len(targets)), self._all_pieces(bins, targets, centres))

    def rough(self) -> "Kernel":
        """Return a kernel whose `synthesis` may trade an error of `ROUGH_ERROR` for speed.

        The Nyquist bin stays exact.
        """
        return self

    def _all_pieces(self, bins: Indices, targets: Real, centres: Real) -> Iterator[Piece]:
        ordinary = np.flatnonzero(bins != self.nyquist)
        if len(ordinary):
            for piece in self._pieces(bins[ordinary], targets - self.centre, centres - self.centre):
                yield Piece(ordinary[piece.rows], piece.columns, piece.apply, piece.nbytes)
        for row in np.flatnonzero(bins == self.nyquist):
            for columns in chunks(len(targets), len(centres), PIECE_VALUES):
                matrix = self.formula(bins[row], targets[columns], centres)
                yield matrix_piece(np.array([row]), columns, matrix[None])


def cosine_and_sine(angles: Real) -> tuple[Real, Real]:
    """Return both from one tangent, which numpy computes several times faster than either."""
    tangent = np.tan(angles / 2)
    twice = 2 / (1 + tangent * tangent)
    return twice - 1, twice * tangent


def equal_runs(*settings: Real) -> list[Indices]:
    """Return each run of neighbouring rows in which none of `settings`, (rows, ...), changes."""
    table = np.column_stack(settings)
    return np.split(np.arange(len(table)), np.flatnonzero(np.diff(table, axis=0).any(axis=1)) + 1)


def matrix_piece(rows: Indices, columns: slice, matrices: Complex) -> Piece:
    """Return a block of a `Synthesis` that is given by one matrix for each bin.

    Parameters
    ----------
    rows : ndarray of int
        The block's places among the synthesis's bins.
    columns : slice
        The block's targets.
    matrices : ndarray, shape (rows, columns, centres)
        The kernel between the targets and the centres.

    Returns
    -------
    Piece

    Examples
    --------
    >>> piece = matrix_piece(np.array([0]), slice(0, 1), np.array([[[1.0, 0.5]]]))
    >>> piece.apply(np.array([[2, 2j]]))
    array([[2.+1.j]])
    """
    return Piece(rows, columns, lambda weights: multiply_each(matrices, weights), matrices.nbytes)


def multiply_each(matrices: Complex, vectors: Complex) -> Complex:
    """Multiply each bin's vector by its matrix, without a complex copy of real matrices.

    Parameters
    ----------
    matrices : ndarray, shape (bins, A, B)
        Real or complex matrices.
    vectors : ndarray, shape (bins, B)
        One vector for each matrix.

    Returns
    -------
    ndarray of complex, shape (bins, A)

    Examples
    --------
    >>> multiply_each(np.array([[[1.0, 1.0]], [[1.0, -1.0]]]), np.array([[2, 1j], [2, 1j]]))
    array([[2.+1.j], [2.-1.j]])
    """
    vectors = np.ascontiguousarray(vectors, dtype=complex)[..., None]
    if np.iscomplexobj(matrices):
        return (matrices @ vectors)[..., 0]
    return (matrices @ vectors.view(float)).view(complex)[..., 0]


def mix(weights: Real, values: Complex) -> Complex:
    """Return weighted sums over an array's first axis, without a complex copy of the weights.

    Parameters
    ----------
    weights : ndarray, shape (A, B)
        Real weights.
    values : ndarray, shape (B, ...)
        Real or complex values, in double precision.

    Returns
    -------
    ndarray, shape (A, ...)

    Examples
    --------
    >>> mix(np.array([[0.5, 0.5]]), np.array([2, 4j]))
    array([1.+2.j])
    """
    flat = np.ascontiguousarray(values).reshape(len(values), -1)
    mixed = (weights @ flat.view(float)).view(values.dtype)
    return mixed.reshape(len(weights), *values.shape[1:])
