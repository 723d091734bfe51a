"""Cells of time and frequency: the short-time spectra in which a prior is learned.

The bins are cut into bands that overlap by half, under a sine window. The inverse FFT of a band
gives its frames, which follow one another over the RIR's length. The squared windows sum to 1, so
`synthesise` undoes `analyse` exactly, and each is the adjoint of the other.
"""

import numpy as np

from ...base.arrays import Complex, Indices, Real


class Cells:
    """The cells of spectra with `bins` bins, in bands that lie `hop` bins apart.

    A cell lasts about L / `hop` samples. With a `hop` of 1, each bin is one cell.
    """

    def __init__(self, bins: int, hop: int) -> None:
        from scipy import sparse
        from scipy.fft import next_fast_len

        self.bins, self.hop = bins, hop
        self.bands, self.frames = -(-(bins - 1) // hop) + 1, next_fast_len(2 * hop - 1)
        self.density = hop / self.frames
        """The power in a cell of spectra that have unit power in every bin."""
        offsets = np.arange(1 - hop, hop)
        self._window = np.cos(np.pi / 2 * offsets / hop).astype(np.float32)
        members = hop * np.arange(self.bands)[:, None] + offsets
        weights = self._window**2 * ((members >= 0) & (members < bins))
        inside = weights > 0
        places = members[inside], np.nonzero(inside)[0]
        self.membership = sparse.csr_array((weights[inside], places), (bins, self.bands))
        """The share of each bin that lies in each band, as a sparse (bins, bands) array."""

    def centres(self, power: Real) -> Indices:
        """Return the bin at each band's centre of gravity, for a `power` (bins,) above zero."""
        bins, middles = np.arange(self.bins), self.hop * np.arange(self.bands)
        centres = self.membership.T @ (power * bins) / (self.membership.T @ power)
        # No two bands may share their centre.
        lowest, highest = middles - self.hop // 2, middles + (self.hop - 1) // 2
        centres = np.clip(np.round(centres).astype(int), lowest, highest)
        return np.minimum(centres, self.bins - 1 - np.arange(self.bands)[::-1])

    def analyse(self, spectra: Complex) -> Complex:
        """Return the cells (bands, frames, n) of `spectra` (bins, n), in the same precision."""
        from scipy.fft import ifft

        hop = self.hop
        padded = np.zeros(((self.bands + 1) * hop, spectra.shape[1]), spectra.dtype)
        padded[hop : hop + self.bins] = spectra
        blocks = padded.reshape(self.bands + 1, hop, -1)
        cells = np.zeros((self.bands, self.frames, spectra.shape[1]), spectra.dtype)
        np.multiply(blocks[:-1, 1:], self._window[: hop - 1, None], out=cells[:, : hop - 1])
        np.multiply(blocks[1:], self._window[hop - 1 :, None], out=cells[:, hop - 1 : 2 * hop - 1])
        return ifft(cells, axis=1, norm="ortho", overwrite_x=True)

    def synthesise(self, cells: Complex) -> Complex:
        """Return the spectra (bins, n) that `cells` (bands, frames, n) add up to."""
        from scipy.fft import fft

        hop = self.hop
        bands = fft(cells, axis=1, norm="ortho")[:, : 2 * hop - 1]
        bands *= self._window[:, None]
        blocks = bands[:, hop - 1 :].copy()
        blocks[:-1, 1:] += bands[1:, : hop - 1]
        return blocks.reshape(self.bands * hop, -1)[: self.bins]
