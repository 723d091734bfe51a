"""A direct solver that builds K and factors it.

It serves short recordings, and is the last resort for paths that are too rough for `banded.py`.
"""

import numpy as np

from ..base.arrays import Complex, Real
from ..base.chunks import chunks
from ..base.progress import Progress
from ..dsp.separation import rir_delays
from .cholesky import Cholesky, Panels
from .sampling import Sampling


def dense_flops(sampling: Sampling) -> float:
    """Return about how many operations it takes to build K and factor it."""
    samples = float(sampling.used.sum())
    return samples**2 * (samples / 3 + 0.6 * sampling.length * len(sampling.positions))


def dense_bytes(sampling: Sampling) -> int:
    """Return about how much memory it takes to build K and factor it."""
    samples = int(sampling.used.sum())
    return 8 * samples * (samples + sampling.length)


def dense_matrix(sampling: Sampling, gram: Complex, progress: Progress) -> Panels:
    """Return K over the samples that are used, as the sum of each bin's low-rank part."""
    recording, used = sampling.recording, sampling.used
    weights = np.concatenate([sampling.weights(row)[kept] for row, kept in enumerate(used)])
    played, length, period = recording.excitation, sampling.length, recording.period
    delays = rir_delays(length, period or length)
    if period:
        played = played[(np.arange(1 - length, recording.samples) - delays.min()) % period]
    windows = np.lib.stride_tricks.sliding_window_view(played, length)[:, ::-1]
    history = np.roll(windows[np.nonzero(used)[1]], delays.min(), axis=1)
    psi = np.fft.rfft(history).conj() * np.sqrt(sampling.bin_weights)
    matrix = Panels(len(weights), len(weights), 128)
    for part in chunks(len(gram), len(sampling.positions), 200):
        columns = []
        for index in range(part.start, part.stop):
            values, vectors = np.linalg.eigh(gram[index])
            kept = values > 1e-15 * values[-1]
            columns.append(
                psi[:, index, None] * (weights @ (vectors[:, kept] * np.sqrt(values[kept])))
            )
        factor = np.ascontiguousarray(np.concatenate(columns, axis=1)).view(float)
        for target, rows, across in matrix.under(0, len(factor)):
            progress(part.start / len(gram), "Building the matrix")
            target += factor[rows] @ factor[across].T
    return matrix


class DenseFactor:
    """The Cholesky factor of K + λI, where λ is `ridge`."""

    def __init__(
        self, sampling: Sampling, matrix: Panels, ridge: float, progress: Progress
    ) -> None:
        self.ridge = ridge
        self._used = sampling.used
        self._factor = Cholesky(matrix, ridge, progress)
        self.nbytes = self._factor.nbytes

    def solve(self, signal: Real) -> Real:
        """Return (K + λI)⁻¹ `signal`, (M, N), with zeros at the samples that are left out."""
        solved = np.zeros(signal.shape)
        solved[self._used] = self._factor.solve(signal[self._used])
        return solved
