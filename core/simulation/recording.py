"""What a moving microphone hears: sample n is the RIR at its position applied to the signal."""

import numpy as np

from ..base.arrays import Indices, Real, Vector
from ..base.progress import Progress, silent
from ..data.field import Field
from ..numerics import chebyshev

_NODES = 24
_TOLERANCE = 1e-4
_LONGEST_STRETCH = 4096
_BATCH_VALUES = 500_000
_DIRECTIONS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.6, 0.6, 0.53], [0.6, -0.6, 0.53]])


def record(
    field: Field,
    sources: tuple[Vector, ...],
    played: Real,
    positions: Real,
    progress: Progress = silent,
) -> Real:
    """Return the signal (N,) that is heard at `positions` (N, 3).

    The loudspeakers at `sources` play `played`, which has N + L − 1 samples. The RIR changes slowly
    along the path, so each stretch of the signal is interpolated from the signals at a few
    Chebyshev nodes of it. Stretches are halved until the interpolation reproduces the shortest
    waves.
    """
    signal = np.empty(len(positions))
    length = field.length
    batch: list[tuple[int, Indices, Real]] = []
    pending = [
        (start, min(start + _LONGEST_STRETCH, len(positions)))
        for start in reversed(range(0, len(positions), _LONGEST_STRETCH))
    ]
    while pending:
        start, stop = pending.pop()
        progress(start / len(positions), "Recording")
        nodes, weights = _interpolation(stop - start)
        waves = _test_waves(positions[start:stop], sources, field.wavenumbers[-1])
        if np.abs(weights @ waves[nodes] - waves).max() > _TOLERANCE:
            pending += [((start + stop) // 2, stop), (start, (start + stop) // 2)]
            continue
        batch.append((start, start + nodes, weights))
        if pending and len(batch) * _NODES * length < _BATCH_VALUES:
            continue
        rirs = field.at(positions[np.concatenate([nodes for _, nodes, _ in batch])])
        for start, nodes, weights in batch:
            count = len(weights)
            heard = _filtered(played[start : start + count + length - 1], rirs[: len(nodes)])
            signal[start : start + count] = np.einsum("nj,jn->n", weights, heard)
            rirs = rirs[len(nodes) :]
        batch = []
    return signal


def _interpolation(count: int) -> tuple[Indices, Real]:
    """Return the samples nearest to a stretch's Chebyshev nodes, and weights (count, nodes)."""
    samples = np.arange(count)
    if count <= 2 * _NODES:
        return samples, np.eye(count)
    nodes = np.unique(np.round(chebyshev.nodes(0, count - 1, _NODES)).astype(int))
    basis = np.polynomial.chebyshev.chebvander(2 * samples / (count - 1) - 1, len(nodes) - 1)
    return nodes, basis @ np.linalg.inv(basis[nodes])


def _test_waves(positions: Real, sources: tuple[Vector, ...], wavenumber: float) -> Real:
    """Return what is hardest to interpolate: the shortest waves, and the sources' near fields."""
    distances = np.maximum(np.linalg.norm(positions[:, None] - sources, axis=2), 1e-3)
    phases = wavenumber * positions @ _DIRECTIONS.T
    return np.column_stack([np.cos(phases), np.sin(phases), distances.min(axis=0) / distances])


def _filtered(played: Real, rirs: Real) -> Real:
    size = 1 << (len(played) - 1).bit_length()
    heard = np.fft.irfft(np.fft.rfft(rirs, size) * np.fft.rfft(played, size), size)
    return heard[:, rirs.shape[1] - 1 : len(played)]
