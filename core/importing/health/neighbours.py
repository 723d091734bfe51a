"""The check that each stationary microphone hears what its neighbours predict for its place.

Each microphone is predicted from the others with the diffuse kernel K. With P = (K + λI)⁻¹, the
leave-one-out error of microphone i is (P y)ᵢ / Pᵢᵢ, and the kernel expects its variance to be
1 / Pᵢᵢ of the field's power. A microphone's *misfit* is its squared error over that variance, so
it is about 1 in a diffuse field, however the microphones are spaced.

References
----------
- C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for Machine Learning", 2006, §5.4.2.
"""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Complex, Indices, Mask, Real
from ...base.progress import Progress, portions
from ...data.measurement import Measurement
from ...dsp.decay import Decay
from ...kernels.base import multiply_each
from ...kernels.directional import von_mises_fisher
from .findings import Finding
from .naming import named

_GROUP = 64  # the most microphones that are predicted from each other
_FEWEST, _ENOUGH = 5, 8  # microphones that can show a fault, and that can rule one out
_NEAR_SOURCE = 0.3  # metres, within which the kernel does not describe the field
_MOST_BINS, _FEWEST_BINS = 96, 8
_WIDEST_PHASE = 2.0  # radians between neighbours, at the highest frequency that is used
_MODEL_ERROR = 3e-3  # the share of the power that a right microphone may leave unexplained
_PLACING_SHARE, _PLACING_METRES = 0.03, 0.002  # it may be off by a share of the spacing, and more
_GAIN_ERROR = 1.5  # microphones need not be calibrated better than by this factor
_PREDICTABLE = 0.3  # a bin counts where the expected error is below this share of the power
_STANDS_OUT = 6.0  # a suspect's misfit is this many times the median
_SURELY_RIGHT, _DOUBTFUL, _SURELY_WRONG = 3.0, 4.0, 15.0  # misfits
_CLEAR_DECAY_DB = 10.0
_MOST_LEEWAY = 3.0
_MANY = 5  # wrong microphones in one group
_STEP = "Checking the positions"


def neighbours(measurement: Measurement, decay: Decay | None, progress: Progress) -> Finding:
    """Name the microphones that disagree with the others. `decay` says where the noise begins."""
    rirs = measurement.stationary
    assert rirs is not None
    count = len(rirs.rirs)
    judged, suspect = np.zeros((2, count), bool)
    members = np.arange(count)
    if (source := measurement.source_position) is not None:
        members = members[np.linalg.norm(rirs.positions - source, axis=1) > _NEAR_SOURCE]
    for group, watch in portions(progress, list(_groups(rirs.positions, members))):
        watch(0, _STEP)
        if model := _model(measurement, group, decay):
            judged[group], suspect[group] = _judge(*model, watch)
    if suspect.sum() > count / 2 and (decay is None or decay.fall_db < _CLEAR_DECAY_DB):
        why = "The microphones do not predict each other, but they may hold little except noise."
        return Finding("positions", "unchecked", why)
    if suspect.any():
        indices = np.flatnonzero(suspect)
        remedy = "Check for swapped channels, a wrong row of positions, or a faulty microphone."
        if len(indices) > judged.sum() / 4:
            remedy = "Check the order and the unit of the positions, the rate, and the time zero."
        message = f"The sound at {named(indices)} is not what the others predict for that place."
        return Finding("positions", "warning", message, remedy, microphones=tuple(indices.tolist()))
    if judged.sum() < max(count / 2, _ENOUGH):
        why = "The microphones are too few, too far apart or too noisy to predict each other."
        return Finding("positions", "unchecked", why)
    message = f"{judged.sum()} of {count} microphones can be predicted from the others, and agree."
    return Finding("positions", "good", message)


def _groups(positions: Real, members: Indices) -> Iterator[Indices]:
    """Halve the microphones along their longest side until each group is small."""
    if len(members) <= _GROUP:
        yield members
        return
    points = positions[members]
    order = np.argsort(points[:, np.argmax(np.ptp(points, axis=0))], kind="stable")
    for half in np.array_split(members[order], 2):
        yield from _groups(positions, half)


def _model(
    measurement: Measurement, group: Indices, decay: Decay | None
) -> tuple[Real, Complex] | None:
    """Return K + λI (F, S, S) and spectra of unit power (F, S), or None if too few bins serve."""
    assert measurement.stationary is not None
    if len(group) < _FEWEST:
        return None
    positions, fs = measurement.stationary.positions[group], measurement.fs
    apart = positions[:, None] - positions
    distances = np.linalg.norm(apart, axis=2)
    spacing = np.median(np.where(distances > 1e-4, distances, 1e6).min(axis=1))
    frequencies, spectra, noise = _spectra(measurement.stationary.rirs[group], fs, decay)
    k, power = 2 * np.pi * frequencies / measurement.c, np.mean(np.abs(spectra) ** 2, axis=0)
    usable = (k * spacing < _WIDEST_PHASE) & (power > 5 * noise)
    usable &= (frequencies > max(measurement.min_frequency, 20)) & (frequencies < 0.46 * fs)
    if usable.any():
        usable &= power > 1e-2 * np.percentile(power[usable], 90)
        usable &= k > k[usable].max() / 7  # at lower frequencies, all neighbours sound alike
    if usable.sum() < _FEWEST_BINS:
        return None
    bands = np.array_split(np.flatnonzero(usable), min(_MOST_BINS, usable.sum()))
    bins = [band[np.argmax(power[band])] for band in bands]
    placing = np.hypot(_PLACING_SHARE * spacing, _PLACING_METRES)
    ridges = _MODEL_ERROR + (k * placing) ** 2 + noise / np.maximum(power, 1e-300)
    identity = np.eye(len(group))
    matrices = [von_mises_fisher(k[b], apart, 0, (1, 0, 0)) + ridges[b] * identity for b in bins]
    return np.real(matrices), (spectra[:, bins] / np.sqrt(power[bins])).T


def _spectra(rirs: Real, fs: float, decay: Decay | None) -> tuple[Real, Complex, Real]:
    """Return the frequencies, the spectra up to where the noise begins, and the noise's power."""
    from scipy.ndimage import uniform_filter1d

    length = rirs.shape[1]
    stop = min(int(decay.crossing * fs), length) if decay else length
    fade = np.sin(np.pi / 2 * np.minimum(np.arange(stop, 0, -1) / (stop / 8), 1)) ** 2
    spectra = np.fft.rfft(rirs[:, :stop] * (fade if decay else 1))
    tail = rirs[:, stop : 2 * stop]
    window = np.hanning(tail.shape[1] + 2)[1:-1]
    noise = np.mean(np.abs(np.fft.rfft(tail * window, stop)) ** 2, axis=0)
    noise *= stop / max(float(window @ window), 1)
    return np.fft.rfftfreq(stop, 1 / fs), spectra, uniform_filter1d(noise, 5)


def _judge(matrices: Real, spectra: Complex, progress: Progress) -> tuple[Mask, Mask]:
    """Return which microphones the others can predict, and which of those disagree."""
    precisions = np.linalg.inv(matrices)
    values = _misfits(precisions, spectra)
    order, mended = _best_order(precisions, spectra, values, progress)
    suspect = order != np.arange(len(order))
    suspect[order[_outliers(matrices, spectra[:, order], mended, progress)]] = True
    return np.isfinite(values), suspect


def _best_order(
    precisions: Real, spectra: Complex, values: Real, progress: Progress
) -> tuple[Indices, Real]:
    """Return the microphone that belongs at each place, and the misfits in that order.

    Pairs are swapped while that helps. An order is believed only if one of the microphones that
    moved fitted badly before, and all of them then fit.
    """
    order = np.arange(len(values))
    best = order.copy(), values
    for _ in range(len(order)):
        progress(0.2, _STEP)
        if (pair := _best_swap(precisions, spectra[:, order])) is None:
            break
        order[pair] = order[pair[::-1]]
        moved = order != best[0]
        found = _misfits(precisions, spectra[:, order])
        before, after = np.nan_to_num([best[1], found])
        usual = min(_STANDS_OUT * np.median(after), _DOUBTFUL)
        faulty = np.any(before[moved] > min(2 * max(after.max(), usual), _DOUBTFUL))
        if faulty and np.all(found[moved] < np.maximum(before[moved] / 2, usual)):
            best = order.copy(), found
    return best


def _best_swap(precisions: Real, spectra: Complex) -> Indices | None:
    """Return the two microphones whose swap lowers yᴴ P y most, if any does."""
    spectra = spectra * _gains(precisions, spectra)
    weighted, diagonal = multiply_each(precisions, spectra), np.einsum("fii->fi", precisions)
    i, j = pairs = np.array(np.triu_indices(spectra.shape[1], 1))
    step = spectra[:, j] - spectra[:, i]
    change = 2 * np.real(step.conj() * (weighted[:, i] - weighted[:, j]))
    change += np.abs(step) ** 2 * (diagonal[:, i] + diagonal[:, j] - 2 * precisions[:, i, j])
    total = change.mean(axis=0)
    return pairs[:, np.argmin(total)] if total.min() < -0.1 else None


def _outliers(matrices: Real, spectra: Complex, values: Real, progress: Progress) -> Mask:
    """Return the microphones whose misfits, `values`, stand out.

    A wrong microphone spoils its neighbours' predictions. So the worst is set aside until the rest
    agree, and then each that was set aside is tried again among those.
    """

    def misfits(members: Mask) -> Real:
        progress(0.6, _STEP)
        found = np.full(len(members), np.nan)
        precisions = np.linalg.inv(matrices[:, members][:, :, members])
        found[members] = _misfits(precisions, spectra[:, members])
        return found

    kept, limit = np.ones(len(values), bool), np.inf
    while np.isfinite(values).sum() > 2:
        # Where many are wrong, the median is theirs and says nothing of a right microphone.
        highest = _SURELY_WRONG if np.sum(~kept) < _MANY else _DOUBTFUL
        limit = np.clip(_STANDS_OUT * np.nanmedian(values), _SURELY_RIGHT, highest)
        if np.nanmax(values) <= limit:
            break
        kept[np.nanargmax(values)] = False
        values = misfits(kept)
    for index in np.flatnonzero(~kept):
        kept[index] = True
        kept[index] = misfits(kept)[index] <= limit
    return ~kept


def _gains(precisions: Real, spectra: Complex) -> Real:
    """Return the microphones' gains (S,) that suit the kernel best, drawn towards 1."""
    form = np.einsum("fi,fij,fj->ij", spectra.conj(), precisions, spectra).real / len(spectra)
    gains = np.linalg.solve(form + 10 * np.eye(len(form)), np.ones(len(form)))
    return np.clip(gains / np.median(gains), 1 / _GAIN_ERROR, _GAIN_ERROR)


def _misfits(precisions: Real, spectra: Complex) -> Real:
    """Return each microphone's mean misfit, or NaN where the others say too little about it."""
    spectra = spectra * _gains(precisions, spectra)
    inverse_variances = np.einsum("fii->fi", precisions)
    errors = np.abs(multiply_each(precisions, spectra)) ** 2 / inverse_variances / _leeway(spectra)
    telling = inverse_variances > 1 / _PREDICTABLE
    counts = telling.sum(axis=0)
    return np.sum(errors * telling, axis=0) / np.where(counts >= _FEWEST_BINS, counts, np.nan)


def _leeway(spectra: Complex) -> Real:
    """Return the factor (S,) by which a right microphone's error may exceed the kernel's.

    The kernel is less exact for one that is loud, being near the source, or that sounds unlike all
    others, being far from them. A misplaced microphone still sounds like its true neighbours.
    """
    products = np.real(spectra.conj().T @ spectra) / len(spectra)
    powers = np.diag(products)
    unlike = np.partition(powers[:, None] + powers - 2 * products, 1, axis=1)[:, 1]
    return np.clip(np.maximum(powers, unlike / max(2 * np.median(unlike), 1e-12)), 1, _MOST_LEEWAY)
