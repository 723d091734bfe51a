"""Many small systems (K + λI) x = y, reduced once so that any λ is quick.

Each K is Q T Qᴴ, with Q unitary and T real and tridiagonal. The reduction costs a quarter as much
as K's eigenvectors. Then x = Q (T + λI)⁻¹ Qᴴy takes about as long as reading Q.

References
----------
- G. H. Golub and C. F. Van Loan, "Matrix Computations", 4th ed., Johns Hopkins University Press,
  2013.
"""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Complex, Indices

_BLOCK = 8
"""LAPACK takes its block size from the workspace. Small matrices are quickest with small blocks."""


class TridiagonalForms:
    """One Hermitian system for each bin, to be solved for any λ.

    scipy holds the GIL while it reduces a matrix, so this is for a few hundred rows at most.

    Parameters
    ----------
    matrices : iterable of (ndarray of int, ndarray)
        Some bins with their matrices K, (bins, J, J), until every bin has come. J is at least 2.
    data : ndarray of complex, shape (bins, J)
        Each bin's y.

    Examples
    --------
    >>> forms = TridiagonalForms([(np.array([0]), np.ones((1, 2, 2)))], np.array([[3j, 3j]]))
    >>> forms.solve(1.0).imag.round(6)
    array([[1., 1.]])
    """

    def __init__(self, matrices: Iterable[tuple[Indices, Complex]], data: Complex) -> None:
        from scipy.linalg import lapack

        # The off-diagonals end in a zero, so that all bins form one long tridiagonal system.
        self._diagonal, self._beside = np.zeros((2, *data.shape))
        self._reflectors: dict[int, tuple[Complex, Complex]] = {}
        """Each Q as LAPACK gives it: Householder vectors and their scales."""
        for bins, some in matrices:
            reduce = lapack.zhetrd if np.iscomplexobj(some) else lapack.dsytrd
            for index, matrix in zip(bins, some, strict=True):
                vectors, self._diagonal[index], self._beside[index, :-1], scales, _ = reduce(
                    matrix, lower=True, lwork=_BLOCK * len(matrix)
                )
                self._reflectors[index] = np.asfortranarray(vectors[1:, :-1]), scales
        self._data = self._rotated(data, adjoint=True)
        self.nbytes = sum(vectors.nbytes for vectors, _ in self._reflectors.values())

    def solve(self, ridge: float) -> Complex:
        """Return x, (bins, J), where λ is `ridge`."""
        from scipy.linalg import solve_banded

        beside = self._beside.ravel()
        bands = np.array([np.roll(beside, 1), self._diagonal.ravel() + ridge, beside])
        solved = solve_banded((1, 1), bands, self._data.ravel())
        return self._rotated(solved.reshape(self._data.shape), adjoint=False)

    def _rotated(self, values: Complex, adjoint: bool) -> Complex:
        """Return each bin's `values` times Q or Qᴴ. Both leave the first element as it is."""
        from scipy.linalg import lapack

        values = np.array(values, complex, order="C")
        for index, (vectors, scales) in self._reflectors.items():
            multiply, form, columns = lapack.zunmqr, "C", values[index, 1:, None]
            if np.isrealobj(vectors):
                multiply, form, columns = lapack.dormqr, "T", columns.view(float)
            columns[:] = multiply("L", form if adjoint else "N", vectors, scales, columns, 2)[0]
        return values
