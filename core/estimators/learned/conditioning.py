"""The stationary microphones' field under a learned prior, and random draws of its error.

The draws follow Matheron's rule, as in `steady.py`.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Complex, Real, adjoint
from ...base.chunks import chunks
from ...base.progress import Progress
from .array_cells import ArrayCells, ArrayModel, noisy_inverse

DRAWS = 32


@dataclass(frozen=True, eq=False)
class NoiseFound:
    """The microphones' noise: its `powers` (bands, M), and the `spectra` (bins, M) found of it."""

    powers: Real
    spectra: Complex


def conditioned(
    array: ArrayCells, model: ArrayModel, progress: Progress
) -> tuple[Complex, Complex, Real, NoiseFound]:
    """Solve every cell. Return the mean amplitudes, draws of each band's error, and the powers.

    The waves' powers (bands, D) and the noise's are means over the frames.
    """
    cells, random = array.cells, np.random.default_rng(0)
    count, size = array.steering.shape[1:]
    amplitudes = np.empty((cells.bands, cells.frames, size), np.complex64)
    residuals = np.empty(array.data.shape, np.complex64)
    draws = np.zeros((cells.bands, size, DRAWS), np.complex64)
    powers, noises = np.zeros((cells.bands, size)), np.zeros((cells.bands, count))
    for band, waves in enumerate(array.steering):
        progress(band / cells.bands, "")
        # The frames share their random numbers, under signs that make their errors uncorrelated.
        drawn, hiss = (_unit_noise(random, rows) for rows in (size, count))
        for part in chunks(cells.frames, waves.size, 150_000):
            frames = np.arange(cells.frames)[part]
            bands = np.full(len(frames), band)
            power, noise = model.prior.power(bands, frames), model.noise(bands, frames)
            root = np.sqrt(power)
            scaled = waves * root[:, None]
            inverse = noisy_inverse(scaled @ adjoint(scaled), noise)
            weights = (inverse @ array.data[band, part, :, None])[..., 0]
            amplitudes[band, part] = power * (weights @ waves.conj())
            residuals[band, part] = noise * weights
            signs = random.choice(np.array([-1, 1], np.float32), (len(frames), 1, DRAWS))
            mocks = signs * (inverse @ (scaled @ drawn + np.sqrt(noise)[..., None] * hiss))
            mocks = mocks.reshape(-1, DRAWS).astype(np.complex64)
            fitted = adjoint((scaled * root[:, None]).reshape(-1, size)) @ mocks
            draws[band] += (root.T @ signs[:, 0]) * drawn - fitted
            powers[band] += power.sum(axis=0) / cells.frames
            noises[band] += noise.sum(axis=0) / cells.frames
    mean, left = (cells.synthesise(x) * cells.density**0.5 for x in (amplitudes, residuals))
    return mean.astype(complex), draws / cells.frames**0.5, powers, NoiseFound(noises, left)


def _unit_noise(random: np.random.Generator, rows: int) -> Complex:
    return random.standard_normal((rows, 2 * DRAWS), np.float32).view(np.complex64) * 0.5**0.5


def bin_correction(
    array: ArrayCells,
    positions: Real,
    spectra: Complex,
    mean: Complex,
    power: Real,
    noise: NoiseFound,
    progress: Progress,
) -> Complex:
    """Fit, bin by bin, what the cells missed by taking each band at its centre frequency."""
    correction, membership = np.empty(mean.shape, complex), array.cells.membership
    for part in chunks(len(mean), array.steering[0].size, 150_000, progress):
        waves = array.waves.table(positions, np.arange(len(mean))[part])
        missed = spectra[part] - noise.spectra[part] - (waves @ mean[part, :, None])[..., 0]
        spread = adjoint(waves * (membership[part] @ power).astype(np.float32)[:, None])
        inverse = noisy_inverse(waves @ spread, membership[part] @ noise.powers)
        correction[part] = (spread @ (inverse @ missed[..., None]))[..., 0]
    return correction
