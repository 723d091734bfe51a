"""The prior covariance of a subband's coefficients in each bin, and Cholesky factors for all bins.

References
----------
- G. H. Golub and C. F. Van Loan, "Matrix Computations", 4th ed., Johns Hopkins University Press,
  2013.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from ...base.arrays import Complex, Indices, Real, adjoint
from ...base.chunks import chunks
from ...base.progress import Progress
from ...kernels import Kernel
from ...kernels.base import mix
from ...numerics import chebyshev
from .baseband import BasebandTake
from .basis import ShellBasis

_PANEL = 48
_CHUNK_VALUES = 300_000


def covariances(
    kernel: Kernel, band: BasebandTake, basis: ShellBasis, progress: Progress
) -> Iterator[tuple[slice, Complex]]:
    """Yield a few of the W bins at a time, with the covariances (bins, J, J) of the basis's fields.

    Where the kernel is smooth in frequency, they are interpolated from those of a few bins.
    """

    def in_basis(index: int) -> Complex:
        progress(0, "")
        matrix = kernel.formula(index, basis.centres, basis.centres)
        return mix(basis.projection, mix(basis.projection, matrix).T).T

    bins = band.rfft_bins
    special = 2 * bins == band.length  # Nyquist has a kernel of its own
    anchors, weights = _interpolation(kernel, bins, np.unique(bins[~special]), basis)
    known = np.array([in_basis(index) for index in anchors])
    for rows in chunks(len(bins), len(basis.projection) ** 2, _CHUNK_VALUES, progress):
        if len(anchors):
            matrices = mix(weights[rows], known)
            for row in np.flatnonzero(special[rows]):
                matrices[row] = in_basis(band.length // 2)
        else:
            matrices = np.array([in_basis(index) for index in bins[rows]])
        mirrored = band.mirrored[rows]
        matrices[mirrored] = matrices[mirrored].conj()
        yield rows, matrices


def _interpolation(
    kernel: Kernel, bins: Indices, ordinary: Indices, basis: ShellBasis
) -> tuple[Indices, Real]:
    """Return a few `ordinary` bins, and the weights from them to `bins`. There may be none."""
    low, high = ordinary[0], ordinary[-1]
    diameter = np.linalg.norm(np.ptp(basis.centres, axis=0))
    count = chebyshev.node_count(kernel.wavenumbers[high - low] * diameter, 1e-4 * basis.lambda0)
    count = max(count, 2)
    variances = kernel.smooth_variances(ordinary)
    if variances is None or 2 * count > len(ordinary):
        return np.zeros(0, int), np.zeros((len(bins), 0))
    # The bins nearest to the Chebyshev nodes, moved apart where two would be the same.
    ranks = np.arange(count)
    nodes = np.round(chebyshev.nodes(low, high - count + 1, count)[::-1]).astype(int)
    anchors = nodes + ranks
    to_nodes = np.linalg.inv(chebyshev.interpolation_matrix(low, high, count, anchors))
    weights = chebyshev.interpolation_matrix(low, high, count, bins.clip(low, high)) @ to_nodes
    return anchors, weights * variances[bins.clip(low, high) - low, None] / variances[anchors - low]


class BinFactors:
    """The Cholesky factors of one Hermitian matrix for each bin, which are applied all at once.

    numpy has no triangular solve. So a factor is kept in panels of columns, in a form in which a
    step of forward or back substitution is a single product.
    """

    def __init__(self, bins: int, size: int, dtype: DTypeLike) -> None:
        self._starts = range(0, size, _PANEL)
        self._panels = [
            np.empty((bins, size - start, min(_PANEL, size - start)), dtype)
            for start in self._starts
        ]
        self.dtype = np.dtype(dtype)

    def factor(self, rows: slice, matrices: Complex) -> None:
        """Factor the matrices of some bins. They are overwritten."""
        for start, panel in zip(self._starts, self._panels, strict=True):
            stop = start + panel.shape[2]
            column = matrices[:, start:, start:stop]
            column -= matrices[:, start:, :start] @ adjoint(matrices[:, start:stop, :start])
            inverse = np.linalg.inv(np.linalg.cholesky(column[:, : stop - start]))
            below = column[:, stop - start :] = column[:, stop - start :] @ adjoint(inverse)
            panel[rows, : stop - start] = inverse
            panel[rows, stop - start :] = -(below @ inverse)

    def solve(self, values: Complex) -> Complex:
        """Return each bin's inverse times its `values` (W, J, sets)."""
        values = values.astype(np.result_type(self.dtype, np.complex64), order="C")
        # Real factors act on the real and imaginary parts as on two sets.
        work = values.view(self.dtype)
        for start, panel in zip(self._starts, self._panels, strict=True):
            block = work[:, start : start + _PANEL]
            update = panel @ block
            block[:] = 0
            work[:, start:] += update
        np.conjugate(work, out=work)
        for start, panel in zip(reversed(self._starts), reversed(self._panels), strict=True):
            work[:, start : start + _PANEL] = panel.swapaxes(1, 2) @ work[:, start:]
        np.conjugate(work, out=work)
        return values
