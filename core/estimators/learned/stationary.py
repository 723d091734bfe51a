"""The model of KRR-SL: the learned prior for stationary microphones, checked on held-out ones.

Learning overfits if it goes on too long, and no one size of cell suits every room. So the prior is
first learned without some of the microphones, in short and in long cells. Those microphones then
choose the size and the number of rounds, and scale the predicted error to what they really missed.
"""

from concurrent.futures import wait
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ...base.arrays import Complex, Mask, Real
from ...base.memory import require_memory
from ...base.progress import Progress, portion, portions
from ...base.threads import thread_pool
from ...data.measurement import Measurement
from .array_cells import ArrayCells, CellSample
from .cells import Cells
from .conditioning import DRAWS, bin_correction, conditioned
from .posterior import Levels, Posterior, smoothed
from .waves import Waves, wave_count

MOST_MICROPHONES = 64
"""Larger arrays get the steady model, since a cell's cost grows with the square of their size."""
_SHORT_WINDOW, _LONG_WINDOW = 22, 450
"""The lengths of cell that are tried, in samples."""
_GAPS = (0.3, 1.5)
"""Spherical waves start this many metres outside the region, since a source may be very near."""
_CROSSINGS = 2
"""A cell lasts at least this many times as long as sound takes to cross the array."""
_MOST_ROUNDS = 8
_AS_GOOD = 1.035
"""Held-out errors within this ratio are a tie, which goes to the later round."""
_MARGIN = 0.5
"""The long cell must lower the held-out error by this share, divided by the microphones' number."""
_TRUST = 0.5
"""The exponent on the ratio of held-out to predicted error. It is below 1, as that is noisy."""
_SCREENING_ROUNDS, _FAULTY_FACTOR, _FAULTY_SHARE = 4, 20.0, 0.3
_TOO_CLEAN = 1e-3
"""Below this held-out error, the steady model does better, since it takes each bin exactly."""
_FOLDS, _FOLDS_OF_MANY, _MANY = 6, 4, 12
_SAMPLED_CELLS, _LEARNED_CELLS = 200, 800
_CALIBRATION_OCTAVES = 0.5
_STEP = "Learning where the sound comes from"


@dataclass(frozen=True, eq=False)
class _Trial:
    """How one size of cell did on held-out microphones.

    `least` is the least error of any round, relative to the data. `missed` and `predicted` are the
    errors (bands,) after the chosen number of `rounds`.
    """

    array: ArrayCells
    least: float
    rounds: int
    missed: Real
    predicted: Real


def array_posterior(measurement: Measurement, progress: Progress) -> Posterior | None:
    """Learn the prior from the stationary microphones, and condition it on them.

    Returns None for an array so dense and clean that cells would be its largest source of error.
    """
    measured = measurement.stationary
    assert measured is not None
    count, bins = len(measured.positions), len(measurement.frequencies)
    waves = Waves(measurement, wave_count(measurement, count), _GAPS)
    require_memory(
        len(waves.shares) * bins * (64 + (count + DRAWS) * 16 * _LONG_WINDOW / measurement.length),
        _STEP,
        "Use a lower top frequency or shorter RIRs.",
    )
    crossing = np.linalg.norm(np.ptp(measured.positions, axis=0)) * measurement.fs / measurement.c
    windows = np.maximum([_SHORT_WINDOW, _LONG_WINDOW], _CROSSINGS * crossing)
    hops = sorted({max(1, round(measurement.length / window)) for window in windows}, reverse=True)
    spectra = measured.spectra.T * measurement.measured_bins[:, None]
    scale = float(np.sqrt(np.mean(np.abs(spectra) ** 2))) or 1.0  # for single precision's sake
    spectra, positions = spectra / scale, measured.positions
    arrays = [ArrayCells(waves, Cells(bins, hop), spectra, positions) for hop in hops]
    faulty = _faulty(arrays[-1], portion(progress, 0, 0, _STEP))
    if faulty.any():
        spectra, positions, count = spectra[:, ~faulty], positions[~faulty], int(np.sum(~faulty))
        arrays = [ArrayCells(waves, array.cells, spectra, positions) for array in arrays]
    trials = _trials(arrays, _folds(positions), portion(progress, 0, 0.5, _STEP))
    least = min(trial.least for trial in trials)
    if least < _TOO_CLEAN and not faulty.any():
        return None
    best = next(trial for trial in trials if trial.least <= (1 + _MARGIN / count) * least)
    array, sample = best.array, CellSample.of(best.array.first.prior.level, _LEARNED_CELLS)
    learning = array.rounds(sample, np.zeros(count, bool), portion(progress, 0.5, 0.8, _STEP))
    model = next(islice(learning, best.rounds, None)).model
    mean, draws, power, noise = conditioned(array, model, portion(progress, 0.8, 0.9, _STEP))
    mean += bin_correction(
        array, positions, spectra, mean, power, noise, portion(progress, 0.9, 1, _STEP)
    )
    pooling = _pooling(array.cells, spectra, _calibration(best)) * scale**2
    repeat_noise = pooling @ noise.powers.mean(axis=1)
    levels = Levels(
        scale**2 * np.mean(np.abs(spectra) ** 2, axis=1), repeat_noise, power.sum(0) / power.sum()
    )
    excited = measurement.measured_bins
    mean = scale * mean * excited[:, None]
    left_out = tuple(np.flatnonzero(faulty).tolist())
    return Posterior(
        waves, levels, mean, draws, array.centres, pooling, repeat_noise, excited, True, left_out
    )


def _faulty(array: ArrayCells, progress: Progress) -> Mask:
    """Return the few microphones whose noise dwarfs the others', and rivals the sound itself."""
    count = array.data.shape[2]
    sample = CellSample.of(array.first.prior.level, _SAMPLED_CELLS // 2)
    rounds = array.rounds(sample, np.zeros(count, bool), progress)
    model = next(islice(rounds, _SCREENING_ROUNDS, None)).model
    noise = sample.weights @ model.noise(sample.bands, sample.frames)
    sound = np.median(sample.weights @ np.abs(array.data[sample.bands, sample.frames]) ** 2)
    faulty = (model.factors > _FAULTY_FACTOR) & (noise > _FAULTY_SHARE * sound)
    return faulty & (4 * faulty.sum() < count)


def _folds(positions: Real) -> list[Mask]:
    """Return the microphones that are held out together. Those in one place stay together."""
    places = np.unique(positions, axis=0, return_inverse=True)[1].ravel()
    count = places.max() + 1
    folds = min(count, _FOLDS if count <= _MANY else _FOLDS_OF_MANY)
    return [places % folds == fold for fold in range(folds)] if count > 1 else []


def _trials(arrays: list[ArrayCells], folds: list[Mask], progress: Progress) -> list[_Trial]:
    """Try the first size of cell on this thread, and the other beside it."""
    with thread_pool(1, "Trial") as (pool, check):
        others = [pool.submit(_trial, array, folds, check) for array in arrays[1:]]
        first = _trial(arrays[0], folds, progress)
        while wait(others, 0.01).not_done:
            progress(1, "")
        return [first, *(other.result() for other in others)]


def _trial(array: ArrayCells, folds: list[Mask], progress: Progress) -> _Trial:
    """Learn in each fold, and find the round that predicts the held-out microphones best."""
    bands, sample = array.cells.bands, CellSample.of(array.first.prior.level, _SAMPLED_CELLS)
    if not folds:
        return _Trial(array, 1.0, 0, np.ones(bands), np.ones(bands))
    errors = np.zeros((_MOST_ROUNDS + 1, 2, len(sample.bands)))
    for fold, report in portions(progress, folds):
        rounds = islice(array.rounds(sample, fold, report), len(errors))
        errors += [(each.missed, each.predicted) for each in rounds]
    errors *= sample.weights
    missed = errors[:, 0].sum(axis=1)
    chosen = int(np.flatnonzero(missed <= _AS_GOOD * missed.min())[-1])
    energy = np.sum(np.abs(array.data[sample.bands, sample.frames]) ** 2, axis=1) @ sample.weights
    in_bands = (np.bincount(sample.bands, values, bands) for values in errors[chosen])
    return _Trial(array, missed.min() / (energy + 1e-30), chosen, *in_bands)


def _calibration(trial: _Trial) -> Real:
    """Return the held-out error over the predicted one in each band, smoothed over octaves."""
    octaves = np.log2(trial.array.centres + 1)
    nearness = np.exp(-0.5 * (np.subtract.outer(octaves, octaves) / _CALIBRATION_OCTAVES) ** 2)
    tested = trial.predicted > 0
    ratios = trial.missed[tested] / trial.predicted[tested]
    weights = nearness[:, tested] * np.sqrt(trial.predicted[tested]) + 1e-30
    return (weights @ ratios / weights.sum(axis=1)) ** _TRUST


def _pooling(cells: Cells, spectra: Complex, calibration: Real) -> Any:
    """Return the weights from bands to bins. Within a band, the error follows the level."""
    from scipy import sparse

    membership = cells.membership
    level = smoothed(np.mean(np.abs(spectra) ** 2, axis=1), 1.0) + 1e-12
    in_bands = membership.T @ level / cells.hop
    return sparse.diags_array(level) @ membership @ sparse.diags_array(calibration / in_bands)
