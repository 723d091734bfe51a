"""The steady model's fits of a take that is solved band by band.

Each subband makes its own mock data. So the work is done in one pass, and no signal at the full
rate is needed.
"""

from contextlib import closing
from functools import partial

import numpy as np

from ...base.arrays import Complex, Real
from ...base.progress import Progress
from ...solvers.subbands.baseband import BasebandTake
from ...solvers.subbands.layout import SubbandLayout
from ...solvers.subbands.regression import SubbandSampling
from ..workspace import Workspace
from .observations import MockFit, MovingTake, complex_normal
from .waves import WaveKernel


class SplitMoving(MovingTake):
    """The `Observations` of moving microphones, fitted in the subbands of `layout`."""

    def __init__(self, workspace: Workspace, layout: SubbandLayout) -> None:
        super().__init__(workspace.measurement)
        self._take, self._layout = workspace.split_take, layout
        self.size = layout.fields

    def fit_with_mocks(
        self,
        kernel: WaveKernel,
        lambda0: float,
        spread: Real,
        noise: Real,
        mocks: int,
        random: np.random.Generator,
        progress: Progress,
    ) -> MockFit:
        seed, gated = int(random.integers(2**32)), self.recording.provenance.gated
        work = partial(_fit_with_mocks, kernel, lambda0, spread, noise, mocks, seed, gated)
        drawn = np.empty((*spread.shape, mocks), complex)
        found = np.empty((*spread.shape, mocks + 1), complex)
        residuals, converged = np.empty((mocks + 1, len(spread))), True
        with closing(self._take.map(work, self._layout, progress)) as results:
            for subband, part in results:
                drawn[subband.core], found[subband.core] = part.drawn, part.correlated
                residuals[:, subband.core] = part.residuals
                converged &= part.converged
        return MockFit(drawn, found, residuals, converged)


def _fit_with_mocks(
    kernel: WaveKernel,
    lambda0: float,
    spread: Real,
    noise: Real,
    mocks: int,
    seed: int,
    gated: bool,
    sampling: SubbandSampling,
    progress: Progress,
) -> MockFit:
    """Return the `MockFit` of one subband's core."""
    band, centres, waves = sampling.band, sampling.basis.centres, kernel.waves
    inside, core = band.subband.inside, np.array(band.subband.core)
    random = np.random.default_rng([seed, core[0]])
    bins, rows = np.unique(band.rfft_bins, return_inverse=True)
    drawn = complex_normal(random, waves.real[bins], spread.shape[1], mocks)
    drawn *= spread[bins, :, None]
    signals = band.signal[None]
    if mocks:
        fields = np.array(list(waves.values(drawn, centres, progress, bins)))[rows]
        fields[band.mirrored] = fields[band.mirrored].conj()
        hiss = _draw_noise(band, noise[band.rfft_bins], mocks, gated, random)
        heard = sampling.record(sampling.basis.projection @ fields) + hiss
        signals = np.concatenate([signals, heard])

    solution = sampling.fit(kernel, lambda0, signals, progress)
    left = sampling.whitener(kernel, lambda0).cleaned(signals - sampling.record(solution.fields))
    weights = solution.weights[inside]
    weights.imag[waves.real[core]] = 0
    correlated = waves.correlate(weights, centres, progress, core)
    return MockFit(drawn[rows[inside]], correlated, band.level(left)[:, inside], solution.converged)


def _draw_noise(
    band: BasebandTake, levels: Real, sets: int, gated: bool, random: np.random.Generator
) -> Complex:
    """Draw noise (sets, M, samples) that has `levels` in the subband's bins."""
    lines = random.standard_normal((sets, *band.signal.shape, 2)).view(complex)[..., 0]
    lines *= np.sqrt(levels[band.nearest_bins] / (2 * band.periods))
    hiss = np.fft.ifft(lines, norm="forward")
    if gated:  # the recording keeps only the noise of this loudspeaker's turns
        turn = np.linalg.qr(band.excitation)[0]
        hiss = (hiss.reshape(-1, len(turn)) @ turn.conj() @ turn.T).reshape(hiss.shape)
    return hiss * band.used
