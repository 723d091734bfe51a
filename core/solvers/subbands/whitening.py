"""What the bins outside a subband leak into it, treated as noise.

They leak in two ways. Doppler carries them a little way across its border, so the lines there are
given less weight, H. And each abrupt edge of the recording spreads them over all its lines, but in
only a few shapes V, which are a sum of terms 1 / (f − g) over the outside frequencies g. Relative
to the microphone's own noise, the weighted signal then has the noise covariance I + V Vᴴ.

Fading the edges out would be simpler, but would lose about twenty times as much of the data.
"""

import numpy as np

from ...base.arrays import Complex, Real
from .baseband import BasebandTake

_TAPER = 3.0  # bins over which H falls to zero in any case, so that the shapes die away in time
_BURSTS = 5.0  # how far the leakage at the path's fastest moments exceeds its mean
_SPAN = 4  # RIR lengths about an edge over which its shapes last
_POLES = 20
_NEGLIGIBLE = 0.1  # a shape's amplitude, relative to the noise


class Whitener:
    """The inverse noise covariance of one subband, Hᴴ (I + V Vᴴ)⁻¹ H.

    `lambda0` is the noise's power relative to that of the bins. `weights` (W,) is about the share
    of each bin's sound that H lets through. `shapes` is Vᵀ, as a sparse matrix.
    """

    def __init__(self, band: BasebandTake, lambda0: float) -> None:
        from scipy import fft, sparse
        from scipy.sparse.linalg import splu

        self._width, self.lambda0 = band.subband.width, lambda0
        # Where a period lasts several RIRs, a steep H would smear the RIR beyond its own turn.
        gated = len(band.excitation) > self._width
        self._taper = max(_TAPER, band.subband.guard / 2) if gated else _TAPER
        doppler = _doppler_spectrum(band)
        self._tail = np.cumsum(doppler[len(doppler) // 2 : 0 : -1])[::-1]
        self._periods = band.periods
        response = self._response_at(np.arange(len(doppler)) / band.periods)
        self._response = response.astype(np.float32)
        self.weights = fft.ifft(fft.fft(response**2) * fft.fft(doppler)).real[:: band.periods]

        values, columns = self._edge_shapes(band)
        starts = np.arange(0, values.size + 1, values.shape[-1])
        layout = values.ravel(), np.broadcast_to(columns[:, None], values.shape).ravel(), starts
        self.shapes = sparse.csr_array(layout, (len(starts) - 1, band.signal.size))
        self._adjoint, self._columns = self.shapes.conj(), self.shapes.T
        small = self._adjoint @ self._columns + sparse.eye_array(len(starts) - 1)
        self._solve_small = splu(small.tocsc()).solve

    def filtered(self, signals: Complex) -> Complex:
        """Return H times `signals` (sets, M, samples)."""
        from scipy import fft

        spectra = fft.fft(np.ascontiguousarray(signals))
        spectra *= self._response
        return fft.ifft(spectra, overwrite_x=True)

    def cleaned(self, signals: Complex) -> Complex:
        """Return (I + V Vᴴ)⁻¹ H times `signals`, which takes out what was leaked into them."""
        filtered = self.filtered(signals)
        for row in filtered.reshape(len(signals), -1):
            row -= self._columns @ self._solve_small(self._adjoint @ row)
        return filtered

    def __call__(self, signals: Complex) -> Complex:
        """Return the inverse covariance times `signals`."""
        return self.filtered(self.cleaned(signals))

    def _response_at(self, bins: Real) -> Real:
        """Return H at frequencies that are given in bins from the subband's first."""
        inside = np.minimum(bins, self._width - bins)
        leakage = np.interp(inside * self._periods, np.arange(len(self._tail)), self._tail)
        taper = np.sin(np.pi / 2 * np.minimum(inside / self._taper, 1)) ** 2
        return taper / np.sqrt(1 + _BURSTS * leakage / self.lambda0)

    def _edge_shapes(self, band: BasebandTake) -> tuple[Complex, Real]:
        """Return the shapes (edges, shapes, span) and their places in the flattened signal."""
        width, samples = self._width, band.signal.shape[1]
        # The less noise there is, the longer a shape stays above it.
        span = min(round(_SPAN * max(1e-4 / self.lambda0, 1) ** 0.2), band.periods)
        frequencies = (np.arange(span * width) + 1e-6) / span
        # Outside bins are taken in groups that grow with their distance, since their terms agree.
        stops = np.unique(np.geomspace(1, (band.length - width) / 2 + 1, _POLES).astype(int))
        counts = np.diff(stops, prepend=0)
        away = stops - (counts + 1) / 2
        apart = np.subtract.outer(frequencies, np.concatenate([-away, width + away]))
        terms = np.sqrt(np.tile(counts, 2) / self.lambda0) / band.length
        terms = terms / -np.expm1(-2j * np.pi * apart / band.length)
        terms *= self._response_at(frequencies)[:, None] / np.sqrt(span)
        spectra, sizes, _ = np.linalg.svd(terms, full_matrices=False)
        spectra = (spectra * sizes)[:, : max(np.sum(sizes > _NEGLIGIBLE), 1)]

        microphones, times = band.edges
        firsts = np.floor(times).astype(int) - len(frequencies) // 2
        delays = np.exp(-2j * np.pi * np.outer(times - firsts, frequencies / width))
        places = (firsts[:, None] + np.arange(len(frequencies))) % samples
        shapes = np.fft.ifft(spectra.T * delays[:, None], norm="ortho")
        return shapes, places + samples * microphones[:, None]


def _doppler_spectrum(band: BasebandTake) -> Real:
    """Return the share of the top bin's power that motion moves by each number of lines."""
    from scipy import fft

    offsets = band.path - band.path[:, :1]
    phases = (band.spacing * band.rfft_bins.max() * offsets).astype(np.float32).swapaxes(1, 2)
    # The window hides the jump in the padding, from where the path ends to where it begins.
    last = np.flatnonzero(band.used.any(axis=0))[-1]
    window = np.hanning(last + 3)[1:-1].astype(np.float32)
    waves = (np.cos(phases) + 1j * np.sin(phases))[..., : last + 1] * window
    power = np.sum(np.abs(fft.fft(waves, phases.shape[-1])) ** 2, axis=(0, 1), dtype=float)
    power += np.roll(power[::-1], 1)
    return power / power.sum()
